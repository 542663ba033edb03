"""pandas's and xarray's labelled tables: adjacency matrices, cross tables and lists of edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.arrays import from_array, not_a_graph
from sweep._reading.header import is_source_name, named_ends, only_number_columns
from sweep._reading.labelled import from_labelled, shared_names
from sweep._reading.listing import Listing
from sweep._reading.matrix import is_adjacency, is_symmetric
from sweep._reading.records import from_columns

_WIDEST_EDGE_LIST = 3


def from_data_array(array: Any, columns: Sequence[str] | None, weight: str) -> Listing:
    if array.ndim != 2:
        raise not_a_graph(array)
    return from_frame(array.to_pandas().rename_axis(index=None, columns=None), columns, weight)


def from_series(series: Any, columns: Sequence[str] | None, weight: str) -> Listing:
    """Values by pairs of vertices, as `stack` and `groupby` give them."""
    if series.index.nlevels != 2:
        raise SweepError("a Series is a graph only if its index has two levels, the edges' ends")
    cells = [series.index.get_level_values(level).to_numpy() for level in (0, 1)]
    names = ["level_0", "level_1", "value"]
    return from_columns(names, [*cells, series.to_numpy()], columns or names, weight)


def from_frame(frame: Any, columns: Sequence[str] | None, weight: str) -> Listing:
    if not columns and (listing := _matrix_in(_with_row_names(frame))):
        return listing
    if frame.index.nlevels == 2:
        frame = frame.reset_index(allow_duplicates=True)
    elif _may_hold_ends(frame.index, columns):
        frame = frame.reset_index(names=[frame.index.name or ""], allow_duplicates=True)
    cells = [frame.iloc[:, place].to_numpy() for place in range(frame.shape[1])]
    return from_columns([str(name) for name in frame.columns], cells, columns, weight)


def _may_hold_ends(index: Any, columns: Sequence[str] | None) -> bool:
    """As after `set_index` or `melt`. Columns that are given by number do not count the index."""
    if index.nlevels > 1:
        return False
    if columns:
        return index.name is not None and str(index.name) in columns
    if index.dtype.kind in "iu":
        return not index.is_unique or is_source_name(str(index.name))
    return bool(index.dtype.kind == "O")


def _with_row_names(frame: Any) -> Any:
    """`read_csv` leaves the names of a matrix's rows in its first column."""
    if frame.shape[1] < 3 or not _is_unnamed(frame.index) or not isinstance(frame.columns[0], str):
        return frame
    names, rest = frame.iloc[:, 0], frame.iloc[:, 1:]
    if len(frame) > 2 * rest.shape[1] or not names.is_unique:
        return frame
    matching = 2 * shared_names(names.tolist(), rest.columns.tolist()) > rest.shape[1]
    return rest.set_axis(names.tolist()) if matching else frame


def _matrix_in(frame: Any) -> Listing | None:
    crossed = frame.index.name is not None and frame.columns.name is not None
    header = [str(frame.index.name), *map(str, frame.columns[:1])]
    if not crossed and is_source_name(header[0]) and named_ends(header):
        return None
    (height, width), unnamed = frame.shape, [_is_unnamed(axis) for axis in frame.axes]
    if (height != width and unnamed[0] and not crossed) or (matrix := _numbers(frame)) is None:
        return None
    if all(unnamed) and not crossed:
        return from_array(matrix)
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    shared = shared_names(rows, columns)
    if not crossed and not height == width == shared:
        if _lists_edges(matrix, [str(name) for name in columns], shared, unnamed[1]):
            return None
        if height == width and any(unnamed):
            rows = columns = columns if unnamed[0] else rows
    return from_labelled(matrix, rows, columns, range(height), crossed=crossed)


def _lists_edges(matrix: np.ndarray, names: list[str], shared: int, unnamed: bool) -> bool:
    """For a frame of numbers whose rows and columns do not have the same names."""
    height, width = matrix.shape
    headed = bool(named_ends(names)) and not only_number_columns(names) and not shared
    if height != width:
        return headed or not shared or (unnamed and width <= _WIDEST_EDGE_LIST)
    plain = is_adjacency(matrix) or (width > 2 and is_symmetric(matrix))
    if width <= _WIDEST_EDGE_LIST:
        return headed or not (plain or (shared and not unnamed))
    return headed and not plain


def _is_unnamed(index: Any) -> bool:
    counts = index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
    return counts and index.name is None


def _numbers(frame: Any) -> np.ndarray | None:
    """The cells, with NaN where a nullable type has none, or None if some are not numbers."""
    types = set(frame.dtypes)
    if len(types) == 1 and isinstance(only := next(iter(types)), np.dtype) and only.kind in "biuf":
        return frame.to_numpy()
    if any(each.kind not in "biufO" for each in types):
        return None
    if any(isinstance(cell, str) for cell in frame.head(50).to_numpy(object).flat):
        return None
    try:
        return frame.astype(object).where(frame.notna(), np.nan).to_numpy(float)
    except (TypeError, ValueError):
        return None
