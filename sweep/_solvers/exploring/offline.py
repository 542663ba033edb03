"""The cheapest search for one who knows the graph: no heuristic can explore less."""

from collections import deque
from typing import NoReturn

import numpy as np

from sweep._common.variables import Trait
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._solvers.exploring.cliques import clique_among
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior


class Offline(Explorer):
    """The lower bound: knows the graph, walks to the nearest k-clique and explores k − 1 of it."""

    name = "offline"
    traits = Explorer.traits | {Trait.LOWER_BOUND}
    seconds_per_edge = 5e-7

    def on_graph(
        self, known: Known, graph: SparseGraph, shape: Shape, key: np.uint64
    ) -> "_CheapestOrder":
        return _CheapestOrder(known, _Neighbours(graph, known))

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> NoReturn:
        raise self.graph_needed()


class _Neighbours(dict[int, set[int]]):
    def __init__(self, graph: SparseGraph, known: Known) -> None:
        self.graph, self._known = graph, known

    def __missing__(self, vertex: int) -> set[int]:
        self._known.poll()
        return self.setdefault(vertex, set(self.graph._neighbours(vertex).tolist()))


class _CheapestOrder:
    def __init__(self, known: Known, adjacent: _Neighbours) -> None:
        self._known, self._adjacent = known, adjacent
        self._steps: list[int] = []

    def notice(self, explored: int, touched: list[int]) -> None:
        pass

    def choose(self) -> int | None:
        self._steps = self._steps or self._to_nearest_clique()
        return self._steps.pop() if self._steps else None

    def _to_nearest_clique(self) -> list[int]:
        """The vertices to explore, last first, by a breadth-first search."""
        known, adjacent = self._known, self._adjacent
        (start,) = known.frontier
        parents, waiting = {start: start}, deque([start])
        cleared: set[int] = set()
        while waiting:
            vertex = waiting.popleft()
            others = adjacent[vertex] - cleared
            steps = clique_among(others, known.k - 1, adjacent, known.tick)
            if steps is not None:
                steps.append(vertex)
                while steps[-1] != start:
                    steps.append(parents[steps[-1]])
                return steps
            cleared.add(vertex)
            for other in sorted(others):
                known.tick()
                if other not in parents:
                    parents[other] = vertex
                    waiting.append(other)
        return []
