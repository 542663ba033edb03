"""The solvers for planted cliques against their targets.

python -m benchmarks.planted                        spectral, amp and sm1-es at n = 10^4
python -m benchmarks.planted reference              recovery beside recorded counts
"""

import math
import sys
import tracemalloc
from itertools import islice

import numpy as np
from scipy.sparse.linalg import eigsh
from scipy.stats import fisher_exact
from threadpoolctl import threadpool_limits

from benchmarks._measure import Targets, cpu_seconds
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.execute import execute
from sweep._solvers.labels import resolve

N = 10_000
ALPHAS = (1.2, 1.0, 0.9, 0.8, 0.7, 0.6, 0.5)
# At n = 2,500: the number of graphs, and how many were recovered at each of ALPHAS. The counts are
# copied from the project's notes on Marino and Kirkpatrick's paper, which took them from an
# independent implementation. Neither its code nor its seeds are here, so it is not run, and its
# graphs count as another sample. It has one row for `amp`, which serves for both of our forms.
REFERENCE = {
    "spectral": (20, [20, 10, 0, 0, 0, 0, 0]),
    "spectral(e0=0.53)": (20, [20, 17, 15, 3, 1, 0, 0]),
    "amp": (12, [12, 12, 9, 11, 4, 0, 0]),
    "amp(messages=vertex)": (12, [12, 12, 9, 11, 4, 0, 0]),
    "sm1-es": (20, [20, 20, 20, 20, 20, 18, 6]),
}


def runs(label, n, alpha, graphs):
    solver = resolve(label).solver
    return (execute(solver, Gnp(n, 0.5, alpha).make(seed)) for seed in range(graphs))


def recovered(outcomes):
    return sum(outcome.overlap == 1 for outcome in outcomes)


def spectral(targets):
    """Both find two eigenpairs to the same tolerance. Only our time includes the cleaning."""
    ours = next(runs("spectral", N, 1, 1))
    matrix = Gnp(N, 0.5, 1).make(0).graph.to_numpy().astype(np.float32)
    matrix -= 0.5
    matrix /= math.sqrt(N)
    np.fill_diagonal(matrix, 0)
    found, start = [], np.random.default_rng(0).normal(size=N).astype(np.float32)
    theirs = cpu_seconds(lambda: found.extend(eigsh(matrix, 2, which="LA", tol=1e-5, v0=start)))
    assert abs(np.ptp(found[0]) - ours.values["gap"]) < 1e-4
    detail = f"{ours.seconds:.2f} s against {theirs:.1f} s"
    targets.at_least("spectral against eigsh", theirs / ours.seconds, 4, "×", detail)


def numpy_steps(matrix, k):
    """Eqs. 8 to 10 on whole float32 arrays. Entry [l, i] is the message from l to i."""
    gains, root = matrix * np.float32(2), np.float32(math.sqrt(len(matrix)))
    messages = np.full(matrix.shape, -0.5, np.float32)
    while True:
        odds = np.exp(messages) / root
        terms = np.log1p(gains * odds) - np.log1p(odds)
        np.fill_diagonal(terms, 0)
        totals = np.log(np.float32(k) / root) + terms.sum(0)
        messages = totals[:, None] - terms.T
        yield totals


def amp(targets):
    steps = numpy_steps(Gnp(N, 0.5, 0.8).make(0).graph.to_numpy(), 80)
    next(steps)
    theirs = cpu_seconds(lambda: list(islice(steps, 2))) / 2
    steps.close()
    for label in ("amp", "amp(messages=vertex)"):
        ours = next(runs(label, N, 0.8, 1))
        step = ours.seconds / ours.values["steps"]
        detail = f"{1e3 * step:.1f} ms against {1e3 * theirs:.0f} ms"
        targets.at_least(f"{label}, a step against numpy", theirs / step, 3, "×", detail)
        tracemalloc.start()
        next(runs(label, N, 2, 1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        detail = f"the graph's {matrix_bytes(N) / 1e6:.0f} MB included"
        targets.at_most(f"{label}, peak allocation", peak / 1e6, 1000, "MB", detail)


def early_stopping(targets):
    outcomes = list(runs("sm1-es", N, 0.7, 20))
    searched = np.mean([outcome.values["searched"] for outcome in outcomes])
    detail = f"δ = {searched:.3f}, {np.mean([outcome.seconds for outcome in outcomes]):.2f} s each"
    targets.at_least("sm1-es at α = 0.7", recovered(outcomes), 18, "of 20", detail)


def reference(targets):
    for label, (graphs, theirs) in REFERENCE.items():
        ours = [recovered(runs(label, 2500, alpha, 20)) for alpha in ALPHAS]
        tables = ([[a, 20 - a], [b, graphs - b]] for a, b in zip(ours, theirs, strict=True))
        least = min(fisher_exact(table).pvalue for table in tables)
        detail = f"{ours} of 20 against {theirs} of {graphs}"
        targets.at_least(f"{label}, the least of Fisher's p", least, 0.01, "", detail)


if __name__ == "__main__":
    results = Targets()
    with threadpool_limits(1):
        match sys.argv[1:]:
            case []:
                for part in (spectral, amp, early_stopping):
                    part(results)
            case ["reference"]:
                reference(results)
            case _:
                sys.exit(__doc__)
    results.finish()
