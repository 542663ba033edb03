"""A graph held as a bit-packed adjacency matrix.

Reading and solving a small graph must not import numba. So the methods that they need use a kernel
only where kernels are loaded already, and otherwise do the same with numpy.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._common.memory import require_memory
from sweep._graphs.graph import Graph
from sweep._kernels import kernels_are_loaded

_WORDS_AT_ONCE = 1 << 16


def matrix_shape(n: int) -> tuple[int, int]:
    """The shape of a matrix for n vertices: rows in whole tiles, with at least one row to spare,
    and words in whole lines."""
    return (n // 64 + 1) * 64, max(1, (n + 511) // 512) * 8


def matrix_bytes(n: int) -> int:
    height, width = matrix_shape(n)
    return 8 * height * width


def blank_matrices(n: int, how_many: int, *, zeroed: bool = True) -> Words:
    """A stack of matrices for n vertices that starts on a 64-byte line."""
    require_memory(how_many * matrix_bytes(n), f"a dense graph of {n:,} vertices")
    height, width = matrix_shape(n)
    size = how_many * height * width
    spare = np.zeros(size + 8, np.uint64) if zeroed else np.empty(size + 8, np.uint64)
    skip = -(spare.ctypes.data // 8) % 8
    return spare[skip : skip + size].reshape(how_many, height, width)


class DenseGraph(Graph):
    """A graph whose `rows[u]` is the set of u's neighbours. `rows` has the shape `matrix_shape(n)`;
    rows and columns from n on are zero. Solvers share it, and must not write to it."""

    def __init__(self, n: int, rows: Words, labels: Sequence[Hashable] | None = None) -> None:
        self.n, self.rows, self.labels = n, rows, labels

    @classmethod
    def from_edges(
        cls, n: int, edges: Ints, labels: Sequence[Hashable] | None = None
    ) -> "DenseGraph":
        rows = blank_matrices(n, 1)[0]
        edges = np.ascontiguousarray(edges, np.int64).reshape(-1, 2)
        if kernels_are_loaded():
            from sweep._graphs.dense_kernels import add_edges

            add_edges(rows, edges)
        else:
            _add_edges(rows, edges)
        return cls(n, rows, labels)

    def degrees(self) -> Ints:
        if kernels_are_loaded():
            from sweep._graphs.dense_kernels import count_degrees

            return count_degrees(self.rows, self.n)
        return np.bitwise_count(self.rows[: self.n]).sum(axis=1, dtype=np.int64)

    def edges(self) -> Ints:
        pairs, step = [np.empty((0, 2), np.int64)], max(1, _WORDS_AT_ONCE // self.rows.shape[1])
        for first in range(0, self.n, step):
            octets = self.rows[first : first + step].view(np.uint8).ravel()
            filled = np.flatnonzero(octets != 0)
            bits = np.flatnonzero(np.unpackbits(octets[filled], bitorder="little").view(np.bool_))
            u, v = np.divmod(8 * filled[bits >> 3] + (bits & 7), 64 * self.rows.shape[1])
            u += first
            pairs.append(np.column_stack([u[u < v], v[u < v]]))
        return np.concatenate(pairs)

    def _neighbours(self, vertex: int) -> Ints:
        if kernels_are_loaded():
            from sweep._kernels.bits import list_members

            listed = np.empty(self.n, np.int64)
            return listed[: list_members(self.rows[vertex], listed)].copy()
        return np.flatnonzero(np.unpackbits(self.rows[vertex].view(np.uint8), bitorder="little"))

    def _joins_all(self, vertices: Ints) -> bool:
        if kernels_are_loaded():
            from sweep._graphs.dense_kernels import joins_all

            return joins_all(self.rows, vertices)
        wanted = np.zeros(64 * self.rows.shape[1], np.bool_)
        wanted[vertices] = True
        joined = self.rows[vertices] & np.packbits(wanted, bitorder="little").view(np.uint64)
        return int(np.bitwise_count(joined).sum()) == vertices.size * (vertices.size - 1)

    def _induced(self, vertices: Ints) -> "DenseGraph":
        from sweep._graphs.dense_kernels import induce

        rows = blank_matrices(vertices.size, 1)[0]
        induce(self.rows, vertices, rows)
        return DenseGraph(vertices.size, rows)

    def _dense(self) -> "DenseGraph":
        return self


def _add_edges(rows: Words, edges: Ints) -> None:
    octets, width = rows.view(np.uint8).ravel(), 8 * rows.shape[1]
    for first in range(0, len(edges), _WORDS_AT_ONCE):
        some = edges[first : first + _WORDS_AT_ONCE]
        for u, v in (some.T, some.T[::-1]):
            bits = (u != v).view(np.uint8) << (v & 7).astype(np.uint8)
            np.bitwise_or.at(octets, u * width + (v >> 3), bits)
