"""The baseline of Stern, Kalech and Felner."""

import numpy as np

from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior
from sweep._solvers.exploring.ranking import Ranking


class Random(Explorer):
    """Explores a random vertex of the frontier until a k-clique is known."""

    name = "random"
    seconds_per_edge = 2e-6

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Ranking:
        return Ranking(known, key)
