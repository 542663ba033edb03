"""Cuts a graph into small dense ones: for each vertex, its neighbours earlier in an order."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from sweep._arrays import Ints, Words
from sweep._graphs.cores import peel_lists, peel_matrix
from sweep._graphs.dense import DenseGraph, induce, matrix_bytes
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.bits import ONE, ZERO, bit, lowest_bit
from sweep._kernels.compiler import kernel
from sweep._kernels.control import STOPPED, should_stop

_LARGEST_WHOLE = 320
_LARGEST_HEART = 4096

# Vertices that are in the clique already, and the candidates that are joined to them all.
Part = tuple[list[int], Ints]


def searchable(graph: Graph) -> Graph:
    """Lists of neighbours stay as they are, unless a bit matrix is small or the smaller."""
    if isinstance(graph, SparseGraph) and is_sparse(graph.n, graph.targets.size // 2):
        return graph
    return graph._dense()


def search_memory(shape: Shape, matrices: int) -> int:
    """Peak bytes beside the graph, for a search that holds this many neighbourhoods."""
    edges = shape.p * shape.n**2 / 2
    held = 64 * shape.n + matrices * matrix_bytes(round(shape.p * shape.n))
    return held + int(8 * edges + matrix_bytes(_LARGEST_HEART)) * is_sparse(shape.n, edges)


def is_sparse(n: int, edges: float) -> bool:
    return n > _LARGEST_HEART and matrix_bytes(n) > 16 * edges


class Neighbourhoods(ABC):
    """`order` has the densest part of the graph first. `reached` is the place in it before which
    every neighbourhood has been dealt with. None has more than `largest` vertices."""

    order: Ints
    largest: int
    reached = 0

    @staticmethod
    def of(graph: Graph) -> "Neighbourhoods":
        if isinstance(graph, SparseGraph):
            return _OfLists(graph)
        return (_Whole if graph.n <= _LARGEST_WHOLE else _OfMatrix)(graph._dense())

    @property
    def first_clique(self) -> Ints:
        """A clique that costs nothing to find."""
        return self.order[:1]

    @abstractmethod
    def each(self, goal: Callable[[], int], rows: Words, control: Ints) -> Iterator[Part]:
        """Each vertex that might end a clique of `goal()` vertices, and its earlier neighbours.
        Their subgraph is written to the top left of `rows`."""

    @abstractmethod
    def heart(self) -> tuple[DenseGraph, Ints]:
        """The part of the graph that is worth a local search, and its vertices."""

    @abstractmethod
    def colours(self, first: int) -> int:
        """The colours that a greedy colouring gives the vertices from this place on."""


class _OfMatrix(Neighbourhoods):
    def __init__(self, graph: DenseGraph) -> None:
        self._graph = graph
        self.order = peel_matrix(graph.rows, graph.n)
        self.largest = int(graph.degrees().max())

    def each(self, goal: Callable[[], int], rows: Words, control: Ints) -> Iterator[Part]:
        graph = self._graph
        # Vertices that fewer than `goal` colours cover hold no such clique, so they go first.
        covered = _colour_matrix(graph.rows, self.order) < goal() - 1
        self.order = np.concatenate([self.order[covered], self.order[~covered]])
        self.reached = int(covered.sum())
        earlier = np.zeros(64 * graph.rows.shape[1], np.bool_)
        earlier[self.order[: self.reached]] = True
        for vertex in self.order[self.reached :].tolist():
            members = _earlier_neighbours(graph.rows[vertex], earlier)
            if members.size >= goal() - 1:
                if should_stop(control, members.size**2):
                    return
                induce(graph.rows, members, rows)
                yield [vertex], members
            earlier[vertex] = True
            self.reached += 1

    def heart(self) -> tuple[DenseGraph, Ints]:
        return self._graph, np.arange(self._graph.n)

    def colours(self, first: int) -> int:
        return int(_colour_matrix(self._graph.rows, self.order[first:]).max(initial=-1)) + 1


class _Whole(_OfMatrix):
    """A graph so small that cutting it up would cost more than it saves."""

    def __init__(self, graph: DenseGraph) -> None:
        super().__init__(graph)
        self.largest = graph.n

    def each(self, goal: Callable[[], int], rows: Words, control: Ints) -> Iterator[Part]:
        rows[:] = self._graph.rows
        yield [], np.arange(self._graph.n)
        self.reached = self._graph.n


class _OfLists(Neighbourhoods):
    """Works on places in the order: `_earlier[_offsets[i] : _offsets[i + 1]]` are those of the
    earlier neighbours of `order[i]`."""

    def __init__(self, graph: SparseGraph) -> None:
        self.order = peel_lists(graph.offsets, graph.targets)
        self._offsets, self._earlier = _orient(graph.offsets, graph.targets, self.order)
        self.largest = int(np.diff(self._offsets).max())

    @property
    def first_clique(self) -> Ints:
        """The order's front, for as long as each vertex is joined to all before it."""
        front = np.diff(self._offsets[: self.largest + 2])
        return self.order[: np.cumprod(front == np.arange(front.size)).sum()]

    def each(self, goal: Callable[[], int], rows: Words, control: Ints) -> Iterator[Part]:
        offsets, earlier, marks = self._offsets, self._earlier, np.zeros(self.order.size, np.int64)
        while True:
            place = _next_promising(offsets, earlier, self.reached, goal(), marks, rows, control)
            self.reached = place
            if place == self.order.size or control[STOPPED]:
                return
            yield [self.order[place]], self.order[earlier[offsets[place] : offsets[place + 1]]]
            self.reached += 1

    def heart(self) -> tuple[DenseGraph, Ints]:
        size = min(self.order.size, max(_LARGEST_HEART, 2 * self.largest))
        later = np.repeat(np.arange(size), np.diff(self._offsets[: size + 1]))
        edges = np.column_stack([later, self._earlier[: later.size]])
        return DenseGraph.from_edges(size, edges), self.order[:size]

    def colours(self, first: int) -> int:
        return _colour_lists(self._offsets, self._earlier, first)


@kernel
def _earlier_neighbours(row: Words, earlier: NDArray[np.bool_]) -> Ints:
    members, size = np.empty(earlier.size, np.int64), 0
    for w in range(row.size):
        word = row[w]
        while word:
            members[size] = 64 * w + lowest_bit(word)
            size += earlier[members[size]]
            word &= word - ONE
    return members[:size]


@kernel
def _colour_matrix(rows: Words, order: Ints) -> Ints:
    """The colour of each vertex of `order`, one class at a time."""
    colours, waiting = np.empty(order.size, np.int64), np.empty(order.size, np.int64)
    covered = np.empty(rows.shape[1], np.uint64)
    for place in range(order.size):
        waiting[place] = place
    left, current = order.size, 0
    while left:
        for w in range(covered.size):
            covered[w] = ZERO
        kept = 0
        for i in range(left):
            vertex = order[waiting[i]]
            if covered[vertex >> 6] & bit(vertex):
                waiting[kept] = waiting[i]
                kept += 1
            else:
                colours[waiting[i]] = current
                for w in range(covered.size):
                    covered[w] |= rows[vertex, w]
        left, current = kept, current + 1
    return colours


@kernel
def _colour_lists(offsets: Ints, earlier: Ints, first: int) -> int:
    n = offsets.size - 1
    colours, seen_by, used = np.zeros(n, np.int64), np.zeros(n + 2, np.int64), 0
    for place in range(first, n):
        for at in range(offsets[place], offsets[place + 1]):
            seen_by[colours[earlier[at]]] = place + 1
        colours[place] = 1
        while seen_by[colours[place]] == place + 1:
            colours[place] += 1
        used = max(used, colours[place])
    return used


@kernel
def _orient(offsets: Ints, targets: Ints, order: Ints) -> tuple[Ints, Ints]:
    places, starts = np.empty(order.size, np.int64), np.zeros(order.size + 1, np.int64)
    for place in range(order.size):
        places[order[place]] = place
    earlier, size = np.empty(targets.size // 2 + 1, np.int64), 0
    for place in range(order.size):
        for at in range(offsets[order[place]], offsets[order[place] + 1]):
            earlier[size] = places[targets[at]]
            size += earlier[size] < place
        starts[place + 1] = size
    return starts, earlier


@kernel
def _next_promising(
    offsets: Ints, earlier: Ints, first: int, goal: int, marks: Ints, rows: Words, control: Ints
) -> int:
    """The next place whose earlier neighbours have edges enough for a clique of `goal` − 1."""
    for place in range(first, marks.size):
        start, size = offsets[place], offsets[place + 1] - offsets[place]
        if size < goal - 1:
            continue
        if should_stop(control, size * size):
            return place
        for i in range(size):
            marks[earlier[start + i]] = i + 1
            for w in range((size + 63) >> 6):
                rows[i, w] = ZERO
        edges = 0
        for i in range(size):
            for at in range(offsets[earlier[start + i]], offsets[earlier[start + i] + 1]):
                j = marks[earlier[at]] - 1
                if j >= 0:
                    rows[i, j >> 6] |= bit(j)
                    rows[j, i >> 6] |= bit(i)
                    edges += 1
        for i in range(size):
            marks[earlier[start + i]] = 0
        if 2 * edges >= (goal - 1) * (goal - 2):
            return place
    return marks.size
