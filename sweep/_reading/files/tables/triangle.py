"""One triangle of a matrix, with no header and nothing in place of the other."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.block import is_value
from sweep._reading.listing import Listing, names_or_numbers
from sweep._reading.matrix import from_square, is_binary
from sweep._reading.words import is_count, number


def triangle_in(fields: Fields, above: Ints, body: Ints, insisted: bool) -> Listing | None:
    steps, top = set(np.diff(fields.widths[body]).tolist()), [fields.words(row) for row in above]
    count = int(top.pop()[0]) if top and len(top[-1]) == 1 and is_count(top[-1][0]) else None
    if body.size < 3 or steps not in ({1}, {-1}) or any(number(w[0]) is not None for w in top):
        return None
    names = [fields.word(field) for field in fields.firsts[body]]
    named = all(number(name) is None for name in names)
    shortest = fields.widths[body].min() - named
    longest = fields.words(body[fields.widths[body].argmax()])[named:]
    if shortest not in (1 - named, 1) or not all(map(is_value, longest)):
        return None
    values = fields.values(fields.after(body, named)[0])
    known = np.nan_to_num(values)
    # The neighbours of a complete graph's vertices make such a triangle too.
    repeats = len(set(longest)) < len(longest)
    if not (insisted or named or repeats or is_binary(known) or (known % 1).any()):
        return None
    upper = steps == {-1}
    if named or count is not None:
        n = body.size if named else count or 0
        if n not in (body.size, body.size + shortest):
            return None
        diagonal = n == body.size and shortest == 1
    else:
        diagonal = _has_diagonal(fields, body, known, upper)
        n = body.size + (not diagonal)
    matrix, offset = np.zeros((n, n)), int(not diagonal)
    matrix[np.triu_indices(n, offset) if upper else np.tril_indices(n, -offset)] = values
    numbers = range(1, n + 1)
    listing = from_square(matrix, names_or_numbers(names, numbers) if named else numbers)
    listing.how = f"the {'upper' if upper else 'lower'} triangle of a matrix, "
    listing.how += f"{'with' if diagonal else 'without'} its diagonal"
    return listing


def _has_diagonal(fields: Fields, body: Ints, values: np.ndarray, upper: bool) -> bool:
    """A diagonal is all 0, or all 1 in a table of similarities."""
    stops = np.cumsum(fields.widths[body])
    edge = set(values[stops - fields.widths[body] if upper else stops - 1].tolist())
    if edge == {1} and is_binary(values):
        raise fields.fault(
            body[0],
            "this triangle of a matrix may or may not include the diagonal: put the number of "
            "vertices on a line above it",
        )
    return edge in ({0}, {1})
