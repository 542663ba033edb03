"""Counts or removes the runs that meet some conditions."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._store.editor import edit_existing
from sweep._store.folder import Location, storage_fault
from sweep._store.opening import open_store
from sweep._store.selection import Selection
from sweep._store.store import Store

# Runs by their algorithm and their status.
RunCounts = Counter[tuple[str, int]]


def count_runs(location: Location, where: Mapping[str, Any]) -> RunCounts:
    if not where:
        raise SweepError("give a condition, such as algorithm=sm1: with none, every run would go")
    return _count(open_store(location), where)


def drop_runs(
    location: Location, where: Mapping[str, Any], expected: RunCounts | None = None
) -> RunCounts:
    """Remove the runs that match, but only if they are the `expected` ones, where given."""
    if not count_runs(location, where):
        return Counter()
    try:
        with edit_existing(location) as editor:
            counts = _count(editor.store, where)
            if expected is not None and counts != expected:
                raise SweepError(
                    f"{location} has changed meanwhile, and is left as it is: try again"
                )
            editor.drop(Selection(editor.layout, where))
    except OSError as error:
        raise storage_fault(location, error) from None
    return counts


def _count(store: Store, where: Mapping[str, Any]) -> RunCounts:
    selection, counts = Selection(store.layout, where), RunCounts()
    for position in selection.touched(store.positions):
        status = store.salvage(position, []).status
        cells = np.flatnonzero(selection.cells(position, status))
        pairs = np.stack([store.layout.indices(position, cells)[0], status[cells]])
        found, numbers = np.unique(pairs, axis=1, return_counts=True)
        for (algorithm, state), number in zip(found.T.tolist(), numbers.tolist(), strict=True):
            counts[store.layout.axes["algorithm"][algorithm], state] += number
    return counts
