"""What the solvers share that find a clique as an independent set of the complement's lists."""

from sweep._graphs.complement import ComplementGraph, non_neighbours
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._solvers.base.solver import Solver


class OnLists(Solver):
    """A solver whose `solve` is given a `ComplementGraph`, and searches its `original`."""

    def prepare(self, graph: Graph) -> Graph:
        return ComplementGraph(non_neighbours(graph))


def list_entries(shape: Shape) -> int:
    """The total length of the lists of non-neighbours."""
    return round((1 - shape.p) * shape.n * (shape.n - 1))
