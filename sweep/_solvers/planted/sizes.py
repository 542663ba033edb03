"""The sizes that a search for a planted clique steers by."""

import math
from functools import lru_cache

from pydantic import Field

from sweep import theory
from sweep._errors import SweepError
from sweep._graphs.source import Shape
from sweep._solvers.base.solver import Solver


@lru_cache(maxsize=1024)
def stopping_size(n: int, p: float) -> int:
    """The size of a clique too large to be there by chance: R(n) + 2, rounded up.

    R(n) falls below the natural size where p is high, and k_max takes its place.
    """
    smooth = theory.r(n, p)
    return 2 + max(int(theory.k_max(n, p)), 0 if math.isnan(smooth) else math.ceil(smooth))


def inner_density(shape: Shape) -> float:
    """The density p, kept away from 0 and 1, for formulas that divide by p or by 1 − p."""
    margin = 1 / (shape.n**2 + 2)
    return min(max(shape.p, margin), 1 - margin)


def strength(shape: Shape, k: int) -> float:
    """How far k planted vertices stand out: the α that would do as much at p = 1/2."""
    return k * math.sqrt((1 / inner_density(shape) - 1) / max(shape.n, 1))


class PlantedSolver(Solver):
    k: int | None = Field(
        None, ge=1, description="the planted size; by default the ensemble's, or else R(n) + 2"
    )

    def told_size(self, shape: Shape) -> int:
        """The planted size, or 0 where neither the label nor the ensemble gives one."""
        return self.k or shape.planted_size

    def sought_size(self, shape: Shape) -> int:
        return min(shape.n, self.told_size(shape) or stopping_size(shape.n, shape.p))

    def check(self, shape: Shape) -> None:
        if self.k is not None and self.k > shape.n:
            raise SweepError(
                f"{self.name} cannot seek k = {self.k:,} among {shape.n:,} vertices: lower k, "
                "or leave it out to use the ensemble's planted size"
            )
