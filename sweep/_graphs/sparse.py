"""A graph held as sorted lists of neighbours."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from sweep._common.arrays import Ints
from sweep._common.memory import require_memory
from sweep._graphs.dense import DenseGraph
from sweep._graphs.graph import Graph

_CODES_AT_ONCE = 1 << 16
_LISTS_AT_ONCE = 1 << 12


class SparseGraph(Graph):
    """A graph in which the neighbours of u are `targets[offsets[u] : offsets[u + 1]]`, in rising
    order."""

    def __init__(
        self, offsets: Ints, targets: Ints, labels: Sequence[Hashable] | None = None
    ) -> None:
        self.n, self.offsets, self.targets, self.labels = offsets.size - 1, offsets, targets, labels

    @classmethod
    def from_edges(
        cls, n: int, edges: Ints, labels: Sequence[Hashable] | None = None
    ) -> "SparseGraph":
        """The graph of these edges. Loops, repeats and directions are dropped."""
        u, v = np.asarray(edges, np.int64).reshape(-1, 2).T
        require_memory(20 * u.size + 16 * n, f"a graph of {n:,} vertices and {u.size:,} edges")
        # Each edge has a code for each direction. All is done in place, since this is the step
        # that decides the peak memory of reading a large file.
        halves = np.empty((2, u.size), np.int64)
        for half, (source, target) in zip(halves, ((u, v), (v, u)), strict=True):
            np.multiply(source, n, out=half)
            half += target
        halves[:, np.flatnonzero(u == v)] = -1
        codes: Ints = halves.ravel()
        codes.sort()
        codes = _without_repeats(codes[np.searchsorted(codes, 0) :])
        offsets = np.searchsorted(codes, np.arange(n + 1) * n)
        return cls(offsets, np.remainder(codes, max(n, 1), out=codes), labels)

    def degrees(self) -> Ints:
        return np.diff(self.offsets)

    def edges(self) -> Ints:
        sources = np.repeat(np.arange(self.n), self.degrees())
        rising = sources < self.targets
        return np.column_stack([sources[rising], self.targets[rising]])

    def _part(self, vertices: Ints) -> tuple["SparseGraph", Ints]:
        """The subgraph on rising vertices, and the places in `targets` that it keeps."""
        inside = np.zeros(self.n, np.bool_)
        inside[vertices] = True
        kept = np.flatnonzero(np.repeat(inside, self.degrees()) & inside[self.targets])
        offsets = np.append(np.searchsorted(kept, self.offsets[vertices]), kept.size)
        return SparseGraph(offsets, (np.cumsum(inside) - 1)[self.targets[kept]]), kept

    def _neighbours(self, vertex: int) -> Ints:
        return self.targets[self.offsets[vertex] : self.offsets[vertex + 1]].copy()

    def _neighbours_in_pieces(self, vertices: Ints) -> Iterator[Ints]:
        """The lists of these vertices end to end, for some vertices at a time to spare memory."""
        for first in range(0, vertices.size, _LISTS_AT_ONCE):
            some = vertices[first : first + _LISTS_AT_ONCE]
            stops = self.offsets[some + 1]
            sizes = stops - self.offsets[some]
            places = np.repeat(stops - np.cumsum(sizes), sizes)
            places += np.arange(places.size)
            yield self.targets[places]

    def _joins_all(self, vertices: Ints) -> bool:
        others = vertices.size - 1
        return all(np.isin(self._neighbours(u), vertices).sum() == others for u in vertices)

    def _induced(self, vertices: Ints) -> DenseGraph:
        others = np.concatenate([self.targets[:0], *self._neighbours_in_pieces(vertices)])
        rows = np.repeat(
            np.arange(vertices.size), self.offsets[vertices + 1] - self.offsets[vertices]
        )
        columns = np.searchsorted(vertices[:-1], others)
        inside = vertices[columns] == others
        return DenseGraph.from_edges(vertices.size, np.column_stack([rows, columns])[inside])

    def _dense(self) -> DenseGraph:
        return DenseGraph.from_edges(self.n, self.edges(), self.labels)


def _without_repeats(codes: Ints) -> Ints:
    """The distinct ones among sorted codes, which are moved to the front in place."""
    is_new, size = np.append(True, codes[1:] != codes[:-1]), 0
    for first in range(0, codes.size, _CODES_AT_ONCE):
        new = codes[first : first + _CODES_AT_ONCE][is_new[first : first + _CODES_AT_ONCE]]
        codes[size : size + new.size] = new
        size += new.size
    # A view would keep the whole array alive.
    return codes[:size] if 4 * size > 3 * codes.size else codes[:size].copy()
