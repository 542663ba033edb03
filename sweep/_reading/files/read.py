"""From a file's bytes to a listing of its vertices and edges."""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from sweep._errors import SweepError
from sweep._reading.files.detect import binary_format, text_format
from sweep._reading.files.formats import format_named, format_of_suffix, suffix_of
from sweep._reading.files.text import fault, plain_text
from sweep._reading.files.unpack import unpack
from sweep._reading.listing import Listing
from sweep._reading.options import ReadOptions

STANDARD_INPUT = "-"

# Readers are named here and imported on use, so that a file pays only for its own.
_READERS = {
    "dimacs": "readers.dimacs:read_text",
    "dimacs-binary": "readers.dimacs:read_binary",
    "mtx": "readers.market:read",
    "metis": "tables.metis:read",
    "pajek": "readers.pajek:read",
    "gml": "readers.gml:read",
    "graphml": "readers.graphml:read",
    "gexf": "readers.graphml:read",
    "graph6": "readers.graph6:read",
    "sif": "tables.sif:read",
    "dot": "readers.dot:read",
    "gdf": "readers.gdf:read",
    "tgf": "tables.tgf:read",
    "dl": "readers.dl:read",
    "lgl": "tables.lgl:read",
    "leda": "readers.leda:read",
    "lad": "tables.lad:read_lad",
    "nde": "tables.lad:read_nde",
}
# These may hold a table, and so take the options.
_CONTAINERS = {
    "json": "readers.json_graph:read",
    "xlsx": "readers.workbook:read",
    "npy": "readers.arrays:read_numpy",
    "npz": "readers.arrays:read_numpy",
    "mat": "readers.arrays:read_matlab",
}
_BINARY = ("dimacs-binary", "xlsx", "npy", "npz", "mat")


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


def listing_of_bytes(data: bytes, name: str, options: ReadOptions) -> Listing:
    options = replace(options, format=options.format and format_named(options.format))
    data, name, zipped = unpack(data, name)
    suffix, guessed = suffix_of(name), False
    hinted = None if suffix == ".txt" else format_of_suffix(suffix)
    format = zipped or binary_format(data, options.format, hinted) or options.format
    if format not in _BINARY:
        data, guessed = plain_text(data)
        if not data or data.isspace():
            raise fault(1, "the file is empty. A graph with no vertices is written 'p edge 0 0'")
        if format not in _READERS and suffix == ".json":
            format = "json" if format else None  # The format given is that of the table inside.
        format = format or text_format(data, None if options.columns else hinted)
    if format in _CONTAINERS:
        listing = _reader(_CONTAINERS[format])(data, options)
    elif format in _READERS:
        listing = _reader(_READERS[format])(data)
    else:
        from sweep._reading.files.tables.guess import read_unmarked

        listing = read_unmarked(data, replace(options, format=format), suffix)
    if options.columns and not listing.has_columns:
        raise SweepError(f"this is {listing.how}, which has no columns to choose: name none")
    if guessed and not all(str(label).isascii() for label in listing.labels):
        listing.remarks.append("took bytes that are not UTF-8 for Windows-1252")
    return listing


def _reader(name: str) -> Callable[..., Listing]:
    return resolve_name(f"sweep._reading.files.{name}")
