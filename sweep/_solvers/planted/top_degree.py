"""Kučera's baseline: a large planted clique holds the vertices of highest degree."""

from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.planted.cleaning import clean_ranking
from sweep._solvers.planted.sizes import PlantedSolver


class TopDegree(PlantedSolver):
    """Cleans the k vertices of highest degree."""

    name = "top-degree"

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        return Found(clean_ranking(graph, graph.degrees(), self.sought_size(run.shape), run))

    def seconds(self, shape: Shape) -> float:
        return 5e-4 + 1e-7 * shape.n + 1e-11 * shape.n**2
