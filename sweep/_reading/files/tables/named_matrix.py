"""A matrix with names both above its columns and before its rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.block import (
    WIDEST_EDGE_LIST,
    block_of,
    first_cells,
    is_value,
    only_names_are_quoted,
    spelt_apart,
)
from sweep._reading.header import (
    is_common_name,
    is_row_name,
    is_source_name,
    named_ends,
    only_number_columns,
)
from sweep._reading.labelled import are_placeholders, from_labelled, shared_names
from sweep._reading.listing import Listing
from sweep._reading.matrix import is_adjacency, is_binary, is_symmetric, is_triangular
from sweep._reading.words import MISSING, is_count, number, value


@dataclass
class _Names:
    """`corner` is the cell above the rows' names, or None if the header has none, as in R."""

    corner: str | None
    rows: list[str]
    columns: list[str]

    @cached_property
    def shared(self) -> int:
        return shared_names(self.rows, self.columns)

    @property
    def is_square(self) -> bool:
        return len(self.rows) == len(self.columns)

    @property
    def agree(self) -> bool:
        return self.is_square and (self.shared == len(self.rows) or self.rows == self.columns)

    @property
    def are_pandas_defaults(self) -> bool:
        """Whether this is the header of a DataFrame whose columns have no names."""
        corner = (self.corner or "").lower()
        indexed = is_row_name(corner) or corner in ("id", "index")
        return indexed and self.columns[0] == "0" and are_placeholders(self.columns)

    @property
    def has_source_corner(self) -> bool:
        """Whether the corner says source, with no word such as target beside it."""
        lone = not any(map(is_common_name, self.columns)) and len(set(self.rows)) == len(self.rows)
        header = [self.corner or "", *self.columns[:200]]
        return lone and is_source_name(header[0]) and not named_ends(header)

    @property
    def suggest_edges(self) -> bool:
        narrow = len(self.columns) < min(4, len(self.rows))
        if narrow and are_placeholders(self.columns) and not is_count(self.columns[0]):
            return True
        if self.are_pandas_defaults:
            return len(self.columns) < 4 or len(self.columns) < len(self.rows)
        named = bool(named_ends(self.columns[:200])) and not only_number_columns(self.columns)
        return named and not self.shared

    @property
    def suggest_cross_table(self) -> bool:
        """Of sources by targets, which need not be square."""
        if len(set(self.rows)) < len(self.rows) or self.suggest_edges:
            return False
        numeric = {number(name) is not None for name in self.columns}
        if self.corner and numeric == {number(name) is not None for name in self.rows} == {True}:
            return True
        return self.shared > 1 or (self.shared == 1 and len(numeric) == 1)


def named_matrix_in(fields: Fields, titles: Ints, rows: Ints, insisted: bool) -> Listing | None:
    """The first of `rows` names the columns, and each of the others starts with its own name."""
    header, body = rows[0], rows[1:]
    if not body.size or (fields.widths[titles] >= max(3, fields.widths[header])).any():
        return None
    margin = _margin(fields, header, body)
    names, cells = _names(fields, header, body, margin), first_cells(fields, body, margin + 1)
    if not names or not _holds_values(cells, names):
        return None
    if not (insisted or names.shared) and (0, 1) in named_ends(
        [names.corner or "", names.columns[0]]
    ):
        return None
    n, lengths = len(names.columns), fields.widths[body] - margin - 1
    # pandas.crosstab, for a graph in which no vertex is both a source and a target
    crossed = names.has_source_corner and not names.shared and set(cells) <= {"0", "1"}
    if n < 2 and names.corner != "" and not (crossed and set(cells) == {"1"}):
        return None
    if not (insisted or crossed or names.is_square or names.suggest_cross_table):
        return None
    if not names.agree and (lengths.max() > n or (lengths.max() < n and fields.delimiter == " ")):
        return None
    # A header that starts with a number may be the first row of a list or of a bare matrix.
    first = names.columns[0] if names.corner is None else names.corner
    blank = first.lower() in MISSING and len(set(names.rows)) == body.size
    quoted = fields.led_by(b'"')[header]
    set_apart = names.corner is None and only_names_are_quoted(fields, header, body, margin + 1)
    bare = bool(first) and is_value(first) and not (blank or set_apart)
    marked = n > 2 or spelt_apart(names.rows, cells) or quoted
    if bare and not (names.agree and marked and len(set(names.rows)) == n == lengths.min()):
        return None
    block = block_of(fields, body, margin + 1, n)
    if bare and names.corner and not (is_binary(block) and are_placeholders(names.columns)):
        return None
    if blank and _are_values(names, block):
        return None
    in_order = names.rows == names.columns or not names.agree
    doubted = (names.suggest_edges and in_order) or not (names.shared or crossed)
    if not insisted and names.is_square and doubted and not _is_matrix(fields, header, block):
        return None
    with fields.blaming(rows):
        numbers, crossed = range(1, body.size + 1), crossed or (names.has_source_corner and n < 4)
        return from_labelled(block, names.rows, names.columns, numbers, crossed=crossed)


def _margin(fields: Fields, header: int, body: Ints) -> int:
    """How many columns stand before the rows' names. They are blank, as in a sheet whose table does
    not start in A, or number the rows, or repeat their names."""
    margin = 0
    while not fields.lengths(fields.firsts[body] + margin).any():
        margin += 1
    n, above = body.size, fields.words(header)
    if n > 2 and (fields.widths[body] > margin + 1).all() and len(above) > margin + n:
        counts, names = ([fields.word(f + margin + i) for f in fields.firsts[body]] for i in (0, 1))
        same = len(set(names)) == n == shared_names(names, above[-n:])
        spare = are_placeholders(counts) or (counts == names and not all(map(is_value, names)))
        margin += same and spare and fields.widths[body].max() <= margin + n + 2
    return margin


def _names(fields: Fields, header: int, body: Ints, margin: int) -> _Names | None:
    above = fields.words(header)
    short = margin and all(above) and len(above) == fields.widths[body].max() - 1
    above = above[margin - bool(short) :]  # R puts no name above the rows' numbers.
    if not above:
        return None
    cornered = bool(short or not above[0] or fields.widths[header] != fields.widths[body].max() - 1)
    names = _Names(
        corner=above[0] if cornered else None,
        rows=[fields.word(field) for field in fields.firsts[body] + margin],
        columns=above[cornered:],
    )
    first_two = names.rows[:2]
    if named_ends(first_two) and all(map(is_common_name, first_two)) and not names.shared:
        return None  # A row of sources and a row of targets
    return names if names.columns and all(names.rows) and all(names.columns) else None


def _holds_values(cells: list[str], names: _Names) -> bool:
    """Where the names clearly make a matrix, a few other words are errors in it."""
    if names.agree and (len(names.columns) > 2 or not names.corner):
        return sum(value(word) is not None for word in cells) >= 0.7 * len(cells)
    least = 0.7 if 2 * names.shared > len(names.columns) else 1
    return sum(map(is_value, cells)) >= least * len(cells)


def _are_values(names: _Names, block: Floats) -> bool:
    """Whether the names are the first row and column of a bare matrix with no diagonal."""
    numbers = list(map(value, names.rows))
    if not names.agree or None in numbers or np.nan_to_num(block.diagonal()).any():
        return False
    given, entries = np.nan_to_num(np.array(numbers, float)), np.nan_to_num(block)
    fractions = (given % 1).any() and (entries % 1).any()
    return bool(
        fractions or (names.corner and not are_placeholders(names.rows) and is_value(names.corner))
    )


def _is_matrix(fields: Fields, header: int, block: Floats) -> bool:
    """For a square whose names do not tell it from as many edges as columns."""
    n = len(block)
    if n > WIDEST_EDGE_LIST or (n > 2 and is_symmetric(block)):
        return True
    if not is_adjacency(block):
        return False
    if n < 4 and not (is_symmetric(block) or is_binary(block) or is_triangular(block)):
        raise fields.fault(
            header, "this may be a matrix or a list of edges: give --format matrix or edgelist"
        )
    return True
