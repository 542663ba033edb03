"""Finds the title and the header row above a list of edges."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.choice import columns_of, places_of
from sweep._reading.files.fields import COMMENTS, Fields
from sweep._reading.files.tables.block import is_value
from sweep._reading.files.tables.delimiter import LONGEST_PREAMBLE
from sweep._reading.header import is_common_name, is_row_name, named_ends
from sweep._reading.words import MISSING, is_count, number

_ROWS_SEEN = 100
_FEWEST_ALIKE = 4
_FIGURES = re.compile(r"[^\w\s]? ?\d+([-/.,: T]\d+)+ ?[^\w\s]?|[^\w\s] ?\d+|\d+ ?[^\w\s]")
# What the names of vertices may all be like, where those of their columns are not.
_TRAITS: tuple[Callable[[str], bool], ...] = (
    lambda word: any(map(str.isdigit, word)),
    lambda word: word.isupper(),
    lambda word: word[:1].isupper(),
    lambda word: word.islower(),
    lambda word: len(word) == 1,
    lambda word: len(word) > 1,
)


@dataclass
class TableParts:
    """The rows that hold edges, and the `names` of the columns, from the row `header`.

    `may_be_header` says that the first of the rows has two words that no other row repeats.
    """

    rows: Ints
    names: list[str] | None = None
    header: int | None = None
    may_be_header: bool = False
    remarks: list[str] = field(default_factory=list)


def parts_of(fields: Fields, wanted: Sequence[str] | None = None) -> TableParts:
    """`wanted` are the columns that the user named."""
    rows = fields.rows(COMMENTS)
    top = [fields.words(row) for row in rows[: LONGEST_PREAMBLE + 1]]
    names = [name for name in wanted or () if not is_count(name)]
    matches = [sum(places_of(words, [name]) is not None for name in names) for words in top]
    if any(matches):
        place = matches.index(max(matches))
        return _under(fields, rows[place], rows[place + 1 :])
    for place, words in enumerate(top):
        body = rows[place + 1 :]
        if (body.size or not place or len(top[0]) < len(words)) and _is_header(fields, words, body):
            return _under(fields, rows[place], body)
        if _starts_with_numbers(words):
            break
        if len(words) == len(top[-1]) and _recur(fields, words[:2], body):
            break
    if rows.size and (commented := _commented_header(fields, rows, names)):
        return TableParts(rows, commented)
    if top and len(top[0]) > 2 and _only_first_is_quoted(fields, rows[:_ROWS_SEEN]):
        return TableParts(rows, [""], remarks=["took the quoted numbers for the names of the rows"])
    if not top or _starts_with_numbers(top[0]):
        return TableParts(rows)
    skipped = _preamble(fields, rows, top)
    body = rows[skipped + 1 :]
    alone = body.size > 0 and len(top[skipped]) > 1 and not _recur(fields, top[skipped][:2], body)
    by_looks = alone and _stands_out(fields, top[skipped], body)
    if by_looks:
        skipped, alone = skipped + 1, False
    parts = TableParts(rows[skipped:])
    if skipped:
        if len(top[skipped - 1]) > 1 and _fits(fields, top[skipped - 1], parts.rows):
            parts = _under(fields, rows[skipped - 1], parts.rows)
        last = fields.line(rows[skipped - 1])
        lines = f"line {last}" if skipped == 1 else f"the lines up to {last}"
        sure = not by_looks or all(not name or is_common_name(name) for name in top[0][:2])
        if not (skipped == 1 and parts.names and sure):
            parts.remarks.append(f"took {lines} for a title or header")
    if alone and rows.size > 2 and not parts.names and not _starts_with_numbers(top[skipped]):
        parts.may_be_header = True
    return parts


def _starts_with_numbers(words: list[str]) -> bool:
    return len(words) > 1 and all(number(word) is not None for word in words[:2])


def _only_first_is_quoted(fields: Fields, rows: Ints) -> bool:
    """R quotes the numbers of the rows, and no other numbers."""
    firsts = fields.firsts[rows]
    if rows.size < 3 or np.ptp(fields.widths[rows]) or not fields.quoted(firsts).all():
        return False
    numbers = fields.integers(firsts[:, None] + np.arange(3))
    distinct = np.unique(numbers[:, 0]).size == rows.size
    return bool(distinct and numbers.min() >= 0 and not fields.quoted(firsts + 1).any())


def _fits(fields: Fields, words: list[str], body: Ints) -> bool:
    """Whether these words could name the columns. R gives its column of row names no name."""
    widest = fields.widths[body[:_ROWS_SEEN]].max(initial=0)
    return len(words) in (widest, widest - 1) or (fields.delimiter != " " and len(words) > widest)


def _under(fields: Fields, header: int, body: Ints) -> TableParts:
    names = fields.words(header)
    parts = TableParts(body, ["1", "2", "value"] if names == ["", "", "0"] else names, header)
    if len(names) > 1:  # Files that were joined end to end repeat their header.
        again = np.flatnonzero(fields.widths[body] == len(names))
        for place, name in enumerate(names):
            again = again[fields.equal(fields.firsts[body[again]] + place, name)]
        if again.size and not _starts_with_numbers(names):
            parts.remarks.append(f"took line {fields.line(body[again[0]])} for the header again")
            parts.rows = body = np.delete(body, again)
    one_short = body.size and (fields.widths[body[:_ROWS_SEEN]] == len(names) + 1).all()
    if one_short and _start_with_row_names(fields, header, body[: 10 * _ROWS_SEEN]):
        parts.names = ["", *names]
    return parts


def _start_with_row_names(fields: Fields, header: int, rows: Ints) -> bool:
    """For a header with one name too few: R leaves out the first, and people the weight's."""
    firsts, lasts = fields.firsts[rows], fields.firsts[rows] + fields.widths[header]
    if fields.word(lasts[0]).startswith("{"):
        return False
    one, two, three = columns_of(None, [[*fields.words(row, 3), ""] for row in rows])[:3]
    if one.kind == "word" and not one.overlap(two):
        return bool(two.overlap(three)) or (one.counts_up and two.kind == three.kind)
    if one.cells == two.cells or (one.pairs_with(two) == len(one.distinct) < rows.size / 2):
        return True  # R's which(arr.ind = TRUE) puts a vertex's name before its number.
    numbers, seconds = fields.integers(firsts), fields.integers(firsts + 1)
    if numbers.min() < 0 or len(one.distinct) < rows.size:
        return False
    if fields.quoted(firsts).all() or seconds.max() < 0:
        return True
    is_path = np.array_equal(seconds[:-1], numbers[1:]) and rows.size > 1
    if fields.widths[header] == 2 and (is_path or fields.integers(lasts).min() < 0):
        return False
    counting = np.ptp(numbers) == rows.size - 1 and numbers.min() < 2
    if counting or (fields.widths[header] > 2 and one.counts_up):
        return True
    raise fields.fault(
        header,
        "the header has one name too few, so the first column may name the rows. Add a name to "
        "the header",
    )


def _is_header(fields: Fields, words: list[str], body: Ints) -> bool:
    """Whether these words are the names that people or pandas give to an edge's two ends."""
    below = [fields.words(row) for row in body[:_ROWS_SEEN]]
    if body.size and fields.delimiter == " " and len(words) > max(map(len, below)):
        return False  # A sentence, or names with spaces in them.
    indexed = is_row_name(words[0]) or words[0].lower() in ("id", "index")
    if len(words) > 2 and indexed and words[1:] == list(map(str, range(len(words) - 1))):
        return True
    if words == ["", "", "0"]:  # pandas, after stack
        return True
    if len(words) > 1 and words == list(map(str, range(len(words)))):
        # pandas, with no index. Above numbers this is an edge, unless its weight is out of place.
        unlike = [all(not is_count("".join(row[i : i + 1])) for row in below) for i in (0, 1, 2)]
        weights = len(words) > 2 and unlike[2] and fields.delimiter == ","
        return bool(below) and (weights or (all(unlike[:2]) and not _recur(fields, words, body)))
    if not (pairs := named_ends(words[:200])):
        return False
    ends = [words[place] for place in pairs[0]]
    numeric = _numeric_columns(below)
    above_numbers = [words[i] for i in numeric if i < len(words) and words[i] not in ("", "0")]
    if any(is_value(word) for word in above_numbers):
        return False
    if above_numbers or not words[0] or [end.lower() for end in ends] == ["source", "target"]:
        return True
    others = [word for row in below if row != words for word in row[:2]]
    stem = re.escape(ends[0][:-1])
    like = re.compile(stem + r"[\W_]?" + (r"\d+" if ends[0][-1].isdigit() else r"\w"), re.I)
    if stem and any(map(like.fullmatch, others)):
        return False  # node1 and node2 are followed by the likes of node3.
    one_stem = len(ends[0]) > 2 and ends[0][:-1] == ends[1][:-1] and not is_common_name(ends[0])
    if one_stem and (_numeric_columns([words]) or _are_genes([*ends, *others])):
        return False  # BRCA1 and BRCA2
    return not _recur(fields, words[:2], body) and not _recur(fields, ends, body, pairs[0])


def _are_genes(names: list[str]) -> bool:
    """Whether they are all written as BRCA1 is, or many as Brca1 is."""
    numbered = sum(any(map(str.isdigit, name)) for name in names)
    if all(name.isupper() and len(name) > 1 for name in names):
        return True
    return all(name[:1].isupper() for name in names) and numbered > 2 and names[0][1:].islower()


def _commented_header(fields: Fields, rows: Ints, wanted: list[str]) -> list[str] | None:
    """The names in a comment just above the rows, as BioGRID and STRING write them."""
    above = np.flatnonzero(fields.widths[: rows[0]])[-1:]
    words = fields.words(above[0]) if above.size else [""]
    words[0] = words[0].lstrip("#% ")
    names = words if words[0] or len(words) == fields.widths[rows[0]] else words[1:]
    if len(names) < 2 or len(names) != fields.widths[rows[:_ROWS_SEEN]].max():
        return None
    if wanted:
        return names
    pairs = named_ends(names[:200])
    plain = all(name and (len(name) < 4 or is_common_name(name)) for name in names)
    in_order = pairs and (pairs[0][0] < pairs[0][1] or (plain and fields.delimiter != " "))
    return names if in_order and (plain or fields.delimiter != " ") else None


def _recur(fields: Fields, words: list[str], body: Ints, places: Sequence[int] = (0, 1)) -> bool:
    """Whether one of these words is a vertex further down, and not just in a copy of their row."""
    body = body[fields.widths[body] > max(places)]
    found = [[fields.equal(fields.firsts[body] + i, word) for i in places] for word in words[:3]]
    anywhere = np.logical_or.reduce([each for pair in found for each in pair], initial=False)
    return bool(np.any(anywhere & ~(found[0][0] & found[1][1]) if len(found) > 1 else anywhere))


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    """The columns in which these rows have numbers, and otherwise nothing."""
    found = []
    for place in range(min(200, max(map(len, rows), default=0))):
        given = [
            row[place] for row in rows if len(row) > place and row[place].lower() not in MISSING
        ]
        if 2 * len(given) > len(rows) and all(number(word) is not None for word in given):
            found.append(place)
    return found


def _preamble(fields: Fields, rows: Ints, top: list[list[str]]) -> int:
    """How many rows at the top are unlike the edges below them."""
    below = [fields.words(row) for row in rows[-min(_ROWS_SEEN, (rows.size + 1) // 2) :]]
    widths = Counter(map(len, below))
    if widths.most_common(1)[0][0] < 2:
        return 0
    numeric = _numeric_columns(below)
    for place, words in enumerate(top):
        worded = [
            i
            for i in numeric
            if i < len(words) and number(words[i]) is None and words[i].lower() not in MISSING
        ]
        unlike = len(words) < 2 or worded[:2] == [0, 1] or any(i > 1 for i in worded)
        if worded and len(words) > 2:
            unlike |= is_common_name(words[0]) or all(number(word) is None for word in words)
        attributes = any(word.startswith("{") for word in words[2:])
        unlike |= len(words) not in widths and not (_starts_with_numbers(words) or attributes)
        names = [word for word in (*words[:2], *words[2:][-1:]) if word and number(word) is None]
        if not unlike or (len(words) > 1 and _recur(fields, names, rows[place + 1 :])):
            return place
    return 0


def _stands_out(fields: Fields, words: list[str], body: Ints) -> bool:
    """Whether a row of words that no other row repeats is a header, by its looks."""
    below = [fields.words(row) for row in body[:_ROWS_SEEN]]
    if len(words) > 2 and not words[0] and number(words[1]) is None:
        return True
    if any(number(word) is not None or word.startswith("{") for word in words):
        return False
    names = {word for row in below for word in row[: max(2, len(words))] if word}
    if all(map(is_common_name, words[:2])) and 2 * sum(map(is_common_name, names)) <= len(names):
        return True
    for place, word in enumerate(words[2:], 2):  # A column that is constant but for its name
        column = {"".join(row[place : place + 1]) for row in below}
        if len(below) > 2 and len(column) == 1 and word not in column and is_common_name(word):
            return True
    for place, word in enumerate(words):  # Dates, or sums of money
        cells = ("".join(row[place : place + 1]) for row in below)
        if len(below) > 2 and word.isalpha() and all(map(_FIGURES.fullmatch, cells)):
            return True
    return any(
        len(names) >= _FEWEST_ALIKE and all(map(trait, names)) and not any(map(trait, words[part]))
        for part in (slice(2), slice(len(words)), slice(len(words) - 2, len(words)))
        for names in [{word for row in below for word in row[part]}]
        for trait in _TRAITS
    )
