"""What Dask and the store cost, by the wall clock, on an otherwise idle machine.

python -m benchmarks.engine
"""

import subprocess
import time

from benchmarks._measure import Targets
from benchmarks._sweeps import measured_run
from tests.processes import SWEEP

TINY = {"algorithm": ["sm0", "sm1"], "n": 100, "seeds": 10}
MIXED = [
    {"algorithm": ["greedy", "sm0"], "n": [100, 300, 1000, 3000, 10_000], "seeds": 4000},
    {"algorithm": ["sm1", "sm0-iter"], "n": [100, 300, 1000, 3000], "seeds": 300},
    {"algorithm": "sm1", "n": 10_000, "seeds": 12},
    {"algorithm": "sm2", "n": [200, 800], "seeds": 60},
]


def help_seconds() -> float:
    started = time.monotonic()
    subprocess.run([*SWEEP, "--help"], stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - started


def main() -> None:
    targets = Targets()
    measured_run(TINY, {"algorithm": ["greedy", "sm0-iter"], "n": [100, 3000]})
    measured_run(TINY | {"algorithm": "sm0"})
    targets.at_most("`sweep --help`", min(help_seconds() for _ in range(5)), 0.3, "s")
    tiny = min(measured_run(TINY, workers=None).wall for _ in range(3))
    targets.at_most("a second `sweep run` of a tiny job", tiny, 6, "s")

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
