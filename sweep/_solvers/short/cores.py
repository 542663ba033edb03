"""Shrinks a sparse graph with numpy, by dropping all its vertices of low degree at once."""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.sparse import SparseGraph

_MOST_ROUNDS = 32
# A round on lists of this length takes about a millisecond.
_SHORT_LISTS = 100_000


class Part(NamedTuple):
    """A subgraph, and the numbers that its vertices have in the whole."""

    graph: SparseGraph
    vertices: Ints

    def on(self, kept: Ints) -> "Part":
        return Part(self.graph._part(kept)[0], self.vertices[kept])


def dense_end(part: Part, size: int) -> Part:
    """A subgraph of at most `size` vertices, among which a large clique is likely."""
    while part.graph.n > size:
        degrees = part.graph.degrees()
        highest = np.argsort(-degrees, kind="stable")
        kept = min(max(size, np.count_nonzero(degrees > degrees.mean())), part.graph.n * 3 // 4)
        part = part.on(np.sort(highest[:kept]))
    return part


def towards_core(part: Part, degree: int) -> Part:
    """A subgraph that holds every clique of more than `degree` vertices. It is the core of that
    degree, unless the graph shrinks too slowly to be worth the time."""
    for _ in range(_MOST_ROUNDS):
        degrees = part.graph.degrees()
        kept = np.flatnonzero(degrees >= degree)
        is_slow = degrees[kept].sum() > max(_SHORT_LISTS, 0.8 * part.graph.targets.size)
        if kept.size == part.graph.n or is_slow:
            break
        part = part.on(kept)
    return part
