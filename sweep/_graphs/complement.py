"""The complement of a graph, whose cliques are that graph's independent sets."""

from copy import copy

import numpy as np

from sweep._common.arrays import Ints
from sweep._common.memory import require_memory
from sweep._graphs.dense import DenseGraph, blank_matrices, matrix_bytes
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph

WITHOUT_A_MATRIX = "The algorithms anneal, min-degree and exact need no matrix for independent sets"
_PAIRS_AT_ONCE = 1 << 22


class ComplementGraph(Graph):
    """The complement of the sparse graph `original`, as a view that holds no edges of its own."""

    _is_complement = True

    def __init__(self, original: SparseGraph) -> None:
        self.n, self.original = original.n, original
        self.labels, self.vertex_weights = original.labels, original.vertex_weights

    def degrees(self) -> Ints:
        return self.n - 1 - self.original.degrees()

    def edges(self) -> Ints:
        count = self.number_of_edges()
        require_memory(32 * count, f"listing the {count:,} edges of a complement")
        return self._dense().edges()

    def _neighbours(self, vertex: int) -> Ints:
        return self._joined_to_all(np.array([vertex]))

    def _joined_to_all(self, vertices: Ints) -> Ints:
        free = np.ones(self.n, np.bool_)
        free[vertices] = False
        for neighbours in self.original._neighbours_in_pieces(vertices):
            free[neighbours] = False
        return np.flatnonzero(free)

    def _joins_all(self, vertices: Ints) -> bool:
        inside = np.zeros(self.n, np.bool_)
        inside[vertices] = True
        if np.count_nonzero(inside) < vertices.size:
            return False
        pieces = self.original._neighbours_in_pieces(vertices)
        return not any(inside[neighbours].any() for neighbours in pieces)

    def _induced(self, vertices: Ints) -> DenseGraph:
        return _invert(self.original._induced(vertices))

    def _dense(self) -> DenseGraph:
        what = f"the matrix of the complement of a graph of {self.n:,} vertices"
        require_memory(matrix_bytes(self.n), what, WITHOUT_A_MATRIX)
        dense = _invert(DenseGraph.from_edges(self.n, self.original.edges(), self.labels))
        dense.vertex_weights, dense._is_complement = self.vertex_weights, True
        return dense


def complement_of(graph: Graph) -> Graph:
    """The graph whose cliques are the independent sets of this one, with its labels and its
    vertices' weights."""
    held = (graph._writable or graph)._stored_compactly()
    complement: Graph
    if isinstance(held, SparseGraph):
        complement = ComplementGraph(held)
    elif isinstance(held, ComplementGraph):
        complement = held.original
        if complement.labels is graph.labels and complement.vertex_weights is graph.vertex_weights:
            return complement
        complement = copy(complement)
    else:
        require_memory(matrix_bytes(held.n), f"the complement of a graph of {held.n:,} vertices")
        rows = blank_matrices(held.n, 1, zeroed=False)[0]
        rows[:] = held._dense().rows
        complement = _invert(DenseGraph(held.n, rows))
    complement.labels, complement.vertex_weights = graph.labels, graph.vertex_weights
    complement._is_complement = not graph._is_complement
    return complement


def non_neighbours(graph: Graph) -> SparseGraph:
    """The complement of any graph as lists of neighbours. A view has them already."""
    if isinstance(graph, ComplementGraph):
        return graph.original
    n = graph.n
    offsets = np.append(0, np.cumsum(n - 1 - graph.degrees()))
    require_memory(8 * int(offsets[-1]), f"listing the {offsets[-1] // 2:,} edges of a complement")
    rows, targets = graph._dense().rows, np.empty(offsets[-1], np.int64)
    step = max(1, _PAIRS_AT_ONCE // max(n, 1))
    for first in range(0, n, step):
        stop = min(n, first + step)
        apart = np.unpackbits(~rows[first:stop].view(np.uint8), axis=1, count=n, bitorder="little")
        np.fill_diagonal(apart[:, first:], 0)
        targets[offsets[first] : offsets[stop]] = np.flatnonzero(apart.view(np.bool_)) % n
    return SparseGraph(offsets, targets, graph.labels)


def _invert(graph: DenseGraph) -> DenseGraph:
    """Turn a matrix that nothing else holds into its complement, in place."""
    n, rows, vertices = graph.n, graph.rows, np.arange(graph.n)
    rows[:n] ^= np.packbits(np.arange(64 * rows.shape[1]) < n, bitorder="little").view(np.uint64)
    rows[vertices, vertices >> 6] ^= np.uint64(1) << (vertices & 63).astype(np.uint64)
    return graph
