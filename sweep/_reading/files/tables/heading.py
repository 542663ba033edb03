"""Finds the title and the header row above a list of edges."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.table import LONGEST_TITLE
from sweep._reading.rules import Rules
from sweep._reading.shapes.choice import places_of
from sweep._reading.shapes.column import MOST_COLUMNS, Pair, columns_of
from sweep._reading.shapes.names import are_pandas_defaults, is_common_name, named_ends
from sweep._reading.words import MISSING, is_count, is_number, is_value

_ROWS_SEEN = 100
_FEWEST_ALIKE = 4
_FIGURES = re.compile(r"[^\w\s]? ?\d+([-/.,: T]\d+)+ ?[^\w\s]?|[^\w\s] ?\d+|\d+ ?[^\w\s]")
# What the names of vertices may all be like, where those of their columns are not.
_TRAITS: tuple[Callable[[str], bool], ...] = (
    lambda word: any(map(str.isdigit, word)),
    str.isupper,
    str.islower,
    lambda word: word[:1].isupper(),
    lambda word: len(word) == 1,
    lambda word: len(word) > 1,
)


@dataclass
class Body:
    """The rows that hold edges, and the `names` of the columns, from the row `header`.

    `may_be_header` says that the first of the rows has two words that no other row repeats.
    """

    fields: Fields
    rows: Ints
    names: list[str] | None = None
    header: int | None = None
    may_be_header: bool = False
    remarks: list[str] = field(default_factory=list)


@dataclass
class TopRow:
    """A row near the top of a table, which may be a title, the header or an edge."""

    fields: Fields
    row: int
    words: list[str]
    rest: Ints

    @cached_property
    def below(self) -> list[list[str]]:
        return list(map(self.fields.words, self.rest[-_ROWS_SEEN:]))

    def column(self, place: int) -> list[str]:
        return ["".join(words[place : place + 1]) for words in self.below]

    @cached_property
    def above_numbers(self) -> dict[int, str]:
        """The row's words, by their places, where the last rows have numbers, dates or prices."""
        found = {}
        for place, word in enumerate(self.words[:MOST_COLUMNS]):
            cells = self.column(place)[len(self.below) // 2 :]
            given = [cell for cell in cells if cell.lower() not in MISSING]
            if 2 * len(given) > len(cells) and all(map(_is_figure, given)):
                found[place] = word
        return found

    @property
    def starts_with_numbers(self) -> bool:
        return len(self.words) > 1 and all(map(is_number, self.words[:2]))

    @property
    def is_worded(self) -> bool:
        return len(self.words) > 1 and not any(is_number(w) or w[:1] == "{" for w in self.words)

    def recurs(self, words: list[str], places: Sequence[int] = (0, 1)) -> bool:
        """Whether one of these words is a vertex further down, and not just in their row's copy."""
        firsts = self.fields.firsts[self.rest[self.fields.widths[self.rest] > max(places)]]
        found = [[self.fields.equal(firsts + i, word) for i in places] for word in words]
        anywhere = np.logical_or.reduce([each for pair in found for each in pair], initial=False)
        return bool(np.any(anywhere & ~(found[0][0] & found[1][1]) if len(found) > 1 else anywhere))

    @cached_property
    def is_an_edge(self) -> bool:
        """Whether the row names a vertex that the rows below name too."""
        last = [] if len(self.words) - 1 in self.above_numbers else self.words[2:][-1:]
        named = (*self.words[:2], *last)
        return len(self.words) > 1 and self.recurs([w for w in named if w and not is_number(w)])


def _is_figure(word: str) -> bool:
    return is_number(word) or bool(_FIGURES.fullmatch(word))


# A header with one of the first signs may stand below any title. The others tell a row that is no
# edge, and the last such row is the header if it is as wide as the table.
HEADER_SIGNS = Rules[TopRow]()
TITLE_SIGNS = Rules[TopRow]()


def body_of(fields: Fields, rows: Ints, wanted: Sequence[str] | None) -> Body:
    """`wanted` are the columns that the user named."""
    top = [
        TopRow(fields, int(row), fields.words(row), rows[place + 1 :])
        for place, row in enumerate(rows[: LONGEST_TITLE + 1])
    ]
    names = [name for name in wanted or () if not is_count(name)]
    if header := _with_names(top, names) or _sure_header(top):
        return _under(header)
    if not top:
        return Body(fields, rows)
    if commented := _commented_header(fields, rows, bool(names)):
        return Body(fields, rows, commented)
    if _only_first_is_quoted(fields, rows[:_ROWS_SEEN]):
        remark = "took the quoted numbers for the names of the rows"
        return Body(fields, rows, [""], remarks=[remark])
    return _below_title(top, rows)


def _with_names(top: list[TopRow], names: list[str]) -> TopRow | None:
    matches = [sum(places_of(row.words, [name]) is not None for name in names) for row in top]
    return top[matches.index(max(matches))] if any(matches) else None


def _sure_header(top: list[TopRow]) -> TopRow | None:
    for row in top:
        has_body = row.rest.size or row is top[0] or len(top[0].words) < len(row.words)
        if has_body and HEADER_SIGNS.first(row):
            return row
        if row.starts_with_numbers or (len(row.words) == len(top[-1].words) and row.is_an_edge):
            break
    return None


def _below_title(top: list[TopRow], rows: Ints) -> Body:
    def is_in_doubt(row: TopRow) -> bool:
        are_numbers = len(row.words) > 1 and all(map(is_number, filter(None, row.words)))
        return bool(row.rest.size) and not (
            are_numbers or row.starts_with_numbers or row.is_an_edge
        )

    skipped = list(takewhile(lambda row: is_in_doubt(row) and TITLE_SIGNS.first(row), top[:-1]))
    first, body = top[len(skipped)], Body(top[0].fields, rows[len(skipped) :])
    if skipped and _could_be_header(header := skipped[-1]):
        body = _under(header)
        is_sure = header.above_numbers or all(map(is_common_name, filter(None, header.words[:2])))
        skipped = [] if is_sure and len(skipped) == 1 else skipped
    if skipped:
        last = body.fields.line(skipped[-1].row)
        lines = f"line {last}" if len(skipped) == 1 else f"the lines up to {last}"
        body.remarks.append(f"took {lines} for a title or header")
    if not body.names and rows.size > 2 and is_in_doubt(first):
        body.may_be_header = not first.recurs(first.words[:2])
    return body


def _could_be_header(top: TopRow) -> bool:
    """R gives its column of row names no name, and blank cells at a row's end are not kept."""
    spare = len(top.words) - max(map(len, top.below))
    return len(top.words) > 1 and spare >= -1 and (spare <= 0 or top.fields.delimiter != " ")


@HEADER_SIGNS("pandas heads its index with a blank, and columns that have no names with 0, 1, 2")
def pandas_numbers_the_columns(top: TopRow) -> bool:
    return top.words == ["", "", "0"] or (len(top.words) > 2 and are_pandas_defaults(top.words))


@HEADER_SIGNS("pandas's 0,1,2 is no edge above names, or above weights that are not whole")
def numbers_stand_above_names(top: TopRow) -> bool:
    if len(top.words) < 2 or not top.below or not are_pandas_defaults(["", *top.words]):
        return False
    unlike = [not any(map(is_count, top.column(place))) for place in range(3)]
    if len(top.words) > 2 and unlike[2] and top.fields.delimiter == ",":
        return True
    return all(unlike[:2]) and not top.recurs(top.words[:3])


@HEADER_SIGNS("names such as from and to, or gene_a and gene_b, that are no vertices head the ends")
def row_names_the_ends(top: TopRow) -> bool:
    pairs, widest = named_ends(top.words), max(map(len, top.below), default=len(top.words))
    if not pairs or (top.fields.delimiter == " " and len(top.words) > widest):
        return False  # The latter is a sentence, or has names with spaces in them.
    ends = [top.words[place] for place in pairs[0]]
    above_numbers = [word for word in top.above_numbers.values() if word not in ("", "0")]
    if above_numbers:
        return not any(map(is_value, above_numbers))
    if not top.words[0] or [end.lower() for end in ends] == ["source", "target"]:
        return True
    others = [word for words in top.below if words != top.words for word in words[:2]]
    return not (_are_like(ends, others) or top.recurs(top.words[:2]) or top.recurs(ends, pairs[0]))


def _are_like(ends: list[str], others: list[str]) -> bool:
    """Whether node1 and node2 are followed by the likes of node3, or BRCA1 and BRCA2 by genes."""
    stem, last = ends[0][:-1], r"\d+" if ends[0][-1].isdigit() else r"\w"
    if stem and any(re.fullmatch(rf"(?i){re.escape(stem)}[\W_]?{last}", name) for name in others):
        return True
    are_genes = all(name.isupper() for name in (stem, *others)) or (
        all(name[:1].isupper() for name in (stem, *others)) and re.search(r"\d", "".join(others))
    )
    return bool(are_genes) and len(stem) > 1 and stem == ends[1][:-1] and not is_common_name(stem)


@TITLE_SIGNS("a row with one field, or as many as none of the last rows has, is no edge")
def row_has_another_width(top: TopRow) -> bool:
    widths = list(map(len, top.below[len(top.below) // 2 :]))
    if 2 * widths.count(1) > len(widths) or top.words[-1].endswith("}"):
        return False
    return len(top.words) == 1 or len(top.words) not in widths


@TITLE_SIGNS("words above both numbered ends, or above weights or dates, are names of columns")
def words_stand_above_numbers(top: TopRow) -> bool:
    above = top.above_numbers.items()
    worded = [i for i, word in above if not _is_figure(word) and word.lower() not in MISSING]
    return bool(worded) and (len(top.words) > 2 or len(worded) > 1)


@TITLE_SIGNS("a blank stands above an index, and no edge starts with one")
def corner_is_blank(top: TopRow) -> bool:
    return len(top.words) > 2 and not top.words[0] and not is_number(next(filter(None, top.words)))


@TITLE_SIGNS("columns are often called person or friend, and vertices seldom")
def words_are_common_names(top: TopRow) -> bool:
    names = {word for words in top.below for word in words[:2]}
    is_rare = 2 * sum(map(is_common_name, names)) <= len(names)
    return top.is_worded and is_rare and all(map(is_common_name, top.words[:2]))


@TITLE_SIGNS("where all names are in capitals, say, words that are not are no vertices")
def words_are_written_unlike_names(top: TopRow) -> bool:
    width = len(top.words)
    for part in (slice(2), slice(width - 2, width)) if top.is_worded else ():
        names = {word for words in top.below for word in words[part]}
        for trait in _TRAITS if len(names) >= _FEWEST_ALIKE else ():
            if all(map(trait, names)) and not any(map(trait, top.words[part])):
                return True
    return False


def _commented_header(fields: Fields, rows: Ints, is_wanted: bool) -> list[str] | None:
    """The names in a comment just above the rows, as BioGRID and STRING write them."""
    above = np.flatnonzero(fields.widths[: rows[0]])[-1:]
    words = fields.words(above[0]) if above.size else [""]
    words[0] = words[0].lstrip("#% ")
    names = words if words[0] or len(words) == fields.widths[rows[0]] else words[1:]
    if len(names) < 2 or len(names) != fields.widths[rows[:_ROWS_SEEN]].max():
        return None
    # A comment may as well be a sentence, such as "from x to y".
    pairs, is_cut = named_ends(names), fields.delimiter != " "
    are_plain = all(0 < len(name) < 4 or is_common_name(name) for name in names)
    is_header = pairs and (pairs[0][0] < pairs[0][1]) + are_plain + is_cut > 1
    return names if is_wanted or is_header else None


def _only_first_is_quoted(fields: Fields, rows: Ints) -> bool:
    """R quotes the numbers of the rows, and no other numbers."""
    firsts = fields.firsts[rows]
    if rows.size < 3 or fields.widths[rows].min() < 3 or fields.quoted(firsts + 1).any():
        return False
    return bool(fields.quoted(firsts).all()) and len(set(fields.integers(firsts))) == rows.size


def _under(top: TopRow) -> Body:
    fields, rows, names = top.fields, top.rest, top.words
    body = Body(fields, rows, ["1", "2", "value"] if names == ["", "", "0"] else names, top.row)
    if len(names) > 1 and not top.starts_with_numbers:
        again = np.flatnonzero(fields.widths[rows] == len(names))
        for place, name in enumerate(names):
            again = again[fields.equal(fields.firsts[rows[again]] + place, name)]
        if again.size:  # Files that were joined end to end repeat their header.
            body.remarks.append(f"took line {fields.line(rows[again[0]])} for the header again")
            body.rows = rows = np.delete(rows, again)
    is_short = rows.size and (fields.widths[rows[:_ROWS_SEEN]] == len(names) + 1).all()
    if is_short and _start_with_row_names(top, rows[: 10 * _ROWS_SEEN]):
        body.names = ["", *names]
    return body


def _start_with_row_names(header: TopRow, rows: Ints) -> bool:
    """For a header with one name too few: R leaves out the first, and people the weight's."""
    fields = header.fields
    one, two, three = columns_of(None, [[*fields.words(row, 3), ""] for row in rows])[:3]
    if Pair(one, two).loops == 1:
        return True  # R's which(arr.ind = TRUE) puts a vertex's name before its number.
    if one.kind != "whole":
        is_label = one.counts_up and two.kind == three.kind
        return not Pair(one, two).overlap and bool(is_label or Pair(two, three).overlap)
    if len(one.distinct) < rows.size:
        return False
    if two.kind == "word" or fields.quoted(fields.firsts[rows]).all():
        return True
    if len(header.words) == 2 and (three.kind != "whole" or one.cells[1:] == two.cells[:-1] != []):
        return False
    if max(one.numbers) <= rows.size or len(header.words) > 2:
        return True
    raise fields.fault(
        header.row,
        "the header has one name too few, so the first column may name the rows. Add a name to "
        "the header",
    )
