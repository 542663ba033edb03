"""The block of values in a table that may be a matrix."""

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._common.memory import require_memory
from sweep._reading.files.fields import Fields
from sweep._reading.words import value

# A square of numbers with more columns than this is a matrix, whatever it holds.
WIDEST_EDGE_LIST = 20


def is_value(word: str) -> bool:
    """A lone letter, such as x or T, could as well be a name."""
    return value(word) is not None and not (len(word) == 1 and word.isalpha())


def first_cells(fields: Fields, body: Ints, skipped: int) -> list[str]:
    """Those of the top rows that are not blank, without the `skipped` columns at the left."""
    return [word for row in body[:5] for word in fields.words(row, 200)[skipped:] if word]


def spelt_apart(names: list[str], cells: list[str]) -> bool:
    """Whether the cells are written as 1.0 and the names are not, as pandas does."""
    return bool(cells) and all("." in cell for cell in cells) and "." not in "".join(names)


def only_names_are_quoted(fields: Fields, header: int, body: Ints, skipped: int) -> bool:
    """R quotes names, even where they are numbers."""
    names, cells = fields.after(np.array([header]), 0)[0], fields.after(body[:5], skipped)[0]
    return bool(fields.quoted(names).all() and not fields.quoted(cells).any())


def full_widths(fields: Fields, body: Ints) -> Ints:
    return np.array([fields.full_width(row) for row in body])


def block_of(fields: Fields, body: Ints, skipped: int, width: int) -> Floats:
    """Blank cells are 0. Short rows are a triangle, or have lost the blank cells at their end."""
    lengths = np.maximum(fields.widths[body] - skipped, 0)
    wanted = f"expected {width:,} values in a row of the matrix"
    fields.refuse(body, lengths > width, wanted)
    cells, owners = fields.after(body, skipped)
    values = fields.values(cells, blank=0.0)
    if (lengths == width).all():
        return values.reshape(body.size, width)
    full = full_widths(fields, body) - skipped
    steps = set(np.diff(full).tolist())
    if steps not in ({1}, {-1}):
        # Spaces cannot show which cell is blank, and one short row at the end was cut off.
        doubtful = fields.delimiter == " " or (full[:-1] >= width).all()
        fields.refuse(body, (full < width) & doubtful, wanted)
    places = cells - fields.firsts[body][owners] - skipped
    if steps == {-1}:
        places += np.maximum(width - full, 0)[owners]
    require_memory(16 * body.size * width, "the matrix")
    block = np.zeros((body.size, width))
    block[owners, places] = values
    return block
