"""What a search makes large: a clique's size. `weight_objective` puts its weight in that place."""

import json
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.graph import Graph
from sweep._graphs.weighting import Weight
from sweep._kernels.control import improved
from sweep._solvers.base.divisible import Arrays
from sweep._solvers.base.neighbourhoods import Neighbourhoods
from sweep._solvers.base.solver import Run


def saved_value(value: Weight) -> np.ndarray:
    """A size or weight as an array of text, since it may be a float or an integer of over 64
    bits."""
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def restored_value(saved: np.ndarray) -> Weight:
    value: Weight = json.loads(saved.tobytes())
    return value


class Clique(NamedTuple):
    """A clique's vertices, with its size or its weight as its `value`."""

    vertices: Ints
    value: Weight

    @classmethod
    def restored(cls, saved: Arrays, name: str) -> "Clique":
        return cls(saved[name], restored_value(saved[f"{name} value"]))

    def save(self, name: str) -> Arrays:
        return {name: self.vertices, f"{name} value": saved_value(self.value)}

    def or_better(self, other: "Clique") -> "Clique":
        return other if other.value > self.value else self


class Objective:
    """The objective of a search by size. Kernels search `graph`, and count in whole *units*, of
    which each vertex here has one."""

    units: Ints | None = None

    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self._run = graph, run

    def neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods.of(self.graph)

    def valued(self, vertices: Ints) -> Clique:
        return Clique(vertices, vertices.size)

    def goal(self, best: Weight, or_equal: bool = False) -> int:
        """The fewest units that a clique can have if it beats this value."""
        return int(best) + (not or_equal)

    def units_within(self, value: Weight) -> int:
        """A number of units that is worth at least as much as any clique of this value."""
        return int(value)

    def most_value(self, units: int) -> Weight:
        """The most that a clique of so many units can be worth."""
        return units

    def is_counted(self, clique: Clique) -> bool:
        """Whether a clique that a proof meets, and that ties with the best, counts as another
        maximum clique."""
        return True

    def is_at_target(self, best: Clique) -> bool:
        return self._run.target is not None and best.value >= self._run.target

    def note(self, best: Clique, steps: int) -> None:
        """Add the clique to the run's trace, if it is an improvement."""
        improved(self._run.control, best.vertices.size, steps)

    def in_run(self, vertices: Ints) -> Ints:
        """A clique of `graph`, with its vertices as the run's own graph numbers them."""
        return vertices
