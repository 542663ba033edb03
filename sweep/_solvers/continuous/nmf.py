"""Cliques by symmetric rank-one non-negative approximation (Belachew and Gillis, section 4)."""

from typing import Any

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats
from sweep._common.variables import Variable, by_name
from sweep._graphs.convert import as_weighted
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.weighted import WeightedGraph
from sweep._kernels.control import UNLIMITED
from sweep._kernels.mixer import derive
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.continuous.adjacency import Adjacency
from sweep._solvers.continuous.rank_one import descend, penalty_range, weighted_adjacency
from sweep._solvers.continuous.relaxation import Relaxation

FIRST_PENALTY, GROWTH = 0.1, 1.1
# From a low penalty all starts meet at the top eigenvector, so later starts draw a higher one.
_WIDEST_FACTOR = 100.0


class Nmf(Relaxation):
    """Fits uuᵀ, u ≥ 0, to the adjacency matrix, under a growing penalty on missing edges."""

    name = "nmf"
    outputs = Relaxation.outputs | by_name(
        Variable("weight", "sum of the weights of the clique's edges"),
        Variable("singular_value", "largest singular value of the clique's matrix of weights"),
    )

    steps: int = Field(1000, ge=1, le=UNLIMITED, description="budget of each start")
    penalty: float = Field(
        FIRST_PENALTY, gt=0, le=1e6, description="the first penalty, in units of the paper's"
    )
    gamma: float = Field(GROWTH, gt=1, le=100, description="the penalty's growth in each step")
    weighted: bool = Field(
        False, description="seek the clique whose edge weights have the largest singular value"
    )

    def climb(self, matrix: Adjacency, run: Run, start: int) -> tuple[Floats, int]:
        balanced, last = penalty_range(matrix)
        key = derive(run.key, start)
        factor = _WIDEST_FACTOR ** (int(derive(key, 0, 0)) / 2**64) if start else 1.0
        first = min(factor * self.penalty * balanced, last)
        point, d, steps = descend(matrix, first, last, self.gamma, self.steps, key, run.control)
        # At a stationary point this is u scaled, and it also ranks the vertices where u is 0.
        return point.reward - d * point.conflict, steps

    def solve(self, graph: Any, run: Run) -> Found:
        return self._heaviest(graph, run) if self.weighted else super().solve(graph, run)

    def _heaviest(self, graph: WeightedGraph, run: Run) -> Found:
        found = None
        for clique, steps in self.cliques(weighted_adjacency(graph), run):
            weights = graph.weights_among(clique).toarray()
            value = float(np.linalg.eigvalsh(weights)[-1])
            if found is None or value > found.values["singular_value"]:
                found = Found(clique, {"weight": float(weights.sum()) / 2, "singular_value": value})
            found.values["steps"] = steps
        assert found is not None
        return found

    def products(self, shape: Shape) -> float:
        return 45

    def prepare(self, graph: Graph) -> Graph:
        return as_weighted(graph) if self.weighted else super().prepare(graph)

    @property
    def takes_weights(self) -> bool:
        return self.weighted
