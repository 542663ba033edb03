"""Pajek's .net format: sections that start with an asterisk."""

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._reading.files.counts import claimed_vertices, cut_short
from sweep._reading.files.fields import Fields
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing, names_or_numbers
from sweep._reading.words import is_count, number

_END_OF_NETWORK = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(text: bytes) -> Listing:
    fields = Fields(text)
    rows = fields.rows(b"%#")
    n, names, directed, weighted = -1, {}, False, False
    parts: list[tuple[Ints, Floats | Ints]] = []
    for section in np.split(rows, np.flatnonzero(fields.led_by(b"*")[rows]))[1:]:
        head, body, words = section[0], section[1:], fields.words(section[0])
        kind = words[0].lower()
        if n >= 0 and kind in _END_OF_NETWORK:
            break
        if n >= 0 and kind == "*vertices":
            raise fields.fault(head, "a second network starts here: keep one to a file")
        if kind == "*vertices":
            if len(words) < 2 or not is_count(words[1]):
                raise fields.fault(head, "expected '*Vertices COUNT'")
            n = claimed_vertices(int(words[1]), fields.line(head))
            first_mode = int(words[2]) if len(words) > 2 and is_count(words[2]) else 0
            if 0 < body.size < n and body[-1] == rows[-1]:
                raise cut_short(fields.line(body[-1]), body.size, n, "vertices")
            listed = fields.vertices(fields.firsts[body], n).tolist()
            names = {
                vertex: fields.word(fields.firsts[row] + 1)
                for vertex, row in zip(listed, body, strict=True)
                if fields.widths[row] > 1
            }
        elif kind in ("*network", "*description") or (n < 0 and not kind[1:].isalpha()):
            continue
        elif n < 0:
            raise fields.fault(head, f"'{words[0]}' comes before the line '*Vertices COUNT'")
        elif kind in ("*edges", "*arcs"):
            parts.append((fields.vertices(fields.columns(body, 0, 1), n), body))
            weighted |= bool((fields.widths[body] > 2).any())
        elif kind in ("*edgeslist", "*arcslist"):
            cells, owners = fields.after(body, 1)
            ends = fields.vertices(np.column_stack([fields.firsts[body][owners], cells]), n)
            parts.append((ends, np.ones(len(ends))))
        elif kind == "*matrix":
            parts.append(_matrix(fields, section, n, first_mode))
            weighted |= bool((parts[-1][1] != 1).any())
        else:
            raise fields.fault(head, f"'{words[0]}' is no section of a Pajek network")
        directed |= kind.startswith("*arcs") and body.size > 0
    if n < 0:
        raise fault(max(1, fields.widths.size), "the file ends with no line '*Vertices COUNT'")
    numbers = range(1, n + 1)
    labels = names_or_numbers([names.get(v) for v in range(n)], numbers) if names else numbers
    ends = np.concatenate([np.empty((0, 2), np.int64), *(ends for ends, _ in parts)])
    listing = Listing(labels, ends, directed=directed, how="Pajek")
    if weighted:
        listing.weights = lambda: np.concatenate([_weights(fields, held) for _, held in parts])
    return listing


def _matrix(fields: Fields, section: Ints, n: int, first_mode: int) -> tuple[Ints, Floats]:
    """A two-mode network's matrix has the first mode in its rows and the second in its columns."""
    height, width = first_mode or n, n - first_mode
    cells = fields.after(section[1:], 0)[0]
    if cells.size != height * width:
        raise fields.fault(
            section[-1], f"the matrix has {cells.size:,} entries, and needs {height} × {width}"
        )
    matrix = fields.floats(cells).reshape(height, width)
    if not first_mode and np.array_equal(matrix, matrix.T):
        matrix = np.triu(matrix)
    return np.argwhere(matrix) + np.array([0, first_mode]), matrix[matrix != 0]


def _weights(fields: Fields, held: Floats | Ints) -> Floats:
    """`held` is the weights, or the rows to read them from. A row may skip to its drawing style."""
    if held.dtype.kind == "f":
        return held.astype(float)
    values = (number("".join(fields.words(row)[2:3])) for row in held.tolist())
    return np.array([1.0 if value is None else value for value in values])
