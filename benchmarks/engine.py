"""What Dask and the store cost, by the wall clock, on an otherwise idle machine.

python -m benchmarks.engine
"""

import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks._measure import Targets
from benchmarks._sweeps import measured_run
from tests.processes import SWEEP, Processes, eventually, workers_of, write_job

TINY = {"algorithm": ["sm0", "sm1"], "n": 100, "seeds": 10}
MIXED = [
    {"algorithm": ["greedy", "sm0"], "n": [100, 300, 1000, 3000, 10_000], "seeds": 8000},
    {"algorithm": ["sm1", "sm0-iter"], "n": [100, 300, 1000, 3000], "seeds": 600},
    {"algorithm": "sm1", "n": 10_000, "seeds": 24},
    {"algorithm": "sm2", "n": [200, 800], "seeds": 120},
]


def help_seconds() -> float:
    started = time.monotonic()
    subprocess.run([*SWEEP, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - started


def submit_and_cancel_seconds() -> tuple[float, float]:
    """Cancelling ends when both workers, deep in long kernels, have stopped using the CPU."""
    with tempfile.TemporaryDirectory() as name, Processes(folder := Path(name)) as processes:
        service = processes.serve()
        job = write_job(folder, "long", {"algorithm": "sm2", "n": 20_000, "seeds": 2})
        started = time.monotonic()
        processes.finish("submit", job, "--scheduler", service.address)
        submitting = time.monotonic() - started
        time.sleep(12)
        workers, started = workers_of(service), time.monotonic()
        processes.finish("cancel", "long", "--scheduler", service.address)
        for worker in workers:
            eventually(lambda worker=worker: worker.cpu_percent(0.2) < 20)
        return submitting, time.monotonic() - started


def main() -> None:
    targets = Targets()
    measured_run(TINY, {"algorithm": ["greedy", "sm0-iter"], "n": [100, 3000]})
    measured_run(TINY | {"algorithm": "sm0"})
    targets.at_most("`sweep --help`", min(help_seconds() for _ in range(5)), 0.3, "s")
    tiny = min(measured_run(TINY, workers=None).wall for _ in range(3))
    targets.at_most("a second `sweep run` of a tiny job", tiny, 6, "s")

    submitting, cancelling = submit_and_cancel_seconds()
    targets.at_most("`sweep submit`", submitting, 3, "s")
    targets.at_most("`sweep cancel`, until the workers are idle", cancelling, 5, "s")

    million = measured_run({"algorithm": "sm0", "n": 100, "seeds": 10**6})
    targets.at_most("a million runs of sm0 at n = 100", million.wall, 30, "s")
    targets.at_most("  memory of the writing process", million.writer_memory / 1e9, 1, "GB")
    more = measured_run({"algorithm": "sm0", "n": 100, "seeds": 10**7})
    detail = f"{more.wall:.0f} s, {more.writer_memory / 1e9:.2f} GB"
    targets.at_most("  ten times the runs", more.wall / million.wall, 10, "×", detail)

    mixed = measured_run(*MIXED)
    busy = 100 * sum(mixed.worker_cpu.values()) / (2 * mixed.wall)
    detail = f"CPU time over the command's {mixed.wall:.0f} s"
    targets.at_least("workers busy in a sweep of mixed sizes", busy, 90, "%", detail)
    targets.finish()


if __name__ == "__main__":
    main()
