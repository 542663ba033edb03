"""Finds the two columns that hold the ends of the edges, or refuses to guess.

The ends of edges are drawn from one set of vertices, so their columns share values. A column that
counts up, is constant or holds fractions is something else.
"""

from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

from sweep._errors import SweepError
from sweep._reading.column import MOSTLY, Column
from sweep._reading.header import (
    is_attribute_name,
    is_no_value_name,
    is_row_name,
    is_source_name,
    is_weight_name,
    name_neighbours,
    named_ends,
    only_number_columns,
)
from sweep._reading.words import number, short

Ends = tuple[Column, Column]

# Cytoscape's kinds of interaction.
RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts with"})
_MOST_COMPARED, _WIDE = 40, 6
_FEW_LOOPS, _WIDE_OVERLAP = 0.05, 0.25


def find_ends(columns: Sequence[Column]) -> Ends:
    names = [column.name or "" for column in columns[: 5 * _MOST_COMPARED]]
    if name_neighbours(names):
        raise _lists_neighbours("the header numbers the neighbours of a vertex")
    filled = [column for column in columns[:_MOST_COMPARED] if column.kind != "empty"]
    _refuse_named_matrix(names, filled)
    if not only_number_columns(names) and (pairs := named_ends(names)):
        ends = _among_named([(columns[i], columns[j]) for i, j in pairs], columns)
        if not is_source_name(str(ends[0])):  # I and J, or BRCA1 and BRCA2, may head a matrix.
            _refuse_loops(*ends, filled)
            valued = {end.kind for end in ends} == {"real"} or ends[0].loops_with(ends[1]) > 0.25
            if len(filled) >= _WIDE and valued:
                _refuse_tables_of_values(filled)
        return ends
    ends = _by_content(columns, filled)
    _refuse_loops(*ends, filled)
    return ends


def _by_content(columns: Sequence[Column], filled: list[Column]) -> Ends:
    used = _without_row_names(filled)
    if len(used) < 2:
        if len(filled) > 1:
            raise _doubt(f"column {short(filled[0])} names the rows, and only one other is left")
        return columns[0], columns[1]
    first, second, *rest = used
    _refuse_table_of_vertices(first, used[1:])
    if ends := _beside_attributes(used):
        return ends
    if not rest:
        if is_weight_name(second.name or "") and second.holds_values and first.kind != second.kind:
            raise _doubt(f"column {short(second)} holds values, and only one other is left")
        return first, second
    if not (first.could_name_vertices and second.could_name_vertices):
        return _beside_values(used)
    # Whole numbers written as 2.0, beside ends written as 2, are weights.
    plain = not (first.has_points or second.has_points)
    rest = [
        c for c in rest if c.kind == "word" or (c.kind == "whole" and not (plain and c.has_points))
    ]
    _refuse_tables_of_values(used)
    if first.overlap(second):
        _check_first_two(first, second, rest)
        return first, second
    return _beyond_first_two(first, second, rest)


def _beside_attributes(used: list[Column]) -> Ends | None:
    """The header calls one of the first two columns a weight, a year or the like."""
    others = [column for column in used if not is_attribute_name(column.name or "")]
    if len(others) != 2 or others == used[:2] or len(used) >= _WIDE:
        return None
    a, b = others
    alike = a.kind == b.kind and a.could_name_vertices and not (a.counts_up or a.is_constant)
    return (a, b) if alike and a.overlap(b) and a.loops_with(b) <= _FEW_LOOPS else None


def _without_row_names(filled: list[Column]) -> list[Column]:
    """pandas writes its index under no name, and after `melt` or `stack` that holds vertices."""
    named = [column for column in filled if column.name is None or not is_row_name(column.name)]
    index = [c for c in filled if c.name == "" and len(c.distinct) < len(c.cells)]
    others = [column for column in named if not is_weight_name(column.name or "")]
    needed = len(others) < 2 <= len(index) + len(others)
    if not needed and len(named) > 1 and filled[0].name == "" and named[0].kind == "word":
        index = filled[:1]
        needed = bool(_linked([filled[0], named[0]])) and not _linked(named)
    return [column for column in filled if column in named or (needed and column in index)]


def _refuse_named_matrix(names: list[str], filled: list[Column]) -> None:
    """A column lists the names of the others, as that before the rows of a matrix does."""
    heads = {name for name in names if number(name) is None}
    for column in filled[:3]:
        if column.kind == "word" and len(heads & column.distinct) > max(2, len(names) // 2):
            raise _doubt(
                f"column {short(column)} repeats the header, as in a matrix, but the other columns "
                "make no square of numbers"
            )


def _refuse_loops(source: Column, target: Column, filled: list[Column]) -> None:
    """Most rows would be no edge, and other columns are left over."""
    given = sum(
        a != b and "" not in (a, b) for a, b in zip(source.cells, target.cells, strict=True)
    )
    bits = source.distinct | target.distinct <= {"0", "1"} and not is_source_name(str(source))
    if len(filled) > (3 if given else 2) and len(source.cells) > max(4, 0 if bits else 3 * given):
        raise _doubt(f"columns {short(source)} and {short(target)} seldom hold two vertices")


def _refuse_table_of_vertices(first: Column, others: list[Column]) -> None:
    """Each vertex has a row, and the other columns sort the vertices into a few groups."""
    keyed = (first.name or "").lower() in ("id", "name", "node", "vertex")
    second, height = others[0], len(first.cells)
    grouping = second.kind != first.kind or is_no_value_name(second.name or "")
    few = len(others) == 1 and 2 * len(second.distinct) <= height
    if keyed and grouping and few and len(first.distinct) >= max(5, height - 1):
        raise _doubt(f"column {short(first)} never repeats, so this may be a table of vertices")


def _refuse_tables_of_values(used: list[Column]) -> None:
    """A matrix that has lost a row, and a table of incidences or of measurements."""
    first, second = used[:2]
    height, loops = len(first.cells), first.loops_with(second)
    square = height == len(used) - 2 > 3 and all(column.holds_values for column in used[2:])
    if square and first.counts_up and not first.overlap(second):
        raise _doubt("these rows look like a matrix, with two columns before it")
    if fmean(column.share_of_values for column in used[1:]) < (MOSTLY if len(used) >= _WIDE else 1):
        return
    if not second.share_of_values:
        return
    if first.kind == "word":
        is_table = len(first.distinct) == height and not (first.counts_up and _linked(used[1:3]))
    elif len(used) >= _WIDE:
        simple = first.pairs_with(second) == height and loops < 0.25
        attributes = simple and second.kind == "whole" and used[2].kind == "real"
        is_table = (height <= 2 * len(used) or loops > _FEW_LOOPS) and not attributes
    else:
        is_table = len(used) > 3 and loops >= 0.25 and not first.counts_up
    bits = height > 1 and all(column.distinct <= {"0", "1"} for column in used[1:])
    if first.distinct <= {"0", "1"}:
        bits &= not (len(used) == 3 and first.pairs_with(second) == height == 4)  # Melted, 2 × 2
    else:
        bits &= sum(not column.is_constant for column in used[1:]) > 1
    if is_table or bits:
        raise _doubt("these rows look like a matrix, but not like a square one of a graph")


def _doubt(why: str) -> SweepError:
    return SweepError(f"{why}. Name the columns of the edges' two ends with --columns A,B")


def _lists_neighbours(why: str) -> SweepError:
    return SweepError(
        f"{why}. Give --format adjlist if each row lists a vertex's neighbours, or name the two "
        "ends with --columns A,B. Quote names that hold spaces"
    )


def _either(one: Ends, other: Ends) -> SweepError:
    pairs = (" and ".join(map(short, pair)) for pair in (one, other))
    return _doubt("the ends may be in columns {}, or in {}".format(*pairs))


def _among_named(pairs: list[Ends], columns: Sequence[Column]) -> Ends:
    """The first pair, unless the contents speak against its names."""
    pairs = [pair for pair in pairs if all(c.could_name_vertices for c in pair)] or pairs
    source, target = chosen = pairs[0]
    for other in pairs[1:]:
        finer = other[0].pairs_with(other[1]) > 1.5 * source.pairs_with(target)
        if other[0].overlap(other[1]) and (finer or not source.overlap(target)):
            raise _either(chosen, other)
    # A column named source may say where the row came from.
    if source.kind == "word" and not source.overlap(target) and source.place > target.place:
        for other_end in columns[:_MOST_COMPARED]:
            if other_end not in chosen and other_end.kind == "word" and target.place:
                raise _either(chosen, (other_end, target))
    return chosen


def _linked(columns: Sequence[Column]) -> list[Ends]:
    """The pairs of columns that could well be a graph's ends."""
    return [
        (a, b)
        for a, b in combinations(columns, 2)
        if a.kind == b.kind
        and (
            a.overlap(b) > 0 and a.loops_with(b) <= 0.5
            if a.kind == "word"
            else a.overlap(b) >= _WIDE_OVERLAP and a.loops_with(b) <= _FEW_LOOPS
        )
    ]


def _beside_values(used: list[Column]) -> Ends:
    """One of the first two columns holds fractions, dates or truth values."""
    first, second, *rest = used
    names = [column for column in used if column.could_name_vertices]
    if first.overlap(second) and len(used) == 3 and first.loops_with(second) <= _FEW_LOOPS:
        if first.kind == second.kind and rest[0].kind != "real":
            return first, second  # Names such as 1.1 and 1.2
    elif len(names) == 2 and names[0].kind == names[1].kind and len(used) - len(names) < 3:
        if len(used) == 3 or names[0].overlap(names[1]):
            return names[0], names[1]
    elif len(linked := _linked(names)) == 1 and linked[0][0].kind == "word":
        return linked[0]
    odd = second if first.could_name_vertices else first
    raise _doubt(f"column {short(odd)} holds values, not vertices, and the table is no matrix")


def _check_first_two(first: Column, second: Column, rest: list[Column]) -> None:
    """The first two columns share values. They are the ends, unless another reading fits too."""
    vertices = first.distinct | second.distinct
    for other in rest:
        rows = zip(other.cells, first.cells, second.cells, strict=True)
        if other.kind == "word" and any(c in vertices and c not in ends for c, *ends in rows):
            raise _lists_neighbours(f"column {short(other)} holds vertices too")
    for pair in _linked([column for column in rest if column.kind == "word"]):
        if pair[0].pairs_with(pair[1]) > first.pairs_with(second):
            raise _either((first, second), pair)
    third = next((column for column in rest if column.kind == "whole"), None)
    if first.kind != "whole" or third is None:
        return
    looped = first.loops_with(second) > 0
    if first.counts_up or (looped and first.steps in ([1], []) and len(first.cells) < 3):
        if looped or not (third.is_constant or _is_path(first, second, third)):
            raise _doubt(f"column {short(first)} counts up, so it may number the rows")
    elif _linked([second, third]):
        far_better = second.overlap(third) > 5 * first.overlap(second)
        if first.never_repeats or far_better or (looped and _is_kind(first, second, third)):
            raise _either((first, second), (second, third))
    elif looped and _is_kind(second, first, third) and _linked([first, third]):
        raise _either((first, second), (first, third))
    for odd, other in ((first, second), (second, first)):
        if _fits_better(other, third, odd):
            raise _either((first, second), (other, third))


def _fits_better(one: Column, other: Column, odd: Column) -> bool:
    """Whether two columns make a simple graph, where the first makes loops or repeated edges with
    an `odd` one that has fewer values."""
    height = len(one.cells)
    simple = not one.loops_with(other) and one.pairs_with(other) == height
    flawed = one.loops_with(odd) > 0 or one.pairs_with(odd) < height
    closer = one.overlap(other) > (0 if odd.is_constant else one.overlap(odd))
    poorer = len(odd.distinct) < min(len(one.distinct), len(other.distinct))
    return simple and flawed and closer and poorer and not other.counts_up


def _is_kind(column: Column, *ends: Column) -> bool:
    """Whether it has as few values as a layer or a sign, beside those of these ends."""
    few = 2 * len(column.distinct) < min(len(end.distinct) for end in ends)
    return column.is_constant or (few and len(column.distinct) <= 3)


def _is_path(first: Column, second: Column, third: Column) -> bool:
    """Whether each edge starts where the last ended, and no later column goes on in that way."""
    return first.cells[1:] == second.cells[:-1] and second.cells[1:] != third.cells[:-1]


def _beyond_first_two(first: Column, second: Column, rest: list[Column]) -> Ends:
    """The first two columns share no value: the graph is bipartite, or they are not its ends."""
    default, linked = (first, second), _linked([first, second, *rest])
    if rest and second.distinct <= RELATIONS:
        return first, rest[0]
    # Beside names, numbers that overlap by chance are weights or times.
    worded = [pair for pair in linked if pair[0].kind == "word"]
    labelling = first.kind == "word" and (first.is_constant or first.counts_up)
    for pair in worded or linked:
        follows = pair[0] is second and (pair[0].kind == "word" or labelling)
        surrounds = pair[0] is first and second.kind == "word" and pair[1] is rest[0]
        unrepeated = 2 * pair[0].pairs_with(pair[1]) > len(first.cells)
        ids = all(c.kind == "whole" or c.is_constant or c.counts_up for c in default)
        if len(worded or linked) == 1 and (follows or surrounds or (worded and ids and unrepeated)):
            return pair
        rated = pair[0] is first and len(pair[1].distinct) < len(second.distinct)
        if rated and not worded and pair[0].pairs_with(pair[1]) < first.pairs_with(second):
            continue  # Users, items and ratings
        if worded or first in pair or second in pair or labelling:
            raise _either(default, pair)
    alike = [column for column in rest if column.kind == second.kind and not column.is_constant]
    few_and_rising = first.kind != second.kind and first.cells in (
        ["0"],
        ["1"],
        ["0", "1"],
        ["1", "2"],
    )
    few_and_rising &= any(column.kind == second.kind for column in rest)
    if few_and_rising or (alike and (first.counts_up or first.never_repeats)):
        raise _doubt(f"column {short(first)} never repeats, so it may number the rows")
    for other in rest:
        richer = len(other.distinct) >= max(2, len(second.distinct))
        numbered = first.kind == second.kind == "whole" and not first.counts_up
        if other.kind == "word" and richer and not numbered:
            raise _either(default, (first if second.is_constant else second, other))
        apart = first.overlap(other) and not first.loops_with(other)
        relation = second.is_constant or (apart and len(second.distinct) <= len(other.distinct))
        if first.kind == other.kind != second.kind and relation:
            raise _either(default, (first, other))
    for odd, end in ((first, second), (second, first)):
        if rest and end.kind == rest[0].kind and _fits_better(end, rest[0], odd):
            raise _either(default, (end, rest[0]))
    if first.is_constant and second.is_constant and alike:
        raise _doubt("the first two columns are constant")
    return default
