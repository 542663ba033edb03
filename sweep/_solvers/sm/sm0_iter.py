"""SM0 → iter[SM^i] (Marino and Kirkpatrick, Algorithm 4)."""

from bisect import bisect_right

from pydantic import Field

from sweep._common.arrays import Ints
from sweep._graphs.source import Shape
from sweep._graphs.streamed import AnyGraph
from sweep._solvers.base.divisible import Round
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.sm.sm0_sm import Refining

# The n at which i becomes 2, 3, and so on. The paper's table runs from 100 to 100,000, and on
# average its entries lie a factor of 3.25 apart.
_PAPERS_TABLE = (590, 1500, 7500, 13_000, 65_000)
_FIRST_N = (50, *_PAPERS_TABLE, *(65_000 * 13**j // 4**j for j in range(1, 23)))


class Sm0Iter(Refining):
    """Repeats sm0-sm on its own result until the clique stops growing."""

    name = "sm0-iter"

    i: int | None = Field(
        None, ge=1, le=1000, description="vertices kept; by default from the paper's table, by n"
    )

    def subset_size(self, n: int) -> int:
        return self.i or 1 + bisect_right(_FIRST_N, n)

    def after_gain(self, graph: AnyGraph, run: Run, clique: Ints) -> Round | Found:
        return self.refine(graph, run, clique)

    def _subsets(self, shape: Shape) -> float:
        """The subsets of all rounds. There are two or three rounds, the later ones on larger
        cliques."""
        return 3.5 * super()._subsets(shape)
