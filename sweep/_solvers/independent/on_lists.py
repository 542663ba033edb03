"""What the solvers share that find a clique as an independent set of the complement's lists."""

from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._graphs.complement import ComplementGraph, non_neighbours
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._solvers.base.solver import Solver


class OnLists(Solver):
    """A solver whose `solve` is given a `ComplementGraph`, and searches its `original`."""

    def check(self, shape: Shape) -> None:
        entries = list_entries(shape)
        what = f"{self.name}, which lists all {entries // 2:,} pairs that no clique can hold,"
        require_memory(self.memory(shape), what)
        if entries >= 2**32:
            raise SweepError(f"{what} takes fewer than 2^31 of them")

    def prepare(self, graph: Graph) -> Graph:
        return ComplementGraph(non_neighbours(graph))


def list_entries(shape: Shape) -> int:
    """The total length of the lists of non-neighbours."""
    return round((1 - shape.p) * shape.n * (shape.n - 1))
