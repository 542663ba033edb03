"""What a stretch of a search has found, for solvers that keep their best clique so far."""

import math

import numpy as np

from sweep._common.arrays import Ints
from sweep._kernels.control import elapsed
from sweep._solvers.base.divisible import Arrays
from sweep._solvers.base.objective import restored_value, saved_value
from sweep._solvers.base.solver import Found, Run


def search_findings(
    run: Run, started: float, best: Ints, value: float, steps: int, settled: bool, first: int = 0
) -> Arrays:
    """The findings of a stretch that ends now. It began at `started` on the run's clock and at step
    `first`.

    `value` is the clique's size or weight. A stretch has `settled` the run if nothing need follow
    it. The findings keep its improvements, with seconds and steps counted from its start.
    """
    trace = run.trace() - [0, started, first]
    return {
        "best": best,
        "value": saved_value(value),
        "trace": trace[trace[:, 1] >= 0],
        "seconds": np.array(elapsed(run.control) - started),
        "steps": np.array(steps),
        "settled": np.array(settled),
    }


def no_findings(run: Run) -> Arrays:
    """The findings of a search that has not begun."""
    return search_findings(run, 0, np.empty(0, np.int64), -math.inf, 0, False)


def in_sequence(earlier: Arrays, later: Arrays) -> Arrays:
    """The findings of one stretch after another."""
    if earlier["settled"]:
        return earlier
    value = restored_value(earlier["value"])
    better = later if restored_value(later["value"]) > value else earlier
    gains = later["trace"][later["trace"][:, 0] > float(value)]
    before = np.array([0, earlier["seconds"], earlier["steps"]])
    return {
        "best": better["best"],
        "value": better["value"],
        "trace": np.vstack([earlier["trace"], gains + before]),
        "seconds": np.array(earlier["seconds"] + later["seconds"]),
        "steps": np.array(earlier["steps"] + later["steps"]),
        "settled": later["settled"],
    }


def as_found(findings: Arrays, run: Run) -> Found:
    records = {run.trace_name: findings["trace"]} if findings["trace"].size else {}
    return Found(findings["best"], {"steps": float(findings["steps"])}, records)
