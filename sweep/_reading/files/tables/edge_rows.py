"""Edges as one row of sources and one of targets, like PyTorch Geometric's `edge_index`."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.vertices import number_vertices
from sweep._reading.header import is_common_name, named_ends
from sweep._reading.labelled import are_placeholders
from sweep._reading.listing import Listing
from sweep._reading.words import is_count, number, whole

_SURELY_ROWS = 7  # An edge seldom has as many attributes that all look like vertices.


def read_edge_rows(fields: Fields) -> Listing:
    """A third row holds weights."""
    rows, skipped = _rows(fields)
    if rows.size not in (2, 3):
        raise fields.fault(rows[-1:].sum(), "expected one row of sources and one of targets")
    width = fields.widths[rows[0]]
    fields.refuse(rows, fields.widths[rows] != width, f"expected {width:,} fields, as above")
    cells = (fields.firsts[rows][:, None] + np.arange(skipped, width)).T
    blank = (fields.lengths(cells[:, :2]) == 0).any(axis=0)
    fields.refuse(rows[:2], blank, "expected no blank cell")
    ends, labels = number_vertices(fields, cells[:, :2])
    listing = Listing(labels, ends.reshape(-1, 2), how="a row of sources and a row of targets")
    if rows.size == 3:
        listing.weights = lambda: fields.values(cells[:, 2])
    return listing


def _rows(fields: Fields) -> tuple[Ints, int]:
    """The rows, without a header that numbers the columns, and whether they start with names."""
    rows = fields.rows(COMMENTS)
    top = fields.words(rows[0]) if rows.size in (3, 4) else []
    if top and not top[0] and are_placeholders(top[1:]):
        return rows[1:], 1
    if top and are_placeholders(top) and (fields.widths[rows[1:]] == len(top) + 1).all():
        return rows[1:], 1  # R puts no name above the names of the rows.
    if rows.size == 2 and _are_numbered_by_r(fields, rows):
        return rows, 1
    worded = bool(top) and not is_count(top[0])
    if are_placeholders(top) and (worded or (rows.size == 3 and len(top) > 3)):
        rows = rows[1:]
    return rows, int(_are_titled(fields, rows))


def _are_numbered_by_r(fields: Fields, rows: Ints) -> bool:
    """R quotes the numbers of the rows, and no other numbers."""
    firsts, others = fields.firsts[rows], fields.after(rows, 1)[0]
    quoted = fields.quoted(firsts).all() and not fields.quoted(others).any()
    return bool(quoted) and fields.integers(firsts).tolist() == [1, 2]


def _are_titled(fields: Fields, rows: Ints) -> bool:
    """Whether the rows start with words such as source and target, which are no vertices."""
    titles = [fields.word(field) for field in fields.firsts[rows[:2]]]
    if not (named_ends(titles) and all(map(is_common_name, titles))):
        return False
    return not any(fields.equal(fields.after(rows, 1)[0], title).any() for title in titles)


def edge_rows_in(fields: Fields) -> Listing | None:
    """The table as two long rows, if it cannot well be two edges."""
    if fields.rows(COMMENTS).size > 4:
        return None
    rows, skipped = _rows(fields)
    if rows.size not in (2, 3) or np.ptp(fields.widths[rows]):
        return None
    sources, targets, *weights = (fields.words(row)[skipped:] for row in rows)
    if any(number(word) is None for row in weights for word in row):
        return None
    numbered = bool(sources) and not is_count(fields.word(fields.firsts[rows[0]])[-1:] or "0")
    if skipped and numbered and _are_titled(fields, rows):
        return read_edge_rows(fields)
    pairs = list(zip(sources, targets, strict=True))
    kinds = {(whole(word) is None, number(word) is None) for word in sources + targets}
    simple = len(set(pairs)) == len(pairs) and all(u != v and u and v for u, v in pairs)
    if len(pairs) < 3 or not simple or kinds not in ({(False, False)}, {(True, True)}):
        return None
    # Three columns are two weighted edges, unless the weights look like vertices.
    if len(pairs) == 3 and (weights or skipped or not set(pairs[2]) & {*pairs[0], *pairs[1]}):
        return None
    shared = set(sources) & set(targets)
    if not shared and named_ends(sources[:200]):
        return None  # A header above one edge
    if shared and len(pairs) >= _SURELY_ROWS and not weights:
        return read_edge_rows(fields)
    raise fields.fault(
        rows[0],
        "each row may be an edge, or each column. Give --format edge-rows for a row of sources and "
        "a row of targets, or name the two ends with --columns A,B",
    )
