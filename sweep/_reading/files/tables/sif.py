"""Cytoscape's SIF: a vertex, the kind of its edges and their other ends, or a vertex alone."""

import numpy as np

from sweep._reading.ends import RELATIONS
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.neighbours import from_lists
from sweep._reading.header import is_common_name
from sweep._reading.listing import Listing
from sweep._reading.words import number

_ROWS_SEEN = 2000


def read(text: bytes) -> Listing:
    """Names may hold spaces if the file has a tab."""
    return _read(Fields(text, "\t" if b"\t" in text.strip() else " "))


def _read(fields: Fields) -> Listing:
    rows, remarks = fields.rows(COMMENTS), []
    top = fields.words(rows[0]) if rows.size > 1 else []
    if len(top) == 3 and sum(map(is_common_name, top)) == 3:
        below = fields.after(rows[1:], 0)[0]
        if not any(fields.equal(below, word).any() for word in top):
            rows, remarks = rows[1:], [f"took line {fields.line(rows[0])} for a header"]
    wanted = "expected a vertex, the kind of edge and the other ends"
    fields.refuse(rows, fields.widths[rows] == 2, wanted)
    fields.refuse(rows, fields.lengths(fields.firsts[rows]) == 0, wanted)
    cells, owners = fields.after(rows, 0)
    is_kind = cells == fields.firsts[rows][owners] + 1
    kinds, kept = cells[is_kind], ~is_kind & (fields.lengths(cells) > 0)
    listing = from_lists(fields, cells[kept], owners[kept])
    if stray := _stray_number(listing):
        raise fields.fault(
            rows[0], f"'{stray}' may be a weight, which SIF has none of: give --columns A,B"
        )
    names, vertices = fields.names(kinds)[1], set(map(str, listing.labels))
    if 2 * len(vertices.intersection(names)) > len(names) > 1:
        raise fields.fault(rows[0], f"{wanted}, but column 2 holds vertices: give --columns A,B")
    listing.how, listing.remarks = "SIF", remarks
    return listing


def _stray_number(listing: Listing) -> str | None:
    """A fraction among the targets, where no source is one."""
    sources = {listing.labels[v] for v in np.unique(listing.ends[:_ROWS_SEEN, 0])}
    if any(isinstance(label, str) and "." in label and number(label) for label in sources):
        return None
    targets = (str(listing.labels[v]) for v in listing.ends[:_ROWS_SEEN, 1])
    return next((name for name in targets if "." in name and number(name) is not None), None)


def graph_in(fields: Fields) -> Listing | None:
    """The table as SIF, if its rows are uneven and its second column holds a few kinds of edge.
    With three fields in every row it is read as an edge list."""
    rows = fields.rows(COMMENTS)
    widths = fields.widths[rows]
    if widths.max() < 3 or not np.ptp(widths) or (widths == 2).any():
        return None
    if rows.size > 2 and (widths[1:] == widths[0] + 1).all():
        return None  # R's header, which has no name for the first column
    sample = [fields.words(row) for row in rows[:_ROWS_SEEN]]
    kinds = {words[1] for words in sample if len(words) > 2}
    sources, targets = (
        {words[0] for words in sample},
        {word for words in sample for word in words[2:]},
    )
    if kinds & (sources | targets) or any(number(kind) is not None for kind in kinds):
        return None
    few = 2 * len(kinds) <= np.count_nonzero(widths[:_ROWS_SEEN] > 2)
    return _read(fields) if kinds and (kinds <= RELATIONS or (few and sources & targets)) else None
