"""The `regular` ensemble: simple random regular graphs, by the method of Steger and Wormald.

It is part of the store format, and can never change.
"""

from dataclasses import dataclass

import numpy as np

from sweep._common.arrays import Lanes
from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._graphs.complement import non_neighbours
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.edge_function.definition import ROWS
from sweep._graphs.source import Instance, Shape, Source
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.mixer import GAMMA, below, derive, new_stream, next_word
from sweep._kernels.simd import prefetch_near

_ROOT_KEY = 3
_EMPTY = 2**31 - 1
_AHEAD = 16


@dataclass(frozen=True)
class Regular(Source):
    """A graph in which every vertex has this degree. If that is more than half of the other
    vertices, it is the complement of such a graph."""

    ensemble = "regular"

    n: int
    degree: int

    def __post_init__(self) -> None:
        if not 1 <= self.n <= _EMPTY:
            raise SweepError(f"n must lie between 1 and 2^31 − 1, not {self.n}")
        if not 0 <= self.degree < self.n:
            raise SweepError(
                f"degree must lie between 0 and n − 1 = {self.n - 1}, not {self.degree}"
            )
        if self.n * self.degree % 2:
            raise SweepError(
                f"no graph of {self.n} vertices has the degree {self.degree} at each: "
                "n or the degree must be even"
            )

    @property
    def shape(self) -> Shape:
        return Shape(self.n, self.degree / max(1, self.n - 1))

    def make(self, seed: int) -> Instance:
        n, degree = self.n, min(self.degree, self.n - 1 - self.degree)
        require_memory(self.memory(), f"a graph of {n:,} vertices of degree {self.degree:,}")
        key, attempt = derive(_ROOT_KEY, n, self.degree, seed), 0
        tables = np.full((n, 2 * degree), _EMPTY, np.int32)
        while not _pair(_ends(n, degree), tables, derive(key, ROWS, attempt)):
            tables[:] = _EMPTY
            attempt += 1
        tables.sort()
        graph = SparseGraph(degree * np.arange(n + 1), tables[:, :degree].astype(np.int64).ravel())
        return Instance(graph if degree == self.degree else non_neighbours(graph), key, self.shape)

    def seconds(self) -> float:
        return 1e-4 + 5e-8 * self.n * (1 + self.degree)

    def memory(self) -> int:
        complementing = 0
        if 2 * self.degree >= self.n:
            complementing = matrix_bytes(self.n) + 40 * self.n * (self.n - self.degree)
        return 16 * self.n * (1 + self.degree) + complementing


def _ends(n: int, degree: int) -> Lanes:
    return np.repeat(np.arange(n, dtype=np.int32), degree)


@kernel
def _pair(ends: Lanes, tables: Lanes, key: np.uint64) -> bool:
    """Join two random free ends, unless that makes a loop or repeats an edge, until none is free.
    Return False where the last ends cannot be joined.

    The free ends are kept in random order. Each row of `tables` is a hash table of a vertex's
    neighbours.
    """
    stream, width = new_stream(key), tables.shape[1]
    for place in range(ends.size - 1, -1, -1):
        _shuffle_in(ends, place, next_word(stream))
    first = failures = 0
    while first < ends.size:
        u, v = ends[first], ends[first + 1]
        if first + _AHEAD < ends.size:
            a, b = ends[first + _AHEAD], ends[first + _AHEAD + 1]
            prefetch_near(tables, a * width + _home(b, width))
            prefetch_near(tables, b * width + _home(a, width))
        slot = _slot(tables, u, v)
        if u != v and tables[u, slot] == _EMPTY:
            tables[u, slot], tables[v, _slot(tables, v, u)] = v, u
            first, failures = first + 2, 0
            continue
        failures += 1
        # So many failures in a row are all but impossible while a pair can be joined.
        if failures > 10.0 * (ends.size - first) * (ends.size - first):
            return False
        _shuffle_in(ends, first + 1, next_word(stream))
        _shuffle_in(ends, first, next_word(stream))
    return True


@leaf
def _shuffle_in(ends: Lanes, place: int, word: np.uint64) -> None:
    """Extend the random order of the ends after this place to the end that is here."""
    other = place + below(word, ends.size - place)
    ends[place], ends[other] = ends[other], ends[place]


@leaf
def _home(v: int, width: int) -> int:
    return int(below(np.uint64(v) * GAMMA, width))


@leaf
def _slot(tables: Lanes, u: int, v: int) -> int:
    """Where v is in the table of u, or else where it would go."""
    slot = _home(v, tables.shape[1])
    while tables[u, slot] != v and tables[u, slot] != _EMPTY:
        slot = slot + 1 if slot + 1 < tables.shape[1] else 0
    return slot
