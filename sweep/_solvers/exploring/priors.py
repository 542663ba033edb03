"""What a heuristic believes of the edges that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.compiler import kernel
from sweep._kernels.mixer import draw, unit


@dataclass(frozen=True)
class Prior:
    """The believed probabilities of edges. `between(rows, columns)` is a matrix of edge
    probabilities, whose entries for a vertex with itself mean nothing. `n` is the number of
    vertices, where that is known."""

    between: Callable[[Ints, Ints], Floats]
    n: int | None = None


def uniform_prior(p: float, n: int | None = None) -> Prior:
    return Prior(lambda rows, columns: np.full((rows.size, columns.size), p), n)


def noisy_prior(graph: SparseGraph, noise: float, key: np.uint64) -> Prior:
    """The paper's simulated knowledge: each pair's probability is off the truth, 0 or 1, by an
    amount drawn once, uniformly up to `noise`."""
    return Prior(
        lambda rows, columns: _blurred(graph.offsets, graph.targets, noise, key, rows, columns),
        graph.n,
    )


@kernel
def _blurred(
    offsets: Ints, targets: Ints, noise: float, key: np.uint64, rows: Ints, columns: Ints
) -> Floats:
    chances = np.empty((rows.size, columns.size))
    for i, u in enumerate(rows):
        for j, v in enumerate(columns):
            low, high = offsets[u], offsets[u + 1]
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if targets[middle] < v else (low, middle)
            joined = low < offsets[u + 1] and targets[low] == v
            error = noise * unit(draw(draw(key, min(u, v)), max(u, v)))
            chances[i, j] = 1 - error if joined else error
    return chances
