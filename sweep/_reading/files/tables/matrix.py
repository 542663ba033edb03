"""Adjacency matrices written as tables: bare or with names, whole or as one triangle."""

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.block import (
    WIDEST_EDGE_LIST,
    block_of,
    first_cells,
    full_widths,
    is_value,
    only_names_are_quoted,
    spelt_apart,
)
from sweep._reading.files.tables.named_matrix import named_matrix_in
from sweep._reading.files.tables.triangle import triangle_in
from sweep._reading.header import named_ends, only_number_columns
from sweep._reading.labelled import are_placeholders, from_labelled
from sweep._reading.listing import Listing, names_or_numbers
from sweep._reading.matrix import (
    from_square,
    is_adjacency,
    is_binary,
    is_symmetric,
    is_triangular,
    totals_in,
)
from sweep._reading.words import is_count, number

_TITLE_ROWS = 4
_ROWS_PER_COLUMN = 50  # A table of sources by targets may be tall.


def read_matrix(fields: Fields) -> Listing:
    if listing := matrix_in(fields, insisted=True):
        return listing
    rows = fields.rows(COMMENTS)
    odd = rows[np.argmax(fields.widths[rows] != rows.size)] if rows.size else 0
    raise fields.fault(odd, f"a matrix of {rows.size} rows needs as many numbers in each")


def matrix_in(fields: Fields, *, insisted: bool = False) -> Listing | None:
    """The table as a matrix, unless it has another shape or could as well be an edge list."""
    rows = fields.rows(COMMENTS)
    if rows.size > _ROWS_PER_COLUMN * int(fields.widths.max(initial=0)) + _TITLE_ROWS:
        return None
    for find in (named_matrix_in, _square_in, triangle_in):
        for skipped in range(min(_TITLE_ROWS + 1, rows.size)):
            if listing := find(fields, rows[:skipped], rows[skipped:], insisted):
                listing.has_header = True
                return listing
    return None


def _square_in(fields: Fields, above: Ints, body: Ints, insisted: bool) -> Listing | None:
    """A square of values, with names above it, before its rows, or nowhere."""
    n, widths = body.size, fields.widths[body]
    if widths.max() > n + 1 or (fields.delimiter == " " and np.ptp(widths)):
        return None
    *titles, last = [fields.words(row) for row in above] or [[]]
    header = last if len(last) == n else None
    if header and not all(header):
        return None  # The blank is above pandas's index.
    counted = 0 < len(last) < 3 and last[0] == str(n)
    if not (counted or (header and len(set(header)) == n)):
        titles.append(last)
    if any(words and number(words[0]) is not None for words in titles):
        return None
    if (
        any(len(words) > max(n, 3) and all(words[1:]) for words in titles)
        and fields.delimiter != " "
    ):
        return None  # That is no title, but a header that has not been accounted for.
    narrowest, names = full_widths(fields, body).min(), _row_names(fields, body)
    skipped = int(names is not None and narrowest > n)
    if narrowest < n or widths.max() > n + skipped:
        return None
    cells = first_cells(fields, body, skipped)
    if not all(map(is_value, cells)):
        return None
    try:
        block = block_of(fields, body, skipped, n)
    except SweepError:
        if insisted or n > 4:
            raise
        return None
    header = None if counted and n < 3 else header
    labels, numbers = names if skipped else header, range(1, n + 1)
    if labels and n > 1 and _is_plain(block) and not (header and named_ends(header[:200])):
        insisted |= spelt_apart(labels, cells) or not any(map(is_value, labels))
    if header and n > 2 and all(map(is_count, header)):
        insisted |= only_names_are_quoted(fields, above[-1], body, 0)
    totalled = n > 3 and all(totals_in(block))
    if not (insisted or totalled or _is_matrix(block, header, marked=bool(skipped or counted))):
        return None
    if names and skipped and header and all(map(is_count, header)):
        with fields.blaming(above[-1:]):  # R puts no name above the names of the rows.
            return from_labelled(block, names, header, numbers)
    counts = n > 4 and any(np.array_equal(block[1:, 0], np.arange(n - 1) + i) for i in (0, 1))
    if counts and not (insisted or labels or is_symmetric(block)):
        raise fields.fault(
            body[0],
            "the first column numbers the rows, and the first row does not name each column: "
            "correct it, or give --format matrix if both hold values",
        )
    if totalled:
        block, labels, numbers = block[:-1, :-1], labels and labels[:-1], numbers[:-1]
    listing = from_square(block, names_or_numbers(labels, numbers) if labels else numbers)
    listing.remarks += ["took the last row and column for the totals"] * totalled
    listing.how += " with named rows" if skipped else " with named columns" if header else ""
    return listing


def _row_names(fields: Fields, body: Ints) -> list[str] | None:
    names = [fields.word(field) for field in fields.firsts[body]]
    set_apart = fields.widths[body].max() > body.size or not all(map(is_value, names))
    return names if set_apart and all(names) and len(set(names)) == body.size else None


def _is_plain(block: Floats) -> bool:
    return is_symmetric(block) and not np.nan_to_num(block.diagonal(), posinf=0).any()


def _is_matrix(block: Floats, header: list[str] | None, *, marked: bool) -> bool:
    """`marked` says that a count or the rows' names were set aside to leave this square."""
    n, known = len(block), np.nan_to_num(block, posinf=0)
    fractions = bool((known % 1).any())
    plain = is_binary(block) or _is_plain(block)
    if header and number(header[0]) is not None:  # It could be the first row of a list of edges.
        counting = are_placeholders(header) and is_count(header[0])
        if not (counting and n > 3):
            return n > 2 and (counting or n > 3) and (plain or (fractions and is_symmetric(block)))
    if n > WIDEST_EDGE_LIST:
        return True
    if n < 3:
        empty = not (known.any() or np.isnan(block).any() or marked)
        return n == 2 and is_symmetric(block) and (empty or fractions)
    if header and named_ends(header) and not only_number_columns(header):
        shaped = is_symmetric(block) or (n > 3 and is_triangular(block))
        return plain or (shaped and (fractions or n > 3))
    if n == 3 and marked and not (plain or fractions):
        return False
    return is_adjacency(block)
