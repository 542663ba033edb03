"""Edges as one row of sources and one of targets, like PyTorch Geometric's `edge_index`."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.table import Table
from sweep._reading.files.tables.vertices import number_vertices
from sweep._reading.listing import Listing
from sweep._reading.rules import Unfit
from sweep._reading.shapes.column import Column, Pair
from sweep._reading.shapes.names import are_placeholders, is_common_name, named_ends
from sweep._reading.words import is_count, is_number, whole

_SURELY_ROWS = 7  # An edge seldom has as many attributes that all look like vertices.


def edge_rows(table: Table) -> Listing:
    """A third row holds weights."""
    fields, (rows, margin) = table.fields, _body(table.fields, table.rows)
    if table.options.format != "edge-rows":
        _require_long_rows(fields, rows, margin)
    if rows.size not in (2, 3):
        raise fields.fault(int(rows[-1:].sum()), "expected one row of sources and one of targets")
    width = fields.widths[rows[0]]
    fields.refuse(rows, fields.widths[rows] != width, f"expected {width:,} fields, as above")
    cells = (fields.firsts[rows][:, None] + np.arange(margin, width)).T
    blank = (fields.lengths(cells[:, :2]) == 0).any(axis=0)
    fields.refuse(rows[:2], blank, "expected no blank cell")
    ends, labels = number_vertices(fields, cells[:, :2])
    listing = Listing(labels, ends.reshape(-1, 2), how="a row of sources and a row of targets")
    if rows.size == 3:
        listing.weights = lambda: fields.values(cells[:, 2])
    return listing


def _body(fields: Fields, rows: Ints) -> tuple[Ints, int]:
    """The rows below a header that numbers the columns, and 1 if they start with their names."""
    top = fields.words(rows[0]) if rows.size in (3, 4) else ["a row"]
    if are_placeholders(top if top[0] else top[1:]):
        if not top[0] or (fields.widths[rows[1:]] == len(top) + 1).all():  # R writes no corner.
            return rows[1:], 1
        if not is_count(top[0]) or (rows.size == 3 and len(top) > 3):
            rows = rows[1:]
    if rows.size not in (2, 3):
        return rows, 0
    # R quotes the numbers of the rows, and no other numbers.
    quoted = fields.quoted(fields.after(rows[:1], 0)[0])
    return rows, int((quoted[0] and not quoted[-1]) or _are_titled(fields, rows))


def _are_titled(fields: Fields, rows: Ints) -> bool:
    """Whether the rows start with words such as source and target, which are no vertices."""
    titles = fields.column(rows[:2], 0)
    are_ends = bool(named_ends(titles)) and all(map(is_common_name, titles))
    return are_ends and not fields.holds(rows, *titles, skipped=1)


def _require_long_rows(fields: Fields, rows: Ints, margin: int) -> None:
    """Two rows hold sources and targets only if they cannot well be two edges."""
    if rows.size not in (2, 3) or np.ptp(fields.widths[rows]):
        raise Unfit("there are not two or three rows of one length")
    sources, targets, *weights = (fields.words(row)[margin:] for row in rows)
    if not all(is_number(word) for row in weights for word in row):
        raise Unfit("the third row holds no weights")
    if margin and _are_titled(fields, rows):
        return
    pair = Pair(Column(0, None, sources), Column(1, None, targets))
    if not _could_be_edges(pair, is_bare=not (weights or margin)):
        raise Unfit("the columns make no simple graph of more than two edges")
    if not pair.overlap or len(sources) < _SURELY_ROWS or weights:
        raise fields.fault(
            rows[0],
            "each row may be an edge, or each column. Give --format edge-rows for a row of sources "
            "and a row of targets, or name the two ends with --columns A,B",
        )


def _could_be_edges(pair: Pair, is_bare: bool) -> bool:
    cells = pair.source.cells + pair.target.cells
    if len(pair.edges) < 3 or not pair.is_simple or not all(cells):
        return False
    if any(map(is_number, cells)) and None in map(whole, cells):
        return False
    if len(pair.edges) == 3:  # These are two weighted edges, unless the weights look like vertices.
        return is_bare and bool(set(pair.edges[2]) & {*pair.edges[0], *pair.edges[1]})
    return bool(pair.overlap or not named_ends(pair.source.cells))  # Or a header above one edge
