"""The user's own edge probabilities, in any of the forms that they may take."""

import csv
import io
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._errors import SweepError
from sweep._reading.files.read import file_bytes
from sweep._reading.files.text import plain_text
from sweep._solvers.exploring.priors import Prior, uniform_prior

OTHERS = ("*", "*")


@dataclass(frozen=True)
class Probabilities:
    """The chances of the edges. `chance` is one number or a function of two names, and `mentioned`
    holds the names in a table."""

    chance: float | Callable[[Any, Any], Any]
    mentioned: frozenset[str] = frozenset()

    def prior(self, names: Sequence[Hashable], n: int | None) -> Prior:
        if not callable(chance := self.chance):
            return uniform_prior(chance, n)

        def between(rows: Ints, columns: Ints) -> Floats:
            asked: dict[tuple[int, int], float] = {}

            def entry(u: int, v: int) -> float:
                if (pair := (min(u, v), max(u, v))) not in asked:
                    ends = names[pair[0]], names[pair[1]]
                    asked[pair] = _checked(chance(*ends), ends)
                return asked[pair]

            others = columns.tolist()
            return np.array([[entry(u, v) if u != v else 0 for v in others] for u in rows.tolist()])

        return Prior(between, n)


def as_probabilities(given: Any, spelling: Callable[[Any], str] = str) -> Probabilities | None:
    """Check the user's probabilities. A table's names are compared as text, after `spelling`, since
    a file holds only text."""
    if given is None:
        return None
    if isinstance(given, Real):
        return Probabilities(_checked(given, "every pair"))
    if isinstance(given, str | os.PathLike):
        return _table(_read(os.fspath(given)), spelling)
    if isinstance(given, Mapping):
        for pair in given:
            if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
                raise SweepError(f"probabilities has the key {pair!r}: use pairs (u, v) as keys")
        return _table([(*pair, p, pair) for pair, p in given.items()], spelling)
    if callable(given):
        return Probabilities(given)
    raise SweepError(
        "probabilities is a number, a function of two vertices, a dict {(u, v): p} or a CSV "
        f"file's path, not a {type(given).__name__}"
    )


def _table(rows: list[tuple[Any, ...]], spelling: Callable[[Any], str]) -> Probabilities:
    table: dict[tuple[str, str], float] = {}
    for u, v, p, place in rows:
        first, second = OTHERS if (u, v) == OTHERS else sorted([spelling(u), spelling(v)])
        if table.setdefault((first, second), chance := _checked(p, place)) != chance:
            raise SweepError(f"{place}: this pair has two probabilities. Keep one")
    others = table.pop(OTHERS, 0.0)

    def chance_of(u: Hashable, v: Hashable) -> float:
        first, second = str(u), str(v)
        return table.get((first, second) if first < second else (second, first), others)

    return Probabilities(chance_of, frozenset(name for pair in table for name in pair))


def _read(path: str) -> list[tuple[Any, ...]]:
    data = file_bytes(path)
    try:
        text = plain_text(data)[0].decode()
    except SweepError:
        raise SweepError(f"{path} is not text: save the probabilities as CSV") from None
    first = next((line for line in text.splitlines() if line.strip() and line[0] != "#"), "")
    delimiter = next((mark for mark in "\t;," if mark in first), " ")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[Any, ...]] = []
    header_allowed = True
    try:
        for row in reader:
            cells = [cell.strip() for cell in row if cell.strip()]
            if not cells or cells[0].startswith("#"):
                continue
            place = f"{path}, line {reader.line_num}"
            if len(cells) != 3:
                raise SweepError(f"{place}: expected two vertices and a probability, as in a,b,0.9")
            try:
                rows.append((*cells[:2], float(cells[2].replace(",", ".")), place))
            except ValueError:
                if not header_allowed:
                    _checked(cells[2], place)
            header_allowed = False
    except csv.Error as error:
        raise SweepError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise SweepError(f"{path} holds no probabilities: write lines such as a,b,0.9")
    return rows


def _checked(p: Any, place: object) -> float:
    if not isinstance(p, float | Real | np.bool_) or not 0 <= float(p) <= 1:
        raise SweepError(f"{place}: a probability lies between 0 and 1, and this is {p!r}")
    return float(p)
