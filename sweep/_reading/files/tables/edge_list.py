"""Edge lists, with an edge to a row."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._reading.choice import Choice, choose, columns_of
from sweep._reading.files.counts import cut_short
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.count_lines import (
    commented_counts,
    take_count_lines,
    take_footer,
    take_total,
)
from sweep._reading.files.tables.parts import TableParts, parts_of
from sweep._reading.files.tables.sample import Sample, refuse_uneven_rows, sample_of
from sweep._reading.files.tables.vertices import (
    Numbered,
    missing_ends,
    number_vertices,
    refuse_odd_names,
    twins,
)
from sweep._reading.header import is_vertex_table
from sweep._reading.listing import Listing
from sweep._reading.words import counted, number, short

_FIRST_TWO = ("1", "2")
_FEW_EDGES = 6
_BIPARTITE = re.compile(rb"\s*% *bip ")
_KONECT = re.compile(rb"\s*% *(?:a?sym|bip) ")
_DIRECTED = re.compile(rb"^[#%]\s*(directed|asym)\b", re.M | re.I)
_NETWORKX_WEIGHT = re.compile(r"""['"]weight['"]:[ ,]*(?:np\.\w+\()?([^\s,)}]+)""")


def read_edges(
    fields: Fields,
    columns: Sequence[str] | None = None,
    *,
    called: Literal["format", "extension"] | None = None,
) -> Listing:
    """`called` says what calls this an edge list: the given format, or the extension."""
    parts, head = parts_of(fields, columns), fields.text[:4096]
    take_footer(fields, parts)
    take_total(fields, parts)
    n = take_count_lines(fields, parts, bool(called or columns))
    commented_n, claimed = commented_counts(head)
    rows, remarks = parts.rows, parts.remarks
    if rows.size < claimed and 2 * rows.size != claimed:
        raise cut_short(fields.line(fields.rows(b"")[-1]), rows.size, claimed, "edges")
    # SNAP and KONECT put the ends first.
    standard = (commented_n or _KONECT.match(head)) and parts.header is None
    sample = sample_of(fields, rows)
    wanted = columns or (_FIRST_TWO if standard else None)
    choice = _choice(fields, parts, sample, wanted, insisted=called == "format")
    places = choice.source.place, choice.target.place
    rows, (ends, labels) = _ends(fields, parts, places, commented_n or n)
    if not columns:
        with fields.blaming(parts.rows):
            refuse_odd_names(labels)
    if parts.may_be_header:
        remarks.append(_first_row_as_edge(fields, parts, ends, settled=bool(called or columns)))
    if _BIPARTITE.match(head):
        # KONECT numbers each side of a bipartite graph from 1.
        sides, ends = np.unique(2 * ends + np.array([0, 1]), return_inverse=True)
        labels = [f"{('left', 'right')[side % 2]} {labels[side // 2]}" for side in sides.tolist()]
    listing = Listing(labels, ends, directed=bool(_DIRECTED.search(head)), remarks=remarks)
    if choice.values:
        place = choice.values[0].place
        listing.weights = lambda: fields.column_values(rows, place)
        listing.optional_weights = bool((fields.widths[rows] <= place).any())
    elif sample.has_attributes:
        listing.weights, listing.optional_weights = lambda: _attribute_weights(fields, rows), True
    if rows.size:
        remarks += [*_hidden_edges(fields, parts, isinstance(labels[0], str)), *twins(labels)]
    listing = choice.finish(listing)
    listing.has_header = parts.header is not None and choice.is_named
    if parts.header is not None:
        listing.how += f", below the header in line {fields.line(parts.header)}"
    return listing


def _choice(
    fields: Fields,
    parts: TableParts,
    sample: Sample,
    wanted: Sequence[str] | None,
    *,
    insisted: bool,
) -> Choice:
    """If the user `insisted` on the format, doubtful rows of bare numbers start with their ends."""
    if not wanted:
        if parts.header is not None and is_vertex_table(parts.names or ()):
            raise fields.fault(parts.header, "this is a table of vertices: give that of the edges")
        refuse_uneven_rows(fields, parts, sample)
    columns = columns_of(parts.names, sample.words)
    with fields.blaming(parts.rows):
        try:
            return choose(columns, wanted)
        except SweepError:
            bare = not parts.names and columns[0].kind == columns[1].kind == "whole"
            if wanted or not (insisted and bare):
                raise
    parts.remarks.append("took the first two columns for the ends (--columns A,B names others)")
    return choose(columns, _FIRST_TWO)


def _ends(
    fields: Fields, parts: TableParts, places: tuple[int, int], claimed: int
) -> tuple[Ints, Numbered]:
    """The rows that hold edges, and their ends. A row with one end gives just that vertex."""
    rows, has_header = parts.rows, parts.header is not None
    short = np.flatnonzero(fields.widths[rows] <= max(places))
    if short.size and has_header and places[0] < places[1]:
        # A blank last cell is not kept as a field, so the first end stands in for it.
        filled = np.array([fields.full_width(row) > places[1] for row in rows[short]])
        fields.columns(rows[short[~filled]], *places)
        cells = fields.columns(rows, places[0], places[0])
        cells[:, 1] += (fields.widths[rows] > places[1]) * (places[1] - places[0])
    else:
        cells = fields.columns(rows, *places)
    absent = fields.lengths(cells) == 0
    absent[short, 1] = True
    fields.refuse(rows, absent[:, 0] if has_header else absent.any(axis=1), "expected two vertices")
    cells[absent[:, 1], 1] = cells[absent[:, 1], 0]
    remarks: list[str] = []
    vertices = number_vertices(fields, cells, claimed, remarks)
    if (unnamed := missing_ends(fields, cells, vertices, has_header, remarks)) is not None:
        absent |= unnamed
        remarks = []
    if absent.any():
        ends = np.zeros(cells.shape, np.int64)
        ends[~absent], labels = number_vertices(fields, cells[~absent], claimed)
        lone = absent.any(axis=1)
        remarks.append(
            f"took {counted(int(lone.sum()), 'row')} with a missing end for no edge, first in "
            f"line {fields.line(rows[lone][0])}"
            + ' (a quoted "NA" is a name)'
            * (unnamed is not None)
        )
        rows, vertices = rows[~lone], (ends[~lone], labels)
    parts.remarks += remarks
    return rows, vertices


def _first_row_as_edge(fields: Fields, parts: TableParts, ends: Ints, *, settled: bool) -> str:
    """A remark. If no other edge stands apart from the rest, a header is at least as likely."""
    row, words = parts.rows[0], fields.words(parts.rows[0])
    worded = all(len(word) > 2 and not any(map(str.isdigit, word)) for word in words)
    if worded and not settled and fields.delimiter != " " and len(ends) > _FEW_EDGES:
        apart = (np.bincount(ends.ravel())[ends[1:]] == 1).all(axis=1)
        if not apart.any():
            raise fields.fault(
                row,
                f"this may be a header or an edge. Give --columns '{short(','.join(words[:2]))}' "
                "if it is a header, or --format edgelist if it is an edge",
            )
    return f"took line {fields.line(row)} for an edge (if it is a header, start it with #)"


def _hidden_edges(fields: Fields, parts: TableParts, named: bool) -> Iterator[str]:
    """A remark on the first comment that looks like an edge."""
    first = parts.rows[0]
    hidden = np.flatnonzero(fields.led_by(b"#%") & (fields.widths == fields.widths[first]))
    for row in hidden[:100]:
        above = row < (first if parts.header is None else parts.header) and (
            not named or parts.names is not None
        )
        if len(fields.words(row)[0].partition(" ")[0]) > 1 and not above:
            mark = chr(fields.leads[row])
            yield f"took line {fields.line(row)} for a comment (quote names that start with {mark})"
            return


def _attribute_weights(fields: Fields, rows: Ints) -> Floats:
    weights = np.full(rows.size, np.nan)
    for i, row in enumerate(rows):
        if found := _NETWORKX_WEIGHT.search(" ".join(fields.words(row))):
            if (weight := number(found[1])) is None:
                raise fields.fault(row, f"the weight {found[1][:40]!r} is not a number")
            weights[i] = weight
    if np.isnan(weights).all():
        raise SweepError("no edge has the attribute 'weight'")
    return weights
