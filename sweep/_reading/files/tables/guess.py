"""Works out what an unmarked table is, trying the readings that check the most first."""

from collections.abc import Callable
from functools import partial

import numpy as np

from sweep._errors import SweepError
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.formats import format_of_suffix
from sweep._reading.files.tables import lad, lgl, metis, octave, sif, tgf
from sweep._reading.files.tables.arrows import marked_rows_in
from sweep._reading.files.tables.cytoscape import edge_table_in
from sweep._reading.files.tables.delimiter import table_of
from sweep._reading.files.tables.edge_list import read_edges
from sweep._reading.files.tables.edge_rows import edge_rows_in, read_edge_rows
from sweep._reading.files.tables.matrix import matrix_in, read_matrix
from sweep._reading.files.tables.neighbours import adjacency_in, is_from_networkx, read_adjacency
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing
from sweep._reading.options import ReadOptions
from sweep._reading.words import is_count

_BY_FORMAT: dict[str | None, Callable[[Fields], Listing]] = {
    "edgelist": partial(read_edges, called="format"),
    "edge-rows": read_edge_rows,
    "adjlist": read_adjacency,
    "matrix": read_matrix,
}
_BY_LINES: dict[str | None, list[Callable[[bytes], Listing | None]]] = {
    None: [octave.graph_in, tgf.graph_in, lgl.graph_in, marked_rows_in],
    "edgelist": [marked_rows_in],
    "adjlist": [marked_rows_in],
}
_BY_SHAPE = [
    lad.lad_in,
    lad.nde_in,
    edge_table_in,
    matrix_in,
    sif.graph_in,
    adjacency_in,
    edge_rows_in,
]
_ONLY_EDGE_LISTS = (".edges", ".edgelist", ".el", ".ncol")


def read_unmarked(text: bytes, options: ReadOptions, suffix: str) -> Listing:
    for graph_in in [] if options.columns else _BY_LINES.get(options.format, []):
        if listing := graph_in(text):
            return listing
    return read_table(table_of(text), options, suffix)


def read_table(fields: Fields, options: ReadOptions, suffix: str = ".csv") -> Listing:
    """`suffix` is the file's extension, which counts only where the content fits two formats."""
    if options.columns and (options.format == "edgelist" or options.format not in _BY_FORMAT):
        return read_edges(fields, options.columns)
    if options.format in _BY_FORMAT:
        return _BY_FORMAT[options.format](fields)
    if not fields.rows(COMMENTS).size:
        if b"Nodes:" in fields.text:
            return read_edges(fields)
        raise fault(fields.widths.size, "the file has only comments. Quote names that start with #")
    if is_from_networkx(fields):
        return read_adjacency(fields)
    hinted = None if suffix == ".txt" else format_of_suffix(suffix)
    if fields.delimiter in " \t" and (listing := _if_metis(fields, hinted)):
        return listing
    for graph_in in _BY_SHAPE:
        if listing := graph_in(fields):
            return listing
    return read_edges(fields, called="extension" if suffix in _ONLY_EDGE_LISTS else None)


def _if_metis(fields: Fields, hinted: str | None) -> Listing | None:
    """METIS lists each edge twice and counts them, so other files seldom pass for it."""
    header = metis.header_row(fields)
    if header is None:
        return None
    rows = fields.rows(COMMENTS)
    widths, n = fields.widths[rows[rows > header]], int(fields.words(header)[0])
    like_edges = widths.size > 0 and widths.min() == widths.max() == fields.widths[header]
    if like_edges and widths.size > n:
        return None
    try:
        listing = metis.read_fields(fields) if fields.delimiter == " " else metis.read(fields.text)
    except SweepError as error:
        ragged = widths.size > 0 and (np.ptp(widths) > 1 or np.count_nonzero(widths < 2) > 1)
        plausible = ragged and widths.size <= n and hinted != "edgelist"
        widest = fields.words(rows[np.argmax(fields.widths[rows])])
        if hinted == "metis" or (plausible and all(map(is_count, widest))):
            raise SweepError(
                f"{error} (it was read as METIS; --format can say otherwise)"
            ) from None
        return None
    if hinted == "edgelist" and (like_edges or not widths.size):
        return None
    if hinted != "metis" and not widths.size and fields.widths.size - header <= max(n, 1):
        return None  # One edge, such as `1 0`, with no blank rows for the vertices of a header.
    if like_edges and hinted != "metis":
        raise fields.fault(
            header,
            "this reads both as a METIS header and as an edge: "
            "give --format metis or --format edgelist",
        )
    return listing
