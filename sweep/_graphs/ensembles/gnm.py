"""The `sparse` ensemble: G(n, m) with a k-clique planted. It is part of the store format."""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from sweep._common.arrays import Ints
from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._graphs.edge_function.definition import ROWS, planted_vertices
from sweep._graphs.source import Instance, Shape, Source, axis_value
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.mixer import derive

LARGEST_N = 2**31 - 1
_STARTING = 5  # The stream after those that `edges` names.


@dataclass(frozen=True)
class Gnm(Source):
    """G(n, m) with a mean degree and a planted k-clique. Vertex 0, where explorers start, is a
    uniform vertex of the planted clique's component, or with nothing planted, of the component of
    the first vertex of highest degree."""

    ensemble = "sparse"
    root_key: ClassVar[int] = 1

    n: int
    degree: float
    k: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "degree", axis_value(self.degree))
        if not 1 <= self.n <= LARGEST_N:
            raise SweepError(f"n must lie between 1 and 2^31 − 1, not {self.n}")
        if not 0 <= self.degree <= self.n - 1:
            raise SweepError(
                f"degree must lie between 0 and n − 1 = {self.n - 1}, not {self.degree:g}"
            )
        if not 0 <= self.k <= self.n:
            raise SweepError(f"k must lie between 0 and n = {self.n}, not {self.k}")

    @cached_property
    def m(self) -> int:
        """The number of edges: n · degree / 2 rounded half up, with the degree read as the decimal
        that it prints as."""
        return math.floor((Fraction(repr(self.degree)) * self.n + 1) / 2)

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.n, self.m / max(1, math.comb(self.n, 2)), self.k)

    def key(self, seed: int) -> np.uint64:
        (degree_bits,) = struct.unpack("<Q", struct.pack("<d", self.degree))
        return derive(self.root_key, self.n, degree_bits, self.k, seed)

    def unplanted(self, key: np.uint64) -> Ints:
        """Draw m distinct edges. Pair i joins vertex i % n to the one 1 + i // n further round."""
        pairs = planted_vertices(derive(key, ROWS), math.comb(self.n, 2), self.m)
        gaps, firsts = np.divmod(pairs, self.n)
        return np.column_stack([firsts, (firsts + gaps + 1) % self.n])

    def make(self, seed: int) -> Instance:
        require_memory(self.memory(), f"a graph of {self.n:,} vertices and {self.m:,} edges")
        key = self.key(seed)
        planted = planted_vertices(key, self.n, self.k)
        inside = planted[np.column_stack(np.triu_indices(self.k, 1))]
        edges = np.concatenate([self.unplanted(key), inside])
        anchor = planted[0] if self.k else np.bincount(edges.ravel(), minlength=1).argmax()
        component = _component(self.n, edges, int(anchor))
        start = component[int(derive(key, _STARTING)) * component.size >> 64]
        renamed = np.arange(self.n)
        renamed[0], renamed[start] = start, 0
        graph = SparseGraph.from_edges(self.n, renamed[edges])
        return Instance(graph, key, self.shape, renamed[planted])

    def seconds(self) -> float:
        return 4e-4 + 3e-7 * (self.m + self.k**2)

    def memory(self) -> int:
        return 48 * self.n + 100 * (self.m + math.comb(self.k, 2))


def _component(n: int, edges: Ints, member: int) -> Ints:
    matrix = csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(n, n))
    return np.sort(breadth_first_order(matrix, member, directed=False, return_predecessors=False))
