"""What the continuous methods share: climb from a start, round to a clique, perhaps start again."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Any

from pydantic import Field

from sweep._common.arrays import Floats, Ints
from sweep._common.variables import STEPS, Trait, by_name
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import TARGET, UNLIMITED, improved, must_stop
from sweep._solvers.base.solver import Found, Run, Solver
from sweep._solvers.continuous.adjacency import Adjacency, adjacency_of, round_to_clique

_STARTS_WITHOUT_A_LIMIT = 100


class Relaxation(Solver):
    outputs = by_name(STEPS)

    steps: int = Field(10_000, ge=1, le=UNLIMITED, description="budget of each start")
    starts: int | None = Field(
        1, ge=1, le=UNLIMITED, description="none: as many as the time limit allows, or else 100"
    )

    @abstractmethod
    def climb(self, matrix: Adjacency, run: Run, start: int) -> tuple[Floats, int]:
        """Climb from the start with this number. Returns a score for each vertex, and the steps
        taken."""

    @abstractmethod
    def products(self, shape: Shape) -> float:
        """About how many products with the whole matrix cost as much as one start."""

    def solve(self, graph: Any, run: Run) -> Found:
        found = None
        for clique, steps in self.cliques(adjacency_of(graph), run):
            improved(run.control, clique.size, steps)
            if found is None or clique.size > found.clique.size:
                found = Found(clique)
            found.values["steps"] = steps
        assert found is not None
        return found

    def cliques(self, matrix: Adjacency, run: Run) -> Iterator[tuple[Ints, int]]:
        """Each start's clique, with the steps taken so far."""
        starts = self.starts or (UNLIMITED if run.time_limit else _STARTS_WITHOUT_A_LIMIT)
        steps = 0
        for start in count():
            scores, taken = self.climb(matrix, run, start)
            clique, steps = round_to_clique(matrix, scores), steps + taken
            yield clique, steps
            enough = clique.size >= min(matrix.n, run.control[TARGET])
            if enough or start + 1 == starts or must_stop(run.control):
                return

    def prepare(self, graph: Graph) -> Graph:
        if isinstance(graph, SparseGraph) and 8 * graph.targets.size < graph.n**2:
            return graph
        return graph._dense()

    def makes_matrix(self, shape: Shape) -> bool:
        return 8 * shape.p >= 1

    def seconds(self, shape: Shape) -> float:
        product = 1e-8 * shape.n + min(1.2e-10, 1e-9 * shape.p) * shape.n**2
        starts = self.starts or _STARTS_WITHOUT_A_LIMIT
        return starts * (5e-5 + min(self.products(shape), self.steps) * product)

    def memory(self, shape: Shape) -> int:
        return 96 * shape.n

    @property
    def traits(self) -> frozenset[Trait]:  # type: ignore[override]
        return frozenset() if self.starts == 1 else frozenset({Trait.ANYTIME})

    @property
    def runs_to_limit(self) -> bool:
        return self.starts is None
