"""Jerrum's Metropolis chain on cliques (Iovanella, Scoppola and Scoppola, section 1.3)."""

import numpy as np
from pydantic import Field

from sweep._arrays import Floats
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._solvers.budgeted import Budgeted
from sweep._solvers.lattice_gas import search
from sweep._solvers.solver import Found, Run


class Jerrum(Budgeted):
    """Walks over cliques, adding a vertex whenever it can and dropping one now and then."""

    name = "jerrum"

    fugacity: float = Field(
        30.0, ge=1, le=1e12, description="λ: a clique of k vertices has weight λ^k"
    )

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        return search(graph, run, *self.chances(graph.n), self.budget(run))

    def chances(self, n: int) -> tuple[Floats, Floats]:
        return (np.arange(n + 2) == 0).astype(float), np.full(n + 2, 1 / self.fugacity)

    def default_steps(self, shape: Shape) -> int:
        return 10**5 * shape.n

    def step_seconds(self, shape: Shape) -> float:
        return 2e-7 / shape.n
