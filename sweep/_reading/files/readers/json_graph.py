"""Graphs in JSON, as networkx, D3, Cytoscape and pandas write it, or printed as Python values."""

import ast
import json
import re
import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.files.readers.node_link import node_link_in
from sweep._reading.files.tables.cells import table_of_cells
from sweep._reading.files.tables.guess import read_table
from sweep._reading.files.text import fault
from sweep._reading.header import named_ends
from sweep._reading.listing import Listing
from sweep._reading.nested import from_neighbours, neighbour_lists_in
from sweep._reading.options import ReadOptions
from sweep._reading.words import is_count, numbers_if_whole, short

_SPACE = re.compile(r"\s*")
_LONGEST_PYTHON = 1 << 24


def read(text: bytes, options: ReadOptions) -> Listing:
    try:
        document = _parsed(text.decode(errors="replace"))
        listing = _matrix_with_names(document)
        if not listing and (linked := node_link_in(document)):
            return linked
        listing = listing or _plain(document, options)
    except RecursionError:
        raise fault(1, "the JSON is nested too deeply to be a graph") from None
    listing.how = f"JSON, holding {listing.how}"
    return listing


def _parsed(text: str) -> Any:
    """One document, or a list of those on each line."""
    decoder, documents = json.JSONDecoder(object_pairs_hook=_without_repeats), []
    at = len(text) - len(text.lstrip())
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at = space.end() if (space := _SPACE.match(text, at)) else at
    except SweepError:
        raise
    except ValueError as error:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.literal_eval(text.strip() if len(text) < _LONGEST_PYTHON else "")
        except (SyntaxError, ValueError, TypeError, MemoryError, OverflowError):
            line, reason = (
                getattr(error, "lineno", 1),
                getattr(error, "msg", "a number is too long"),
            )
            raise fault(
                line, f"the JSON is cut short or malformed ({reason}): correct it"
            ) from None
    return documents[0] if len(documents) == 1 else documents


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(whole := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        key = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise SweepError(f"the JSON has the key '{short(key)}' twice in one object: merge the two")
    return whole


def _matrix_with_names(document: Any) -> Listing | None:
    """An object with a list of n names, and n lists of n numbers that are not those names."""
    if not isinstance(document, dict) or document.keys() & {"columns", "edges", "links"}:
        return None
    lists = [part for part in document.values() if isinstance(part, list)]
    if len(lists) != 2 or not len(lists[0]) == len(lists[1]) > 1:
        return None
    names, rows = lists if isinstance(lists[1][0], list) else lists[::-1]
    if not all(isinstance(name, str | int) for name in names) or not all(
        isinstance(row, list) and len(row) == len(names) for row in rows
    ):
        return None
    if not all(cell is None or isinstance(cell, int | float) for row in rows for cell in row):
        return None
    cells = [[None, *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    return read_table(table_of_cells(cells, typed=True), ReadOptions(format="matrix"))


def _records_of_neighbours(document: Any) -> dict[Any, Any] | None:
    """The lists in records such as {"id": 1, "neighbors": [2, 3]}."""
    if not (isinstance(document, list) and all(isinstance(row, dict) for row in document)):
        return None
    first = document[0] if document else {}
    listed = [key for key, cell in first.items() if isinstance(cell, list)]
    if not listed or named_ends(list(map(str, first))):
        return None
    others = [str(cell) for row in document for cell in _listed_in(row, listed[0])]
    for key in first:
        vertices = [str(row.get(key)) for row in document]
        own = len(set(vertices)) == len(vertices) and all(key in row for row in document)
        if len(listed) == 1 and own and key not in listed and set(vertices).issuperset(others):
            return {
                v: _listed_in(row, listed[0]) for v, row in zip(vertices, document, strict=True)
            }
    return None


def _listed_in(record: dict[Any, Any], key: Any) -> list[Any]:
    cell = record.get(key)
    return cell if isinstance(cell, list) else [] if cell is None else [cell]


def _plain(document: Any, options: ReadOptions) -> Listing:
    """Lists of neighbours, or a table in one of the orientations of pandas."""
    if isinstance(document, dict):
        if len(document) == 1 and str(next(iter(document))).lower() in (
            "matrix",
            "adjacency",
            "graph",
            "data",
        ):
            return _plain(next(iter(document.values())), options)
        if document.keys() == {"schema", "data"}:
            return _plain(document["data"], options)
        if not options.columns and not _is_table(document):
            return from_neighbours(_with_numbers(document))
    listed = isinstance(document, list | tuple) and not options.columns
    if listed and (listing := neighbour_lists_in(document)):
        return listing
    if listed and (lists := _records_of_neighbours(document)):
        return from_neighbours(_with_numbers(lists))
    rows = _rows(document)
    if not rows:
        return from_neighbours({})
    listing = read_table(table_of_cells(rows, typed=True), options)
    _refuse_lone_column_of_lists(rows, listing, options)
    return listing


def _refuse_lone_column_of_lists(
    rows: list[list[Any]], listing: Listing, options: ReadOptions
) -> None:
    """A list may be a vertex, as a tuple is for networkx, but then both ends of an edge are."""
    lists = {str(cell) for row in rows for cell in row if isinstance(cell, tuple)}
    if lists and not options.columns:
        is_list = np.array([label in lists for label in listing.labels], np.bool_)[listing.ends]
        if 2 * np.count_nonzero(is_list[:, 0] != is_list[:, 1]) > len(is_list):
            raise SweepError(
                "this JSON has lists in place of vertices: save it with networkx's "
                "node_link_data, or give --columns A,B if each list is one vertex"
            )


def _is_table(document: dict[Any, Any]) -> bool:
    parts = list(document.values())
    if {"columns", "data"} <= document.keys() <= {"columns", "index", "data"}:
        return True
    if parts and all(isinstance(part, dict) and part for part in parts):
        cells = [cell for part in parts for cell in part.values()]
        even = all(part.keys() == parts[0].keys() for part in parts)
        return even and not any(isinstance(cell, dict | list) for cell in cells)
    if not all(isinstance(part, list) for part in parts) or len({len(part) for part in parts}) != 1:
        return False
    keys = set(map(str, document))
    listed = any(str(cell) in keys for part in parts for cell in part)
    return (
        len(parts) > 1
        and not listed
        and (len(parts[0]) > 1 or bool(named_ends(list(map(str, document)))))
    )


def _rows(document: Any) -> list[list[Any]]:
    if isinstance(document, dict) and {"columns", "data"} <= document.keys():
        names, data, index = document["columns"], document["data"], document.get("index")
        if all(isinstance(part, list) for part in (names, data, index or [])) and all(
            isinstance(row, list) for row in data
        ):
            return _indexed(
                names, index if index and len(index) == len(data) else range(len(data)), data
            )
    elif isinstance(document, dict):
        parts = list(document.values())
        if (
            all(isinstance(part, list) for part in parts)
            and len({len(part) for part in parts}) == 1
        ):
            return _indexed(list(document), range(len(parts[0])), zip(*parts, strict=True))
        if parts and all(isinstance(part, dict) for part in parts):
            inner = list(dict.fromkeys(key for part in parts for key in part))
            rows = [[part.get(key) for key in inner] for part in parts]
            if all(is_count(str(key)) for key in document) and not all(
                is_count(str(key)) for key in inner
            ):
                return _indexed(inner, list(document), rows)
            return _indexed(list(document), inner, zip(*rows, strict=True))
    elif isinstance(document, list | tuple) and all(isinstance(row, dict) for row in document):
        names = list(dict.fromkeys(key for row in document for key in row))
        rows = [[row.get(name) for name in names] for row in document]
        return _indexed(names, range(len(rows)), rows) if rows else []
    elif isinstance(document, list | tuple) and all(
        isinstance(row, list | tuple) for row in document
    ):
        rows = [[_cell(cell) for cell in row] for row in document]
        pairs = all(
            len(row) == 2 or (len(row) == 3 and isinstance(row[2], dict)) for row in document
        )
        return [["source", "target", "weight"], *rows] if pairs else rows
    raise SweepError(
        "this JSON is no graph in a known form: save it with networkx's node_link_data, or as a "
        "list of pairs"
    )


def _indexed(names: Any, index: Any, rows: Any) -> list[list[Any]]:
    body = ([name, *map(_cell, row)] for name, row in zip(index, rows, strict=False))
    return [[None, *names], *body]


def _cell(cell: Any) -> Any:
    if isinstance(cell, dict):
        return _cell(cell.get("weight"))
    return tuple(cell) if isinstance(cell, list) else cell


def _with_numbers(document: dict[Any, Any]) -> dict[Hashable, Any]:
    """JSON's keys are text, so the vertex 7 is "7" as a key and 7 in a list."""
    for key, part in document.items():
        if not isinstance(part, dict | list | tuple | set):
            raise SweepError(
                f"this JSON is no graph in a known form: '{short(key)}' has no list of neighbours"
            )

    def text(vertex: Any) -> Any:
        return vertex if isinstance(vertex, dict) else str(_cell(vertex))

    names = [text(vertex) for key, part in document.items() for vertex in (key, *part)]
    if any(isinstance(name, dict) for name in names):
        raise SweepError(
            "this JSON is no graph in a known form: a list of neighbours holds objects"
        )
    distinct = list(dict.fromkeys(names))
    label = dict(zip(distinct, numbers_if_whole(distinct), strict=True))
    keys = set(map(text, document))
    lists = (v for part in document.values() for v in part if isinstance(v, list | tuple))
    if any(text(each) not in keys for each in lists):
        raise SweepError('a list of neighbours holds lists: write {"a": {"b": WEIGHT}} for weights')
    return {
        label[text(key)]: {label[text(v)]: part[v] for v in part}
        if isinstance(part, dict)
        else [label[text(v)] for v in part]
        for key, part in document.items()
    }
