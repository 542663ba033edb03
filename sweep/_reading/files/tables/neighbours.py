"""Rows that hold a vertex and its neighbours, with the kind of edge between them in SIF."""

import re

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.elements import Elements
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.table import Table
from sweep._reading.files.tables.vertices import number_vertices
from sweep._reading.listing import Listing
from sweep._reading.rules import Unfit
from sweep._reading.shapes.ends import RELATIONS
from sweep._reading.shapes.names import are_pandas_defaults, is_common_name, name_neighbours
from sweep._reading.shapes.neighbours import NOT_LISTS, as_lists
from sweep._reading.words import MISSING_NAMES, is_number

_NETWORKX_STAMP = re.compile(rb"^# GMT \w{3} \w{3} ", re.MULTILINE)
_ROWS_SEEN = 2000


def networkx_lists(table: Table) -> Listing:
    """networkx stamps its lists of neighbours, and no other table, with the time."""
    if not _NETWORKX_STAMP.search(table.text[:4096]):
        raise Unfit("no comment holds networkx's stamp")
    return _multiline(table.fields, table.rows) or _lists(table.fields, table.rows)


def neighbour_lists(table: Table) -> Listing:
    fields, rows = table.fields, table.rows
    is_multiline = b"{" in fields.text[:4096] or _NETWORKX_STAMP.search(table.text[:4096])
    if is_multiline and (listing := _multiline(fields, rows)):
        return listing
    if table.options.format == "adjlist":
        return _lists(fields, rows)
    if len(fields.names(fields.firsts[rows[:_ROWS_SEEN]])[1]) < rows[:_ROWS_SEEN].size:
        raise Unfit("a vertex starts two rows")
    if fields.widths[rows].max(initial=0) < 3 and not _mark_between_neighbours(fields, rows):
        raise Unfit("no row lists two neighbours")
    firsts = fields.firsts[_below_header(fields, rows)[0]]
    if not fields.lengths(firsts).all():
        raise Unfit("a row starts with a blank")
    NOT_LISTS.check(listing := _lists(fields, rows), Unfit)
    return listing


def _lists(fields: Fields, rows: Ints) -> Listing:
    rows, remarks = _below_header(fields, rows)
    fields.refuse(rows, fields.lengths(fields.firsts[rows]) == 0, "expected a vertex first")
    listing = _in_one_cell(fields, rows) or _in_own_cells(fields, rows)
    listing.remarks += remarks
    return listing


def _below_header(fields: Fields, rows: Ints) -> tuple[Ints, list[str]]:
    first = fields.words(rows[0]) if rows.size > 1 else []
    if len(first) < 2:
        return rows, []
    is_worded = all(map(is_common_name, first)) or name_neighbours(first)
    if are_pandas_defaults(first) or (is_worded and not fields.holds(rows[1:], *first[:3])):
        return rows[1:], [f"took line {fields.line(rows[0])} for a header"]
    return rows, []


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
    return as_lists(elements.listing(""))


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
        is_name = fields.quoted(cells) | (cells == fields.firsts[rows][owners])
        for word in MISSING_NAMES:
            given &= is_name | ~fields.equal(cells, word)
    return _from_cells(fields, cells[given], owners[given])


def _from_cells(fields: Fields, cells: Ints, owners: Ints) -> Listing:
    """The first of the `cells` that have one owner is a vertex, and the others its neighbours."""
    vertices, labels = number_vertices(fields, cells)
    is_first = np.diff(owners, prepend=-1) > 0
    ends = np.column_stack([vertices[is_first][np.cumsum(is_first) - 1], vertices])[~is_first]
    return as_lists(Listing(labels, ends))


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
    return _from_cells(fields, fields.firsts[rows], np.cumsum(is_head) - 1)


def sif(table: Table) -> Listing:
    """Cytoscape's SIF: a vertex, the kind of its edges and their other ends, or a vertex alone.
    Names may hold spaces if the file has a tab."""
    if table.options.format == "sif":
        fields = Fields(table.text, "\t" if b"\t" in table.text.strip() else " ")
    else:
        _require_kinds(fields := table.fields, table.rows)
    rows, remarks = _below_header(fields, fields.rows(COMMENTS))
    wanted = "expected a vertex, the kind of edge and the other ends"
    is_flawed = (fields.widths[rows] == 2) | (fields.lengths(fields.firsts[rows]) == 0)
    fields.refuse(rows, is_flawed, wanted)
    cells, owners = fields.after(rows, 0)
    is_kind = cells == fields.firsts[rows][owners] + 1
    kept = ~is_kind & (fields.lengths(cells) > 0)
    listing = _from_cells(fields, cells[kept], owners[kept])
    sources, targets = (
        [name for v in side if "." in (name := str(listing.labels[v])) and is_number(name)]
        for side in listing.ends[:_ROWS_SEEN].T
    )
    if targets and not sources:
        why = f"'{targets[0]}' may be a weight, which SIF has none of"
        raise fields.fault(rows[0], f"{why}: give --columns A,B")
    kinds = set(fields.names(cells[is_kind])[1])
    if 2 * len(kinds.intersection(map(str, listing.labels))) > len(kinds) > 1:
        raise fields.fault(rows[0], f"{wanted}, but column 2 holds vertices: give --columns A,B")
    listing.how, listing.remarks = "SIF", remarks
    return listing


def _require_kinds(fields: Fields, rows: Ints) -> None:
    widths = fields.widths[rows]
    # R's header has no name for the first column.
    is_even = np.all(widths[1:] == widths[:1]) or (
        rows.size > 2 and np.all(widths[1:] == widths[0] + 1)
    )
    if is_even or (widths == 2).any():
        raise Unfit("the rows are even, as those of an edge list are, or one has two fields")
    sample = list(map(fields.words, rows[:_ROWS_SEEN]))
    kinds = [words[1] for words in sample if len(words) > 2]
    sources = {words[0] for words in sample}
    targets = {word for words in sample for word in words[2:]}
    are_few = 2 * len(set(kinds)) <= len(kinds) and sources & targets
    are_words = (sources | targets).isdisjoint(kinds) and not any(map(is_number, kinds))
    if not (kinds and are_words and (are_few or RELATIONS.issuperset(kinds))):
        raise Unfit("the second column does not hold a few kinds of edge")
