"""A set of integers held as ranges."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


class Intervals:
    def __init__(self) -> None:
        # Starts and stops in turn, rising.
        self._edges: list[int] = []

    def __bool__(self) -> bool:
        return bool(self._edges)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def first(self) -> tuple[int, int]:
        return self._edges[0], self._edges[1]

    def size(self) -> int:
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    def add(self, start: int, stop: int) -> None:
        self._set(start, stop, True)

    def remove(self, start: int, stop: int) -> None:
        self._set(start, stop, False)

    def within(self, start: int, stop: int) -> list[tuple[int, int]]:
        low, high = bisect_right(self._edges, start), bisect_left(self._edges, stop)
        edges = self._edges[low:high]
        # An odd place lies inside a range.
        if low % 2:
            edges.insert(0, start)
        if high % 2:
            edges.append(stop)
        return list(zip(edges[::2], edges[1::2], strict=True)) if start < stop else []

    def _set(self, start: int, stop: int, inside: bool) -> None:
        if start < stop:
            low, high = bisect_left(self._edges, start), bisect_right(self._edges, stop)
            opening = [] if low % 2 == inside else [start]
            closing = [] if high % 2 == inside else [stop]
            self._edges[low:high] = opening + closing


def ranges_where(mask: NDArray[np.bool_], first: int) -> list[tuple[int, int]]:
    """The runs of true values, counting from `first`."""
    edges = (np.flatnonzero(np.diff(mask, prepend=False, append=False)) + first).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
