"""From a file's bytes to a simple undirected graph, with a note of what was left out."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sweep._errors import SweepError
from sweep._graphs.convert import from_edges
from sweep._graphs.files.formats import list_edges
from sweep._graphs.graph import Graph
from sweep._graphs.weighted import WeightedGraph

STANDARD_INPUT = "-"


@dataclass
class Reading:
    """`note` is one line, or empty."""

    graph: Graph
    note: str


def read_file(path: str | Path, format: str | None = None, *, weighted: bool = False) -> Reading:
    name = "standard input" if str(path) == STANDARD_INPUT else str(path)
    return read_bytes(file_bytes(path), name, format, weighted=weighted)


def file_bytes(path: str | Path) -> bytes:
    try:
        if str(path) == STANDARD_INPUT:
            return sys.stdin.buffer.read()
        return Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise SweepError(f"{path}: there is no such file. Check the path") from None
    except IsADirectoryError:
        raise SweepError(f"{path} is a folder: name a graph file in it") from None
    except OSError as error:
        raise SweepError(f"{path} cannot be read: {error.strerror}") from None


def read_bytes(
    data: bytes, name: str, format: str | None = None, *, weighted: bool = False
) -> Reading:
    try:
        listing = list_edges(data, name, format)
        del data
        ends, n, has_weights = listing.ends, len(listing.labels), listing.weights is not None
        weights = listing.weights() if weighted and listing.weights else None
        listing.weights = None  # It holds the whole text.
        if not weighted:
            graph = from_edges(n, ends, listing.labels)
        elif weights is None:
            raise SweepError("the file has no edge weights: ask for none")
        else:
            graph = WeightedGraph.from_weighted_edges(n, ends, weights, listing.labels)
    except SweepError as error:
        joint = ", " if str(error).startswith(("line ", "after line ")) else ": "
        raise SweepError(f"{name}{joint}{error}") from None
    loops = int(np.count_nonzero(ends[:, 0] == ends[:, 1]))
    repeats = len(ends) - loops - graph.number_of_edges()
    left_out = {
        _counted(loops, "loop"): loops > 0,
        _counted(repeats, "repeated edge"): repeats > 0,
        "directions": listing.directed,
        "edge weights": has_weights and not weighted,
        "vertex weights": listing.vertex_weights,
    }
    ignored = ", ".join(what for what, present in left_out.items() if present)
    note = "; ".join([f"ignored {ignored}"] * bool(ignored) + listing.remarks)
    return Reading(graph, f"{name}: {note}" if note else "")


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
