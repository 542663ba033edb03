"""A source is one point of an ensemble: given a seed, it makes a graph."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.graph import Graph
from sweep._graphs.weighting import Weighting

Point = tuple[int | float | str, ...]


def axis_value(value: float) -> float:
    """A number as an axis holds it. It has twelve significant digits, so that 0.1 + 0.3 and 0.4
    are one point, and it is never −0."""
    return float(f"{value:.12g}") + 0.0


@dataclass(frozen=True)
class Shape:
    """What is known of a graph before it is made, and all that a solver is told about it."""

    n: int
    p: float
    planted_size: int = 0


@dataclass(frozen=True)
class Instance:
    """A graph with what the solver must not see. `key` seeds the solvers' choices.

    `planted` is in random order, so its first vertex serves as the hint. With a `weighting`,
    the heaviest clique is sought.
    """

    graph: Graph
    key: np.uint64
    shape: Shape
    planted: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    weighting: Weighting | None = None


class Source(ABC):
    """An ensemble is a frozen dataclass of this kind, and each of its objects is one point.

    Its fields, which are ints or floats, are the axes of its stores and the keys of its grids in a
    job file, with the same defaults. Sources are pickled to workers, so they are small and make
    their graphs there.
    """

    ensemble: ClassVar[str]
    is_shape_known: ClassVar[bool] = True
    # Whether its graphs are the complements of the user's, whose independent sets are sought.
    complement = False

    @property
    def axes(self) -> tuple[str, ...]:
        return field_names(type(self))

    @property
    def point(self) -> Point:
        return tuple(getattr(self, axis) for axis in self.axes)

    @property
    def version(self) -> tuple[Any, ...]:
        """Whatever decides this source's graphs, beside its ensemble, its point and the seed."""
        return ()

    @property
    @abstractmethod
    def shape(self) -> Shape: ...

    @abstractmethod
    def make(self, seed: int) -> Instance:
        """Make the seed's graph, from the point and the seed alone. An error fails its runs."""

    @property
    def has_vertex_weights(self) -> bool:
        return False

    @property
    def streams(self) -> bool:
        return False

    def stream(self, seed: int) -> Instance:
        """The graph that `make` gives, with no edge made yet. A source that `streams` has it."""
        raise NotImplementedError

    def resized(self, n: int) -> "Source":
        """This point with another value on its axis n."""
        source: Any = self
        resized: Source = replace(source, n=n)
        return resized

    def seconds(self) -> float:
        """A guess at the time that `make` takes."""
        return 2e-5 + 3e-11 * self.shape.n**2

    def memory(self) -> int:
        """Peak bytes that `make` needs, the graph included."""
        return matrix_bytes(self.shape.n)

    def facts(self) -> dict[str, Any]:
        """JSON that the store keeps about this point. It refuses a change to `sha256`."""
        return {}

    def __str__(self) -> str:
        return ", ".join(f"{a} = {value}" for a, value in zip(self.axes, self.point, strict=True))


@cache
def field_names(source_class: Any) -> tuple[str, ...]:
    return tuple(each.name for each in fields(source_class))
