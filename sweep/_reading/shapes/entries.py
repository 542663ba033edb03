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
