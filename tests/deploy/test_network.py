"""A service, a worker and a client on three hosts, over TLS, with a partition that heals."""

import json
import time

import pytest

import sweep
from tests.deploy.namespaces import hosts, needs_namespaces
from tests.processes import Processes, assert_same_results, eventually, write_job

pytestmark = [pytest.mark.slow, needs_namespaces]


@pytest.mark.parametrize("seconds", [15, 75])
def test_a_partition_that_heals(tmp_path, client, seconds):
    job = write_job(tmp_path, "job", {"algorithm": ["tricky:nap", "sm1"], "n": 40, "seeds": 1200})
    with hosts(3) as (switch, (server, node, laptop)), Processes(tmp_path) as processes:
        processes.finish("certs", "tls")
        processes.environment["SWEEP_TLS"] = "tls"
        service = processes.serve("--host", server.address, workers=0, command=server.sweep)
        processes.environment["SWEEP_SCHEDULER"] = service.address
        processes.start("worker", "--workers", 2, command=node.sweep)

        def status():
            return json.loads(processes.finish("status", "job", "--json", command=laptop.sweep))

        processes.finish("submit", job, command=laptop.sweep)
        eventually(lambda: status()["done"])
        switch.ip("link set port1 down")
        time.sleep(seconds)
        assert "workers" in eventually(lambda: status()["waiting"])
        switch.ip("link set port1 up")
        processes.finish("wait", "job", command=laptop.sweep)
        processes.finish("pull", "job", command=laptop.sweep)
    sweep.run(job, tmp_path / "unbroken.zarr", client, progress=False)
    assert_same_results(tmp_path / "job.zarr", tmp_path / "unbroken.zarr")
