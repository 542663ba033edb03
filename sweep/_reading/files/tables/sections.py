"""LGL, TGF and Octave's text, in which the lines that start with # give a file its structure."""

import re

from sweep._errors import SweepError
from sweep._reading.files.elements import Elements
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.table import Table
from sweep._reading.files.text import claimed_vertices, cut_short, fault, line_at
from sweep._reading.listing import Listing
from sweep._reading.rules import Unfit
from sweep._reading.shapes.entries import from_entries
from sweep._reading.words import is_count, is_number, short

_LGL_HEAD = re.compile(rb"\s*#[ \t]*\S+[ \t]*\n")
_BYTES_SEEN = 1 << 16
_DIVIDER = re.compile(rb"^[ \t]*#[ \t]*$", re.MULTILINE)
_FIRST_ROW = re.compile(rb"^[ \t]*[^\s#%]", re.MULTILINE)
_VARIABLE = re.compile(rb"^# name: .*\n# type: ", re.MULTILINE)
_SPARSE = re.compile(rb"^# nnz: (\d{1,30})\n# rows: (\d{1,30})\n# columns: (\d{1,30})$", re.M)


def lgl(table: Table) -> Listing:
    """A row `# VERTEX`, and below it a row `NEIGHBOUR WEIGHT` for each edge."""
    if table.options.format != "lgl" and not _looks_like_lgl(table.text):
        raise Unfit("its lines with # name no vertices, or could be the comments of an edge list")
    elements, vertex = Elements(declares_nodes=False), None
    for line, row in enumerate(table.text.decode(errors="replace").split("\n"), 1):
        is_head = row.lstrip().startswith("#")
        words = row.lstrip().removeprefix("#").split()
        if is_head and len(words) == 1:
            elements.add_node(vertex := words[0])
        elif is_head or (words and (vertex is None or not _is_neighbour(words))):
            wanted = "'# VERTEX'" if is_head or vertex is None else "a vertex and perhaps a weight"
            raise fault(line, f"expected {wanted}, found '{short(row.strip())}'")
        elif words:
            elements.add_edge(vertex, words[0], line, "".join(words[1:]))
    return elements.listing("LGL")


def _is_neighbour(words: list[str]) -> bool:
    return len(words) == 1 or (len(words) == 2 and is_number(words[1]))


def _looks_like_lgl(text: bytes) -> bool:
    if not _LGL_HEAD.match(text):
        return False
    seen = text if len(text) <= _BYTES_SEEN else text[:_BYTES_SEEN].rpartition(b"\n")[0]
    lines = list(filter(None, map(str.strip, seen.decode(errors="replace").split("\n"))))
    heads = [line[1:].strip() for line in lines if line[0] == "#"]
    rows = [line.split() for line in lines if line[0] != "#"]
    are_words = all(len(head.split()) == 1 for head in heads)
    return bool(rows) and are_words and all(map(_is_neighbour, rows)) and _are_vertices(heads, rows)


def _are_vertices(heads: list[str], rows: list[list[str]]) -> bool:
    """Whether the words after # are vertices, and not the comments of an edge list."""
    others = {words[0] for words in rows}
    if len(heads) < 3 and re.search(r"[,;|:>]|--", " ".join(others)):
        return False
    signs = [
        len(heads) > 1,
        not others.isdisjoint(heads) or all(map(is_count, (*heads, *others))),
        all(len(words) == 1 for words in rows)
        or (is_count(heads[0]) and not any(is_count(words[-1]) for words in rows)),
    ]
    return sum(signs) > 1


def tgf(table: Table) -> Listing:
    """Rows `ID LABEL`, a row `#`, and rows `ID ID LABEL`. An edge list may have an empty comment
    too, but its rows below bring in new vertices."""
    text = table.text
    if table.options.format == "tgf":
        return _tgf_elements(text).listing("TGF")
    first = _FIRST_ROW.search(text) if b"#" in text else None
    divider = first and text.find(b"#", first.start()) >= 0 and _DIVIDER.search(text, first.start())
    if not divider:
        raise Unfit("no line holds only #")
    try:
        elements = _tgf_elements(text)
        listing = elements.listing("TGF")
    except SweepError as error:
        raise Unfit(str(error)) from None
    labels = {node: _id(str(names[0])) for node, names in elements.nodes.items()}
    if any(label != node and label in labels for node, label in labels.items()):
        raise fault(
            line_at(text, divider.start()),
            "the rows above may be nodes with their labels, or edges: give --format tgf or "
            "--format edgelist",
        )
    if not elements.edges:
        raise Unfit("no edge stands below the line #")
    return listing


def _tgf_elements(text: bytes) -> Elements:
    elements, in_edges = Elements(), False
    for line, row in enumerate(text.decode(errors="replace").split("\n"), 1):
        words = row.strip().split(None, 1 + in_edges)
        if words == ["#"] and not in_edges:
            in_edges = True
        elif words and not in_edges:
            elements.add_node(_id(words[0]), "".join(words[1:]).strip('"'), line=line)
        elif len(words) == 1:
            raise fault(line, "an edge needs two nodes")
        elif words:
            elements.add_edge(_id(words[0]), _id(words[1]), line, "".join(words[2:]))
    if not in_edges:
        raise fault(
            text.rstrip().count(b"\n") + 1, "the file ends with no line '#' above its edges"
        )
    return elements


def _id(word: str) -> int | str:
    return int(word) if is_count(word) and str(int(word)) == word else word


def octave(table: Table) -> Listing:
    """A sparse matrix as Octave saves it by default. A full one is a table under some comments."""
    text = table.text
    if not _VARIABLE.search(text[:4096]):
        raise Unfit("no comment names a variable")
    first, *others = _VARIABLE.finditer(text)
    if others:
        raise fault(
            line_at(text, others[0].start()),
            "a second variable starts here: save the adjacency matrix alone",
        )
    if not (counts := _SPARSE.search(text, first.start())):
        raise Unfit("the variable is no sparse matrix")
    fields, line = Fields(text), line_at(text, counts.start())
    rows, n = fields.rows(COMMENTS), claimed_vertices(int(counts[2]), line)
    if counts[2] != counts[3]:
        raise fault(line, "an adjacency matrix must be square")
    if rows.size != int(counts[1]):
        raise cut_short(fields.widths.size, rows.size, int(counts[1]), "entries")
    ends = fields.vertices(fields.columns(rows, 0, 1), n)
    return from_entries(ends, fields.weights(rows, 2), range(1, n + 1))
