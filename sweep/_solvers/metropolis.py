"""Metropolis on the clique Hamiltonian (Iovanella, Scoppola and Scoppola, section 3.3)."""

import numpy as np
from pydantic import Field

from sweep._arrays import Floats
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._solvers.budgeted import Budgeted
from sweep._solvers.lattice_gas import search
from sweep._solvers.solver import Found, Run


class Metropolis(Budgeted):
    """Flips single vertices, under the energy (missing edges) − h · (vertices)."""

    name = "metropolis"

    beta: float = Field(6.0, gt=0, le=100, description="inverse temperature")
    h: float = Field(0.65, gt=0, lt=1, description="reward for a vertex; a missing edge costs 1")

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        return search(graph, run, *self.chances(graph.n), self.budget(run))

    def chances(self, n: int) -> tuple[Floats, Floats]:
        cost = self.beta * (np.arange(n + 2) - self.h)
        return np.exp(-np.maximum(cost, 0)), np.exp(np.minimum(cost, 0))

    def default_steps(self, shape: Shape) -> int:
        return 10**5 * shape.n

    def step_seconds(self, shape: Shape) -> float:
        return 5e-6 / shape.n
