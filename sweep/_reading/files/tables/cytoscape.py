"""The table of edges that Cytoscape exports, in which one cell holds both ends: `A (pp) B`."""

import re

from sweep._reading.files.elements import Elements
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.header import is_weight_name, named_ends
from sweep._reading.listing import Listing

_EDGE_NAME = re.compile(r"(.+?) \([^()]*\) (.+)")


def edge_table_in(fields: Fields) -> Listing | None:
    rows = fields.rows(COMMENTS)
    names = fields.words(rows[0], 200)
    place = next((names.index(name) for name in ("shared name", "name") if name in names), None)
    if place is None or rows.size < 2 or named_ends(names):
        return None
    if not _EDGE_NAME.fullmatch("".join(fields.words(rows[1])[place : place + 1])):
        return None
    weight = next((i for i, name in enumerate(names) if is_weight_name(name)), len(names))
    elements = Elements(declares_nodes=False)
    for row in rows[1:]:
        words = fields.words(row)
        if not (ends := _EDGE_NAME.fullmatch("".join(words[place : place + 1]))):
            raise fields.fault(row, f"expected an edge such as 'A (pp) B' under '{names[place]}'")
        elements.add_edge(ends[1], ends[2], int(row) + 1, "".join(words[weight : weight + 1]))
    listing = elements.listing(f"Cytoscape's table of edges, with ends in column {names[place]}")
    listing.has_header = True
    return listing
