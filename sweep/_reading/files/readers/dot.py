"""Graphviz's DOT language. By way of pydot, networkx loses the edges inside subgraphs, and takes
minutes over a large file, so the grammar is followed here."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._reading.files import formats
from sweep._reading.files.elements import SECOND_GRAPH, Elements
from sweep._reading.files.text import fault
from sweep._reading.listing import Listing
from sweep._reading.words import short

_TOKEN = re.compile(
    r"""(?P<blank>(?:\s|//.*|\#.*|/\*(?s:.*?)\*/)++)
    |"(?P<quoted>(?:[^"\\]|\\(?s:.))*+)"
    |(?P<mark>--|->|[][{};,=:+<])
    |(?P<word>(?:[^\W\d]|[^\x00-\x7f])(?:\w|[^\x00-\x7f])*+
        |-?(?:\.\d+|\d+\.?\d*)(?:[eE][-+]?\d+)?+(?![\w.]))""",
    re.VERBOSE,
)
_ANGLE = re.compile(r"[<>]")
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_DEEPEST = 100
_MEMORY_PER_EDGE = 200


class _Token(NamedTuple):
    """`kind` is "id", "end", a keyword or a mark."""

    kind: str
    text: str
    line: int


def _tokens(text: str, line: int) -> Iterator[_Token]:
    at = 0
    while at < len(text):
        if not (found := _TOKEN.match(text, at)):
            stray = text[at : at + 60].split()[0]
            raise fault(line, f"'{short(stray)}' is not DOT: put a name like this in double quotes")
        end = found.end()
        if found[0] == "<":
            end = _end_of_html(text, at, line)
            yield _Token("id", text[at + 1 : end - 1], line)
        elif found["quoted"] is not None:
            yield _Token("id", found["quoted"].replace('\\"', '"').replace("\\\n", ""), line)
        elif found["mark"] or found[0].lower() in _KEYWORDS:
            yield _Token(found[0].lower(), found[0], line)
        elif found["word"]:
            yield _Token("id", found[0], line)
        line, at = line + text.count("\n", at, end), end
    while True:
        yield _Token("end", "the end of the file", line)


def _end_of_html(text: str, start: int, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise fault(line, "this < is never closed")


class _Parser:
    def __init__(self, tokens: Iterator[_Token]) -> None:
        self.tokens, self.next = tokens, next(tokens)
        self.elements = Elements(declares_nodes=False)
        self.subgraphs: dict[str, dict[str, None]] = {}
        self.node_defaults: dict[str, str] = {}

    def take(self, *kinds: str) -> _Token | None:
        if self.next.kind not in kinds:
            return None
        taken, self.next = self.next, next(self.tokens)
        return taken

    def need(self, *kinds: str) -> _Token:
        if taken := self.take(*kinds):
            return taken
        raise self.unexpected("a name" if kinds == ("id",) else " or ".join(kinds))

    def unexpected(self, wanted: str) -> SweepError:
        return fault(
            self.next.line, f"expected {wanted} in the DOT, found '{short(self.next.text)}'"
        )

    def name(self) -> str:
        parts = [self.need("id").text]
        while self.take("+"):
            parts.append(self.need("id").text)
        return "".join(parts)

    def graph(self) -> Elements:
        self.take("strict")
        self.need("graph", "digraph")
        if self.next.kind == "id":
            self.name()
        self.block({}, None, 0)
        self.take(";")
        if self.next.kind in _KEYWORDS[:3]:
            raise fault(self.next.line, SECOND_GRAPH)
        if self.next.kind != "end":
            raise self.unexpected("nothing more")
        return self.elements

    def block(self, members: dict[str, None], weight: str | None, depth: int) -> None:
        """`{ ... }`, whose nodes are added to `members`. `weight` is the edges' default."""
        if depth > _DEEPEST:
            raise fault(self.next.line, f"subgraphs are nested more than {_DEEPEST} deep")
        self.need("{")
        outer_defaults = self.node_defaults
        while not self.take("}"):
            if keyword := self.take("graph", "node", "edge"):
                defaults = self.attributes()
                weight = defaults.get("weight", weight) if keyword.kind == "edge" else weight
                if keyword.kind == "node":
                    self.node_defaults = self.node_defaults | defaults
            elif not self.take(";"):
                self.statement(members, weight, depth)
        self.node_defaults = outer_defaults

    def statement(self, members: dict[str, None], weight: str | None, depth: int) -> None:
        line, first = self.next.line, self.name() if self.next.kind == "id" else None
        if first is not None and self.take("="):
            self.name()
            return
        ends = [self.end(first, weight, depth)]
        while arrow := self.take("--", "->"):
            self.elements.directed |= arrow.kind == "->"
            ends.append(self.end(None, weight, depth))
        given = self.attributes()
        for nodes in ends:
            members.update(dict.fromkeys(nodes))
        for node in ends[0] if len(ends) == 1 and first is not None else ():
            described = self.elements.node_attributes
            described[node] = {**described[node], **given}
            if given.keys() & {"name", "label"}:
                label = given.get("label", "").replace("\\N", node)
                self.elements.add_node(node, given.get("name"), label)
        for tails, heads in pairwise(ends):
            size = len(self.elements.edges) + len(tails) * len(heads)
            require_memory(_MEMORY_PER_EDGE * size, f"a list of {size:,} edges")
            for tail, head in product(tails, heads):
                self.elements.add_edge(tail, head, line, given.get("weight", weight))

    def end(self, first: str | None, weight: str | None, depth: int) -> list[str]:
        """The nodes on one side of an arrow: a subgraph's, or a list with commas."""
        if first is None and self.next.kind in ("subgraph", "{"):
            named = self.take("subgraph") and self.next.kind == "id"
            members = self.subgraphs.setdefault(self.name(), {}) if named else {}
            self.block(members, weight, depth + 1)
            return list(members)
        nodes = [self.name() if first is None else first]
        while mark := self.take(":", ","):
            name = self.name()  # After a colon this is a port of the node.
            if mark.kind == ",":
                nodes.append(name)
        for node in nodes:
            self.elements.add_node(node)
            self.elements.node_attributes.setdefault(node, self.node_defaults)
        return nodes

    def attributes(self) -> dict[str, str]:
        given = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name()
                given[key] = self.name() if self.take("=") else "true"
                self.take(",", ";")
        return given


def read(text: bytes) -> Listing:
    # A title is skipped, but not the start of a comment.
    start = formats.DOT.search(text)
    at = start.start() if start and b"/*" not in text[: start.start()] else 0
    tokens = _tokens(text[at:].decode(errors="replace"), text.count(b"\n", 0, at) + 1)
    return _Parser(tokens).graph().listing("DOT")
