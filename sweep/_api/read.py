"""`sweep.read`: a graph from a file."""

import logging
import os

from sweep._graphs.files.read import read_file
from sweep._graphs.graph import Graph


def read(
    path: str | os.PathLike[str], format: str | None = None, *, weights: bool = False
) -> Graph:
    """Read a graph file of any common format, plain or compressed, as a simple undirected graph.

    The content tells the format, unless `format` names it. `graph.labels[v]` is the file's own
    name for vertex v. Edge weights are kept only with `weights=True`. Whatever is left out or
    assumed gets one line, logged as a warning to the logger "sweep".
    """
    reading = read_file(os.fspath(path), format, weighted=weights)
    if reading.note:
        logging.getLogger("sweep").warning("%s", reading.note)
    return reading.graph
