"""How truly a program's time is measured, and what running it costs beside that.

python -m benchmarks.programs    # needs Debian's cliquer and time
"""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks._measure import Targets
from sweep._graphs.write import write_file
from sweep._jobs.job import Request, load_job
from sweep._solvers.base.execute import execute

COMMAND = ["cliquer", "-u", "-q", "-q"]
_PROGRAM = {"command": [*COMMAND, "{graph}"], "clique": r"weight=\d+:(.*)", "proves": True}


def request(n: int, p: float) -> Request:
    job = {"program": {"cliquer": _PROGRAM}, "algorithm": "cliquer", "n": n, "p": p}
    return load_job(job).requests[0]


def by_time(path: Path) -> float:
    """Cliquer's CPU seconds, as /usr/bin/time gives them."""
    command = ["/usr/bin/time", "-f", "%U %S", *COMMAND, str(path)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return sum(map(float, done.stderr.split()[-2:]))


def accuracy(targets: Targets, n: int, p: float, repeats: int) -> None:
    asked, ours, theirs = request(n, p), [], []
    instance = asked.source.make(0)
    with tempfile.TemporaryDirectory() as folder:
        write_file(instance.graph, path := Path(folder, "graph.clq"))
        for _ in range(repeats):
            ours.append(execute(asked.algorithm.solver, instance).seconds)
            theirs.append(by_time(path))
    stored, true = statistics.median(ours), statistics.median(theirs)
    detail = f"{stored:.3f} s against {true:.2f} s"
    allowed = round(1e3 * (0.05 * true + 0.01))
    targets.at_most(f"Error on G({n}, {p})", 1e3 * abs(stored - true), allowed, "ms", detail)


def own_seconds() -> float:
    """The CPU time of this process and of its monitor, without that of the programs."""
    monitors = psutil.Process().children()
    return time.process_time() + sum(sum(each.cpu_times()[:2]) for each in monitors)


def overhead(targets: Targets, n: int, runs: int = 100) -> None:
    asked = request(n, 0.5)
    instance = asked.source.make(0)
    execute(asked.algorithm.solver, instance)
    cpu, wall = own_seconds(), time.monotonic()
    spent = sum(execute(asked.algorithm.solver, instance).seconds for _ in range(runs))
    cpu, wall = own_seconds() - cpu, time.monotonic() - wall - spent
    detail = f"{1e3 * cpu / runs:.1f} ms of CPU time"
    targets.at_most(f"A run beyond its own time, n = {n}", 1e3 * wall / runs, 20, "ms", detail)


def main() -> None:
    targets = Targets()
    for n, p, repeats in ((100, 0.5, 9), (200, 0.6, 9), (150, 0.8, 5)):
        accuracy(targets, n, p, repeats)
    for n in (100, 200):
        overhead(targets, n)
    targets.finish()


if __name__ == "__main__":
    main()
