"""Rows that put a mark after their first vertex: `a -- b`, `a -> b, c` and `a: b c`."""

import re
from dataclasses import dataclass
from itertools import pairwise

from sweep._reading.files.elements import Elements
from sweep._reading.files.tables.delimiter import LONGEST_PREAMBLE, last_lines
from sweep._reading.files.tables.vertices import refuse_bullets
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing, unmirrored
from sweep._reading.words import is_count, number, short

_MARK = re.compile(r"<?--?>|<--?|<?=>|---?|[→←↔⟶—]|(?<=[ \t,;])[-–](?=[ \t,;])|:(?=[ \t[{]|$)")
_TIGHT_COLON = re.compile(r"(\d+)(:)([\d, ]*)")
_QUOTED = re.compile(r'"[^"]*"')
_ITEM = re.compile(r'"[^"]*"|[^\s,;:]+(?::[^\s,;]+)*')
_SEPARATOR = re.compile(r"[,;\t]|: ")
_STRAY = re.compile(r"[][(){}=]|^\||(?:^|\s)(?:<?--+>?|<?->|→)(?:\s|$)|^\d+:|\s[-+]?\d*\.\d+$")
_ROWS_SEEN = 200


@dataclass(slots=True)
class _Row:
    line: int
    first: str
    mark: str
    rest: str

    @property
    def is_directed(self) -> bool:
        return (">" in self.mark) != ("<" in self.mark) or self.mark in "→←⟶"


def marked_rows_in(text: bytes) -> Listing | None:
    """The file's edges, if every row below its title has such a mark."""
    last = [line.decode(errors="replace") for line in last_lines(text, _ROWS_SEEN)]
    if not last or not all(_row(0, line) for line in last[-max(1, len(last) - LONGEST_PREAMBLE) :]):
        return None
    rows: list[_Row] = []
    titles: list[int] = []
    for line, words in enumerate(text.decode(errors="replace").split("\n"), 1):
        if not words.strip() or words.lstrip().startswith(("#", "%", "//")):
            continue
        if row := _row(line, words):
            rows.append(row)
        elif rows or len(titles) > LONGEST_PREAMBLE:
            return None
        else:
            titles.append(line)
    while len(rows) > 1 and len(titles) < LONGEST_PREAMBLE and _is_title(rows[0], rows[-1]):
        titles.append(rows.pop(0).line)
    if not rows or len(titles) > len(rows):
        return None
    listing = _listing(rows)
    if titles:
        listing.remarks.append(f"took the lines up to {titles[-1]} for a title or header")
    return listing


def _row(line: int, words: str) -> _Row | None:
    words = words.strip().removesuffix(";").rstrip()
    if tight := _TIGHT_COLON.fullmatch(words):
        return _Row(line, *tight.groups())
    masked = _QUOTED.sub(lambda quoted: "x" * len(quoted[0]), words) if '"' in words else words
    if not (found := _MARK.search(masked, 1)):
        return None
    mark, before, after = found[0], masked[: found.start()], masked[found.end() :]
    first = before.rstrip(" \t,;")
    if not first or "{" in first or _SEPARATOR.search(first):
        return None
    # In `a--b,c`, `a b a->b` and `Kind: a,Kind: b` the mark is a part of a name.
    if mark == ":":
        in_name = ": " in after
    elif mark in "-–":
        in_name = bool(_SEPARATOR.search(after.strip())) or not after.strip(" \t,;")
    else:
        in_name = first == before and (" " in first or after.strip() == "")
    rest = words[found.end() :].lstrip(" \t,;")
    return None if in_name else _Row(line, words[: len(first)], mark, rest)


def _is_title(row: _Row, last: _Row) -> bool:
    """A title may hold a colon or a dash of its own."""
    if (row.mark in ":-–—") and row.mark != last.mark:
        return True
    return is_count(last.first) and " " in row.first + row.rest and not re.search(r"\d", row.first)


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "\"'" else name


def _items(row: _Row, spaced: bool) -> list[str]:
    """What follows the mark. `spaced` says that names may hold spaces."""
    rest = row.rest
    if rest[:1] + rest[-1:] in ("[]", "{}"):
        rest = rest[1:-1].replace("'", '"')
    if '"' not in rest and (spaced or _SEPARATOR.search(rest)):
        return [item.strip() for item in _SEPARATOR.split(rest) if item.strip()]
    return list(map(_unquoted, _ITEM.findall(rest)))


def _listing(rows: list[_Row]) -> Listing:
    colons, firsts = rows[0].mark == ":", [_unquoted(row.first) for row in rows]
    spaced = any(" " in row.first for row in rows if row.first[0] != '"')
    lists = [_items(row, spaced) for row in rows]
    weighted = not colons and _end_in_weights(rows[0].line, firsts, lists)
    known, elements = set(firsts), Elements(declares_nodes=False)
    for row, first, items in zip(rows, firsts, lists, strict=True):
        elements.add_node(first)
        elements.directed |= row.is_directed
        if not colons and (chain := _chain(row, spaced)):
            for pair in pairwise([first, *chain]):
                elements.add_edge(*pair, row.line)
            continue
        _check(row, items[:1] if weighted else items, known)
        for item in items[:1] if weighted else items:
            elements.add_edge(first, item, row.line, "".join(items[1:]) if weighted else None)
    others = {item for items in lists for item in items}
    if spaced and len(others) > 1 and not known & others and (colons or _end_in_numbers(others)):
        raise fault(
            rows[0].line,
            f"no name after '{rows[0].mark}' also stands before it, and names hold spaces: "
            "put each name in double quotes",
        )
    refuse_bullets(list(map(str, elements.nodes)), "or save the edges as CSV")
    kind = "lists of neighbours" if colons else "an edge list"
    listing = elements.listing(f"{kind}, with '{rows[0].mark}' after the first vertex")
    listing.two_sided = not len(unmirrored(listing.ends, len(listing.labels)))
    listing.directed &= not listing.two_sided
    return listing


def _end_in_numbers(names: set[str]) -> bool:
    return all(number(name.rpartition(" ")[2]) is not None for name in names)


def _chain(row: _Row, spaced: bool) -> list[str]:
    """The other vertices of a path such as `a -> b -> c`, or nothing."""
    if row.mark not in row.rest:
        return []
    found = _MARK.search(_QUOTED.sub("x", row.rest))
    if not found or found[0] != row.mark:
        return []
    names = [
        name.strip() for name in row.rest.split(f" {row.mark} " if row.mark in "-–" else row.mark)
    ]
    if not all(name and (spaced or name[0] == '"' or " " not in name) for name in names):
        raise fault(row.line, f"expected one vertex between each two '{row.mark}'")
    return list(map(_unquoted, names))


def _end_in_weights(line: int, firsts: list[str], lists: list[list[str]]) -> bool:
    seconds = [items[1] for items in lists if len(items) > 1]
    if not seconds or any(len(items) not in (1, 2) for items in lists):
        return False
    if any(number(word) is None for word in seconds):
        return False
    if len(set(firsts)) < len(firsts) or not all(map(is_count, (*firsts, *seconds))):
        return True
    if set(seconds) & {*firsts, *(items[0] for items in lists)}:
        raise fault(
            line,
            "the last number may be a weight or a second neighbour. Write 'a: b c' for lists of "
            "neighbours, or give --columns 1,3",
        )
    return True


def _check(row: _Row, items: list[str], known: set[str]) -> None:
    """Weights, attributes and halves of names must not become vertices."""
    listed = row.mark == ":" or "," in row.rest or all(map(is_count, items))
    for place, item in enumerate(items):
        fraction = number(item) is not None and not item.lstrip("-").isdigit()
        loose = place > 0 and not (listed or known.intersection(items[1:]))
        if item not in known and (
            fraction or loose or (_STRAY.search(item) and '"' not in row.rest)
        ):
            raise fault(
                row.line,
                f"'{short(item)}' may not be a vertex: put only vertices after '{row.mark}', and "
                "put names that hold spaces or brackets in double quotes",
            )
