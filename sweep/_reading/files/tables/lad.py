"""LAD and NDE, which start with the number of vertices and give the degree of each."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sweep._common.arrays import Ints
from sweep._errors import SweepError
from sweep._reading.files.counts import claimed_vertices, cut_short
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.listing import Listing


def read_lad(text: bytes) -> Listing:
    return _lad(Fields(text))


def read_nde(text: bytes) -> Listing:
    return _nde(Fields(text))


def _lad(fields: Fields) -> Listing:
    """Row v holds the number of v's neighbours, and then those."""
    n, rows = _counted_rows(fields)
    fields.refuse(rows[n:], np.ones(rows[n:].size), f"expected the end after {n:,} vertices")
    wrong = fields.integers(fields.firsts[rows]) != fields.widths[rows] - 1
    fields.refuse(rows, wrong, "expected a count and as many neighbours")
    cells, owners = fields.after(rows, 1)
    ends = np.column_stack([owners, fields.vertices(cells, n, 0)])
    return Listing(range(n), ends, how="LAD", two_sided=True)


def _nde(fields: Fields) -> Listing:
    """A row `VERTEX DEGREE` for each vertex, and then the edges."""
    n, rows = _counted_rows(fields)
    fields.refuse(rows, fields.widths[rows] != 2, "expected two numbers")
    listed = fields.vertices(fields.firsts[rows[:n]], n, 0)
    ends = fields.vertices(fields.columns(rows[n:], 0, 1), n, 0)
    degrees = np.bincount(ends.ravel(), minlength=n)[listed]
    wrong = (fields.integers(fields.firsts[rows[:n]] + 1) != degrees) | (
        np.bincount(listed)[listed] > 1
    )
    fields.refuse(rows[:n], wrong, "expected each vertex once, with the number of its edges below")
    return Listing(range(n), ends, how="NDE")


def _counted_rows(fields: Fields) -> tuple[int, Ints]:
    rows = fields.rows(COMMENTS)
    if (
        not rows.size
        or fields.widths[rows[0]] != 1
        or (n := fields.integers(fields.firsts[rows[:1]])[0]) < 0
    ):
        raise fields.fault(rows[:1].sum(), "expected the number of vertices first")
    n = claimed_vertices(int(n), fields.line(rows[0]))
    if rows.size <= n:
        raise cut_short(fields.line(rows[-1]), rows.size - 1, n, "vertices")
    return n, rows[1:]


def lad_in(fields: Fields) -> Listing | None:
    return _if_valid(_lad, fields)


def nde_in(fields: Fields) -> Listing | None:
    return _if_valid(_nde, fields)


def _if_valid(read: Callable[[Fields], Listing], fields: Fields) -> Listing | None:
    """Both formats count what they list, so other files seldom pass for them."""
    with suppress(SweepError):
        listing = read(fields)
        if len(listing.labels) > 1 and (listing.ends[:, 0] != listing.ends[:, 1]).all():
            return listing
    return None
