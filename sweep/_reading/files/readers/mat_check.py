"""Checks a MAT-file before scipy sees it, since scipy crashes on an element of the wrong type.

A file of version 5 to 7 is a header and then elements, each with a type and a size. An array is an
element that holds others: its flags, its shape, its name, and then its numbers or more arrays.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator

from sweep._errors import SweepError
from sweep._reading.files.unpack import Limit

_HEADER, _TAG = 128, 8
_ARRAY, _COMPRESSED = 14, 15
_NUMBERS = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CONTAINERS, _TEXT, _SPARSE = (1, 2, 3, 16, 17), 4, 5
_COMPLEX = 0x800
_DEEPEST = 50


def check_matlab(data: bytes) -> None:
    """Also holds the variables, each of which may be compressed, to the limit on expansion."""
    if 0 in data[:4]:  # Version 4 has no elements.
        return
    order, limit, total = "<" if data[126:128] == b"IM" else ">", Limit(len(data)), 0
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        variables = [(kind, content)]
        if kind == _COMPRESSED:
            inflated = _inflated(content, limit, total)
            variables, total = list(_elements(inflated, order)), total + len(inflated)
        for kind, content in variables:
            if kind != _ARRAY:
                raise _damaged("a variable is no array")
            _check_array(content, order, 0)


def _damaged(why: object) -> SweepError:
    return SweepError(f"the MAT-file is damaged ({why}): fetch it again")


def _inflated(packed: memoryview, limit: Limit, before: int) -> memoryview:
    inflater, inflated, rest = zlib.decompressobj(), io.BytesIO(), bytes(packed)
    while rest and not inflater.eof:
        try:
            inflated.write(inflater.decompress(rest, 1 << 24))
        except zlib.error as error:
            raise _damaged(error) from None
        limit.check(before + inflated.tell())
        rest = inflater.unconsumed_tail
    inflated.write(inflater.flush())
    return inflated.getbuffer()


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + _TAG <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes are kept in the tag itself.
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(4, kind >> 16)]
            at += _TAG
            continue
        if at + _TAG + size > len(data):
            raise _damaged("it is cut short")
        yield kind, data[at + _TAG : at + _TAG + size]
        at += _TAG + size + (0 if kind == _COMPRESSED else -size % _TAG)
    if at < len(data):
        raise _damaged("it is cut short")


def _check_array(array: memoryview, order: str, depth: int) -> None:
    if not (parts := list(_elements(array, order))):
        return
    if len(parts[0][1]) != _TAG or len(array) % _TAG or depth > _DEEPEST:
        raise _damaged("an array is malformed")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    if (species := flags & 0xFF) <= _TEXT and len(parts) > 1:
        shape = struct.unpack_from(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
        if math.prod(shape[:_DEEPEST]) > len(array):  # scipy would first make room for them all.
            raise _damaged("an array claims more entries than it has")
    if species in _CONTAINERS:
        for kind, content in parts:
            if kind == _ARRAY:
                _check_array(content, order, depth + 1)
        return
    count = (6 if species == _SPARSE else 4) + (species != _TEXT and bool(flags & _COMPLEX))
    if len(parts) != count or len(parts[1][1]) < _TAG or {kind for kind, _ in parts} - _NUMBERS:
        raise _damaged("an array holds something other than numbers")
