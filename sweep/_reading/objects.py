"""Lists the edges of whatever a user holds in Python."""

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from numbers import Real
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.arrays import from_array, not_a_graph
from sweep._reading.frames import from_data_array, from_frame, from_series
from sweep._reading.header import named_ends
from sweep._reading.libraries import from_library
from sweep._reading.listing import Listing
from sweep._reading.matrix import is_adjacency
from sweep._reading.nested import from_neighbours, neighbour_lists_in
from sweep._reading.options import ReadOptions
from sweep._reading.records import from_columns

_MOST_KEYS = 200


def listing_of(given: Any, options: ReadOptions, weight: str) -> Listing:
    """`weight` names the attribute or the column that holds the edges' values."""
    listing = _listed(given, options, weight)
    if options.columns and not listing.has_columns:
        raise SweepError("only a table of edges has columns to choose: name none")
    return listing


def _listed(given: Any, options: ReadOptions, weight: str) -> Listing:
    columns = options.columns
    if hasattr(given, "iloc"):
        return (from_frame if given.ndim == 2 else from_series)(given, columns, weight)
    if hasattr(given, "to_pandas") and hasattr(given, "dims") and hasattr(given, "ndim"):
        return from_data_array(given, columns, weight)
    if listing := from_library(given, weight):
        return listing
    if hasattr(given, "tocoo") or np.ma.isMaskedArray(given):
        return from_array(given, columns)
    if (
        hasattr(given, "__array__")
        or isinstance(given, str | bytes)
        or not isinstance(given, Iterable)
    ):
        try:
            array = np.asarray(given)
        except (TypeError, ValueError):
            raise not_a_graph(np.empty((), object)) from None
        return _from_bare_array(array, options)
    if (
        isinstance(given, Mapping)
        and not hasattr(given, "data")
        and not hasattr(given, "isdisjoint")
    ):
        if given and all(
            isinstance(key, tuple) and len(key) == 2 and isinstance(value, Real)
            for key, value in given.items()
        ):
            return _from_rows([(*key, value) for key, value in given.items()], options, weight)
        if _holds_columns(given, columns):
            cells = [np.fromiter(column, object) for column in given.values()]
            return from_columns(list(given), cells, columns, weight)
        return from_neighbours(given, weight)
    return _from_rows(list(given), options, weight)


def _holds_columns(given: Mapping[Any, Any], wanted: Sequence[str] | None) -> bool:
    """Whether the keys are such as source and target, and not vertices with their neighbours."""
    parts = list(given.values())
    if not all(isinstance(key, str) for key in given) or len(given) > _MOST_KEYS:
        return False
    if any(isinstance(part, str | Mapping | Set) or not isinstance(part, Sized) for part in parts):
        return False
    if len(set(map(len, parts))) != 1:
        return False
    listed = any(isinstance(cell, str) and cell in given for part in parts for cell in part)
    return bool(wanted or (named_ends(list(given)) and not listed))


def _from_bare_array(array: np.ndarray, options: ReadOptions) -> Listing:
    square = array.ndim == 2 and array.shape[0] == array.shape[1] and not options.columns
    if square and array.dtype.kind == "O" and all(isinstance(cell, Real) for cell in array.flat):
        array = array.astype(float)
    if square and array.dtype.kind == "f" and options.threshold is None:
        missing = np.isnan(array)
        if (missing != missing.T).any():
            raise SweepError("the adjacency matrix holds NaN: write 0 where there is no edge")
    return from_array(array, options.columns)


def _from_rows(rows: list[Any], options: ReadOptions, weight: str) -> Listing:
    """The rows of a matrix, edges as pairs or triples, or each vertex's neighbours."""
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(key for row in rows for key in row))
        cells = [np.fromiter((row.get(name) for row in rows), object) for name in names]
        return from_columns(list(map(str, names)), cells, options.columns, weight)
    if any(isinstance(row, str | bytes | Mapping) or not isinstance(row, Iterable) for row in rows):
        raise not_a_graph(np.empty(len(rows), object))
    tuples = all(isinstance(row, tuple | set | frozenset) for row in rows)
    rows = [row if isinstance(row, Sequence) else list(row) for row in rows]
    widths = set(map(len, rows))
    numeric = all(isinstance(cell, Real | np.bool_) for row in rows[:3] for cell in row)
    if widths == {len(rows)} and numeric and not options.columns:
        matrix = np.asarray(rows)
        whole = (
            matrix.dtype.kind in "biuf"
            and np.isfinite(matrix).all()
            and not (matrix[:, :2] % 1).any()
        )
        paired = tuples and whole and len(rows) in (2, 3) and not np.isin(matrix, (0, 1)).all()
        if not paired or (len(rows) == 3 and is_adjacency(matrix)):
            return _from_bare_array(matrix, options)
    if not (options.columns or (tuples and widths <= {2, 3})):
        if listing := neighbour_lists_in(rows):
            return listing
        if len(widths) > 1:
            raise SweepError("an adjacency matrix needs rows of equal length")
        if numeric and widths != {2}:
            return _from_bare_array(np.asarray(rows), options)
    if not (widths <= {2, 3} or (options.columns and len(widths) == 1)):
        raise not_a_graph(np.empty((len(rows), max(widths)), object))
    cells = [
        np.fromiter((_cell(row, place, weight) for row in rows), object, len(rows))
        for place in range(max(widths, default=2))
    ]
    return from_columns(None, cells, options.columns or ("1", "2"), weight)


def _cell(row: Sequence[Any], place: int, weight: str) -> Any:
    cell = row[place] if place < len(row) else None
    return cell.get(weight) if place > 1 and isinstance(cell, Mapping) else cell
