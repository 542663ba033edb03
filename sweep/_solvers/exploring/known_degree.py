"""KnownDegree (Stern, Kalech and Felner)."""

import numpy as np

from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior
from sweep._solvers.exploring.ranking import Rank, Ranking


class KnownDegree(Explorer):
    """Explores the vertex with the most known neighbours until a k-clique is known."""

    name = "known-degree"

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return _ByDegree(known, key)


class _ByDegree(Ranking):
    def ceiling(self, vertex: int) -> Rank:
        return (len(self.known.inner[vertex]),)
