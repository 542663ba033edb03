"""Tells a melted matrix, in which 0 is no edge, from a list of edges with their weights."""

from contextlib import nullcontext, suppress

import numpy as np

from sweep._common.arrays import Floats
from sweep._errors import SweepError
from sweep._reading.listing import Listing
from sweep._reading.matrix import from_entries
from sweep._reading.words import counted


def unmelted(listing: Listing, *, declared: bool, some_zero: bool) -> Listing:
    """The matrix that an edge list spells out, if it gives a value for every pair.

    `declared` says that the header is that of a melted table, which may then lack some pairs.
    Other lists that are too short to be melted have their values read only if `some_zero`.
    """
    ends, n = listing.ends, len(listing.labels)
    if listing.weights is None or not len(ends):
        return listing
    starts, stops = (np.count_nonzero(np.bincount(side)) for side in ends.T)
    crossed = bool(min(starts, stops) > 1 and len(ends) == starts * stops)
    long_enough = crossed or n * (n - 1) // 2 <= len(ends) <= n * n
    if declared:
        return _as_matrix(listing, listing.weights())
    # Values that are no numbers matter only once they are asked for, or if a 0 may be no edge.
    with nullcontext() if long_enough and some_zero else suppress(SweepError):
        if long_enough and _is_melted(listing, values := listing.weights(), crossed):
            return _as_matrix(listing, values)
        if some_zero:
            listing.zero_edges = int(np.count_nonzero(listing.weights() == 0))
    return listing


def _is_melted(listing: Listing, values: Floats, crossed: bool) -> bool:
    """`crossed` says that there are as many rows as pairs of a source and a target."""
    (u, v), n = listing.ends.T, len(listing.labels)
    if n < 2 or np.unique(u * n + v).size < u.size:
        return False
    unordered = np.unique((np.minimum(u, v) * n + np.maximum(u, v))[u != v]).size
    complete = unordered == n * (n - 1) // 2
    if complete and np.count_nonzero(u == v) == n:
        return True
    # Without the diagonal, blanks may be weights left out, and a column of 0s a class or a time.
    if n < 3 or not np.nan_to_num(values).any() or (np.isnan(values).any() and u.size == unordered):
        return False
    return bool((complete and (values != 1).any()) or (crossed and not values.all()))


def _as_matrix(listing: Listing, values: Floats) -> Listing:
    (u, v), n = listing.ends.T, len(listing.labels)
    matrix = from_entries(listing.ends, values, listing.labels)
    matrix.remarks = listing.remarks + matrix.remarks
    if zeros := int(np.count_nonzero((values == 0) & (u != v))):
        matrix.remarks.append(f"took the value 0 for no edge, in {counted(zeros, 'row')}")
    matrix.how = listing.how.replace("an edge list", "a melted matrix", 1)
    matrix.two_sided = bool(np.isin((u * n + v)[u != v], v * n + u).any())
    matrix.has_columns = True
    matrix.directed, matrix.refuses_threshold = listing.directed, listing.refuses_threshold
    return matrix
