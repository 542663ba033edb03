"""The Trivial Graph Format: rows `ID LABEL`, a row `#`, and rows `ID ID LABEL`."""

import re

from sweep._errors import SweepError
from sweep._reading.files.elements import Elements
from sweep._reading.files.text import fault, line_at
from sweep._reading.listing import Listing
from sweep._reading.words import is_count

_DIVIDER = re.compile(rb"^[ \t]*#[ \t]*$", re.MULTILINE)
_FIRST_ROW = re.compile(rb"^[ \t]*[^\s#%]", re.MULTILINE)


def read(text: bytes) -> Listing:
    return _elements(text).listing("TGF")


def _elements(text: bytes) -> Elements:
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


def graph_in(text: bytes) -> Listing | None:
    """An edge list may have an empty comment too, but its rows below bring in new vertices."""
    first = _FIRST_ROW.search(text) if b"#" in text else None
    if not first or text.find(b"#", first.start()) < 0:
        return None
    if not (divider := _DIVIDER.search(text, first.start())):
        return None
    try:
        elements = _elements(text)
        listing = elements.listing("TGF")
    except SweepError:
        return None
    labels = {node: _id(str(names[0])) for node, names in elements.nodes.items()}
    if any(label != node and label in labels for node, label in labels.items()):
        raise fault(
            line_at(text, divider.start()),
            "the rows above may be nodes with their labels, or edges: give --format tgf or "
            "--format edgelist",
        )
    return listing if elements.edges else None
