"""GML, GraphML and GEXF. networkx refuses files with a repeated edge or an odd attribute, and
invents a vertex for an edge that names none, so only nodes and edges are read here."""

import html
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from sweep._graphs.files.fields import number
from sweep._graphs.files.listing import Listing, names_or_numbers
from sweep._graphs.files.text import fault

GML_START = re.compile(rb"(?:^|\s)graph\s*\[")
XML_START = re.compile(rb"<(?:\w+:)?(?:graphml|gexf)[\s>/]|\A\s*<\?xml")
_GML_TOKEN = re.compile(r'\n|"[^"]*"|#.*|[][]|[^\s\[\]]+')
_WEIGHT_KEYS = ("weight", "value")
_SECOND_GRAPH = "a second graph starts here: keep one to a file"


@dataclass
class _Elements:
    """Nodes by id, with their labels, and edges as (source, target, line)."""

    nodes: dict[Hashable, Hashable | None] = field(default_factory=dict)
    edges: list[tuple[Hashable, Hashable, int]] = field(default_factory=list)
    weights: dict[int, float] = field(default_factory=dict)
    directed: bool = False
    vertex_weights: bool = False

    def add_node(self, name: Hashable | None, label: Hashable | None, line: int) -> None:
        if name is None or name in self.nodes:
            raise fault(line, "each node needs an id of its own")
        self.nodes[name] = label

    def add_edge(self, source: Hashable | None, target: Hashable | None, line: int) -> None:
        if source is None or target is None:
            raise fault(line, "an edge needs a source and a target")
        self.edges.append((source, target, line))

    def weigh_last_edge(self, word: object) -> None:
        if (weight := number(str(word))) is not None:
            self.weights[len(self.edges) - 1] = weight

    def listing(self) -> Listing:
        place = {name: vertex for vertex, name in enumerate(self.nodes)}
        for *pair, line in self.edges:
            for end in pair:
                if end not in place:
                    raise fault(line, f"this edge ends at {end!r}, and no node has that id")
        ends = np.array([place[end] for edge in self.edges for end in edge[:2]], np.int64)
        labels = names_or_numbers(list(self.nodes.values()), list(self.nodes))
        listing = Listing(labels, ends.reshape(-1, 2), None, self.directed, self.vertex_weights)
        if self.weights:
            count = len(self.edges)
            listing.weights = lambda: np.array([self.weights.get(i, 1.0) for i in range(count)])
        return listing


def read_gml(text: bytes) -> Listing:
    uncommented = re.sub(rb"(?m)^[ \t]*#.*", b"", text)
    start = GML_START.search(uncommented)
    if not start:
        raise fault(1, "a GML file holds 'graph [ ... ]', and this one does not")
    elements, key, closed = _Elements(), None, False
    line = uncommented.count(b"\n", 0, start.start()) + 1
    open_lists: list[tuple[str, int, dict[str, Hashable]]] = []
    for token in _GML_TOKEN.findall(uncommented[start.start() :].rstrip().decode()):
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if key is None and token == "]" and open_lists:
            kind, opened, values = open_lists.pop()
            closed |= not open_lists
            if len(open_lists) == 1 and open_lists[0][0] == "graph":
                _add_gml(elements, kind, values, opened)
            elif kind == "graph":
                elements.directed = values.get("directed") == 1
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token.lower()
        elif key is None or token == "]":
            raise fault(line, f"expected a key and its value, found {token[:40]!r}")
        else:
            if token == "[" and key == "graph" and closed:
                raise fault(line, _SECOND_GRAPH)
            if token == "[":
                open_lists.append((key, line, {}))
            elif open_lists:
                open_lists[-1][2][key] = _gml_value(token)
            key = None
    if open_lists:
        kind, opened, _ = open_lists[-1]
        raise fault(line, f"the file ends inside the '{kind}' of line {opened}: fetch it again")
    return elements.listing()


def _gml_value(token: str) -> Hashable:
    return int(token) if re.fullmatch(r"[+-]?\d{1,30}", token) else html.unescape(token.strip('"'))


def _add_gml(elements: _Elements, kind: str, values: dict[str, Hashable], line: int) -> None:
    if kind == "node":
        elements.add_node(values.get("id"), values.get("label", values.get("name")), line)
        elements.vertex_weights |= "weight" in values
    elif kind == "edge":
        elements.add_edge(values.get("source"), values.get("target"), line)
        elements.weigh_last_edge(values.get("weight", values.get("value")))


class _XmlReader:
    """Nested graphs are flattened into the one that holds them."""

    def __init__(self) -> None:
        self.elements, self.graphs = _Elements(), 0
        self.inside: list[str] = []
        self.weight_keys: set[str | None] = set()
        self.weight_text: list[str] | None = None
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.CharacterDataHandler = self.text
        self.parser.EntityDeclHandler = self.entity

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag, line, elements = tag.rpartition(":")[2], self.parser.CurrentLineNumber, self.elements
        if "data" in self.inside:
            pass
        elif tag == "key" and given.get("attr.name", "").lower() in _WEIGHT_KEYS:
            self.weight_keys.add(given.get("id"))
        elif tag == "graph":
            self.graphs += "graph" not in self.inside
            if self.graphs > 1:
                raise fault(line, _SECOND_GRAPH)
            direction = given.get("edgedefault", given.get("defaultedgetype"))
            elements.directed |= direction == "directed"
        elif tag == "node":
            elements.add_node(given.get("id"), given.get("label"), line)
        elif tag == "edge":
            elements.add_edge(given.get("source"), given.get("target"), line)
            elements.weigh_last_edge(given.get("weight"))
            elements.directed |= given.get("directed") == "true"
        elif tag == "hyperedge":
            raise fault(line, "hyperedges cannot be read: replace each with plain edges")
        elif tag == "data" and given.get("key") in self.weight_keys:
            elements.vertex_weights |= self.inside[-1:] == ["node"]
            self.weight_text = [] if self.inside[-1:] == ["edge"] else None
        self.inside.append(tag)

    def text(self, text: str) -> None:
        if self.weight_text is not None:
            self.weight_text.append(text)

    def end(self, _: str) -> None:
        if self.inside.pop() == "data" and self.weight_text is not None:
            self.elements.weigh_last_edge("".join(self.weight_text))
            self.weight_text = None

    def entity(self, *_: object) -> None:
        raise fault(self.parser.CurrentLineNumber, "entities are not expanded: write them out")


def read_xml(text: bytes) -> Listing:
    # XML allows nothing above its declaration. The lines stay, so that their numbers do.
    title, opening, rest = text.partition(b"<")
    rest = re.sub(rb"\A<\?xml.*?\?>", b"", opening + rest, flags=re.DOTALL)
    reader = _XmlReader()
    try:
        reader.parser.Parse(b"\n" * title.count(b"\n") + rest, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise fault(
            error.lineno, f"the XML is cut short or malformed ({reason}): correct it"
        ) from None
    if not reader.graphs:
        raise fault(1, "this XML holds no <graph>: give a GraphML or GEXF file")
    return reader.elements.listing()
