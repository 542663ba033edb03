"""The LGL format: a row `# VERTEX`, and below it a row `NEIGHBOUR WEIGHT` for each edge."""

import re

from sweep._reading.files.elements import Elements
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing
from sweep._reading.words import is_count, number, short

_HEAD = re.compile(rb"\s*#[ \t]*\S+[ \t]*\n")
_BYTES_SEEN = 1 << 16


def read(text: bytes) -> Listing:
    elements, vertex = Elements(declares_nodes=False), None
    for line, row in enumerate(text.decode(errors="replace").split("\n"), 1):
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
    return len(words) == 1 or (len(words) == 2 and number(words[1]) is not None)


def graph_in(text: bytes) -> Listing | None:
    """The file as LGL, unless it could be an edge list with comments of one word."""
    if not _HEAD.match(text):
        return None
    lines = text[:_BYTES_SEEN].decode(errors="replace").split("\n")
    lines = [line.strip() for line in lines[: -1 if len(text) > _BYTES_SEEN else None]]
    heads = [line[1:].split() for line in lines if line.startswith("#")]
    rows = [line.split() for line in lines if line and not line.startswith("#")]
    if not rows or any(len(words) != 1 for words in heads) or not all(map(_is_neighbour, rows)):
        return None
    if any(re.search(r"[,;|:>]|--", words[0]) for words in rows) and len(heads) < 3:
        return None
    named = {words[0] for words in heads} & {words[0] for words in rows}
    numbered = all(is_count(words[0]) for words in heads + rows)
    if all(len(words) == 1 for words in rows):
        return read(text) if named or numbered or len(heads) > 1 else None
    fractions = all(not is_count(words[-1]) for words in rows)
    return (
        read(text)
        if (named and len(heads) > 1) or (numbered and (fractions or len(heads) > 1))
        else None
    )
