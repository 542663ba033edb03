"""From a file to a simple undirected graph, with a note of what was left out."""

from dataclasses import replace
from pathlib import Path

from sweep._errors import SweepError
from sweep._graphs.simplify import Reading, simplified
from sweep._reading.files.read import STANDARD_INPUT, file_bytes, listing_of_bytes
from sweep._reading.options import AS_IT_IS, ReadOptions


def read_file(path: str | Path, options: ReadOptions = AS_IT_IS) -> Reading:
    name = "standard input" if str(path) == STANDARD_INPUT else str(path)
    return read_bytes(file_bytes(path), name, options)


def read_bytes(data: bytes, name: str, options: ReadOptions = AS_IT_IS) -> Reading:
    try:
        listing = listing_of_bytes(data, name, options)
        del data
        reading = simplified(listing, options)
    except SweepError as error:
        joint = ", " if str(error).startswith(("line ", "after line ")) else ": "
        raise SweepError(f"{name}{joint}{error}") from None
    return replace(reading, note=f"{name}: {reading.note}" if reading.note else "")
