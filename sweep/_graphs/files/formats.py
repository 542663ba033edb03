"""The formats that can be read, and how a file's content tells which it is."""

from sweep._graphs.files import dimacs
from sweep._graphs.files.listing import Listing
from sweep._graphs.files.text import plain_text, unpack


def list_edges(data: bytes, name: str, format: str | None) -> Listing:
    data, name = unpack(data, name)
    if dimacs.is_binary(data):
        return dimacs.read_binary(data)
    return dimacs.read_text(plain_text(data)[0])
