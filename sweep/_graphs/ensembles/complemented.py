"""A point of any ensemble, in whose graphs independent sets are sought."""

from dataclasses import dataclass
from typing import Any

from sweep._common.stored import COMPLEMENT
from sweep._graphs.complement import complement_of
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.ensembles.own import OwnSource
from sweep._graphs.source import Instance, Point, Shape, Source
from sweep._graphs.streamed import BYTES_PER_LISTED_EDGE, are_lists_smaller


@dataclass(frozen=True)
class Complemented(Source):
    """The complements of the very graphs that `original` makes. A user's model may plant an
    independent set. Ours plant cliques, with which no result is then compared."""

    complement = True

    original: Source

    @property
    def ensemble(self) -> str:  # type: ignore[override]
        return self.original.ensemble + COMPLEMENT

    @property
    def is_shape_known(self) -> bool:  # type: ignore[override]
        return self.original.is_shape_known

    @property
    def axes(self) -> tuple[str, ...]:
        return self.original.axes

    @property
    def point(self) -> Point:
        return self.original.point

    @property
    def version(self) -> tuple[Any, ...]:
        return self.original.version

    @property
    def shape(self) -> Shape:
        return self._inverted(self.original.shape)

    def make(self, seed: int) -> Instance:
        made = self.original.stream(seed) if self.original.streams else self.original.make(seed)
        shape = self._inverted(made.shape)
        planted = made.planted[: shape.planted_size]
        return Instance(complement_of(made.graph), made.key, shape, planted, made.weighting)

    def resized(self, n: int) -> Source:
        return Complemented(self.original.resized(n))

    def seconds(self) -> float:
        return self.original.seconds()

    def memory(self) -> int:
        n, p = self.original.shape.n, self.original.shape.p
        if self.original.streams and are_lists_smaller(n, p):
            return int(200 * n + BYTES_PER_LISTED_EDGE * p * n**2 / 2)
        held, matrix = self.original.memory(), matrix_bytes(n)
        return held if held < matrix else held + matrix

    def _inverted(self, shape: Shape) -> Shape:
        is_own = isinstance(self.original, OwnSource)
        return Shape(shape.n, 1 - shape.p, shape.planted_size if is_own else 0)
