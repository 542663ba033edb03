"""What a search makes large: a clique's size, or its weight.

Kernels know only positive integers. So in a search by weight, vertices that weigh 0 or less are
left out, as they cannot help. Floats, and integers whose sum could overflow, are scaled by a power
of two and rounded up, into units. So a clique never weighs more than its units say, and no bound on
units can lose it. Each clique that a kernel finds is weighed again, by the true weights.
"""

import json
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._graphs.containing import part_on
from sweep._graphs.graph import Graph
from sweep._graphs.weighting import Weight
from sweep._kernels.control import improved, improved_weight
from sweep._solvers.base.divisible import Arrays
from sweep._solvers.base.neighbourhoods import Neighbourhoods, heavy_neighbourhoods, searchable
from sweep._solvers.base.ordered import MOST_UNITS, UNIT_BITS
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
    which each vertex here has one. A search of only a part of the run's graph is not traced.
    A `control` may cut the work on a large graph short, with `StoppedOrdering`."""

    units: Ints | None = None
    is_traced = True

    def __init__(self, graph: Graph, run: Run, control: Ints | None = None) -> None:
        self.graph, self._run, self._control = graph, run, control

    def neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods.of(self.graph, self._control)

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


class WeightObjective(Objective):
    """The objective of a search by weight. Values include the required vertices, which `graph`
    lacks. That graph may be empty."""

    units: Ints

    def __init__(self, graph: Graph, run: Run, control: Ints | None = None) -> None:
        assert run.weighting is not None
        self.weighting = run.weighting
        values, required = run.weighting.values, run.weighting.required
        self._vertices = useful = run.weighting.useful
        graph = graph if useful.size == graph.n else searchable(part_on(graph, useful))
        super().__init__(graph, run, control)
        self._offset = sum(map(Fraction, values[required].tolist()), Fraction())
        self.units, self._scale = _in_units(values[useful], self.graph, control)

    def answers_if_empty(self) -> Ints:
        """The run's heaviest cliques where `graph` is empty, one in each row."""
        values, required = self.weighting.values, self.weighting.required
        return required[None] if required.size else np.argwhere(values == values.max())

    def neighbourhoods(self) -> Neighbourhoods:
        return heavy_neighbourhoods(self.graph, self.units, self._control)

    def valued(self, vertices: Ints) -> Clique:
        return Clique(vertices, self.weighting.of(self.in_run(vertices)))

    def goal(self, best: Weight, or_equal: bool = False) -> int:
        if not or_equal:
            best = best + 1 if self.weighting.is_whole else math.nextafter(best, math.inf)
        return min(max(1, self._units_reaching(best)), MOST_UNITS)

    def units_within(self, value: Weight) -> int:
        return self._units_reaching(value) if self.weighting.is_whole else self.goal(value)

    def most_value(self, units: int) -> Weight:
        exact = units / self._scale + self._offset
        return math.floor(exact) if self.weighting.is_whole else float(exact)

    def is_counted(self, clique: Clique) -> bool:
        """Whether a clique that ties with the best is maximal, and so counts. A sum of floats may
        lose a light vertex, and then a part of a clique ties with the whole."""
        return self.weighting.is_whole or not self.graph._joined_to_all(clique.vertices).size

    @property
    def target_units(self) -> int:
        """The units at which a search may stop, to have its clique weighed against the target."""
        target = self._run.target
        if target is None or target > self.most_value(MOST_UNITS):
            return MOST_UNITS
        return self.goal(target, or_equal=True)

    def note(self, best: Clique, steps: int) -> None:
        improved_weight(self._run.control, best.value, steps)

    def in_run(self, vertices: Ints) -> Ints:
        return np.concatenate([self._vertices[vertices], self.weighting.required])

    def _units_reaching(self, weight: Weight) -> int:
        """The fewest units that a clique of this weight or more can have."""
        if self.weighting.is_whole:
            return math.ceil((math.ceil(weight) - self._offset) * self._scale)
        # Sums from halfway to the float below are rounded to it, but for a tie that goes down.
        halfway = (Fraction(float(weight)) + Fraction(math.nextafter(weight, -math.inf))) / 2
        units = math.ceil((halfway - self._offset) * self._scale)
        return units + (self.most_value(units) < weight)


def _in_units(weights: Weights, graph: Graph, control: Ints | None) -> tuple[Ints, Fraction]:
    """Each vertex's units, and how many units make a weight of 1.

    The units are as fine as a clique's sum allows. As a rule they are much finer than that sum's
    last digit as a float, so cliques that tie with the best are pruned as they are for integers."""
    is_whole = weights.dtype.kind == "i"
    if not weights.size or (is_whole and weights.sum(dtype=np.float64) < 2**UNIT_BITS):
        return weights.astype(np.int64), Fraction(1)
    largest_clique = Neighbourhoods.of(graph, control).colours(0)
    exponent = UNIT_BITS - math.frexp(np.sort(weights)[-largest_clique:].sum(dtype=np.float64))[1]
    if is_whole:
        shift = max(0, -exponent)
        return -(-weights.astype(np.int64) >> shift), Fraction(1, 2**shift)
    units = np.ceil(np.ldexp(weights, exponent)).astype(np.int64)
    return np.maximum(units, 1), Fraction(2) ** exponent
