"""What a sample of a table's column shows about what it holds."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal

from sweep._reading.words import MISSING, number, value, whole

Kind = Literal["empty", "whole", "real", "truth", "date", "word"]

_DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?:\d\d)([ T:].*)?")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")
MOSTLY = 0.75
_SURELY_RISING, _SURELY_DISTINCT = 8, 20


class Column:
    """`cells` has an entry for each row of the sample, which is "" where there is no value."""

    def __init__(self, place: int, name: str | None, words: Sequence[str]) -> None:
        self.place, self.name = place, name
        self.cells = ["" if word.lower() in MISSING else word for word in words]
        self.distinct = set(self.cells) - {""}
        self.kind = self._kind()
        self.has_points = any("." in word for word in self.distinct)
        if self.kind in ("whole", "real"):  # 7 and 7.0 are one vertex.
            spelt = {w: str(w if (exact := whole(w)) is None else exact) for w in self.distinct}
            self.cells = [spelt.get(cell, "") for cell in self.cells]
            self.distinct = set(spelt.values())

    def _kind(self) -> Kind:
        if not self.distinct:
            return "empty"
        if all(number(word) is not None for word in self.distinct):
            wholes = all(word.isdigit() or whole(word) is not None for word in self.distinct)
            return "whole" if wholes else "real"
        if all(
            len(word) > 1 and word.isalpha() and value(word) in (0, 1) for word in self.distinct
        ):
            return "truth"
        if all(word.endswith("%") and value(word) is not None for word in self.distinct):
            return "real"
        return "date" if all(map(_DATE.fullmatch, self.distinct)) else "word"

    def __str__(self) -> str:
        return self.name or str(self.place + 1)

    @property
    def holds_values(self) -> bool:
        return self.kind in ("whole", "real", "truth")

    @cached_property
    def share_of_values(self) -> float:
        """Below 1 where a cell holds a slip, or a spreadsheet's error."""
        if self.holds_values:
            return 1.0
        given = [cell for cell in self.cells if cell]
        return sum(number(cell) is not None for cell in given) / max(1, len(given))

    @property
    def could_name_vertices(self) -> bool:
        return self.kind in ("whole", "word")

    @property
    def is_constant(self) -> bool:
        return len(self.distinct) == 1 < len(self.cells)

    @cached_property
    def steps(self) -> list[int]:
        """From each number to the next, for 1, 2, 4 and for e1, e2, e4. Otherwise empty."""
        found = [_NUMBERED.fullmatch(cell) for cell in self.cells]
        if not all(found) or len({match[1] for match in found if match}) > 1:
            return []
        return [b - a for a, b in pairwise(int(match[2]) for match in found if match)]

    @property
    def counts_up(self) -> bool:
        if len(self.cells) >= _SURELY_RISING:
            return min(self.steps, default=0) > 0
        return len(self.cells) > 2 and set(self.steps) == {1}

    @property
    def never_repeats(self) -> bool:
        """In a short table that tells only if these are the rows' numbers, shuffled."""
        height = len(self.cells)
        numbers = height >= _SURELY_RISING and any(
            self.distinct == set(map(str, range(first, first + height))) for first in (0, 1)
        )
        return numbers or len(self.distinct) == height >= _SURELY_DISTINCT

    def overlap(self, other: "Column") -> float:
        """From 0, if the columns have no value in common, to 1, if they have the same."""
        shared = len(self.distinct & other.distinct)
        share = shared / max(1, len(self.distinct) + len(other.distinct) - shared)
        if (
            self.kind == other.kind == "whole"
            and min(map(len, (self.distinct, other.distinct))) > 200
        ):
            # Two samples of a large graph share few vertices, but they span the same numbers.
            (a, b), (c, d) = self._span, other._span
            return max(share, (min(b, d) - max(a, c)) / max(1, max(b, d) - min(a, c)))
        return share

    @cached_property
    def _span(self) -> tuple[float, float]:
        numbers = [number(word) or 0.0 for word in self.distinct]
        return min(numbers), max(numbers)

    def loops_with(self, other: "Column") -> float:
        """The share of the rows in which the columns agree."""
        same = sum(a == b != "" for a, b in zip(self.cells, other.cells, strict=True))
        return same / max(1, len(self.cells))

    def pairs_with(self, other: "Column") -> int:
        return len(set(zip(self.cells, other.cells, strict=True)))
