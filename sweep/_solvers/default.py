"""What `solve` runs when no algorithm is named."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sweep._solvers.base.solver import Solver


@dataclass(frozen=True)
class DefaultAlgorithm:
    """A stand-in for an `Algorithm`, which imports numba and pydantic only when its `solver` is
    asked for. That happens where the short search has given up. `count` counts the maximum cliques,
    and `list_all` also lists them."""

    count: bool = False
    list_all: bool = False

    takes_weights = False

    @property
    def label(self) -> str:
        if self.count:
            return f"exact(count=true, keep={'all' if self.list_all else 0})"
        return "exact(local_search=0.3)"

    @cached_property
    def solver(self) -> "Solver":
        from sweep._solvers.labels import resolve

        return resolve(self.label).solver
