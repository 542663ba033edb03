"""Tables of edges that are held in memory, as a DataFrame, an array or a list of pairs is."""

import math
import sys
from collections.abc import Hashable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._reading.choice import choose, columns_of
from sweep._reading.listing import Listing
from sweep._reading.words import counted, short, value

_ROWS_SEEN = 1000


def from_columns(
    names: Sequence[str] | None,
    cells: Sequence[np.ndarray],
    wanted: Sequence[str] | None,
    weight: str = "weight",
) -> Listing:
    """`cells` holds an array for each column, and `wanted` the columns that the user named.
    The column named `weight` holds the values, unless a third is wanted."""
    if len(cells) < 2:
        raise SweepError("a table of edges needs two columns")
    m = len(cells[0])
    seen = np.unique([*range(min(m, _ROWS_SEEN)), *np.linspace(0, m - 1, min(m, _ROWS_SEEN))])
    sample = [
        ["" if is_missing(cell) else str(cell) for cell in column[seen.astype(int)]]
        for column in cells
    ]
    columns = columns_of(names, list(zip(*sample, strict=True)))
    choice = choose(columns, wanted)
    if weight != "weight" and names and len(wanted or ()) < 3:
        choice.values = [column for column in columns if column.name == weight]
        if not choice.values:
            raise SweepError(f"no column is named {weight!r}: name the one that holds weights")
    if "real" in (choice.source.kind, choice.target.kind) and not (wanted or choice.is_named):
        raise SweepError("this table holds fractions in place of vertices, and is no square matrix")
    vertices, labels = numbered(cells[choice.source.place], cells[choice.target.place])
    whole = (vertices >= 0).all(axis=1)
    listing = Listing(labels, vertices[whole])
    if not whole.all():
        lone = counted(int(np.count_nonzero(~whole)), "row")
        listing.remarks.append(f"took {lone} with a missing end for no edge")
    if choice.values:
        listing.weights = lambda: as_values(cells[choice.values[0].place][whole])
        listing.optional_weights = True
    return choice.finish(listing)


def is_missing(cell: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if cell is None or (pandas and (cell is pandas.NA or cell is pandas.NaT)):
        return True
    return isinstance(cell, float | np.floating) and math.isnan(cell)


def numbered(sources: np.ndarray, targets: np.ndarray) -> tuple[Ints, list[Hashable]]:
    """As in a file, whole numbers keep their order, and names come in order of appearance.
    A missing end is −1."""
    if sources.dtype == targets.dtype and sources.dtype.kind in "iu":
        labels, vertices = np.unique(np.column_stack([sources, targets]), return_inverse=True)
        return vertices.reshape(-1, 2).astype(np.int64), labels.tolist()
    ends = [end for pair in zip(sources.tolist(), targets.tolist(), strict=True) for end in pair]
    try:
        order = in_order([end for end in dict.fromkeys(ends) if not is_missing(end)])
    except TypeError:
        raise SweepError("a vertex must be hashable, as numbers, text and tuples are") from None
    place = {label: vertex for vertex, label in enumerate(order)}
    return np.array([place.get(end, -1) for end in ends], np.int64).reshape(-1, 2), order


def in_order(labels: list[Any]) -> list[Hashable]:
    """pandas turns 7 into 7.0 in a column that has a blank."""
    labels = [label.item() if isinstance(label, np.number | np.str_) else label for label in labels]
    if all(
        isinstance(each, Integral) or (isinstance(each, float) and each.is_integer())
        for each in labels
    ):
        return [*sorted(map(int, labels))]
    return labels


def as_values(cells: Any) -> Floats:
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return cells if cells.dtype.kind == "f" else cells.astype(float)
    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        number = (
            math.nan
            if is_missing(cell)
            else cell
            if isinstance(cell, Real | np.bool_)
            else value(str(cell))
        )
        if number is None:
            raise SweepError(f"the value '{short(cell)}' is not a number")
        try:
            values[i] = number
        except OverflowError:
            raise SweepError("a value is too large for a floating-point number") from None
    return values
