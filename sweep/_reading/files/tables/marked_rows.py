"""Rows that put a mark after their first vertex: `a -- b`, `a -> b, c` and `a: b c`."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from sweep._reading.files.elements import Elements
from sweep._reading.files.tables.table import LONGEST_TITLE, Table, last_lines
from sweep._reading.files.tables.vertices import refuse_odd_names
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing
from sweep._reading.rules import Rules, Unfit
from sweep._reading.shapes.neighbours import as_lists
from sweep._reading.words import is_count, is_number

_MARK = re.compile(r"<?--?>|<--?|<?=>|---?|[→←↔⟶—]|(?<=[ \t,;])[-–](?=[ \t,;])|:(?=[ \t[{]|$)")
_TIGHT_COLON = re.compile(r"(\d+)(:)([\d, ]*)")
_QUOTED = re.compile(r'"[^"]*"')
_ITEM = re.compile(r'"[^"]*"|[^\s,;:]+(?::[^\s,;]+)*')
_SEPARATOR = re.compile(r"[,;\t]|: ")
_STRAY = re.compile(
    r"[][(){}=]|^\||(?:^|\s)(?:<?--+>?|<?->|[-–→])(?:\s|$)|^\d+:|(^|\s)[-+]?\d*\.\d+$"
)
_ROWS_SEEN = 200


class Row(NamedTuple):
    first: str
    mark: str
    rest: str


@dataclass
class Marked:
    """The `rows` by their lines, the vertex before each mark, and the items after it."""

    rows: dict[int, Row]
    firsts: list[str]
    lists: list[list[str]]
    mark: str

    @property
    def seconds(self) -> list[str]:
        """The second item of each row, if those could be weights."""
        seconds = [word for items in self.lists for word in items[1:]]
        fit = self.mark != ":" and set(map(len, self.lists)) <= {1, 2}
        return seconds if fit and all(map(is_number, seconds)) else []


MARK_DOUBTS = Rules[Marked]()


def marked_rows(table: Table) -> Listing:
    rows, title = _rows(table.text)
    is_spaced = any(" " in row.first and row.first[0] != '"' for row in rows.values())
    firsts = [_unquoted(row.first) for row in rows.values()]
    paths, mark = [_path(row, is_spaced) for row in rows.values()], rows[min(rows)].mark
    lists = [
        path[:1] or _items(row.rest, is_spaced)
        for row, path in zip(rows.values(), paths, strict=True)
    ]
    MARK_DOUBTS.check(
        marked := Marked(rows, firsts, lists, mark), lambda why: fault(min(rows), why)
    )
    elements, is_weighted = Elements(declares_nodes=False), bool(marked.seconds)
    for line, first, items, path in zip(rows, firsts, lists, paths, strict=True):
        elements.add_node(first)
        for end in items[:1] if is_weighted else items:
            elements.add_edge(first, end, line, "".join(items[1:2]) if is_weighted else None)
        for ends in pairwise(path):
            elements.add_edge(*ends, line)
    kind = "lists of neighbours" if mark == ":" else "an edge list"
    listing = as_lists(elements.listing(""), f"{kind}, with '{mark}' after the first vertex")
    refuse_odd_names(listing.labels, min(rows), "save the edges as CSV")
    is_directed = any(_is_arrow(row.mark) for row in rows.values())
    listing.directed = is_directed and not listing.two_sided
    if title:
        listing.remarks.append(f"took the lines up to {title} for a title or header")
    return listing


def _is_arrow(mark: str) -> bool:
    return (">" in mark) != ("<" in mark) or mark in "→←⟶"


def _rows(text: bytes) -> tuple[dict[int, Row], int]:
    """The rows by their lines, and the last line of a title, which may hold a colon or a dash."""
    last = [_row(line.decode(errors="replace")) for line in last_lines(text, _ROWS_SEEN)]
    if not (last and last[-1] and all(last[LONGEST_TITLE:])):
        raise Unfit("the last rows have no arrow, dash or colon after their first vertex")
    lines = enumerate(text.decode(errors="replace").split("\n"), 1)
    found = [(i, _row(words)) for i, words in lines if not re.match(r"\s*([#%]|//|$)", words)]
    top = next((i for i, (_, row) in enumerate(found) if row and not _is_title(row, last[-1])), 0)
    rows = {line: row for line, row in found[top:] if row}
    if len(rows) < len(found) - top or top > min(len(rows), LONGEST_TITLE):
        raise Unfit("some rows have no mark after their first vertex")
    return rows, found[top - 1][0] if top else 0


def _row(words: str) -> Row | None:
    words = words.strip().removesuffix(";").rstrip()
    if tight := _TIGHT_COLON.fullmatch(words):
        return Row(*tight.groups())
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
    return None if in_name else Row(words[: len(first)], mark, rest)


def _is_title(row: Row, last: Row) -> bool:
    is_worded = (
        is_count(last.first) and " " in row.first + row.rest and not re.search(r"\d", row.first)
    )
    return is_worded or (row.mark in ":-–—" and row.mark != last.mark)


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "\"'" else name


def _path(row: Row, is_spaced: bool) -> list[str]:
    """The vertices after the first in a row such as `a -> b -> c`, or none in any other row."""
    again = _MARK.search(_QUOTED.sub("x", row.rest)) if row.mark in row.rest else None
    if row.mark == ":" or not again or again[0] != row.mark:
        return []
    between = f" {row.mark} " if row.mark in "-–" else row.mark
    names = [name.strip() for name in row.rest.split(between)]
    are_names = all(name and (is_spaced or name[0] == '"' or " " not in name) for name in names)
    return list(map(_unquoted, names)) if are_names else []


def _items(rest: str, is_spaced: bool) -> list[str]:
    """What follows the mark. `is_spaced` says that names may hold spaces."""
    if rest[:1] + rest[-1:] in ("[]", "{}"):
        rest = rest[1:-1].replace("'", '"')
    if '"' not in rest and (is_spaced or _SEPARATOR.search(rest)):
        return [item.strip() for item in _SEPARATOR.split(rest) if item.strip()]
    return list(map(_unquoted, _ITEM.findall(rest)))


@MARK_DOUBTS(
    "the last number may be a weight or a second neighbour. Write 'a: b c' for lists of "
    "neighbours, or give --columns 1,3"
)
def weight_may_be_a_neighbour(marked: Marked) -> bool:
    firsts, seconds = marked.firsts, marked.seconds
    if not seconds or len(set(firsts)) < len(firsts) or not all(map(is_count, firsts + seconds)):
        return False
    return not set(seconds).isdisjoint(firsts + [items[0] for items in marked.lists])


@MARK_DOUBTS(
    "'{found}' may not be a vertex: put only vertices after '{0.mark}', and put names that hold "
    "spaces or brackets in double quotes"
)
def item_is_no_vertex(marked: Marked) -> str | None:
    """Weights, attributes, further marks and halves of names must not become vertices."""
    known, most = set(marked.firsts), 1 if marked.seconds else None
    for row, listed in zip(marked.rows.values(), marked.lists, strict=True):
        items = listed[:most]
        strays = [item for item in items if item not in known and _STRAY.search(item)]
        is_list = row.mark == ":" or "," in row.rest or all(map(is_count, items))
        if strays and '"' not in row.rest:
            return strays[0]
        if not is_list and items[1:] and known.isdisjoint(items[1:]):
            return items[1]
    return None


@MARK_DOUBTS("no name after '{0.mark}' also stands before it: put each name in double quotes")
def spaces_join_items(marked: Marked) -> bool:
    """Where names hold spaces, several neighbours, or one and its weight, pass for one name."""
    others = {item for items in marked.lists for item in items}
    is_spaced = any(" " in row.first and row.first[0] != '"' for row in marked.rows.values())
    are_joined = marked.mark == ":" or all(is_number(name.split(" ")[-1]) for name in others)
    return is_spaced and are_joined and len(others) > 1 and others.isdisjoint(marked.firsts)
