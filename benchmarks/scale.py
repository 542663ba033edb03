"""Drives one service with 200 worker threads whose solver only sleeps.

python -m benchmarks.scale [THREADS]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil
from distributed import Client

import sweep
from benchmarks._measure import Targets
from tests.processes import Processes, eventually, write_job

_NAP, _PROCESSES, _WATCHED_SECONDS = 0.5, 4, 40


def main() -> None:
    # Dask's profiler would sample 200 stacks every 10 ms, which alone fills two cores.
    os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "false"
    threads = int(sys.argv[1]) if sys.argv[1:] else 200
    grid = {"algorithm": f"tricky:nap(seconds={_NAP})", "n": [8, 9, 10, 11], "seeds": 10**5}
    with tempfile.TemporaryDirectory() as name, Processes(folder := Path(name)) as processes:
        service = processes.serve(workers=0)
        options = ["--nthreads", threads // _PROCESSES, "--no-nanny", "--host", "127.0.0.1"]
        options += ["--dashboard-address", "127.0.0.1:0", "--memory-limit", "4GB"]
        for _ in range(_PROCESSES):
            dask_worker = [sys.executable, "-m", "distributed.cli.dask_worker"]
            processes.start(service.address, *options, command=dask_worker)
        job = sweep.submit(write_job(folder, "naps", grid), service.address)
        eventually(lambda: sweep.status(job, service.address)["done"] > 25 * threads)

        with Client(service.address) as client:

            def reading() -> tuple[float, ...]:
                before = sweep.status(job, service.address)["done"]
                done = eventually(
                    lambda: (now := sweep.status(job, service.address)["done"]) > before and now
                )
                tasks = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
                return (
                    time.monotonic(),
                    done,
                    tasks,
                    sum(psutil.Process(service.pid).cpu_times()[:2]),
                )

            first = reading()
            time.sleep(_WATCHED_SECONDS)
            wall, runs, batches, cpu = (b - a for a, b in zip(first, reading(), strict=True))
    targets = Targets()
    targets.at_least(f"{threads} threads busy", 100 * runs * _NAP / (threads * wall), 90, "%")
    targets.note("CPU time of the service for each batch", f"{1000 * cpu / batches:.1f} ms")
    targets.note("share of one core that the service took", f"{100 * cpu / wall:.0f} %")
    targets.finish()


if __name__ == "__main__":
    main()
