"""Speed and exploration cost of the searches in unknown graphs. Takes about 2 core-minutes."""

import math
from itertools import product

import numpy as np

from benchmarks._measure import Targets
from sweep._graphs.ensembles.gnm import Gnm
from sweep._solvers.base.execute import execute
from sweep._solvers.labels import resolve

# Mean and standard error, pooled over degree and k. They are copied from the project's notes on the
# paper, which took them from an independent implementation. Its code is not here, so it is not run.
REFERENCE = {
    100: {"random": (68, 1), "known-degree": (27, 1), "clique-star": (23, 1)},
    300: {"random": (207, 5), "known-degree": (79, 5), "clique-star": (66, 4)},
    750: {"random": (477, 17), "known-degree": (198, 16), "clique-star": (156, 14)},
}


def searches(label, instances):
    """The vertices explored and the CPU seconds of each search."""
    solver = resolve(label).solver
    outcomes = [execute(solver, instance) for instance in instances]
    return np.array([(each.values["explored"], each.seconds) for each in outcomes]).T


def stderr(values):
    return values.std(ddof=1) / math.sqrt(values.size)


def main():
    targets, below_bound = Targets(), 0
    for n, references in REFERENCE.items():
        settings = product((8, 12, 16), (5, 6), range(100))
        instances = [Gnm(n, degree, k).make(seed) for degree, k, seed in settings]
        bound = searches("offline", instances)[0]
        for label, (mean, error) in references.items():
            explored, seconds = searches(label, instances)
            below_bound += (explored < bound).sum()
            off = abs(explored.mean() - mean) / math.hypot(error, stderr(explored))
            detail = f"{explored.mean():.1f} ± {stderr(explored):.1f} against {mean} ± {error}"
            targets.at_most(f"{label}, n = {n}, off the reference", off, 3, "σ", detail)
            if (label, n) == ("clique-star", 750):
                targets.at_most("clique-star, n = 750, a search", 1e3 * seconds.mean(), 50, "ms")

    instances = [Gnm(100, 16, 5).make(seed) for seed in range(300)]
    plain, bound = (searches(label, instances)[0] for label in ("clique-star", "offline"))
    for label in ("rclique-star(noise=0, ties=known)", "rclique-star(noise=0)"):
        explored = searches(label, instances)[0]
        below_bound += (explored < bound).sum()
        ratio = explored.mean() / plain.mean()
        error = stderr(explored - ratio * plain) / plain.mean()
        measured = f"{ratio:.2f} ± {error:.2f} ({explored.mean():.1f} against {plain.mean():.1f})"
        targets.note(f"{label} ÷ clique-star, explored", measured)
    seconds = searches("rclique-star", instances[:100])[1]
    slowest = f"slowest {seconds.max():.2f} s"
    targets.at_most("rclique-star, n = 100, a search", seconds.mean(), 1, "s", slowest)
    targets.at_most("Searches below the offline bound", below_bound, 0, "runs")
    targets.finish()


if __name__ == "__main__":
    main()
