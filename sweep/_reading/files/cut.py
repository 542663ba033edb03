"""Cuts text into rows and fields, with numpy, since numba takes longer to load than most files.

The plain algorithm, which the tests hold, walks through the bytes. A field ends at a delimiter or a
line end, unless that lies between quotes that open the field and are followed by white or a
delimiter. Between them, two quotes stand for one. Fields lose their quotes and the white around
them, and a row loses the empty fields at its end. A delimiter of a space stands for any run of
white, and its quotes must close in their own line.

Here the text is taken in pieces that fit the cache. Each is cut at every delimiter and line end,
and the segments that lie between one pair of quotes are joined again.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints

Bytes = NDArray[np.uint8]
Places = NDArray[np.signedinteger[Any]]

_NEWLINE, _SPACE, _QUOTE = b'\n "'
_QUOTED = re.compile(rb'"(?:[^"]++|"")*+"')
_BYTES_AT_ONCE = 1 << 17


class Cuts(NamedTuple):
    """Field f is the `lengths[f]` bytes from `starts[f]`. Row r has `widths[r]` fields, and
    `leads[r]` is its first byte that is not white."""

    starts: Places
    lengths: NDArray[np.integer[Any]]
    widths: NDArray[np.int32]
    leads: Bytes


def cut(text: bytes, delimiter: int) -> Cuts:
    """Starts and lengths take narrow types where they can, since a large file has millions."""
    kinds = np.int32 if len(text) < 2**31 - 64 else np.int64, np.int32, np.int32, np.uint8
    # These grow in place, where joining the pieces would hold everything twice.
    buffers = [bytearray() for _ in kinds]
    for piece in _pieces(text, delimiter):
        for buffer, kind, part in zip(buffers, kinds, piece, strict=True):
            buffer += np.asarray(part, kind).data
    arrays: list[Any] = list(map(np.frombuffer, buffers, kinds))
    starts, lengths, widths, leads = arrays
    narrow = lengths.astype(np.uint8) if lengths.max(initial=0) < 256 else lengths
    return Cuts(starts, narrow, widths, leads)  # type: ignore[arg-type]


def _pieces(text: bytes, delimiter: int) -> Iterator[Cuts]:
    start, reach = 0, _BYTES_AT_ONCE
    while start < len(text):
        end = text.find(b"\n", reach) + 1 or len(text)
        lines = text[start:end] if text[end - 1] == _NEWLINE else text[start:end] + b"\n"
        cuts, unclosed = _cut_lines(lines, delimiter)
        quoted = _QUOTED.match(text, start + unclosed) if unclosed >= 0 else None
        if quoted and _may_follow_quote(
            ord(text[quoted.end() : quoted.end() + 1] or " "), delimiter
        ):
            # A field goes on beyond the piece. Doubling keeps the repeated work linear.
            reach = max(quoted.end(), 2 * end - start)
        else:
            yield cuts._replace(starts=cuts.starts + start)
            start, reach = end, end + _BYTES_AT_ONCE


def _cut_lines(lines: bytes, delimiter: int) -> tuple[Cuts, int]:
    """Also gives the place of a quote that might close below these lines, or −1."""
    text, spaced = np.frombuffer(lines, np.uint8), delimiter == _SPACE
    ends = _white_ends(text) if spaced else np.flatnonzero((text == delimiter) | (text == _NEWLINE))
    starts = np.concatenate([[0], ends[:-1] + 1])
    ends_row = text[ends] == _NEWLINE
    if not spaced:
        _strip_left(text, starts, ends)
    leads, unclosed = text[starts], -1
    # A run of white holds segments that are no fields.
    is_field = leads > _SPACE if spaced else np.ones(ends.size, np.bool_)
    if _QUOTE in lines:
        first, last, closings, unclosed = _quoted(text, starts, ends, ends_row, delimiter)
        starts[first] += 1
        ends[first], ends_row[first] = closings, ends_row[last]
        if (first < last).any():
            inside: NDArray[Any] = np.zeros(ends.size + 1, np.int8)
            inside[first + 1] = 1
            inside[last + 1] -= 1
            outside = np.cumsum(inside[:-1]) == 0
            is_field &= outside
            ends_row &= outside
    if not spaced or _QUOTE in lines:
        _strip_right(text, starts, ends)
        _strip_left(text, starts, ends)
    stops: Ints = np.flatnonzero(ends_row) + 1
    if not is_field.all():
        stops = np.cumsum(is_field, dtype=np.int64)[stops - 1]
        starts, ends, leads = starts[is_field], ends[is_field], leads[is_field]
    widths, lengths = np.diff(stops, prepend=0), ends - starts
    leads = np.append(leads, np.uint8(0))[stops - widths]
    leads[(widths == 0) | (leads == _NEWLINE)] = 0
    if not lengths.all():
        filled: Ints = np.concatenate([[0], np.cumsum(lengths > 0)])
        is_kept = filled[:-1] < np.repeat(filled[stops], widths)
        widths = np.diff(np.concatenate([[0], np.cumsum(is_kept)])[stops], prepend=0)
        starts, lengths = starts[is_kept], lengths[is_kept]
    return Cuts(starts, lengths, widths, leads), unclosed


def _white_ends(text: Bytes) -> Ints:
    """The places of line ends, and of the first and the last byte of each run of white."""
    is_end = text <= _SPACE
    is_end[1:-1] &= ~(is_end[:-2] & is_end[2:]) | (text[1:-1] == _NEWLINE)
    return np.flatnonzero(is_end)


def _quoted(
    text: Bytes, starts: Ints, ends: Ints, ends_row: NDArray[np.bool_], delimiter: int
) -> tuple[Ints, Ints, Ints, int]:
    """The first and the last segment of each quoted field, the place of its closing quote, and the
    place of a quote that opens a field and finds no other."""
    first = np.flatnonzero(text[starts] == _QUOTE)
    closings = _closing_quotes(text, starts[first])
    lone = first[closings < 0]
    closes = (closings >= 0) & _may_follow_quote(text[closings + 1], delimiter)
    first, closings = first[closes], closings[closes]
    last = first.copy()
    beyond = closings > ends[first]
    last[beyond] = np.searchsorted(ends, closings[beyond])
    if delimiter == _SPACE:
        rows: Ints = np.cumsum(ends_row) - ends_row
        closes, lone = rows[first] == rows[last], lone[:0]
        first, last, closings = first[closes], last[closes], closings[closes]
    if (first[1:] <= last[:-1]).any():
        # A quote within a quoted field opens nothing.
        outer, reached = [], -1
        for i, (opened, closed) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
            if opened > reached:
                outer.append(i)
                reached = closed
        first, last, closings = first[outer], last[outer], closings[outer]
    is_open = lone.size and not ((first < lone[0]) & (lone[0] <= last)).any()
    return first, last, closings, int(starts[lone[0]]) if is_open else -1


def _closing_quotes(text: Bytes, openings: Ints) -> Ints:
    """The end of the first run of an odd number of quotes after each opening one, or −1."""
    bounds = np.flatnonzero(np.diff(text == _QUOTE, prepend=False))
    starts, ends = bounds[::2], bounds[1::2]
    is_odd, own = (ends - starts) & 1 == 1, np.searchsorted(starts, openings)
    next_odd = np.append(ends[is_odd], 0)[np.cumsum(is_odd)[own]]
    return np.where(is_odd[own], next_odd, ends[own]) - 1


def _may_follow_quote(byte: Any, delimiter: int) -> Any:
    return (byte <= _SPACE) | (byte == delimiter)


def _strip_left(text: Bytes, starts: Ints, ends: Ints) -> None:
    if (white := np.flatnonzero((text[starts] <= _SPACE) & (starts < ends))).size:
        words = np.append(
            np.flatnonzero((text[1:] > _SPACE) & (text[:-1] <= _SPACE)) + 1, text.size
        )
        starts[white] = np.minimum(words[np.searchsorted(words, starts[white])], ends[white])


def _strip_right(text: Bytes, starts: Ints, ends: Ints) -> None:
    if (white := np.flatnonzero((text[ends - 1] <= _SPACE) & (starts < ends))).size:
        gaps = np.append(0, np.flatnonzero((text[1:] <= _SPACE) & (text[:-1] > _SPACE)) + 1)
        ends[white] = np.maximum(gaps[np.searchsorted(gaps, ends[white]) - 1], starts[white])
