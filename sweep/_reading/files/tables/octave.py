"""The text in which Octave saves a variable by default."""

import re

from sweep._reading.files.counts import claimed_vertices, cut_short
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.text import fault, line_at
from sweep._reading.listing import Listing
from sweep._reading.matrix import from_entries

_START = re.compile(rb"^# name: .*\n# type: ", re.MULTILINE)
_SPARSE = re.compile(rb"^# nnz: (\d{1,30})\n# rows: (\d{1,30})\n# columns: (\d{1,30})$", re.M)


def graph_in(text: bytes) -> Listing | None:
    """A sparse matrix. A full one is a table under some comments."""
    if not _START.search(text[:4096]):
        return None
    first, *others = _START.finditer(text)
    if others:
        raise fault(
            line_at(text, others[0].start()),
            "a second variable starts here: save the adjacency matrix alone",
        )
    if not (counts := _SPARSE.search(text, first.start())):
        return None
    fields, line = Fields(text), line_at(text, counts.start())
    rows, n = fields.rows(COMMENTS), claimed_vertices(int(counts[2]), line)
    if counts[2] != counts[3]:
        raise fault(line, "an adjacency matrix must be square")
    if rows.size != int(counts[1]):
        raise cut_short(fields.widths.size, rows.size, int(counts[1]), "entries")
    ends = fields.vertices(fields.columns(rows, 0, 1), n)
    return from_entries(ends, fields.weights(rows, 2), range(1, n + 1))
