"""Metropolis chains: on the clique Hamiltonian (Iovanella, Scoppola and Scoppola, section 3.3),
with `gamma` the descent of Gheissari, Jagannath and Xu, and Jerrum's on cliques (section 1.3 of the
former)."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sweep._common.arrays import Floats
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.chains.descent import descend
from sweep._solvers.chains.lattice_gas import LatticeGas


class Metropolis(LatticeGas):
    """Flips single vertices, under the energy (missing edges) − h · (vertices).

    With `gamma`, or from the whole graph, the energy is γ · (missing edges) − (edges), and each
    step chooses among all flips.
    """

    name = "metropolis"

    beta: float = Field(6.0, gt=0, le=100, description="inverse temperature")
    h: float = Field(0.65, gt=0, lt=1, description="reward for a vertex; a missing edge costs 1")
    start: Literal["empty", "full"] = Field("empty", description="no vertex, or the whole graph")
    gamma: float | None = Field(
        None, gt=0, le=1e6, description="γ, the cost of a missing edge; start=full sets it from p"
    )

    @property
    def _descends(self) -> bool:
        return self.start == "full" or self.gamma is not None

    @model_validator(mode="after")
    def _one_energy(self) -> Self:
        if self._descends and self.h != type(self).model_fields["h"].default:
            raise ValueError("h has no part in the energy of gamma or start=full: leave it out")
        return self

    def identity(self) -> dict[str, Any]:
        identity = super().identity()
        if not self._descends:
            # Stores identify this chain without these two parameters.
            del identity["parameters"]["start"], identity["parameters"]["gamma"]
        return identity

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        if not self._descends:
            return super().solve(graph, run)
        gamma = self.gamma or _default_gamma(run.shape)
        return descend(graph, run, self.start == "full", self.beta, gamma, self.budget(run))

    def chances(self, n: int) -> tuple[Floats, Floats]:
        cost = self.beta * (np.arange(n + 2) - self.h)
        return np.exp(-np.maximum(cost, 0)), np.exp(np.minimum(cost, 0))

    def default_steps(self, shape: Shape) -> int:
        return 10 * shape.n if self._descends else super().default_steps(shape)

    def step_seconds(self, shape: Shape) -> float:
        """In a descent the set stays, at no cost, for all but about a tenth of the budget."""
        return 2e-8 + 1.3e-11 * shape.n if self._descends else super().step_seconds(shape)


def _default_gamma(shape: Shape) -> float:
    """A γ well above p / (1 − p). Only above that does deleting a typical vertex lower the
    energy."""
    return 4 * max(1, shape.p / max(1 - shape.p, 1 / (shape.n + 1)))


class Jerrum(LatticeGas):
    """Walks over cliques, adding a vertex whenever it can and dropping one now and then."""

    name = "jerrum"

    fugacity: float = Field(
        30.0, ge=1, le=1e12, description="λ: a clique of k vertices has weight λ^k"
    )

    def chances(self, n: int) -> tuple[Floats, Floats]:
        return (np.arange(n + 2) == 0).astype(float), np.full(n + 2, 1 / self.fugacity)
