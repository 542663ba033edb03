"""The counts that may stand above an edge list, and the total or footer that may stand below it."""

import re

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.counts import claimed_vertices
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.parts import TableParts
from sweep._reading.files.text import line_at
from sweep._reading.words import is_count, number

_SNAP_COUNTS = re.compile(rb"^#\s*Nodes:\s*(\d{1,30})\s+Edges:\s*(\d{1,30})", re.M | re.I)
_KONECT_COUNTS = re.compile(rb"\s*% *(?:a?sym|bip) .*\n% *(\d{1,30}) ")
_SURELY_COUNTS = 20
_LONGEST_FOOTER = 4
_TOTAL = re.compile(r"(grand )?totals?:?|summe|gesamt", re.IGNORECASE)


def commented_counts(head: bytes) -> tuple[int, int]:
    """The vertices and the edges that a comment of SNAP's or KONECT's claims, or 0."""
    if snap := _SNAP_COUNTS.search(head):
        return claimed_vertices(int(snap[1]), line_at(head, snap.start())), int(snap[2])
    konect = _KONECT_COUNTS.match(head)
    return 0, int(konect[1]) if konect else 0


def take_count_lines(fields: Fields, parts: TableParts, insisted: bool) -> int:
    """The N of a first row `N`, `N M` or `N N M`, which is taken out of the rows, or else 0."""
    if parts.header is not None or not parts.rows.size:
        return 0
    rows = fields.rows(COMMENTS)
    above = rows[: np.searchsorted(rows, parts.rows[0])]
    if above.size and (fields.widths[above[-2:]] == 1).all():
        return _lone_counts(fields, parts, above[-2:])
    first, rest = parts.rows[0], parts.rows[1:]
    counts = fields.integers(fields.after(parts.rows[:1], 0)[0]).tolist()
    n, m = counts[0], counts[-1]
    if min(counts) < 0 or not 0 < m == rest.size or counts not in ([n, m], [n, n, m]):
        return 0
    ends = _ends_within(fields, rest, n)
    if ends is None:
        return 0
    line = fields.line(first)
    if m <= min(n, _SURELY_COUNTS) and fields.widths[rest].min() == len(counts):
        pair = counts[:2]
        idle = pair[0] == pair[1] or (np.sort(ends) == sorted(pair)).all(axis=1).any()
        # As counts, it would claim vertices that mostly have no edge.
        sparse = np.isin(pair, ends).all() and 2 * np.unique(ends).size < n
        if insisted or sparse or (idle and np.unique(ends).size == n == ends.max()):
            parts.remarks.append(
                f"took line {line} for an edge (if it holds counts, start it with #)"
            )
            return 0
        if pair[0] != pair[1]:
            raise fields.fault(
                first,
                "this may be an edge, or the counts of vertices and edges. Give --format edgelist "
                f"if it is an edge, or else write it as '# Nodes: {n} Edges: {m}'",
            )
    parts.remarks.append(f"took line {line} for the counts of vertices and edges")
    parts.rows = rest
    return claimed_vertices(n, line)


def take_total(fields: Fields, parts: TableParts) -> None:
    """Takes out a last row that holds only numbers, after a word such as Total or two blanks."""
    if parts.rows.size < 3 or fields.delimiter == " ":
        return
    label, *cells = fields.words(parts.rows[-1], 200)
    above = parts.rows[:-1]
    if not any(cells) or any(cell and number(cell) is None for cell in cells):
        return
    if label:
        is_total = (
            _TOTAL.fullmatch(label) and not fields.equal(fields.after(above, 0)[0], label).any()
        )
    else:
        is_total = not cells[0] and bool(fields.lengths(fields.firsts[above]).all())
    if is_total:
        parts.remarks.append(f"took line {fields.line(parts.rows[-1])} for the totals")
        parts.rows = above


def take_footer(fields: Fields, parts: TableParts) -> None:
    """Takes out a few last rows that a blank row sets apart, if each holds a sentence, or a new
    word and a number that is unlike the cells above it."""
    rows = parts.rows
    if fields.delimiter == " " or rows.size < 4:
        return
    last = rows[-_LONGEST_FOOTER - 1 :]
    gaps = np.flatnonzero(np.diff(last) > 1)
    if not gaps.size:
        return
    footer = last[gaps[0] + 1 :]
    body = rows[: -footer.size]
    if body[-1] - body[0] >= body.size or body.size <= footer.size:
        return  # There are other gaps.
    above = fields.words(body[-1])
    numbered = [is_count(word) for word in above[:2]]
    for row in footer:
        label, *cells = fields.words(row, 200)
        sentence = not cells and (": " in label or label.count(" ") > 3)
        tally = len(cells) == 1 and number(cells[0]) is not None and number(label) is None
        if not (sentence or (tally and numbered in ([True, True], [False, False]))):
            return
        if fields.equal(fields.after(body, 0)[0], label).any():
            return
    parts.remarks.append(f"took the lines from {fields.line(footer[0])} on for a footer")
    parts.rows = body


def _ends_within(fields: Fields, rows: Ints, n: int) -> Ints | None:
    """The rows' first two numbers, if they fit n vertices that count from 0 or from 1."""
    if (fields.widths[rows] < 2).any():
        return None
    ends = fields.integers(fields.columns(rows, 0, 1))
    return None if ends.min() < 0 or ends.max() > n - (ends.min() == 0) else ends


def _lone_counts(fields: Fields, parts: TableParts, above: Ints) -> int:
    """A row `N`, or a row `N` and a row `M`, which was taken for a title."""
    counts, m = fields.integers(fields.firsts[above]).tolist(), parts.rows.size
    counts = counts[1:] if counts[0] < 0 else counts
    if not counts or counts[-1] < 0:
        return 0
    if counts == [m]:
        return 0
    ends = _ends_within(fields, parts.rows, counts[0])
    if ends is not None and counts[0] > 10 * (ends.max() + 1) and len(counts) == 1:
        return 0  # Such as a year.
    if ends is None or counts[1:] not in ([], [m]):
        raise fields.fault(
            above[-1],
            "this number counts neither the vertices nor the edges below it. Correct it, or give "
            "--format adjlist if each row lists a vertex's neighbours",
        )
    line = fields.line(above[-len(counts)])
    parts.remarks[:] = [f"took line {line} for the count of vertices"]
    return claimed_vertices(counts[0], line)
