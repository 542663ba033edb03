"""Vertex weights, as a search for the heaviest clique is given them."""

import math
from dataclasses import dataclass, field

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._graphs.graph import Graph

Weight = int | float


@dataclass(frozen=True)
class Weighting:
    """The weight of each vertex. The `required` vertices are joined to all others, and are in the
    clique whatever they weigh."""

    values: Weights
    required: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @classmethod
    def of_graph(cls, graph: Graph) -> "Weighting | None":
        return None if graph.vertex_weights is None else cls(graph.vertex_weights)

    @property
    def is_whole(self) -> bool:
        return self.values.dtype.kind == "i"

    @property
    def useful(self) -> Ints:
        """The vertices that a search chooses among: those that weigh over 0, and are not
        required."""
        is_useful = self.values > 0
        is_useful[self.required] = False
        return np.flatnonzero(is_useful)

    def of(self, clique: Ints) -> Weight:
        """A clique's weight. The sum is exact, and for floats is rounded once, so it does not
        depend on the order."""
        weights = self.values[clique].tolist()
        return sum(weights) if self.is_whole else math.fsum(weights)
