"""The METIS format: a row of counts, and then each vertex's neighbours on a row of its own."""

import re
from functools import partial

import numpy as np

from sweep._common.arrays import Ints
from sweep._errors import SweepError
from sweep._reading.files.counts import claimed_vertices, cut_short
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing, unmirrored
from sweep._reading.words import counted, is_count

_TITLE_ROWS = 5


def header_row(fields: Fields) -> int | None:
    """The row `VERTICES EDGES [FLAGS [WEIGHTS]]`, if only a title comes before it."""
    for row in fields.rows(COMMENTS)[:_TITLE_ROWS]:
        words = fields.words(row)
        if all(map(is_count, words)):
            flagged = len(words) == 2 or re.fullmatch(r"[01]{1,3}", "".join(words[2:3]))
            return int(row) if flagged and len(words) <= 4 else None
    return None


def read(text: bytes) -> Listing:
    return read_fields(Fields(text))


def read_fields(fields: Fields) -> Listing:
    header = header_row(fields)
    if header is None:
        first = fields.rows(COMMENTS)[:1].sum()
        raise fields.fault(first, "a METIS file starts with the line 'VERTICES EDGES'")
    words = fields.words(header)
    n, claimed = claimed_vertices(int(words[0]), fields.line(header)), int(words[1])
    sized, weighted_vertices, weighted = (flag == "1" for flag in "".join(words[2:3]).zfill(3))
    skipped = sized + weighted_vertices * (int(words[3]) if len(words) > 3 else 1)
    rows = np.flatnonzero(~fields.led_by(COMMENTS))
    rows = rows[rows > header]
    if fields.widths[rows[n:]].any() and np.count_nonzero(fields.widths[rows]) == n:
        rows = rows[fields.widths[rows] > 0]  # Every vertex has a row, so blank ones are spacing.
    fields.refuse(rows[n:], fields.widths[rows[n:]] > 0, f"expected the end after {n:,} vertices")
    rows = rows[:n]
    cells, owners = fields.after(rows, min(skipped, len(fields.text)))
    values: Ints | None = None
    if weighted:
        odd = np.bincount(owners, minlength=rows.size) % 2 == 1
        fields.refuse(rows, odd, "expected a weight after each neighbour")
        cells, values, owners = cells[::2], cells[1::2], owners[::2]
    ends = np.column_stack([owners, fields.vertices(cells, n)])
    # Editors trim the blank rows of isolated vertices from the end, and no edge is lost by that.
    if rows.size < n and len(ends) < 2 * claimed:
        raise cut_short(max(1, fields.widths.size), rows.size, n, "vertices")
    if len(lonely := unmirrored(ends, n)):
        u, v = lonely[0] + 1
        raise fields.fault(
            rows[u - 1],
            f"vertex {u} lists {v}, but {v} does not list {u}. In a METIS file each edge stands "
            "at both its ends, and a blank line is a vertex with no edges",
        )
    once = ends[:, 0] <= ends[:, 1]
    if claimed not in (len(ends) // 2, len(ends), np.count_nonzero(once)):
        raise fault(
            fields.line(header),
            f"the header promises {claimed:,} edges, and the file lists "
            f"{np.count_nonzero(once):,}: correct the header",
        )
    listing = Listing(range(1, n + 1), ends[once], vertex_weights=skipped > 0, how="METIS")
    if weighted_vertices:
        listing.vertex_values = partial(_vertex_values, fields, rows, n, range(sized, skipped))
    if values is not None:
        listing.weights = lambda: fields.floats(values[once])
    return listing


def _vertex_values(
    fields: Fields, rows: Ints, n: int, columns: range, name: str | None
) -> list[str | None]:
    """Where each vertex has several weights, their names are their numbers from 1."""
    chosen = int(name) if name and is_count(name) else int(len(columns) == 1 and not name)
    if not 1 <= chosen <= len(columns):
        raise SweepError(
            f"each vertex has {counted(len(columns), 'weight')}: name one by its number, from 1"
            + f", not as {name!r}" * bool(name)
        )
    cells = fields.columns(rows, columns[chosen - 1], wanted="the vertex's weight")
    return [*map(fields.word, cells[:, 0].tolist()), *[None] * (n - rows.size)]
