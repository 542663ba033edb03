"""Some of a store's runs, chosen by conditions on their coordinates and their status."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from sweep._common.stored import MEANINGS, NOT_REQUESTED
from sweep._errors import SweepError, suggestion
from sweep._store.commit import Mask, Status
from sweep._store.encoding import Position
from sweep._store.layout import Index, StoreLayout
from sweep._store.store import Store


class Selection:
    """The runs that meet some conditions. A condition is a value, a list of values, or a slice,
    which includes both of its ends. Only requested runs within the layout's axes are selected,
    since a sweep may have grown them."""

    def __init__(self, layout: StoreLayout, where: Mapping[str, Any]) -> None:
        self._layout = layout
        for axis in where.keys() - {*layout.dims, "status"}:
            raise SweepError(f"the store has no axis '{axis}'. {suggestion(axis, layout.dims)}")
        self._statuses = _chosen_statuses(where.get("status", range(len(MEANINGS))))
        self._chosen = [
            self.on_axis(axis, where[axis]) if axis in where else np.ones(length, np.bool_)
            for axis, length in zip(layout.dims, layout.shape, strict=True)
        ]

    def touched(self, positions: Iterable[Position]) -> list[Position]:
        return [p for p in sorted(positions) if all(part.any() for part in self._parts(p))]

    def cells(self, position: Position, status: Status) -> Mask:
        padded = [
            np.pad(p, (0, size - p.size))
            for p, size in zip(self._parts(position), self._layout.chunks, strict=True)
        ]
        return reduce(np.logical_and.outer, padded).ravel() & self._statuses[status]

    def _parts(self, position: Position) -> list[Mask]:
        places = zip(self._chosen, position, self._layout.chunks, strict=True)
        return [chosen[at * size : (at + 1) * size] for chosen, at, size in places]

    def on_axis(self, axis: str, given: Any) -> Mask:
        labels = (
            np.arange(self._layout.seeds) if axis == "seed" else np.array(self._layout.axes[axis])
        )
        is_text = labels.dtype.kind == "U"
        is_range = isinstance(given, slice)
        values = [given.start, given.stop] if is_range else _listed(given)
        for value in values:
            if not isinstance(value, str if is_text else Real) and not (is_range and value is None):
                raise SweepError(
                    f"{axis} must be {'text' if is_text else 'a number'}, not {value!r}"
                )
        if is_range:
            if given.step is not None:
                raise SweepError(f"a slice of {axis} cannot have a step: give a list of values")
            low, high = values
            return (
                np.ones(labels.size, np.bool_)
                & (low is None or labels >= low)
                & (high is None or labels <= high)
            )
        if axis != "seed":
            values = [self._known(axis, value) for value in values]
        return np.isin(labels, values)

    def _known(self, axis: str, value: Any) -> Any:
        labels = self._layout.axes[axis]
        if value in labels:
            return value
        if axis == "algorithm":
            from sweep._solvers.labels import resolve
            from sweep._store.admit import SeriesIndices

            with suppress(SweepError):
                if ":" not in value and (
                    label := SeriesIndices(self._layout).label(resolve(value))
                ):
                    return label
        elif isinstance(value, float) and (rounded := float(f"{value:.12g}")) in labels:
            return rounded
        if isinstance(value, str):
            raise SweepError(f"the store has no {axis} = {value!r}. {suggestion(value, labels)}")
        nearest = min(labels, key=lambda label: abs(label - value))
        raise SweepError(f"the store has no {axis} = {value!r}. The nearest is {nearest!r}")


def _listed(given: Any) -> list[Any]:
    return np.atleast_1d(
        np.asarray(list(given) if isinstance(given, set) else given, object)
    ).tolist()


def _chosen_statuses(given: Any) -> Mask:
    chosen = np.zeros(len(MEANINGS), np.bool_)
    for value in _listed(given):
        if value not in MEANINGS and value not in range(len(MEANINGS)):
            raise SweepError(
                f"there is no status {value!r}. {suggestion(str(value), MEANINGS[1:])}"
            )
        chosen[MEANINGS.index(value) if value in MEANINGS else int(value)] = True
    chosen[NOT_REQUESTED] = False
    return chosen


def series_with_runs(store: Store, *, only_incomplete: bool = False) -> set[Index]:
    """The series that have a requested run, or one that damage has left without a value."""
    everything, length, found = Selection(store.layout, {}), store.layout.chunks[-1], set[Index]()
    for position in store.positions:
        data = store.salvage(position, None if only_incomplete else [])
        cells = everything.cells(position, data.status) & (data.incomplete | (not only_incomplete))
        firsts = np.flatnonzero(cells.reshape(-1, length).any(axis=1)) * length
        found.update(map(tuple, store.layout.indices(position, firsts)[:-1].T.tolist()))
    return found
