"""Adjacency matrices written as tables: bare or with names, whole or as one triangle."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.table import Table
from sweep._reading.listing import Listing
from sweep._reading.rules import Rules, Unfit
from sweep._reading.shapes.matrix import (
    EDGE_COLUMNS,
    Matrix,
    from_matrix,
    require_matrix,
    shared_names,
)
from sweep._reading.shapes.names import (
    are_pandas_defaults,
    are_placeholders,
    is_common_name,
    is_source_name,
    named_ends,
)
from sweep._reading.words import MISSING, is_count, is_number, is_value, value, whole

_TITLE_ROWS = 4
_ROWS_PER_COLUMN = 50  # A table of sources by targets may be tall.


@dataclass
class Layout:
    """One guess at where a matrix stands: in the rows `body`, from the column `margin` on."""

    fields: Fields
    titles: Ints
    header: int | None
    body: Ints
    margin: int
    rows: list[str]
    columns: list[str]
    corner: str | None = None

    @property
    def width(self) -> int:
        return len(self.columns) or self.body.size

    @cached_property
    def lengths(self) -> Ints:
        return np.maximum(self.fields.widths[self.body] - self.margin, 0)

    @cached_property
    def cells(self) -> list[str]:
        """The cells of the top rows that are not blank."""
        top = (self.fields.words(row, 200)[self.margin :] for row in self.body[:5])
        return [word for words in top for word in words if word]

    @cached_property
    def shares_names(self) -> bool:
        are_rows = self.body.size in (self.width, len(set(self.rows)))
        return are_rows and 2 * shared_names(self.rows, self.columns) > self.width

    @property
    def is_set_apart(self) -> bool:
        """Whether the names are written unlike the cells: as words, without the point that pandas
        gives every value, or in R's quotes."""
        names, fields = self.rows or self.columns, self.fields
        if self.header is not None and fields.leads[self.header] == ord('"'):
            return not fields.quoted(fields.after(self.body[:5], self.margin)[0]).any()
        lack_points = all("." in cell for cell in self.cells or [""]) and "." not in "".join(names)
        return bool(names) and (lack_points or not any(map(is_value, names)))

    @property
    def has_source_corner(self) -> bool:
        """Whether the corner says source, as after `pandas.crosstab`, and no column says target."""
        header = [self.corner or "", *self.columns]
        is_lone = is_source_name(header[0]) and not any(map(is_common_name, self.columns))
        return is_lone and not named_ends(header) and len(set(self.rows)) == len(self.rows)

    @property
    def is_bipartite(self) -> bool:
        """Whether the sides share no name, and the cells only mark which pairs are joined."""
        marks = {"0", "1"} if self.width > 1 else {"1"}
        return set(self.cells) <= marks and not shared_names(self.rows, self.columns)

    @cached_property
    def values(self) -> Floats:
        """Blank cells are 0. Short rows are a triangle, or have lost the blanks at their end."""
        fields, body, width = self.fields, self.body, self.width
        wanted = f"expected {width:,} values in a row of the matrix"
        fields.refuse(body, self.lengths > width, wanted)
        cells, owners = fields.after(body, self.margin)
        values = fields.values(cells, blank=0.0)
        if (self.lengths == width).all():
            return values.reshape(body.size, width)
        full = np.array([fields.full_width(row) for row in body]) - self.margin
        steps = set(np.diff(full).tolist())
        if steps not in ({1}, {-1}):
            # Spaces cannot show which cell is blank, and one short row at the end was cut off.
            doubtful = fields.delimiter == " " or (full[:-1] >= width).all()
            fields.refuse(body, (full < width) & doubtful, wanted)
        places = cells - fields.firsts[body][owners] - self.margin
        if steps == {-1}:
            places += np.maximum(width - full, 0)[owners]
        require_memory(16 * body.size * width, "the matrix")
        block = np.zeros((body.size, width))
        block[owners, places] = values
        return block


NOT_LAYOUTS = Rules[Layout]()


def matrix(table: Table) -> Listing:
    """Tries each layout below no title, and then below a title of each length."""
    fields, rows, insisted = table.fields, table.rows, table.options.format == "matrix"
    why_not = "the rows make no square of values, with or without names"
    is_tall = rows.size > _ROWS_PER_COLUMN * int(fields.widths.max(initial=0)) + _TITLE_ROWS
    titles = range(0 if is_tall else min(_TITLE_ROWS + 1, rows.size))
    for lay_out, skipped in product((_fully_named, _square, _triangle), titles):
        try:
            if listing := lay_out(fields, rows[:skipped], rows[skipped:], insisted):
                listing.has_header = True
                return listing
        except Unfit as error:
            why_not = str(error)
    if not insisted:
        raise Unfit(why_not)
    odd = rows[np.argmax(fields.widths[rows] != rows.size)] if rows.size else 0
    raise fields.fault(odd, f"a matrix of {rows.size} rows needs as many numbers in each")


def _read(layout: Layout, insisted: bool) -> Listing:
    NOT_LAYOUTS.check(layout, Unfit)
    try:
        values = layout.values
    except SweepError as error:
        # In a small table with no names in common, such a flaw shows that it is no matrix.
        if insisted or layout.shares_names or layout.body.size == layout.width > 4:
            raise
        raise Unfit(str(error)) from None
    block = Matrix(values, layout.rows, layout.columns, layout.corner or "", layout.is_set_apart)
    if layout.has_source_corner:
        insisted |= layout.is_bipartite
        block = replace(block, crossed=layout.is_bipartite or layout.width <= EDGE_COLUMNS)
    if not insisted:
        require_matrix(block)
    with layout.fields.blaming(layout.body if layout.header is None else np.array([layout.header])):
        return from_matrix(block, range(1, len(values) + 1))


def _fully_named(fields: Fields, titles: Ints, rows: Ints, insisted: bool) -> Listing | None:
    """The first of `rows` names the columns, and each of the others starts with its own name."""
    header, body, above = int(rows[0]), rows[1:], fields.words(rows[0])
    if not body.size:
        return None
    margin = _margin(fields, above, body)
    is_short = above[0] and len(above) == fields.widths[body].max() - 1  # R writes no corner.
    corner, columns = None, above[margin:]
    if margin or not is_short:
        corner, *columns = above[margin - bool(is_short) :] or [""]
    names = fields.column(body, margin)
    if not (columns and all(columns) and all(names)) or (corner is None and len(columns) < 2):
        return None
    return _read(Layout(fields, titles, header, body, margin + 1, names, columns, corner), insisted)


def _margin(fields: Fields, above: list[str], body: Ints) -> int:
    """How many columns stand before the rows' names. They are blank, as in a sheet whose table does
    not start in A, or number the rows, or repeat their names."""
    margin, n = 0, body.size
    while not fields.lengths(fields.firsts[body] + margin).any():
        margin += 1
    widths = fields.widths[body] - margin
    if n > 2 and widths.min() > 1 and widths.max() <= n + 2 and len(above) > margin + n:
        counts, names = fields.column(body, margin), fields.column(body, margin + 1)
        is_spare = are_placeholders(counts) or counts == names
        margin += is_spare and len(set(names)) == n == shared_names(names, above[-n:])
    return margin


def _square(fields: Fields, above: Ints, body: Ints, insisted: bool) -> Listing | None:
    """A square of values, with names above it, before its rows, or nowhere."""
    n, widths = body.size, fields.widths[body]
    if widths.max() > n + 1 or (narrowest := min(map(fields.full_width, body))) < n:
        return None
    if n > 2 and are_pandas_defaults(fields.words(body[0])):
        return None
    names = fields.column(body, 0)
    are_names = all(names) and len(set(names)) == n < narrowest
    margin = int(are_names and (widths.max() > n or not all(map(is_value, names))))
    if widths.max() > n + margin:
        return None
    layout = Layout(fields, above, None, body, margin, names[: margin * n], [])
    last = fields.words(above[-1]) if above.size else []
    if last in ([str(n)], [str(n)] * 2):
        layout.titles = above[:-1]
    elif len(set(last)) == len(last) == n and all(last) and not margin:
        layout.titles, layout.header, layout.columns = above[:-1], int(above[-1]), last
    return _read(layout, insisted)


@NOT_LAYOUTS("a line above the square starts with a number, or is as wide as a row")
def title_is_a_row(layout: Layout) -> bool:
    titles = list(map(layout.fields.words, layout.titles))
    if layout.rows and layout.columns:
        return any(len(words) >= max(3, len(layout.columns)) for words in titles)
    headers = [words for words in titles if sum(map(bool, words)) > 1]
    is_wide = any(len(w) > (max(layout.width, 3) if w[0] else layout.width - 1) for w in headers)
    return (is_wide and layout.fields.delimiter != " ") or any(is_number(w[0]) for w in titles)


@NOT_LAYOUTS("the cells hold more words than slips would explain")
def cells_are_words(layout: Layout) -> bool:
    if layout.shares_names and (layout.width > 2 or not layout.corner):
        return sum(value(cell) is not None for cell in layout.cells) < 0.7 * len(layout.cells)
    return not all(map(is_value, layout.cells))


@NOT_LAYOUTS("a single column is a matrix only under a blank corner")
def one_column_is_left(layout: Layout) -> bool:
    is_crossed = layout.has_source_corner and layout.is_bipartite
    return layout.width == 1 and bool(layout.corner) and not is_crossed


@NOT_LAYOUTS("the corner holds a value, as the first row of a bare matrix or list does")
def corner_is_a_value(layout: Layout) -> bool:
    if not layout.corner or not is_value(layout.corner):
        return False
    counts = are_placeholders(layout.columns) and layout.columns == layout.rows and layout.width > 2
    are_bits = set(layout.cells) <= {"0", "1"} and layout.lengths.min() == layout.width
    return not (counts and (layout.corner.lower() in MISSING or are_bits))


@NOT_LAYOUTS("the first row holds numbers that could as well be values")
def header_holds_values(layout: Layout) -> bool:
    names = layout.columns
    repeats = len(set(names)) < len(names)
    if not names or not is_value(names[0]) or (layout.is_set_apart and not repeats):
        return False
    if layout.corner is not None:
        have_points = "." in "".join(layout.cells) and any(whole(name) is None for name in names)
        return not layout.corner and (have_points or repeats)
    fewest = 3 if layout.rows or are_placeholders(names) else 4
    sizes = {layout.body.size, len(names), len(set(names)), len(set(layout.rows or names))}
    return len(sizes) > 1 or len(names) < fewest or bool(layout.rows and np.ptp(layout.lengths))


def _triangle(fields: Fields, above: Ints, body: Ints, insisted: bool) -> Listing | None:
    """One triangle, with no header and nothing in place of the other, perhaps below a count."""
    steps, top = set(np.diff(fields.widths[body]).tolist()), list(map(fields.words, above))
    count = int(top.pop()[0]) if top and len(top[-1]) == 1 and is_count(top[-1][0]) else 0
    if body.size < 3 or steps not in ({1}, {-1}) or any(is_number(words[0]) for words in top):
        return None
    names = fields.column(body, 0)
    names = [] if any(map(is_number, names)) else names
    values = _triangle_values(fields, body, int(bool(names)), insisted)
    n, is_upper = len(names) or count or _side(fields, body, values), steps == {-1}
    offset = int(values.size == n * (n - 1) // 2)
    if values.size != n * (n + 1) // 2 - offset * n:
        return None
    square = np.zeros((n, n))
    square[np.triu_indices(n, offset) if is_upper else np.tril_indices(n, -offset)] = values
    listing = from_matrix(Matrix(square, names), range(1, n + 1))
    listing.how = f"the {'upper' if is_upper else 'lower'} triangle of a matrix, "
    listing.how += f"{'without' if offset else 'with'} its diagonal"
    return listing


def _triangle_values(fields: Fields, body: Ints, margin: int, insisted: bool) -> Floats:
    longest = fields.words(body[fields.widths[body].argmax()])[margin:]
    if fields.widths[body].min() > 1 + margin or not all(map(is_value, longest)):
        raise Unfit("the rows make no triangle of values")
    values = fields.values(fields.after(body, margin)[0])
    are_values = len(set(longest)) < len(longest) or "." in "".join(longest)
    if insisted or margin or are_values:
        return values
    raise Unfit("the neighbours of a complete graph's vertices make such a triangle too")


def _side(fields: Fields, body: Ints, values: Floats) -> int:
    """The vertices of a bare triangle, whose diagonal is all 0, or all 1 for similarities."""
    widths, known = fields.widths[body], np.nan_to_num(values)
    edge = set(known[np.cumsum(widths) - (widths if widths[0] > 1 else 1)].tolist())
    if edge == {1} and np.isin(known, (0, 1)).all():
        raise fields.fault(
            body[0],
            "this triangle of a matrix may or may not include the diagonal: put the number of "
            "vertices on a line above it",
        )
    return body.size if edge in ({0}, {1}) else body.size + 1
