"""A G(n, p) that is never held whole: its edges are made as they are needed."""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._common.memory import require_memory
from sweep._graphs.dense import DenseGraph, blank_matrices
from sweep._graphs.edge_function.generate import generate, plant
from sweep._graphs.edge_function.passes import BAND, add_degrees, induce_streamed
from sweep._graphs.edge_function.scans import (
    add_planted_degrees,
    joined_to_all,
    narrow,
    pairs_joined,
    scan_common_neighbours,
)
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.bits import count, list_members
from sweep._kernels.control import new_control

BYTES_PER_LISTED_EDGE = 64


class StreamedGraph(Graph):
    """A G(n, p) whose edges are made on demand. Sets of candidates are bit sets, as in a dense
    graph. Solvers see only edges, and never which vertices are planted."""

    def __init__(self, n: int, key: np.uint64, threshold: int, planted: Ints) -> None:
        self.n, self._key, self._threshold = n, key, threshold
        self._planted = np.sort(planted)

    def __repr__(self) -> str:
        return f"<sweep.Graph with {self.n:,} vertices, streamed>"

    def degrees(self) -> Ints:
        members = member_list(self._everyone())
        return self._degrees_among(members, 0, pass_extent(self.n), new_control())

    def _everyone(self) -> Words:
        require_memory(self.n // 8, f"a set of {self.n:,} vertices")
        members = np.full((self.n + 63) // 64, 2**64 - 1, np.uint64)
        members[-1] >>= np.uint64(-self.n % 64)
        return members

    def _narrow(self, members: Words, vertex: int, control: Ints) -> int:
        """Keep the members that are joined to `vertex`, and return how many those are."""
        return narrow(self._key, self._threshold, self._planted, members, vertex, control)

    def _degrees_among(self, members: Ints, start: int, stop: int, control: Ints) -> Ints:
        """One part of the degrees within the subgraph on `members`, which rise. The degrees are the
        sum of the parts for ranges that cover `pass_extent(members.size)`."""
        degrees = np.zeros(members.size, np.int64)
        add_degrees(self._key, self._threshold, members, start, stop, degrees, control)
        if start == 0 and self._planted.size:
            places = self._planted_places(members)
            add_planted_degrees(self._key, self._threshold, members, places, degrees)
        return degrees

    def _common_neighbours(
        self, clique: Ints, start: int, stop: int, most: int, control: Ints
    ) -> Ints:
        """The first `most` vertices from `start` up to `stop` that are joined to all of `clique`,
        whose own vertices all lie below `start`."""
        key, threshold, planted = self._key, self._threshold, self._planted
        found = scan_common_neighbours(key, threshold, clique, start, stop, most, control)
        if planted.size:
            within = planted[np.searchsorted(planted, start) : np.searchsorted(planted, stop)]
            others = clique[~np.isin(clique, planted)]
            found = np.union1d(found, within[joined_to_all(key, threshold, within, others)])
        return found[:most]

    def _neighbours(self, vertex: int) -> Ints:
        return self._joined_to_all(np.array([vertex]))

    def _joined_to_all(self, vertices: Ints) -> Ints:
        members = self._everyone()
        for vertex in vertices.tolist():
            self._narrow(members, vertex, new_control())
        return member_list(members)

    def _joins_all(self, vertices: Ints) -> bool:
        is_planted = np.zeros(vertices.size, np.bool_)
        if self._planted.size:
            places = np.searchsorted(self._planted[:-1], vertices)
            is_planted = self._planted[places] == vertices
        return pairs_joined(self._key, self._threshold, vertices, is_planted)

    def _induced(self, vertices: Ints, control: Ints | None = None) -> DenseGraph:
        """With a `control`, the subgraph is of no use if that has stopped the run."""
        control = new_control() if control is None else control
        rows = blank_matrices(vertices.size, 1)[0]
        induce_streamed(self._key, self._threshold, vertices, rows, control)
        plant(rows, self._planted_places(vertices))
        return DenseGraph(vertices.size, rows)

    def _dense(self) -> DenseGraph:
        stack = blank_matrices(self.n, 1, zeroed=False)
        generate(stack, self.n, np.array([self._key]), self._threshold)
        plant(stack[0], self._planted)
        return DenseGraph(self.n, stack[0])

    def _stored_compactly(self) -> Graph:
        n, p, control = self.n, self._threshold / 2**32, new_control()
        if not are_lists_smaller(n, p):
            return self._dense()
        edges = round(p * n**2 / 2) + self._planted.size**2 // 2
        require_memory(200 * n + BYTES_PER_LISTED_EDGE * edges, f"a graph of {n:,} vertices")
        key, threshold = self._key, self._threshold
        later = [
            scan_common_neighbours(key, threshold, np.array([u]), u + 1, n, n, control).copy()
            for u in range(n)
        ]
        drawn = np.repeat(np.arange(n), list(map(len, later))), np.concatenate(later)
        planted = self._planted[np.column_stack(np.triu_indices(self._planted.size, 1))]
        return SparseGraph.from_edges(n, np.concatenate([np.column_stack(drawn), planted]))

    def _planted_places(self, members: Ints) -> Ints:
        places = np.searchsorted(members, self._planted)
        inside = places < members.size
        return places[inside][members[places[inside]] == self._planted[inside]]


AnyGraph = DenseGraph | StreamedGraph


def are_lists_smaller(n: int, p: float) -> bool:
    """Whether a large G(n, p) takes less memory to make as lists of neighbours than as a matrix."""
    return n > 2**13 and BYTES_PER_LISTED_EDGE * p / 2 < 1 / 8


def pass_extent(members: int) -> int:
    """The number of units in a pass over the pairs of so many vertices. Each is a long band and a
    short one."""
    return (members + 2 * BAND - 1) // (2 * BAND)


def member_list(members: Words) -> Ints:
    size = count(members)
    require_memory(8 * size, f"a list of {size:,} vertices")
    vertices = np.empty(size, np.int64)
    list_members(members, vertices)
    return vertices
