"""The explored part of a graph: all that a heuristic is ever shown of it."""

from collections.abc import Iterable

from sweep._common.arrays import Ints
from sweep._kernels.control import must_stop

_STEPS_BETWEEN_LOOKS, _NEIGHBOURS_BETWEEN_LOOKS = 64, 512


class Stopped(Exception):
    """The run's time is up, or it was cancelled."""


class Known:
    """The known part of a graph. A known vertex is explored or on the frontier. Each known edge has
    an explored end.

    `inner[v]` holds v's explored neighbours, for every known v. `outer[v]` holds its neighbours
    on the frontier, for every explored v. `frontier` keeps the order of discovery.
    """

    def __init__(self, start: int, k: int, control: Ints) -> None:
        self.k = k
        self.inner: dict[int, set[int]] = {start: set()}
        self.outer: dict[int, set[int]] = {}
        self.frontier: dict[int, None] = {start: None}
        self.control, self._steps = control, 0

    def reveal(self, vertex: int, neighbours: Iterable[int]) -> list[int]:
        """Explore a frontier vertex, and return its neighbours that remain on the frontier."""
        inner, outer = self.inner, self.outer
        del self.frontier[vertex]
        for other in inner[vertex]:
            outer[other].remove(vertex)
            inner[other].add(vertex)
        touched = []
        for count, other in enumerate(neighbours, 1):
            if not count % _NEIGHBOURS_BETWEEN_LOOKS:
                self.poll()
            if other == vertex:
                continue
            if other not in inner:
                inner[other] = set()
                self.frontier[other] = None
            if other in outer:
                # A link counts from either end, and `other` may not have listed this one.
                inner[vertex].add(other)
            elif vertex not in inner[other]:
                touched.append(other)
            inner[other].add(vertex)
        outer[vertex] = set(touched)
        return touched

    def tick(self) -> None:
        """Count a few microseconds of work, and now and then `poll`."""
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_LOOKS == 0:
            self.poll()

    def poll(self) -> None:
        if must_stop(self.control):
            raise Stopped
