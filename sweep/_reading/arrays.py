"""Arrays of numpy and scipy: adjacency matrices, and tables of edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.listing import Listing
from sweep._reading.matrix import (
    from_entries,
    from_square,
    is_adjacency,
    is_symmetric,
    summed,
)
from sweep._reading.records import from_columns

_FEWEST_IN_ROWS = 4


def from_array(array: Any, columns: Sequence[str] | None = None, first: int = 0) -> Listing:
    """The vertices of a matrix are labelled from `first`."""
    if hasattr(array, "tocoo"):
        return _from_sparse(array, first)
    if (names := array.dtype.names) and array.ndim == 1:
        cells = [np.asarray(array[name]) for name in names]
        if all(each.ndim == 1 and each.dtype.kind != "V" for each in cells):
            return from_columns(names, cells, columns)
    if array.ndim != 2 or array.dtype.kind not in "biufOU":
        raise not_a_graph(array)
    height, width = array.shape
    numeric = array.dtype.kind in "biuf"
    if numeric and height == width and not columns:
        if np.ma.isMaskedArray(array):
            return _from_masked(array, first)
        if height in (2, 3) and _could_be_edges(np.asarray(array)):
            raise SweepError(
                f"this {height} × {height} array may be a matrix or a list of edges: give "
                "--columns 1,2 for edges, or else put 0 on the diagonal"
            )
        return from_square(np.asarray(array), range(first, first + height))
    table = np.asarray(
        np.ma.filled(array.astype(object), np.nan) if np.ma.is_masked(array) else array
    )
    if not columns:
        if height == 2 and width >= _FEWEST_IN_ROWS:
            table = table.T
        binary = numeric and len(table) > 1 and np.isin(table, (0, 1)).all()
        if binary or table.shape[1] not in (2, 3):
            raise not_a_graph(array)
    listing = from_columns(None, list(table.T), columns)
    if table.shape != array.shape:
        listing.how = "a row of sources and a row of targets"
    return listing


def not_a_graph(array: Any) -> SweepError:
    return SweepError(
        "a graph is a square adjacency matrix of numbers, a list or table of edges, or a graph "
        "of sweep, networkx, igraph or rustworkx, "
        f"not an array of shape {array.shape} and type {array.dtype}"
    )


def _could_be_edges(array: np.ndarray) -> bool:
    ends = array[:, :2].astype(float)
    if not np.isfinite(ends).all() or (ends % 1).any() or (ends < 0).any():
        return False
    similarities = len(set(array.diagonal().tolist())) == 1 or (
        len(array) == 3 and is_symmetric(array)
    )
    return not (similarities or is_adjacency(array) or (ends[:, 0] == ends[:, 1]).any())


def _from_masked(array: Any, first: int) -> Listing:
    """A masked entry is no edge, whatever the threshold, and that needs no remark."""
    hidden = np.ma.getmaskarray(array)
    listing = from_square(np.asarray(array.filled(0)), range(first, first + len(array)))
    listing.zeros = lambda: np.argwhere(~hidden & (np.asarray(array.data) == 0))
    return listing


def _from_sparse(matrix: Any, first: int) -> Listing:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise not_a_graph(matrix)
    try:
        if hasattr(matrix, "check_format"):  # scipy's loops trust the indices.
            matrix = matrix.copy()
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():  # scipy skips this if the last of them is 0.
                raise ValueError("its offsets fall")
        entries = matrix.tocoo()
    except ValueError as error:
        raise SweepError(f"the sparse matrix is damaged ({error})") from None
    n, ends, values = (
        matrix.shape[0],
        np.column_stack(entries.coords).astype(np.int64),
        entries.data,
    )
    if not getattr(matrix, "has_canonical_format", True):
        ends, values = summed(ends, values, n)
    return from_entries(ends, values, range(first, first + n))
