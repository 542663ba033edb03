"""Writes a graph in the format that a file's extension names, a vertex at a time."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sweep._errors import SweepError
from sweep._graphs.graph import Graph
from sweep._reading.files.formats import SUFFIXES, format_named, format_of_suffix, suffix_of

_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}
Pieces = Iterator[str | bytes]


def writer_for(path: Path, format: str | None) -> Callable[[Graph, str], Pieces]:
    suffix = suffix_of(path.name)
    name = format_named(format) if format else format_of_suffix(suffix) if suffix else "dimacs"
    unwritable = path.suffix.lower() == ".zst" or suffix in (".s6", ".d6", ".sparse6", ".xgmml")
    if name not in _WRITERS or unwritable:
        known = ", ".join(SUFFIXES[each][0] for each in _WRITERS)
        raise SweepError(
            f"{path}: this format cannot be written. End the name in one of {known} "
            "(then .gz, .bz2 or .xz if you like), or give one of those as --format"
        )
    if name == "edgelist":
        delimiter = {".csv": ",", ".tsv": "\t"}.get(f".{format}" if format else suffix, " ")
        return lambda graph, comment: _edge_list(graph, comment, delimiter)
    return _WRITERS[name]


class WrittenFormat(NamedTuple):
    """What a reader of a format that we write must know."""

    suffix: str
    first_vertex: int
    has_vertex_weights: bool
    is_matrix: bool


def written_format(format: str) -> WrittenFormat:
    if (name := format_named(format)) not in _WRITERS:
        raise SweepError(f"'{format}' cannot be written: choose from {', '.join(_WRITERS)}")
    return WrittenFormat(
        suffix={"dimacs-binary": ".clq.b"}.get(name)
        or (f".{format}" if format in ("csv", "tsv") else SUFFIXES[name][0]),
        first_vertex=0 if name in ("edgelist", "gml", "graphml", "graph6") else 1,
        has_vertex_weights=name in ("dimacs", "dimacs-binary", "metis", "gml", "graphml"),
        is_matrix=name in ("dimacs-binary", "graph6"),
    )


def write_file(
    graph: Graph,
    path: Path,
    format: str | None = None,
    comment: str = "",
    is_unwanted: Callable[[], bool] = lambda: False,
) -> None:
    """`-` is standard output. A file appears whole or not at all, unless `is_unwanted` cuts it
    short."""
    pieces = takewhile(lambda _: not is_unwanted(), writer_for(path, format)(graph, comment))
    encoded = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    if str(path) == "-":
        sys.stdout.buffer.writelines(encoded)
        return
    in_place = path.exists() and not path.is_file()  # Such as /dev/null or a pipe.
    final = path if in_place else path.resolve()
    unfinished = path if in_place else final.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        try:
            compressed = _COMPRESSORS.get(path.suffix.lower(), nullcontext)
            with unfinished.open("wb") as file, compressed(file) as stream:
                stream.writelines(encoded)
            if not in_place:
                unfinished.replace(final)
        finally:
            if not in_place:
                unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise SweepError(f"{path} cannot be written: {error.strerror}") from None


def _edges(graph: Graph, template: str, first: int, *, lower: bool = False) -> Pieces:
    """`template` has a {} for each end. `lower` puts the higher vertex first."""
    before, between, after = template.split("{}")
    names = np.array([str(first + v) for v in range(graph.n)], object)
    for u in range(graph.n):
        others = graph._neighbours(u)
        if ends := names[others[others < u] if lower else others[others > u]].tolist():
            start = f"{before}{names[u]}{between}"
            yield start + (after + start).join(ends) + after


def _weights(graph: Graph, template: str) -> list[str]:
    """For each vertex, its weight in the template, or nothing if the graph has no weights."""
    if graph.vertex_weights is None:
        return [""] * graph.n
    return [template.format(v=v, w=w) for v, w in enumerate(graph.vertex_weights.tolist(), 1)]


def _dimacs_header(graph: Graph, comment: str) -> str:
    weights = "".join(_weights(graph, "n {v} {w}\n"))
    return f"c {comment}\np edge {graph.n} {graph.number_of_edges()}\n{weights}"


def _dimacs(graph: Graph, comment: str) -> Pieces:
    yield _dimacs_header(graph, comment)
    yield from _edges(graph, "e {} {}\n", 1)


def _earlier_neighbours(graph: Graph, u: int) -> Any:
    others, row = graph._neighbours(u), np.zeros(u + 1, np.bool_)
    row[others[others < u]] = True
    return row


def _dimacs_binary(graph: Graph, comment: str) -> Pieces:
    header = _dimacs_header(graph, comment).encode()
    yield b"%d\n%b" % (len(header), header)
    for u in range(graph.n):
        yield np.packbits(_earlier_neighbours(graph, u)).tobytes()


def _edge_list(graph: Graph, comment: str, delimiter: str = " ") -> Pieces:
    """The comment with the counts keeps the isolated vertices."""
    yield f"# {comment}\n# Nodes: {graph.n} Edges: {graph.number_of_edges()}\n"
    yield from _edges(graph, "{}" + delimiter + "{}\n", 0)


def _market(graph: Graph, comment: str) -> Pieces:
    yield f"%%MatrixMarket matrix coordinate pattern symmetric\n% {comment}\n"
    yield f"{graph.n} {graph.n} {graph.number_of_edges()}\n"
    yield from _edges(graph, "{} {}\n", 1, lower=True)


def _metis(graph: Graph, comment: str) -> Pieces:
    kind = "" if graph.vertex_weights is None else " 10"
    yield f"% {comment}\n{graph.n} {graph.number_of_edges()}{kind}\n"
    for u, weight in enumerate(_weights(graph, "{w} ")):
        yield weight + " ".join(map(str, (graph._neighbours(u) + 1).tolist())) + "\n"


def _pajek(graph: Graph, comment: str) -> Pieces:
    yield f"*Vertices {graph.n}\n"
    yield from (f'{v + 1} "{v}"\n' for v in range(graph.n))
    yield "*Edges\n"
    yield from _edges(graph, "{} {}\n", 1)


def _gml(graph: Graph, comment: str) -> Pieces:
    yield f"# {comment}\ngraph [\n"
    for v, weight in enumerate(_weights(graph, "weight {w} ")):
        yield f'  node [ id {v} label "{v}" {weight}]\n'
    yield from _edges(graph, "  edge [ source {} target {} ]\n", 0)
    yield "]\n"


def _graphml(graph: Graph, comment: str) -> Pieces:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield f"<desc>{comment}</desc>\n"
    if graph.vertex_weights is not None:
        kind = "long" if graph.vertex_weights.dtype.kind == "i" else "double"
        yield f'<key id="weight" for="node" attr.name="weight" attr.type="{kind}"/>\n'
    yield '<graph edgedefault="undirected">\n'
    for v, weight in enumerate(_weights(graph, '<data key="weight">{w}</data>')):
        yield f'<node id="{v}">{weight}</node>\n' if weight else f'<node id="{v}"/>\n'
    yield from _edges(graph, '<edge source="{}" target="{}"/>\n', 0)
    yield "</graph>\n</graphml>\n"


def _graph6(graph: Graph, comment: str) -> Pieces:
    marks, digits = (0, 1) if graph.n < 63 else (1, 3) if graph.n < 258048 else (2, 6)
    yield b"~" * marks + bytes(63 + (graph.n >> 6 * i & 63) for i in reversed(range(digits)))
    waiting = np.empty(0, np.bool_)
    for u in range(graph.n + 1):
        more = _earlier_neighbours(graph, u)[:u] if u < graph.n else np.zeros(5, np.bool_)
        bits = np.concatenate([waiting, more])
        whole, waiting = np.split(bits, [bits.size // 6 * 6])
        yield ((np.packbits(whole.reshape(-1, 6), axis=1) >> 2) + 63).tobytes()
    yield "\n"


_WRITERS: dict[str, Callable[[Graph, str], Pieces]] = {
    "dimacs": _dimacs,
    "dimacs-binary": _dimacs_binary,
    "edgelist": _edge_list,
    "mtx": _market,
    "metis": _metis,
    "pajek": _pajek,
    "gml": _gml,
    "graphml": _graphml,
    "graph6": _graph6,
}
