"""The formats that can be read, and how a file's content tells which it is."""

import re
from collections.abc import Callable

import numpy as np

from sweep._errors import SweepError, suggestion
from sweep._graphs.files import dimacs, edge_list, graph6, markup, matrices, metis, pajek
from sweep._graphs.files.fields import Fields
from sweep._graphs.files.listing import Listing, is_count
from sweep._graphs.files.tables import COMMENTS, table_of
from sweep._graphs.files.text import fault, plain_text, suffix_of, unpack

_READERS: dict[str, Callable[[bytes], Listing]] = {
    "dimacs": dimacs.read_text,
    "dimacs-binary": dimacs.read_binary,
    "edgelist": lambda text: edge_list.read_edges(table_of(text)),
    "adjlist": lambda text: edge_list.read_adjacency(table_of(text)),
    "matrix": lambda text: matrices.read_table(table_of(text)),
    "mtx": matrices.read_market,
    "metis": lambda text: metis.read(Fields(text)),
    "pajek": pajek.read,
    "gml": markup.read_gml,
    "graphml": markup.read_xml,
    "gexf": markup.read_xml,
    "graph6": graph6.read,
}
SUFFIXES = {
    "dimacs": (".clq", ".col", ".dimacs", ".wclq", ".mis"),
    "dimacs-binary": (".b",),
    "edgelist": (".edges", ".edgelist", ".el", ".csv", ".tsv", ".txt"),
    "adjlist": (".adjlist",),
    "mtx": (".mtx", ".mm"),
    "metis": (".graph", ".metis"),
    "pajek": (".net", ".pajek"),
    "gml": (".gml",),
    "graphml": (".graphml",),
    "gexf": (".gexf",),
    "graph6": (".g6", ".s6", ".d6", ".graph6", ".sparse6"),
}
_SYNONYMS = {"matrix-market": "mtx", "matrixmarket": "mtx", "edge-list": "edgelist"}
_HEAD = 1 << 20
_DIMACS_LINE = re.compile(rb"^[ \t]*(?:p[ \t]+(?:edges?|col|clq)\b|e[ \t]+\d+[ \t]+\d+\s*$)", re.M)
_OTHER_TEXT = re.compile(
    rb"\s*(<!doctype html|<html|\{\s*\"|\[\s*[\[{]|(strict )?(di)?graph.*\{)", re.I
)


def format_named(word: str) -> str:
    """A format by its name, or by one of its extensions."""
    name = word.lower().lstrip(".")
    if known := name if name in _READERS else _SYNONYMS.get(name) or format_of_suffix(f".{name}"):
        return known
    raise SweepError(f"no format is named '{word}'. {suggestion(word, _READERS)}")


def format_of_suffix(suffix: str) -> str | None:
    return next((name for name, suffixes in SUFFIXES.items() if suffix in suffixes), None)


def list_edges(data: bytes, name: str, format: str | None) -> Listing:
    format = format and format_named(format)
    data, name = unpack(data, name)
    if format == "dimacs-binary" or (format in (None, "dimacs") and dimacs.is_binary(data)):
        return dimacs.read_binary(data)
    text, guessed = plain_text(data)
    if not text or text.isspace():
        raise fault(1, "the file is empty. A graph with no vertices is written 'p edge 0 0'")
    suffix = suffix_of(name)
    hinted = None if suffix == ".txt" else format_of_suffix(suffix)
    format = format or _marked_format(text, hinted)
    listing = _READERS[format](text) if format else _read_unmarked(text, hinted)
    if guessed and not all(str(label).isascii() for label in listing.labels):
        listing.remarks.append("took bytes that are not UTF-8 for Windows-1252")
    return listing


def _marked_format(text: bytes, hinted: str | None) -> str | None:
    """The format, for those that leave a mark in the file."""
    head = text[:_HEAD]
    if matrices.BANNER.search(head):
        return "mtx"
    head = re.sub(rb"(?m)^[ \t]*(?:[#%]|c[ \t]).*", b"", head)
    if pajek.VERTICES_LINE.search(head):
        return "pajek"
    if markup.XML_START.search(head):
        return "graphml"
    if markup.GML_START.search(head):
        return "gml"
    if _OTHER_TEXT.match(head):
        raise fault(1, "this is HTML, JSON or DOT: save the graph as an edge list or as GraphML")
    # An edge list may have vertices named p and e, but not on every line.
    lines = head[: 1 << 14].split(b"\n")
    lettered = sum(bool(_DIMACS_LINE.match(line)) for line in lines)
    problem = dimacs.PROBLEM_LINE.search(head)
    if (problem and problem[1]) or 2 * lettered > sum(bool(line.strip()) for line in lines):
        return "dimacs"
    if (problem and lettered) or (hinted == "dimacs" and (lettered or not head.strip())):
        return "dimacs"
    if graph6.is_graph6(text) or (hinted == "graph6" and not re.search(rb"\w[ \t,;]\w", head)):
        return "graph6"
    if hinted in ("gml", "graphml", "gexf", "pajek") and not re.search(rb"\d\W+\d|\w[,\t]\w", head):
        raise fault(text.rstrip().count(b"\n") + 1, f"no {hinted} graph has begun: check --format")
    return "adjlist" if hinted == "adjlist" else None


def _read_unmarked(text: bytes, hinted: str | None) -> Listing:
    """Edge lists, METIS files and matrices are all just rows of numbers."""
    fields = table_of(text)
    if not fields.rows(COMMENTS).size and b"Nodes:" not in text:
        raise fault(fields.widths.size, "the file has only comments. Quote names that start with #")
    if fields.delimiter in " \t" and (listing := _if_metis(fields, hinted)):
        return listing
    if matrices.is_table(fields):
        return matrices.read_table(fields)
    return edge_list.read_edges(fields)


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
        listing = metis.read(fields if fields.delimiter == " " else Fields(fields.text))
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
