"""Adjacency lists, with a vertex and its neighbours to a row."""

import re

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.elements import Elements
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.vertices import number_vertices
from sweep._reading.header import is_common_name, name_neighbours
from sweep._reading.labelled import are_placeholders
from sweep._reading.listing import Listing, unmirrored
from sweep._reading.words import MISSING_NAMES

_NETWORKX_STAMP = re.compile(rb"^# GMT \w{3} \w{3} ", re.MULTILINE)
_ROWS_SEEN = 2000


def read_adjacency(fields: Fields) -> Listing:
    """Each row is a vertex and then its neighbours."""
    rows = fields.rows(COMMENTS)
    if listing := _multiline(fields, rows):
        return listing
    remarks = []
    if _has_header(fields, rows):
        remarks.append(f"took line {fields.line(rows[0])} for a header")
        rows = rows[1:]
    fields.refuse(rows, fields.lengths(fields.firsts[rows]) == 0, "expected a vertex first")
    listing = _in_one_cell(fields, rows) or _in_own_cells(fields, rows)
    listing.remarks += remarks
    return listing


def _has_header(fields: Fields, rows: Ints) -> bool:
    first = fields.words(rows[0]) if rows.size > 1 else []
    if len(first) < 2:
        return False
    if not first[0]:  # pandas puts no name above its index.
        return first[1] == "0" and are_placeholders(first[1:])
    if not (all(map(is_common_name, first)) or name_neighbours(first)):
        return False
    below = fields.after(rows[1:], 0)[0]
    return not any(fields.equal(below, word).any() for word in first[:3])


def _in_one_cell(fields: Fields, rows: Ints) -> Listing | None:
    """The second column lists the neighbours, as `b, c` or `['b', 'c']`."""
    if not (mark := _mark_between_neighbours(fields, rows)):
        return None
    pairs = [(*fields.words(row), "")[:2] for row in rows]
    known = {vertex for vertex, _ in pairs}
    elements = Elements(declares_nodes=False)
    for vertex, cell in pairs:
        elements.add_node(vertex)
        for other in [cell] if cell in known else _items(cell, mark):
            elements.add_edge(vertex, other, 0)
    listing = elements.listing("lists of neighbours")
    listing.two_sided = not len(unmirrored(listing.ends, len(listing.labels)))
    return listing


def _mark_between_neighbours(fields: Fields, rows: Ints) -> str | None:
    """A space may as well be a part of a name, so most cells must then list vertices."""
    if not rows.size or fields.widths[rows].max() != 2:
        return None
    sample = [fields.words(row) for row in rows[:_ROWS_SEEN]]
    cells = {cell for words in sample for cell in words[1:] if re.search(r"[;|, ]", cell)}
    known = set(fields.names(fields.firsts[rows])[1]) if cells else set()
    cells -= known
    for mark in ";|,":
        lists = [items for cell in cells if len(items := _items(cell, mark)) > 1]
        if any(map(known.intersection, lists)):
            return mark
    listing = sum(len(known.intersection(cell.split())) > 1 for cell in cells)
    return " " if 2 * listing > len(cells) else None


def _items(cell: str, mark: str) -> list[str]:
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        cell = cell[1:-1]
    items = filter(None, map(str.strip, cell.split(mark)))
    return [item[1:-1] if item[0] == item[-1] in "'\"" and item[2:] else item for item in items]


def _in_own_cells(fields: Fields, rows: Ints) -> Listing:
    cells, owners = fields.after(rows, 0)
    given = fields.lengths(cells) > 0
    if fields.delimiter != " ":  # R fills short rows with NA.
        for word in MISSING_NAMES:
            given &= (
                ~fields.equal(cells, word)
                | fields.quoted(cells)
                | (cells == fields.firsts[rows][owners])
            )
    return from_lists(fields, cells[given], owners[given])


def from_lists(fields: Fields, cells: Ints, owners: Ints) -> Listing:
    """The first of the `cells` that have one owner is a vertex, and the others its neighbours."""
    vertices, labels = number_vertices(fields, cells)
    is_first = np.diff(owners, prepend=-1) > 0
    ends = np.column_stack([vertices[is_first][np.cumsum(is_first) - 1], vertices])[~is_first]
    mirrored = not len(unmirrored(ends, len(labels)))
    return Listing(labels, ends, how="lists of neighbours", two_sided=mirrored)


def _multiline(fields: Fields, rows: Ints) -> Listing | None:
    """networkx's other form: a row `VERTEX DEGREE`, and a row `NEIGHBOUR {...}` for each."""
    if not rows.size or fields.widths[rows].min() < 2:
        return None
    heads = fields.integers(fields.firsts[rows] + 1)
    is_head = heads >= 0
    starts = np.flatnonzero(is_head)
    if not is_head[0] or not np.array_equal(np.diff(starts, append=rows.size) - 1, heads[starts]):
        return None
    if not all(fields.word(field).startswith("{") for field in fields.firsts[rows[~is_head]] + 1):
        return None
    if is_head.all() and not is_from_networkx(fields):
        return None
    return from_lists(fields, fields.firsts[rows], np.cumsum(is_head) - 1)


def is_from_networkx(fields: Fields) -> bool:
    """networkx stamps its adjacency lists, and no other table, with the time."""
    return bool(_NETWORKX_STAMP.search(fields.text[:4096]))


def adjacency_in(fields: Fields) -> Listing | None:
    """The table as lists of neighbours, if each edge then stands at both its ends."""
    rows = fields.rows(COMMENTS)
    seen = rows[:_ROWS_SEEN]
    repeats = len(fields.names(fields.firsts[seen])[1]) < seen.size
    if repeats or (fields.widths[rows].max() < 3 and not _mark_between_neighbours(fields, rows)):
        return _multiline(fields, rows) if b"{" in fields.text[:4096] else None
    if (fields.lengths(fields.firsts[rows[int(_has_header(fields, rows)) :]]) == 0).any():
        return None
    listing = read_adjacency(fields)
    each_once = len(listing.labels) == rows.size - len(listing.remarks)
    loops = (listing.ends[:, 0] == listing.ends[:, 1]).any()
    return listing if listing.two_sided and each_once and not loops else None
