"""One run on two workers against one, on a running service.

python -m benchmarks.split
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import sweep
from benchmarks._measure import Targets
from tests.processes import Processes

# Each has a fixed amount of work, so it must give the same answer on any number of workers.
RUNS: dict[str, dict[str, Any]] = {
    "sm1": {"algorithm": "sm1", "n": 20_000},
    "tabu": {"algorithm": "tabu(steps=300000000)", "n": 4069},
    "hunt": {"algorithm": "hunt(effort=2)", "n": 10_000, "k": 27},
}
_COMPILING = {"algorithm": ["sm1", "tabu", "hunt"], "n": 3000, "k": 60, "seeds": 50}


def served(workers: int) -> dict[str, tuple[float, Any]]:
    """For each run, the seconds from submitting to done, and its answer."""
    measured = {}
    with tempfile.TemporaryDirectory() as folder, Processes(Path(folder)) as processes:
        address = processes.serve(workers=workers).address
        for name, grid in {"compiling": _COMPILING, **RUNS}.items():
            started = time.monotonic()
            sweep.wait(sweep.submit({"name": name, "grid": grid}, address), address, progress=False)
            seconds = time.monotonic() - started
            runs = sweep.table(next(Path(folder).rglob(f"{name}.zarr")))
            measured[name] = seconds, runs.filter(["clique_size", "steps"]).to_numpy().tolist()
    return measured


def main() -> None:
    targets, one, two = Targets(), served(1), served(2)
    for name, grid in RUNS.items():
        (alone, answer), (shared, split_answer) = one[name], two[name]
        assert answer == split_answer, (name, answer, split_answer)
        detail = f"{shared:.1f} s against {alone:.1f} s"
        targets.at_least(f"{name} at n = {grid['n']:,}", alone / shared, 1.8, "×", detail)
    targets.finish()


if __name__ == "__main__":
    main()
