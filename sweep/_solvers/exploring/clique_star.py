"""Clique* (Stern, Kalech and Felner, definition 7)."""

import numpy as np

from sweep._solvers.exploring.cliques import potential_cliques
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior
from sweep._solvers.exploring.ranking import Rank, Ranking


class CliqueStar(Explorer):
    """Explores a neighbour of the largest clique that could still grow to size k."""

    name = "clique-star"
    seconds_per_edge = 3e-6

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return _ByPotential(known, key)


class _ByPotential(Ranking):
    """Ranks by the size of the largest potential clique beside a vertex, which is k − 1 − h,
    and then by known degree."""

    def ceiling(self, vertex: int) -> Rank:
        degree = len(self.known.inner[vertex])
        return min(degree, max(0, self.known.k - 2)), degree

    def rank(self, vertex: int, ceiling: Rank) -> Rank:
        largest, neighbours = 0, self.known.inner[vertex]

        def larger() -> int:
            return largest + 1

        for largest, _ in potential_cliques(self.known, neighbours, larger):
            if largest == ceiling[0]:
                break
        return largest, len(neighbours)
