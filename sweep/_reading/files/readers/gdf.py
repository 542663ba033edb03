"""The GDF format of GUESS and Gephi: a table of nodes and a table of edges."""

import csv
import re

from sweep._reading.files.elements import SECOND_GRAPH, Elements
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing

_OPENING_QUOTE = re.compile(r"""(?:^|,) *(["'])""")


def read(text: bytes) -> Listing:
    elements, section, names = Elements(), "", list[str]()
    for line, row in enumerate(text.decode(errors="replace").split("\n"), 1):
        kind, _, rest = row.strip().lower().partition(">")
        if kind in ("nodedef", "edgedef"):
            if section in (kind, "edgedef"):
                raise fault(line, SECOND_GRAPH)
            section, names = kind, ["".join(cell.split()[:1]) for cell in _cells(rest, line)]
        elif section and row.strip():
            cells = _cells(row.strip(), line)
            given = dict(zip(names, cells, strict=False))
            if section == "nodedef":
                node = given.get("name", cells[0])
                elements.add_node(node, given.get("label"), line=line)
                elements.node_attributes[node] = given
                continue
            if len(cells) < 2:
                raise fault(line, "an edge needs two nodes")
            ends = given.get("node1", cells[0]), given.get("node2", cells[1])
            elements.add_edge(*ends, line, given.get("weight"))
            elements.directed |= given.get("directed", "").lower() == "true"
    if section != "edgedef":
        raise fault(text.rstrip().count(b"\n") + 1, "the file ends with no line 'edgedef>'")
    return elements.listing("GDF")


def _cells(row: str, line: int) -> list[str]:
    """Either kind of quote may hold a cell."""
    quote = found[1] if (found := _OPENING_QUOTE.search(row)) else '"'
    try:
        cells = next(csv.reader([row], quotechar=quote, skipinitialspace=True))
    except csv.Error as error:
        raise fault(line, f"this row cannot be cut into cells ({error})") from None
    return [cell.strip() for cell in cells]
