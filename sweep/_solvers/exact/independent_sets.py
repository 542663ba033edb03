"""Colours a graph by taking out one large independent set after another.

Where a graph is built of such sets, as one that encodes a constraint problem is, this finds them
again, however the vertices are numbered. A greedy colouring does not.
"""

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.convert import complement_of
from sweep._graphs.dense import DenseGraph
from sweep._kernels.control import UNLIMITED, must_stop, new_control
from sweep._kernels.mixer import derive
from sweep._solvers.local_search.walk import Walk

_PHASES = 3


def colouring_work(n: int, colours: int) -> int:
    """The rough cost of one colouring, in the operations that a proof counts."""
    return colours * (80_000 + 300 * n + n * n // 8)


def colour_classes(
    graph: DenseGraph, most: int, key: np.uint64, control: Ints
) -> list[Ints] | None:
    """Colour a graph by taking out one large independent set after another. Returns the classes in
    that order, or None if there are over `most` or the run is stopped."""
    complement, left = complement_of(graph), np.arange(graph.n)
    classes: list[Ints] = []
    while left.size:
        if len(classes) == most or must_stop(control):
            return None
        # Its sets are no cliques of the run's graph, so the walk must not report them.
        walk = Walk(complement._induced(left), derive(key, len(classes)), new_control())
        for _ in range(_PHASES):
            walk.phase(UNLIMITED)
        classes.append(left[walk.best])
        left = np.delete(left, walk.best)
    return classes
