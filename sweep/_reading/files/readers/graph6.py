"""McKay's graph6, sparse6 and digraph6: six bits to a printable letter."""

import re

import numpy as np

from sweep._reading.files.text import claimed_vertices, fault, line_at
from sweep._reading.listing import Listing

CODED_LINE = re.compile(rb"^[ \t]*(?:>>\w+6<<)?([:&]?)([?-~]+)[ \t]*$", re.MULTILINE)


def is_graph6(text: bytes) -> bool:
    """Whether the last line is a coded graph, and not a word that happens to end another file."""
    if not CODED_LINE.search(text[:4096]):
        return False
    text = text.rstrip()
    last = CODED_LINE.match(text, text.rfind(b"\n") + 1)
    if not last:
        return False
    first = CODED_LINE.match(text.lstrip())
    n, letters = _split(last[2])
    fits = len(letters) == _letters_needed(n, last[1]) or last[1] == b":"
    alone = last.start() == len(text) - len(text.lstrip())
    return alone or (fits and (bool(first) or text.count(b"\n") < 4))


def read(text: bytes) -> Listing:
    coded = list(CODED_LINE.finditer(text))
    last_line = line_at(text, len(text.rstrip()))
    if not coded or text[coded[-1].end() :].strip():
        raise fault(last_line, "graph6 is written in the letters from ? to ~, and this line is not")
    if len(coded) > 1:
        raise fault(
            line_at(text, coded[1].start(2)),
            f"the file holds {len(coded):,} graphs: keep one to a file (split -l 1 does that)",
        )
    mark, code = coded[0].groups()
    n, letters = _split(code)
    labels = range(claimed_vertices(n, last_line))
    if mark == b":":
        import networkx

        try:
            edges = list(networkx.from_sparse6_bytes(mark + code).edges())
        except (IndexError, networkx.NetworkXError):
            raise fault(last_line, "the sparse6 code is cut short: fetch the file again") from None
        return Listing(labels, np.array(edges, np.int64).reshape(-1, 2), how="sparse6")
    if len(letters) != (needed := _letters_needed(n, mark)):
        raise fault(
            last_line,
            f"as graph6, {n:,} vertices take {needed:,} letters, and the line has "
            f"{len(letters):,}. Fetch the file again, or give --format if it is not graph6",
        )
    sixes = np.frombuffer(letters, np.uint8) - np.uint8(63)
    places = np.flatnonzero(np.unpackbits(sixes[:, None], axis=1)[:, 2:])
    if mark == b"&":
        ends = np.column_stack(np.divmod(places[places < n * n], n))
        return Listing(labels, ends, directed=True, how="digraph6")
    column_starts = np.arange(n) * (np.arange(n) - 1) // 2
    places = places[places < n * (n - 1) // 2]
    columns = np.searchsorted(column_starts, places, side="right") - 1
    return Listing(
        labels, np.column_stack([places - column_starts[columns], columns]), how="graph6"
    )


def _split(code: bytes) -> tuple[int, bytes]:
    """The number of vertices, and the letters after it."""
    start, end = (2, 8) if code.startswith(b"~~") else (1, 4) if code.startswith(b"~") else (0, 1)
    n = 0
    for letter in code[start:end].ljust(end - start, b"@"):
        n = 64 * n + letter - 63
    return n, code[end:]


def _letters_needed(n: int, mark: bytes) -> int:
    return -(-(n * n if mark == b"&" else n * (n - 1) // 2) // 6)
