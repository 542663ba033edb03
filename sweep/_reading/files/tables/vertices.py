"""Numbers the vertices that a table's fields name."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from sweep._common.arrays import Ints
from sweep._errors import SweepError
from sweep._reading.files.fields import Fields
from sweep._reading.words import MISSING, MISSING_NAMES, short, whole

Numbered = tuple[Ints, Sequence[Hashable]]

_NAMES_SEEN = 10_000
_TYPESET = str.maketrans("\u2018\u2019“”–—", "''\"\"--")
_ELLIPSES = frozenset({"..", "...", ":", "…", "⋮"})
_BULLET = re.compile(r"(?:[-*•]|\d+[.):]) +(.+)")
_ARROW = re.compile(r"\w(?:--|->|<-|→)\w")
_FOOTER = re.compile(r"(grand )?totals?:?|sum:?|count:?|end|eof|\(\d+", re.IGNORECASE)


def number_vertices(
    fields: Fields, cells: Ints, claimed: int = 0, remarks: list[str] | None = None
) -> Numbered:
    """Whole numbers keep their order, and names come in order of appearance."""
    numbers = fields.integers(cells, padded=False)
    if numbers.min(initial=0) < 0:
        named = numbers < 0
        del numbers
        codes, names = fields.names(cells)
        if all(whole(name) is not None for name in names):
            wholes = [whole(name) or 0 for name in names]
            place = {each: i for i, each in enumerate(sorted(set(wholes)))}
            return np.array([place[each] for each in wholes])[codes], list(place)
        if remarks is not None and np.count_nonzero(named) <= min(2, named.size // 3):
            field = cells[named][0]
            if _FOOTER.fullmatch(word := fields.word(field)):
                raise fields.field_fault(field, f"'{word}' starts no edge: delete the line")
            remarks.append(f"took {short(word)!r}, among numbers, for a vertex's name")
        return codes, names
    top = int(numbers.max(initial=-1))
    first = 1 if top == claimed else int(numbers.min(initial=0) > 0)
    if claimed and top < claimed + first and numbers.min(initial=first) >= first:
        numbers -= first
        return numbers, range(first, first + claimed)
    if top > 4 * numbers.size:
        labels, ends = np.unique(numbers, return_inverse=True)
        return ends, labels.tolist()
    present = np.zeros(top + 1, np.bool_)
    present[numbers] = True
    # In this mode numpy writes in place, with no copy.
    (np.cumsum(present) - 1).take(numbers, out=numbers, mode="clip")
    return numbers, np.flatnonzero(present).tolist()


def missing_ends(
    fields: Fields, cells: Ints, vertices: Numbered, has_header: bool, remarks: list[str]
) -> np.ndarray | None:
    """Which of the pairs of `cells` name no vertex, as R's NA does. A quoted word is a name."""
    codes, labels = vertices
    if not labels or not isinstance(labels[0], str):
        return None
    suspects = [i for i, label in enumerate(labels) if str(label).lower() in MISSING]
    if not suspects:
        return None
    others = [str(label) for label in labels[:_NAMES_SEEN] if str(label).lower() not in MISSING]
    among_numbers = bool(others) and all(whole(name) is not None for name in others)
    absent = np.zeros(cells.shape, np.bool_)
    for code in suspects:
        here = codes == code
        here[here] = ~fields.quoted(cells[here])
        # With no header and no quotes this is not R's file, and NA may be Namibia or sodium.
        foreign = not has_header and here[:, 0].any() and not fields.quoted(cells[:100]).any()
        if among_numbers or (labels[code] in MISSING_NAMES and not foreign):
            absent |= here
        elif here.any():
            remarks.append(f"took {labels[code]!r} for a vertex's name")
    return absent if absent.any() else None


def refuse_odd_names(labels: Sequence[Hashable]) -> None:
    """Names that show that the rows were cut in the wrong places."""
    if not labels or not isinstance(labels[0], str):
        return
    names = [str(label) for label in labels[:_NAMES_SEEN]]
    known, mend = set(names), "or give --columns 1,2 if the names are right"
    for opening, closing in ("()", "[]", "{}", "''", '""'):
        opened = [name for name in names if name[0] == opening and closing not in name[1:]]
        closed = [name for name in names if name[-1] == closing and opening not in name[:-1]]
        if opening != closing:
            opened = [name for name in names if name.count(opening) > name.count(closing)]
            closed = [name for name in names if name.count(opening) < name.count(closing)]
        if (
            opened
            and (closed or "[[" in opened[0])
            and (opening != "'" or 5 * len(opened) > len(names))
        ):
            raise SweepError(
                f"'{short(opened[0])}' is only a part of a name: put each name in double quotes, "
                + mend
            )
    # In a graph of words, marks such as these are vertices.
    if (gaps := known & _ELLIPSES) and not known & {",", "."}:
        raise SweepError(
            f"'{min(gaps)}' stands for rows that were not printed: save all of them, {mend}"
        )
    refuse_bullets(names, mend)
    if 4 * len(joined := list(filter(_ARROW.search, names))) > max(len(names), 4):
        raise SweepError(
            f"'{short(joined[0])}' holds an arrow: put a space on each side of it, {mend}"
        )
    spaced = [name for name in names if " " in name and known.issuperset(name.split())]
    adjlist = f"lists vertices: give --format adjlist if they are neighbours, {mend}"
    if 4 * len(spaced) > len(names) > 4 and any(len(name.split()) > 2 for name in spaced):
        raise SweepError(f"'{short(spaced[0])}' {adjlist}")
    for name in names:
        parts = [part.strip(" '\"") for part in re.split(r"[,;|]", name.strip("[]{}"))]
        listed = name[0] in "[{" and len(parts) > 1 and known.intersection(parts)
        if listed or (name[0] != "(" and len(known.intersection(parts) - {name}) > 1):
            raise SweepError(f"'{short(name)}' {adjlist}")
        if name[-1] in ",;:" and name[:-1] in known:
            raise SweepError(f"'{short(name)}' ends in a stray mark: remove it, {mend}")


def refuse_bullets(names: Sequence[str], mend: str) -> None:
    """The number or the dash that starts an item of a list must not become a part of a name."""
    known = set(names)
    marked = [name for name in names if (item := _BULLET.fullmatch(name)) and item[1] in known]
    if len(marked) > 1 and 8 * len(marked) > len(names):
        raise SweepError(f"'{short(marked[0])}' starts with the mark of a list: remove it, {mend}")


def twins(labels: Sequence[Hashable]) -> Iterator[str]:
    """A remark on the first two names that look alike."""
    seen: dict[str, Hashable] = {}
    for label in labels if labels and isinstance(labels[0], str) else ():
        name = str(label)
        if not name.isascii():
            name = unicodedata.normalize("NFKC", name).translate(_TYPESET)
        twin = seen.setdefault(name.casefold().removesuffix("."), label)
        if twin != label:
            yield f"took {twin!r} and {label!r} for different vertices"
            return
