"""Each fault must end with the results of an unbroken run."""

import signal

import pytest

import sweep
from tests.processes import assert_same_results, eventually, is_gone, workers_of, write_job

GRID = {"algorithm": ["tricky:nap", "sm1"], "n": 40, "seeds": 900}


@pytest.fixture(scope="module")
def unbroken(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    sweep.run(write_job(folder, "job", GRID), folder / "job.zarr", client, progress=False)
    return folder / "job.zarr"


def more_is_done(service):
    before = sweep.status("job", service.address)["done"]
    status = eventually(
        lambda: (now := sweep.status("job", service.address))["done"] > before and now
    )
    assert status["state"] == "running"


def assert_ends_well(service, tmp_path, unbroken):
    assert sweep.wait("job", service.address, timeout=300)["failed"] == 0
    assert_same_results(sweep.pull("job", tmp_path / "copy.zarr", service.address), unbroken)


def test_killing_the_client_a_worker_and_every_worker(processes, tmp_path, unbroken):
    service = processes.serve()
    processes.finish("submit", write_job(tmp_path, "job", GRID), "--scheduler", service.address)
    waiter = processes.start("wait", "job", "--scheduler", service.address)
    more_is_done(service)
    waiter.kill()
    workers_of(service)[0].kill()
    more_is_done(service)
    for worker in eventually(lambda: len(both := workers_of(service)) == 2 and both):
        worker.kill()
    assert_ends_well(service, tmp_path, unbroken)


def test_a_killed_service_resumes_and_its_workers_rejoin(processes, tmp_path, unbroken):
    service = processes.serve(workers=1)
    processes.start("worker", service.address, "--workers", 2)
    sweep.submit({"name": "dropped", "grid": {"algorithm": "sm2", "n": 5000}}, service.address)
    sweep.cancel("dropped", service.address)
    sweep.submit(write_job(tmp_path, "job", GRID), service.address)
    more_is_done(service)
    (local,), done = workers_of(service), sweep.status("job", service.address)["done"]
    service.kill()
    service.wait()
    eventually(lambda: is_gone(local), 30)
    (tmp_path / "tricky.py").unlink()
    service = processes.serve(workers=0, port=service.port)
    assert sweep.status("dropped", service.address)["state"] == "cancelled"
    assert done < 1800
    assert_ends_well(service, tmp_path, unbroken)


def test_a_frozen_worker_holds_nothing_up(processes, tmp_path, unbroken):
    service = processes.serve()
    sweep.submit(write_job(tmp_path, "job", GRID), service.address)
    eventually(lambda: sweep.status("job", service.address)["running"] == 2)
    frozen = workers_of(service)[0]
    frozen.send_signal(signal.SIGSTOP)
    assert_ends_well(service, tmp_path, unbroken)
    frozen.send_signal(signal.SIGCONT)
    sweep.submit(write_job(tmp_path, "again", GRID), service.address)
    eventually(lambda: sweep.status("again", service.address)["running"] == 2)


def test_workers_of_unequal_memory_get_what_fits(processes, tmp_path):
    service = processes.serve(workers=0)
    small = processes.start("worker", service.address, "--workers", 1, "--memory", "900MB")
    grid = {"algorithm": "top-degree", "n": [100, 70_000], "seeds": 3}
    name = sweep.submit({"grid": grid}, service.address)
    waiting = eventually(
        lambda: "more memory" in (w := sweep.status(name, service.address)["waiting"] or "") and w
    )
    assert "top-degree at n = 70000" in waiting
    first = workers_of(small)
    processes.start("worker", service.address, "--workers", 1, "--memory", "2GB")
    assert sweep.wait(name, service.address)["done"] == 6
    assert workers_of(small) == first
    assert first[0].memory_info().rss < 0.8 * 900e6
