"""Tells a matrix from as many edges as columns, and matches its rows with its columns."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from numbers import Integral

import numpy as np

from sweep._errors import SweepError
from sweep._reading.listing import Listing, names_or_numbers
from sweep._reading.rules import Rules, Unfit
from sweep._reading.shapes.entries import from_block, from_square
from sweep._reading.shapes.names import (
    are_pandas_defaults,
    are_placeholders,
    named_ends,
)
from sweep._reading.words import is_count, is_number, short, whole

Names = Sequence[Hashable]

_TOTAL = re.compile(r"(grand |row |col(umn)? )?(totals?|sums?)|degree|rowsums?|colsums?", re.I)
# A plain list of edges has two ends and a weight, and hardly any list has more than 20 columns.
EDGE_COLUMNS, _WIDEST_EDGE_LIST = 3, 20


@dataclass(frozen=True)
class Matrix:
    """A block of values that may be a matrix, with the names that its sides have.

    `corner` stands above the names of the rows. `set_apart` says that the names are written unlike
    values. `crossed` says that the table is known to cross two lists of names, as `pandas.crosstab`
    does, so that they need have none in common.
    """

    values: np.ndarray
    rows: Names = ()
    columns: Names = ()
    corner: str = ""
    set_apart: bool = False
    crossed: bool = False

    @cached_property
    def n(self) -> int:
        """The side of the square, or 0 if the block is none."""
        return len(self.values) if self.values.shape[0] == self.values.shape[1] else 0

    @cached_property
    def known(self) -> np.ndarray:
        return np.nan_to_num(self.values.astype(float), posinf=0, neginf=0)

    @cached_property
    def shared(self) -> int:
        return shared_names(self.rows, self.columns)

    @cached_property
    def header(self) -> list[str]:
        return list(map(str, self.columns))

    @property
    def has_default_header(self) -> bool:
        """Whether the columns are numbered as pandas or R numbers those of a list of edges."""
        height, width = self.values.shape
        if are_pandas_defaults([self.corner, *self.header]):
            return width <= EDGE_COLUMNS or width < height
        is_lettered = are_placeholders(self.header) and not is_count("".join(self.header[:1]))
        return is_lettered and width < min(EDGE_COLUMNS + 1, height)

    @property
    def is_binary(self) -> bool:
        return bool(np.isin(self.known, (0, 1)).all())

    @property
    def has_fractions(self) -> bool:
        return bool((self.known[:, :2] % 1).any())

    @cached_property
    def is_symmetric(self) -> bool:
        with np.errstate(over="ignore"):
            return self.n > 0 and np.allclose(self.known, self.known.T, rtol=1e-6, atol=0)

    @property
    def is_triangular(self) -> bool:
        return self.n > 0 and not (np.tril(self.known, -1).any() and np.triu(self.known, 1).any())

    @property
    def is_hollow(self) -> bool:
        return self.n > 0 and not self.known.diagonal().any()

    @property
    def is_undirected(self) -> bool:
        """Whether the square is symmetric, with one value all along its diagonal."""
        return self.is_symmetric and len(set(self.known.diagonal().tolist())) == 1


def shared_names(rows: Names, columns: Names) -> int:
    return max(len(set(map(key, rows)) & set(map(key, columns))) for key in (_plain, _mangled))


def _plain(name: Hashable) -> Hashable:
    """`read_csv` gives numbers in the index and their text in the header."""
    text = str(name).strip()
    return text if (as_whole := whole(text)) is None else as_whole


def _mangled(name: Hashable) -> Hashable:
    """R's `make.names` turns `Ann Lee` into `Ann.Lee` and `7` into `X7`, and MATLAB does alike."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", str(name).lower()))


NOT_MATRIX = Rules[Matrix]()
MATRIX_SIGNS = Rules[Matrix]()
CROSS_DOUBTS = Rules[Matrix]()


def require_matrix(matrix: Matrix, *, presumed: bool = False) -> None:
    """Raises `Unfit` unless a sign speaks for a matrix, or it is `presumed`, and none against."""
    NOT_MATRIX.check(matrix, Unfit)
    if not (presumed or MATRIX_SIGNS.first(matrix)):
        raise Unfit("neither the names nor the values show that this is a matrix")


@NOT_MATRIX("the header names the ends of edges")
def header_names_the_ends(matrix: Matrix) -> bool:
    header = [matrix.corner, *matrix.header]
    if matrix.shared or not named_ends(header) or are_placeholders(matrix.header):
        return False
    is_plain = matrix.is_binary or matrix.is_undirected  # BRCA1 and BRCA2 may head a matrix.
    return not ((matrix.n > 2 and is_plain) or (matrix.n > EDGE_COLUMNS and matrix.is_triangular))


@NOT_MATRIX("the first column numbers the rows, and no header names the other columns")
def first_column_counts_up(matrix: Matrix) -> bool:
    is_bare = matrix.n > 4 and not (matrix.rows or matrix.columns or matrix.is_symmetric)
    return is_bare and are_placeholders([f"{x:g}" for x in matrix.values[1:, 0]])


@MATRIX_SIGNS("only a matrix has the same names, or some of them, on both its sides")
def sides_share_names(matrix: Matrix) -> bool:
    rows, header = list(map(str, matrix.rows)), matrix.header
    if rows and (rows == header or matrix.n == matrix.shared > 0):
        return rows != header or not matrix.has_default_header
    if matrix.has_default_header or len(set(rows)) < len(matrix.values):
        return False
    kinds = set(map(is_number, header))
    are_numbers = bool(matrix.corner) and kinds == set(map(is_number, rows)) == {True}
    return are_numbers or matrix.shared >= (1 if matrix.n else len(kinds)) > 0


@MATRIX_SIGNS("no list of edges has so many columns of numbers")
def square_is_wide(matrix: Matrix) -> bool:
    return matrix.n > _WIDEST_EDGE_LIST


@MATRIX_SIGNS("edges would hardly hold only 0s and 1s, or a 0 all along the diagonal")
def square_is_binary_or_hollow(matrix: Matrix) -> bool:
    if matrix.n > 2:
        return matrix.is_binary or matrix.is_hollow
    is_plain = matrix.is_hollow and (matrix.is_symmetric or matrix.is_triangular)
    if matrix.rows and matrix.columns:
        return is_plain or (matrix.n > 0 and matrix.is_binary)
    is_marked = matrix.set_apart or not np.any(matrix.values)
    return is_plain and matrix.n == 2 and matrix.is_symmetric and is_marked


@MATRIX_SIGNS("only a tiny square is symmetric, triangular or one of similarities by chance")
def square_is_regular(matrix: Matrix) -> bool:
    is_telling = matrix.n > EDGE_COLUMNS or (matrix.n > 1 and matrix.has_fractions)
    are_similarities = matrix.has_fractions and bool((matrix.known.diagonal() == 1).all())
    is_shaped = (matrix.n > 2 or bool(matrix.corner)) and (matrix.is_triangular or are_similarities)
    return is_telling and (matrix.is_symmetric or is_shaped)


def from_matrix(matrix: Matrix, numbers: Names) -> Listing:
    """`numbers` label the vertices if the matrix has no names, or they repeat."""
    matrix, remarks = _without_totals(matrix)
    numbers = numbers[: len(matrix.values)]
    if matrix.rows and matrix.columns:
        listing, how = _matched(matrix, numbers)
        listing.how = f"a matrix with named rows and columns, {how}"
    else:
        names = matrix.rows or matrix.columns
        listing = from_square(matrix.values, names_or_numbers(names, numbers))
        if names:
            listing.how += " with named rows" if matrix.rows else " with named columns"
    listing.remarks = remarks + listing.remarks
    return listing


def _totals(values: np.ndarray) -> tuple[bool, bool, bool]:
    """Whether the last row holds the sums of the others, whether the last column does, and whether
    their corner holds the sum of all."""
    row, column = (np.nan_to_num(side[-1].astype(float)) for side in (values, values.T))
    with np.errstate(all="ignore"):
        below = np.allclose(np.nansum(values[:-1, :-1], 0), row[:-1], 1e-3)
        beside = np.allclose(np.nansum(values[:-1, :-1], 1), column[:-1], 1e-3)
        return below, beside, bool(row[-1] > 0 and np.isclose(row[:-1].sum(), row[-1], 1e-3))


def _without_totals(matrix: Matrix) -> tuple[Matrix, list[str]]:
    """Takes away a last row or column that holds the sums of the others, and says so."""
    (height, width), rows, columns = matrix.values.shape, matrix.rows, matrix.columns
    if min(height, width) < 2:
        return matrix, []
    below, beside, grand = _totals(matrix.values)
    lasts = [str(side[-1]).strip() if rows and columns else "" for side in (rows, columns)]
    titled = [bool(_TOTAL.fullmatch(name)) for name in lasts]
    # With a grand total in the corner, the sums speak for themselves in any language.
    fewest = 2 if lasts == ["All", "All"] else 3 if all(lasts) else 4
    if not (below and beside and grand and height >= fewest):
        below, beside = below and titled[0], beside and titled[1]
    if below or beside:
        height, width = height - below, width - beside
        kept = matrix.values[:height, :width]
        name = f"'{short(lasts[beside])}'" if all(lasts) else "the last row and column"
        inner = replace(matrix, values=kept, rows=rows[:height], columns=columns[:width])
        return inner, [f"took {name} for the totals"]
    if all(titled) and (matrix.values[-1] > 1).any():
        raise SweepError(
            f"'{short(rows[-1])}' does not hold the sums of the other rows: delete that row and "
            "column, or give the vertex another name"
        )
    return matrix, []


def _matched(matrix: Matrix, numbers: Names) -> tuple[Listing, str]:
    """The listing of a matrix with names on both sides, and how those were matched."""
    rows, columns = matrix.rows, matrix.columns
    if list(map(_plain, rows)) == list(map(_plain, columns)):
        return from_square(matrix.values, names_or_numbers(rows, numbers)), "in one order"
    for side, names in (("rows", rows), ("columns", columns)):
        if len(set(map(_plain, names))) < len(names):
            raise SweepError(f"two {side} of the matrix have one name: give each its own")
    for key in () if matrix.crossed else (_plain, _mangled):
        if len(set(map(key, rows)) & set(map(key, columns))) == matrix.n > 0:
            return _by_name(matrix, key), "matched by name"
    if not matrix.crossed:
        if listing := _by_place(matrix):
            return listing, "matched by place"
        CROSS_DOUBTS.check(matrix)
    listing = _by_name(matrix, _plain)
    if len(listing.labels) == len(rows) + len(columns):
        listing.remarks.append("the rows and the columns share no name, so the graph is bipartite")
    return listing, "matched by name"


def _by_name(matrix: Matrix, key: Callable[[Hashable], Hashable]) -> Listing:
    rows, columns = matrix.rows, matrix.columns
    labels = {key(name): name for name in (*columns, *rows)}
    order = list(labels)
    if len(order) > min(len(rows), len(columns)):
        order = list(dict.fromkeys(map(key, (*rows, *columns))))
        if all(isinstance(each, Integral) for each in order):
            order.sort()  # type: ignore[call-arg]
    place = {each: vertex for vertex, each in enumerate(order)}
    at = [np.array([place[key(name)] for name in side], np.int64) for side in (rows, columns)]
    return from_block(matrix.values, at[0], at[1], [labels[each] for each in order])


def _by_place(matrix: Matrix) -> Listing | None:
    """The reading in which row i and column i are one vertex, if the names leave no other."""
    unnamed = are_placeholders(matrix.rows), are_placeholders(matrix.columns)
    apart = set(map(_plain, matrix.rows)).isdisjoint(map(_plain, matrix.columns))
    if matrix.n and any(unnamed) and (apart or matrix.is_undirected):
        return from_square(
            matrix.values, matrix.columns if unnamed[0] > unnamed[1] else matrix.rows
        )
    if not (apart and matrix.is_undirected and matrix.n > 2):
        return None
    listing = from_square(matrix.values, matrix.rows)
    listing.remarks.append("the rows and the columns share no name, and were matched by place")
    return listing


@CROSS_DOUBTS(
    "the rows and the columns of the table share no name, so it is no adjacency matrix. If it "
    "lists edges, name their ends with --columns A,B"
)
def sides_share_no_name(matrix: Matrix) -> bool:
    return set(map(_plain, matrix.rows)).isdisjoint(map(_plain, matrix.columns))


@CROSS_DOUBTS("each column has two entries, so this may be a matrix of incidences: list the edges")
def columns_hold_incidences(matrix: Matrix) -> bool:
    is_numbered = len(matrix.columns) > EDGE_COLUMNS and are_placeholders(matrix.columns)
    return is_numbered and bool((np.abs(matrix.values).sum(axis=0) == 2).all())


@CROSS_DOUBTS("the matrix has a {found} of that name: give the rows and the columns the same names")
def name_lacks_its_match(matrix: Matrix) -> str | None:
    """Sources by targets are not symmetric, so a symmetric table has lost or misspelt a name."""
    rows, columns = (list(map(_plain, side)) for side in (matrix.rows, matrix.columns))
    row_at, column_at = (dict(zip(side, count(), strict=False)) for side in (rows, columns))
    shared = row_at.keys() & column_at.keys()
    core = Matrix(matrix.values[[row_at[s] for s in shared]][:, [column_at[s] for s in shared]])
    is_mirrored = core.is_symmetric and np.triu(core.known, 1).any()
    # Rows from 0 and columns from 1 may be one list of vertices, which then has no loops.
    is_numbered = matrix.n and are_placeholders(rows) and are_placeholders(columns)
    is_shifted = is_numbered and (matrix.is_hollow or not core.is_hollow)
    if not (is_mirrored or is_shifted or (matrix.n > 2 and matrix.is_symmetric)):
        return None
    odd = next(name for name in (*columns, *rows) if name not in shared)
    return f"row '{odd}' and no column" if odd in row_at else f"column '{odd}' and no row"
