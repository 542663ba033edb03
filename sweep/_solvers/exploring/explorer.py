"""What the exploring solvers share: the problem's parameters, and how a run is scored."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import Field

from sweep._common.variables import Role, Trait, Variable, by_name
from sweep._errors import SweepError
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.mixer import derive
from sweep._solvers.base.solver import Found, Run, Solver
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior
from sweep._solvers.exploring.search import Heuristic, Search

CHOOSING, BLURRING = range(2)


class Explorer(Solver):
    """A solver that explores a graph vertex by vertex. Its heuristic is made from the known graph
    and a prior, and is never handed the whole graph.

    A search that fails has `explored` = inf. Its true cost is more than it paid, so that figure
    would lower a mean unseen, and so would NaN, which xarray and pandas skip.
    """

    outputs = by_name(
        Variable("explored", "vertices explored to find a k-clique; inf if none was found"),
        Variable("found", "1 if a k-clique was found, else 0", Role.SHARE),
        Variable("paid", "vertices explored, whether or not a k-clique was found"),
    )
    traits = frozenset({Trait.EXPLORES})
    takes_probabilities: ClassVar[bool] = False
    seconds_per_edge: ClassVar[float] = 1e-6

    k: int | None = Field(None, ge=1, description="size of clique to find; else the planted size")
    budget: int | None = Field(None, ge=0, description="most vertices to explore")
    start: int = Field(0, ge=0, description="number of the first vertex, counted from 0")

    @abstractmethod
    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> Heuristic: ...

    def prior(self, graph: SparseGraph, shape: Shape, key: np.uint64) -> Prior | None:
        """The knowledge that this method is granted, simulated from the graph."""
        return None

    def on_graph(self, known: Known, graph: SparseGraph, shape: Shape, key: np.uint64) -> Heuristic:
        prior = self.prior(graph, shape, derive(key, BLURRING))
        return self.heuristic(known, derive(key, CHOOSING), prior)

    def solve(self, graph: SparseGraph, run: Run) -> Found:
        self.check(run.shape)
        k = min(self.k or run.shape.planted_size, int(run.target or graph.n + 1))
        known = Known(self.start, k, run.control)
        search = Search(known, self.on_graph(known, graph, run.shape, run.key))
        found = search.run(lambda v: graph._neighbours(v).tolist(), self.budget) == "found"
        paid = len(search.order)
        values = {"explored": paid if found else math.inf, "found": float(found), "paid": paid}
        return Found(np.array(search.clique), values)

    def graph_needed(self) -> SweepError:
        return SweepError(
            f"{self.name} needs the whole graph, from a file or networkx. For a function or "
            "a URL choose from: random, known-degree, clique-star, rclique-star"
        )

    def check(self, shape: Shape) -> None:
        if not (self.k or shape.planted_size):
            raise SweepError(
                f"nothing is planted, so {self.name} needs the size of clique to look for: "
                f"write {self.name}(k=5)"
            )
        if self.start >= shape.n > 0:
            raise SweepError(f"there is no vertex {self.start}: start from 0 to {shape.n - 1}")

    def prepare(self, graph: Graph) -> SparseGraph:
        if isinstance(graph, SparseGraph):
            return graph
        return SparseGraph.from_edges(graph.n, graph.edges(), graph.labels)

    def seconds(self, shape: Shape) -> float:
        return 1e-4 + self.seconds_per_edge * shape.n * (2 + shape.p * shape.n / 2)

    def memory(self, shape: Shape) -> int:
        return int(shape.n * (700 + 120 * shape.p * shape.n))
