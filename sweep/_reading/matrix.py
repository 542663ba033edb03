"""What the entries of a matrix say: 0, a missing value and infinity are no edge."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._reading.listing import Listing
from sweep._reading.words import counted


def from_square(matrix: np.ndarray, labels: Sequence[Hashable]) -> Listing:
    vertices = np.arange(len(matrix))
    return from_block(matrix, vertices, vertices, labels)


def from_block(
    matrix: np.ndarray, rows: Ints, columns: Ints, labels: Sequence[Hashable]
) -> Listing:
    """`rows` and `columns` hold the vertex that each row and each column stands for."""

    def pairs(chosen: np.ndarray) -> Ints:
        i, j = np.nonzero(chosen)
        return np.column_stack([rows[i], columns[j]])

    given = matrix != 0
    listing = Listing(labels, pairs(given), how="a matrix", two_sided=True)
    listing.zeros = lambda: pairs(~given)
    _drop_absent(listing, matrix[given])
    return listing


def from_entries(ends: Ints, values: np.ndarray, labels: Sequence[Hashable]) -> Listing:
    """The stored entries of a sparse matrix, or the rows of a melted one."""
    given = values != 0
    listing = Listing(labels, ends[given], how="a sparse matrix", two_sided=True)
    listing.zeros = lambda: ends[~given]
    _drop_absent(listing, values[given])
    return listing


def _drop_absent(listing: Listing, values: Any) -> None:
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        off_diagonal = listing.ends[:, 0] != listing.ends[:, 1]
        absent, infinite = np.isnan(values), np.isinf(values)
        if missing := int(np.count_nonzero(absent & off_diagonal)):
            listing.remarks.append(f"took {counted(missing, 'missing value')} for no edge")
        if (infinite & off_diagonal).any():
            zeros = listing.zeros() if listing.zeros else listing.ends[:0]
            negative = (values < 0).any() and (values == np.inf).any()
            if (zeros[:, 0] != zeros[:, 1]).any() or negative:
                listing.needs_threshold = (
                    "the values include both inf and 0 or less, and either may mean no edge: "
                    "write 0 for no edge, or give --threshold T to keep the values of at least T"
                )
            else:
                listing.remarks.append("took inf for no edge")
                absent |= infinite
        listing.ends, values = listing.ends[~absent], values[~absent]
    listing.unweighted = bool((values == 1).all())
    listing.weights = lambda: values if values.dtype.kind == "f" else values.astype(float)


def summed(ends: Ints, values: Floats, n: int) -> tuple[Ints, Floats]:
    """Entries at one place of a sparse matrix add up."""
    codes, places = np.unique(ends @ np.array([n, 1]), return_inverse=True)
    if codes.size == len(ends):
        return ends, values
    return np.column_stack(np.divmod(codes, n)), np.bincount(places, values).astype(float)


def totals_in(matrix: np.ndarray) -> tuple[bool, bool, bool]:
    """Whether the last row holds the sums of the others, whether the last column does, and
    whether their corner holds the sum of all."""
    last_row, last_column = (np.nan_to_num(m[-1].astype(float)) for m in (matrix, matrix.T))
    with np.errstate(all="ignore"):
        below = np.allclose(np.nansum(matrix[:-1, :-1], 0), last_row[:-1], 1e-3)
        beside = np.allclose(np.nansum(matrix[:-1, :-1], 1), last_column[:-1], 1e-3)
        grand = last_row[-1] > 0 and np.isclose(last_row[:-1].sum(), last_row[-1], 1e-3)
    return bool(below), bool(beside), bool(grand)


def is_binary(matrix: np.ndarray) -> bool:
    return bool(np.isin(np.nan_to_num(matrix), (0, 1)).all())


def is_symmetric(matrix: np.ndarray) -> bool:
    if matrix.shape[0] != matrix.shape[1]:
        return False
    known = np.nan_to_num(matrix.astype(float), posinf=0, neginf=0)
    with np.errstate(over="ignore"):
        return bool(np.allclose(known, known.T, rtol=1e-6, atol=0))


def is_triangular(matrix: np.ndarray) -> bool:
    known = np.nan_to_num(matrix)
    return not np.tril(known, -1).any() or not np.triu(known, 1).any()


def is_adjacency(matrix: np.ndarray) -> bool:
    """Whether a small square of numbers is a matrix, and not just as many edges as columns."""
    known = np.nan_to_num(matrix.astype(float), posinf=0, neginf=0)
    if is_binary(known) or not known.diagonal().any():
        return True
    could_be_ends = (known[:, :2] == np.round(known[:, :2])).all()
    if could_be_ends and len(known) <= 3:
        return False
    similarities = not could_be_ends and (known.diagonal() == 1).all()
    return bool(is_symmetric(known) or is_triangular(known) or similarities)
