"""Text cut into rows and fields, fast enough for tens of millions of lines."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._reading.files.cut import cut
from sweep._reading.files.scan import copy_fields, number_names, whole_numbers
from sweep._reading.files.text import fault, line_at
from sweep._reading.words import number, short, value

COMMENTS = b"#%"

_WIDEST_NUMBER = 40
_FIELDS_AT_ONCE = 1 << 20


class Fields:
    """Row r holds the fields numbered from `firsts[r]`, `widths[r]` of them. Blank rows count.

    `leads[r]` is the row's first byte that is not white. A delimiter of a space stands for any
    run of spaces and tabs.
    """

    def __init__(self, text: bytes, delimiter: str = " ") -> None:
        self.text, self.delimiter, self._bytes = text, delimiter, np.frombuffer(text, np.uint8)
        self._cuts = cut(text, ord(delimiter))
        self._starts, self._lengths, self.widths, self.leads = self._cuts
        self.firsts: NDArray[Any] = np.cumsum(self.widths, dtype=self._starts.dtype)
        self.firsts -= self.widths
        self._rows: dict[bytes, Ints] = {}

    def rows(self, comments: bytes) -> Ints:
        """The rows that are neither blank nor start with one of these bytes."""
        if comments not in self._rows:
            self._rows[comments] = np.flatnonzero((self.widths > 0) & ~self.led_by(comments))
        return self._rows[comments]

    def led_by(self, letters: bytes) -> NDArray[np.bool_]:
        wanted = np.zeros(256, np.bool_)
        wanted[list(letters)] = True
        return wanted[self.leads]

    def words(self, row: int, most: int = 2**31 - 1) -> list[str]:
        return [self.word(self.firsts[row] + i) for i in range(min(most, self.widths[row]))]

    def full_width(self, row: int) -> int:
        """The width of a row that is not blank, with the empty fields at its end."""
        width = int(self.widths[row])
        if self.delimiter == " ":
            return width
        last = self.firsts[row] + width - 1
        start = self._starts[last] + self._lengths[last]
        end = self.text.find(b"\n", start)
        return width + self.text.count(self.delimiter.encode(), start, None if end < 0 else end)

    def word(self, field: int) -> str:
        return self._word_at(self._starts.item(field), self._lengths.item(field))

    def _word_at(self, start: int, length: int) -> str:
        word = self.text[start : start + length].decode(errors="replace")
        return (
            word.replace('""', '"')
            if '"' in word and self.text[start - 1 : start] == b'"'
            else word
        )

    def columns(self, rows: Ints, *columns: int, wanted: str = "two vertices") -> Ints:
        """The numbers of these columns' fields, one row for each of `rows`."""
        self.refuse(rows, self.widths[rows] <= max(columns), f"expected {wanted}")
        firsts, cells = self.firsts[rows], np.empty((rows.size, len(columns)), self.firsts.dtype)
        for place, column in enumerate(columns if rows.size else ()):
            np.add(firsts, column, out=cells[:, place])
        return cells

    def after(self, rows: Ints, skipped: int) -> tuple[Ints, Ints]:
        """All but the first few fields of each row, and the place in `rows` that each is from."""
        widths = np.maximum(self.widths[rows] - skipped, 0)
        shifts = self.firsts[rows] + skipped - (np.cumsum(widths) - widths)
        owners = np.repeat(np.arange(rows.size), widths)
        return shifts[owners] + np.arange(owners.size), owners

    def lengths(self, fields: Ints) -> NDArray[np.integer[Any]]:
        """To compare, and not to add up: they may be single bytes."""
        return self._lengths[fields]

    def equal(self, fields: Ints, word: str) -> NDArray[np.bool_]:
        """Which of the fields are this word."""
        letters = word.replace('"', '""').encode()
        same = self._lengths[fields] == len(letters)
        places = np.flatnonzero(same)
        for i, letter in enumerate(letters):
            if not places.size:
                break
            differs = self._bytes[self._starts[fields[places]] + i] != letter
            same[places[differs]] = False
            places = places[~differs]
        return same

    def holds(self, rows: Ints, *words: str, skipped: int = 0) -> bool:
        """Whether one of these words stands in the rows, after their first few fields."""
        fields = self.after(rows, skipped)[0]
        return any(self.equal(fields, word).any() for word in words)

    def column(self, rows: Ints, place: int) -> list[str]:
        return list(map(self.word, self.firsts[rows] + place))

    def quoted(self, fields: Ints) -> NDArray[np.bool_]:
        starts = self._starts[fields]
        return (self._bytes[starts - 1] == ord('"')) & (starts > 0)

    def integers(self, fields: Ints, *, padded: bool = True) -> Ints:
        """Each field's value if it is all digits, else −1. `padded` allows leading zeros."""
        flat = np.ascontiguousarray(fields).ravel()
        values = whole_numbers(self.text, self._cuts, flat, padded)
        return values.reshape(fields.shape)

    def vertices(self, fields: Ints, n: int, first: int = 1) -> Ints:
        """Fields that count n vertices from `first`, as vertices that count from 0."""
        vertices = self.integers(fields)
        vertices -= first
        if (outside := (vertices < 0) | (vertices >= n)).any():
            field = fields[outside][0]
            raise self.field_fault(
                field,
                f"'{short(self.word(field))}' is not a vertex: the header allows "
                f"{first} to {n - 1 + first}. Correct the line or the header",
            )
        return vertices

    def floats(self, fields: Ints) -> Floats:
        return self._parsed(fields, number)

    def values(self, fields: Ints, blank: float = np.nan) -> Floats:
        """Numbers, with 1 and 0 for truth values, and NaN for NA and its like."""
        return self._parsed(fields, lambda word: value(word) if word else blank)

    def _parsed(self, fields: Ints, parse: Callable[[str], float | None]) -> Floats:
        """numpy reads the fields, and `parse` the distinct words where numpy cannot."""
        values = np.empty(fields.size)
        for start in range(0, fields.size, _FIELDS_AT_ONCE):
            some = np.ascontiguousarray(fields.ravel()[start : start + _FIELDS_AT_ONCE])
            letters = copy_fields(self.text, self._cuts, some, _WIDEST_NUMBER)
            try:
                with np.errstate(over="ignore"):
                    values[start : start + some.size] = letters.astype(float)
            except ValueError:
                codes, words = self.names(some)
                parsed = list(map(parse, words))
                if None in parsed:
                    code = parsed.index(None)
                    what = f"'{short(words[code])}' is not a number"
                    raise self.field_fault(some[codes == code][0], what) from None
                values[start : start + some.size] = np.array(parsed)[codes]
        return values.reshape(fields.shape)

    def column_values(self, rows: Ints, column: int) -> Floats:
        """A column of values, with NaN where a row stops short of it."""
        values, given = np.full(rows.size, np.nan), self.widths[rows] > column
        values[given] = self.values(self.firsts[rows[given]] + column)
        return values

    def weights(self, rows: Ints, column: int) -> Floats:
        """A column of numbers, with 1 where a row stops short of it."""
        weights, given = np.ones(rows.size), self.widths[rows] > column
        weights[given] = self.floats(self.firsts[rows[given]] + column)
        return weights

    def names(self, fields: Ints) -> tuple[Ints, list[str]]:
        """A number for each distinct text, in order of appearance, and those texts."""
        flat = np.ascontiguousarray(fields).ravel()
        numbers, examples = number_names(self.text, self._cuts, flat)
        words = map(
            self._word_at, self._starts[examples].tolist(), self._lengths[examples].tolist()
        )
        return numbers.reshape(fields.shape), list(words)

    def line(self, row: int) -> int:
        """A row's line number. They differ only below a quoted field that spans lines."""
        if row >= self.widths.size or not self.widths[row]:
            return int(row) + 1
        return line_at(self.text, self._starts[self.firsts[row]])

    def fault(self, row: int, what: str) -> SweepError:
        return fault(self.line(row), what)

    def field_fault(self, field: int, what: str) -> SweepError:
        return fault(line_at(self.text, self._starts[field]), what)

    @contextmanager
    def blaming(self, rows: Ints) -> Iterator[None]:
        """Puts the line of the first of `rows` in an error that names none."""
        try:
            yield
        except SweepError as error:
            if str(error).startswith("line ") or not rows.size:
                raise
            raise self.fault(rows[0], str(error)) from None

    def refuse(self, rows: Ints, wrong: NDArray[Any], what: str) -> None:
        """Raise for the first of `rows` that is `wrong`, and quote it."""
        if wrong.any():
            row = rows[np.argmax(wrong)]
            found = short(" ".join(self.words(row)))
            raise self.fault(row, f"{what}, found '{found}'. Correct or delete the line")
