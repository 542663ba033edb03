"""Matches the rows of a matrix with its columns, by their names."""

import re
from collections.abc import Callable, Hashable, Sequence
from numbers import Integral

import numpy as np

from sweep._errors import SweepError
from sweep._reading.listing import Listing, names_or_numbers
from sweep._reading.matrix import from_block, from_square, is_symmetric, totals_in
from sweep._reading.words import short, whole

Names = Sequence[Hashable]

_TOTAL = re.compile(r"(grand |row |col(umn)? )?(totals?|sums?)|degree|rowsums?|colsums?", re.I)
# What R, pandas and MATLAB call a row or a column that has no name.
_PLACEHOLDER = re.compile(r"(?:v|x|var|row|col|column|\.\.\.|\[,?)?[ _]?(\d{1,9})(?:,?\])?", re.I)


def from_labelled(
    matrix: np.ndarray, rows: Names, columns: Names, numbers: Names, *, crossed: bool = False
) -> Listing:
    """`numbers` label the vertices if the names repeat. `crossed` says that the table is known to
    cross two lists of names, as `pandas.crosstab` does, so that they need have none in common."""
    matrix, rows, columns, remarks = _without_totals(matrix, list(rows), list(columns))
    listing = _aligned(matrix, rows, columns, numbers[: len(rows)], crossed)
    listing.remarks = remarks + listing.remarks
    return listing


def are_placeholders(names: Names) -> bool:
    """Whether these only count, as 0, 1, 2 and V1, V2, V3 do."""
    found = [_PLACEHOLDER.fullmatch(str(name)) for name in names]
    counts = [int(match[1]) if match else -1 for match in found]
    return any(counts == list(range(first, first + len(names))) for first in (0, 1))


def shared_names(rows: Names, columns: Names) -> int:
    return max(len(set(map(key, rows)) & set(map(key, columns))) for key in (_plain, _mangled))


def _plain(name: Hashable) -> Hashable:
    """`read_csv` gives numbers in the index and their text in the header."""
    text = str(name).strip()
    return text if (as_whole := whole(text)) is None else as_whole


def _mangled(name: Hashable) -> Hashable:
    """R's `make.names` turns `Ann Lee` into `Ann.Lee` and `7` into `X7`, and MATLAB does alike."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", str(name).lower()))


def _aligned(
    matrix: np.ndarray, rows: Names, columns: Names, numbers: Names, crossed: bool
) -> Listing:
    if list(map(_plain, rows)) == list(map(_plain, columns)):
        return _described(from_square(matrix, names_or_numbers(rows, numbers)), "in one order")
    for side, names in (("rows", rows), ("columns", columns)):
        if len(set(map(_plain, names))) < len(names):
            raise SweepError(f"two {side} of the matrix have one name: give each its own")
    if len(rows) == len(columns):
        for key in (_plain, _mangled):
            keys = set(map(key, rows))
            if (
                len(keys) == len(rows)
                and keys == set(map(key, columns))
                and (key is _plain or not crossed)
            ):
                return _described(_by_name(matrix, rows, columns, key), "matched by name")
        if not crossed and (listing := _by_place(matrix, rows, columns)):
            return listing
    if not crossed:
        _refuse_unless_crossed(matrix, rows, columns)
    listing = _described(_by_name(matrix, rows, columns, _plain), "matched by name")
    if len(listing.labels) == len(rows) + len(columns):
        listing.remarks.append("the rows and the columns share no name, so the graph is bipartite")
    return listing


def _described(listing: Listing, how: str) -> Listing:
    listing.how = f"a matrix with named rows and columns, {how}"
    return listing


def _by_name(
    matrix: np.ndarray, rows: Names, columns: Names, key: Callable[[Hashable], Hashable]
) -> Listing:
    labels = {key(name): name for name in (*columns, *rows)}
    order = list(labels)
    if len(order) > min(len(rows), len(columns)):
        order = list(dict.fromkeys(map(key, (*rows, *columns))))
        if all(isinstance(each, Integral) for each in order):
            order.sort()  # type: ignore[call-arg]
    place = {each: vertex for vertex, each in enumerate(order)}
    at = [np.array([place[key(name)] for name in side], np.int64) for side in (rows, columns)]
    return from_block(matrix, at[0], at[1], [labels[each] for each in order])


def _by_place(matrix: np.ndarray, rows: Names, columns: Names) -> Listing | None:
    """The reading in which row i and column i are one vertex, if the names leave no other."""
    unnamed = are_placeholders(rows), are_placeholders(columns)
    apart = not set(map(_plain, rows)) & set(map(_plain, columns))
    plain = is_symmetric(matrix) and len(set(np.nan_to_num(matrix.diagonal()).tolist())) == 1
    if not (any(unnamed) and (apart or plain)) and not (apart and plain and len(rows) > 2):
        return None
    listing = from_square(matrix, columns if unnamed[0] > unnamed[1] else rows)
    if not any(unnamed):
        listing.remarks.append("the rows and the columns share no name, and were matched by place")
    return _described(listing, "matched by place")


def _refuse_unless_crossed(matrix: np.ndarray, rows: Names, columns: Names) -> None:
    """A table of sources by targets lacks some rows and columns, but is not symmetric."""
    row_at, column_at = ({_plain(n): i for i, n in enumerate(side)} for side in (rows, columns))
    shared = [key for key in row_at if key in column_at]
    if not shared:
        raise SweepError(
            f"the {len(rows):,} rows and {len(columns):,} columns of the table share no name, so "
            "it is no adjacency matrix. If it lists edges, name their ends with --columns A,B"
        )
    if are_placeholders(columns) and len(columns) > 3 and (np.abs(matrix).sum(axis=0) == 2).all():
        raise SweepError(
            "each column has two entries, so this may be a matrix of incidences: list the edges, "
            "one to a row"
        )
    core = matrix[np.ix_([row_at[key] for key in shared], [column_at[key] for key in shared])]
    joined = np.nan_to_num(core[~np.eye(len(shared), dtype=np.bool_)]).any()
    # Rows from 0 and columns from 1 may be one list of vertices, which then has no loops.
    shifted = are_placeholders(rows) and are_placeholders(columns) and len(rows) == len(columns)
    shifted = shifted and bool(core.diagonal().any() or not np.nan_to_num(matrix.diagonal()).any())
    if (joined and is_symmetric(core)) or (len(rows) > 2 and is_symmetric(matrix)) or shifted:
        side, odd = next(
            (side, name)
            for side, names in (("column", columns), ("row", rows))
            for name in names
            if _plain(name) not in row_at or _plain(name) not in column_at
        )
        raise SweepError(
            f"the matrix has a {side} '{short(odd)}' and no {'column' if side == 'row' else 'row'} "
            "of that name: give the rows and the columns the same names"
        )


def _without_totals(
    matrix: np.ndarray, rows: list[Hashable], columns: list[Hashable]
) -> tuple[np.ndarray, Names, Names, list[str]]:
    """Takes away a last row or column that holds the sums of the others."""
    if min(matrix.shape) < 2:
        return matrix, rows, columns, []
    below, beside, grand = totals_in(matrix)
    titled = [bool(_TOTAL.fullmatch(str(side[-1]).strip())) for side in (rows, columns)]
    # With a grand total in the corner, the sums speak for themselves in any language.
    both = below and beside and grand and (len(rows) > 2 or rows[-1] == columns[-1] == "All")
    height = len(rows) - int(both or (below and titled[0]))
    width = len(columns) - int(both or (beside and titled[1]))
    if (height, width) != matrix.shape:
        name = (columns if width < len(columns) else rows)[-1]
        remark = f"took '{short(name)}' for the totals"
        return matrix[:height, :width], rows[:height], columns[:width], [remark]
    if all(titled) and (matrix[-1] > 1).any():
        raise SweepError(
            f"'{short(rows[-1])}' does not hold the sums of the other rows: delete that row and "
            "column, or give the vertex another name"
        )
    return matrix, rows, columns, []
