"""Clique* (Stern, Kalech and Felner, definition 7)."""

from collections import defaultdict

import numpy as np

from sweep._solvers.exploring.cliques import potential_cliques, potential_cliques_through
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior
from sweep._solvers.exploring.ranking import Rank, Ranking


class CliqueStar(Explorer):
    """Explores a neighbour of the largest clique that could still grow to size k."""

    name = "clique-star"
    seconds_per_edge = 2e-6

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return _ByPotential(known, key)


class _ByPotential(Ranking):
    """A ranking by the size of the largest potential clique beside a vertex, which is k − 1 − h,
    and then by known degree."""

    def __init__(self, known: Known, key: np.uint64) -> None:
        self._levels: dict[int, int] = {}
        super().__init__(known, key)

    def notice(self, explored: int, touched: list[int]) -> None:
        """Raise the levels for the new potential cliques, which all hold the explored vertex. Old
        ones can only lapse."""
        known, levels = self.known, self._levels
        beside: dict[int, set[int]] = defaultdict(set)
        for size, common in potential_cliques_through(known, explored, known.inner[explored]):
            beside[size] |= common
        for size, vertices in beside.items():
            levels.update({v: size for v in vertices if size > levels.get(v, 0)})
        super().notice(explored, touched)

    def ceiling(self, vertex: int) -> Rank:
        return self._levels.get(vertex, 0), len(self.known.inner[vertex])

    def rank(self, vertex: int, ceiling: Rank) -> Rank:
        largest, neighbours = 0, self.known.inner[vertex]

        def larger() -> int:
            return largest + 1

        for largest, _ in potential_cliques(self.known, neighbours, larger):
            if largest == ceiling[0]:
                break
        self._levels[vertex] = largest
        return largest, len(neighbours)
