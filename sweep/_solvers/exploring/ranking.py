"""Heuristics that draw uniformly from the frontier vertices that rank highest. The simplest two are
the random baseline and KnownDegree (Stern, Kalech and Felner)."""

import numpy as np

from sweep._kernels.mixer import derive
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior

Rank = tuple[int, ...]


class Ranking:
    """A heuristic under which all vertices tie. Subclasses say how they rank.

    A vertex is filed under its `ceiling` when it gains a neighbour, and may sink until the next
    time. Its true `rank` is worked out only if it is drawn.
    """

    def __init__(self, known: Known, key: np.uint64) -> None:
        self.known, self._key, self._draws = known, key, 0
        self._tied: dict[Rank, list[int]] = {}
        self._filed: dict[int, tuple[Rank, int]] = {}
        for vertex in known.frontier:
            self._file(vertex, self.ceiling(vertex))

    def ceiling(self, vertex: int) -> Rank:
        return ()

    def rank(self, vertex: int, ceiling: Rank) -> Rank:
        return ceiling

    def notice(self, explored: int, touched: list[int]) -> None:
        self._drop(explored)
        for vertex in touched:
            self.known.tick()
            self._file(vertex, self.ceiling(vertex))

    def choose(self) -> int:
        while True:
            top = max(self._tied)
            tied = self._tied[top]
            vertex = tied[self._below(len(tied))]
            rank = self.rank(vertex, top)
            if rank == top:
                return vertex
            self._file(vertex, rank)

    def _below(self, bound: int) -> int:
        self._draws += 1
        return int(derive(self._key, self._draws)) * bound >> 64 if bound > 1 else 0

    def _file(self, vertex: int, rank: Rank) -> None:
        if vertex in self._filed:
            if self._filed[vertex][0] == rank:
                return
            self._drop(vertex)
        tied = self._tied.setdefault(rank, [])
        self._filed[vertex] = rank, len(tied)
        tied.append(vertex)

    def _drop(self, vertex: int) -> None:
        rank, place = self._filed.pop(vertex)
        tied = self._tied[rank]
        last = tied.pop()
        if last != vertex:
            tied[place] = last
            self._filed[last] = rank, place
        elif not tied:
            del self._tied[rank]


class Random(Explorer):
    """Explores a random vertex of the frontier until a k-clique is known."""

    name = "random"
    seconds_per_edge = 2e-6

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return Ranking(known, key)


class KnownDegree(Explorer):
    """Explores the vertex with the most known neighbours until a k-clique is known."""

    name = "known-degree"

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return _ByDegree(known, key)


class _ByDegree(Ranking):
    def ceiling(self, vertex: int) -> Rank:
        return (len(self.known.inner[vertex]),)
