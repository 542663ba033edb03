"""What many fields hold. numpy reads them eight bytes at a time, in batches that fit the cache."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Words
from sweep._kernels.keys import GAMMA
from sweep._reading.files.cut import Cuts, Places

_AT_ONCE = 1 << 14
_MOST_DIGITS = 18
_EACH_BYTE = 0x0101010101010101
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_POWERS_OF_TEN = 10 ** np.arange(9, dtype=np.uint64)
# Few names, and long ones, are quicker to look up in a dictionary.
_FEW_NAMES, _LONGEST_HASHED = 256, 128


def whole_numbers(text: bytes, cuts: Cuts, fields: Places, padded: bool) -> Ints:
    """Each field's value if it is all digits, else −1. `padded` allows leading zeros."""
    values = np.empty(fields.size, np.int64)
    for batch, starts, lengths in _batches(cuts, fields):
        fits = (lengths > 0) & (lengths <= _MOST_DIGITS)
        lengths *= fits
        value = np.zeros(starts.size, np.uint64)
        for at in range(0, lengths.max(), 8):
            counts = np.clip(lengths - at, 0, 8)
            digits: Any = _words_at(text, starts + at) ^ ord("0") * _EACH_BYTE
            if not (at or padded):
                fits &= (digits & 0xFF != 0) | (lengths == 1)
            digits <<= (64 - 8 * counts).view(np.uint64)
            # Adding 118 sets the high bit of a byte above 9.
            fits &= (digits | digits + 118 * _EACH_BYTE) & 128 * _EACH_BYTE == 0
            value = value * _POWERS_OF_TEN[counts] + _decimal(digits) if at else _decimal(digits)
        values[batch] = np.where(fits, value.view(np.int64), -1)
    return values


def copy_fields(text: bytes, cuts: Cuts, fields: Places, longest: int) -> NDArray[np.bytes_]:
    """The fields as numpy's strings. One that is longer than `longest` is left empty."""
    width = max(1, (min(int(cuts.lengths[fields].max(initial=0)), longest) + 7) // 8)
    copies = np.zeros((fields.size, width), np.uint64)
    for batch, starts, lengths in _batches(cuts, fields):
        for place, words in enumerate(_contents(text, starts, lengths * (lengths <= longest))):
            copies[batch, place] = words
    return copies.view(f"S{8 * width}")[:, 0]


def number_names(text: bytes, cuts: Cuts, fields: Places) -> tuple[Ints, Places]:
    """Each field's number among the distinct texts, and the first field that has each text."""
    if fields.size > _FEW_NAMES:
        examples = _first_with_same_hash(text, cuts, fields)
        doubtful = np.flatnonzero(~_are_same(text, cuts, fields, examples))
    else:
        examples, doubtful = np.arange(fields.size), np.arange(fields.size)
    seen: dict[bytes, int] = {}
    for batch, starts, lengths in _batches(cuts, fields[doubtful]):
        spans = zip(doubtful[batch].tolist(), starts.tolist(), lengths.tolist(), strict=True)
        examples[doubtful[batch]] = [seen.setdefault(text[at : at + n], i) for i, at, n in spans]
    is_first = np.zeros(fields.size, np.bool_)
    is_first[examples] = True
    firsts, numbers = np.flatnonzero(is_first), np.empty(fields.size, np.int64)
    numbers[firsts] = np.arange(firsts.size)
    return numbers[examples], fields[firsts]


def _first_with_same_hash(text: bytes, cuts: Cuts, fields: Places) -> Ints:
    """Each hash gives its low bits to the field's place, so that a plain sort groups them."""
    bits, keys = fields.size.bit_length(), np.arange(fields.size, dtype=np.uint64)
    for batch, starts, lengths in _batches(cuts, fields):
        hashes = lengths.astype(np.uint64) * GAMMA
        for at, words in enumerate(_contents(text, starts, lengths * (lengths <= _LONGEST_HASHED))):
            words *= GAMMA
            # A word of zeros adds nothing, so the batch's longest field changes no hash.
            hashes += (words ^ words >> 29) * np.uint64(pow(int(GAMMA), at + 1, 2**64))
        keys[batch] |= hashes >> bits << bits
    keys.sort()
    groups = np.flatnonzero(np.append(True, keys[1:] ^ keys[:-1] >= 1 << bits))
    keys &= (1 << bits) - 1
    places, examples = keys.view(np.int64), np.empty(fields.size, np.int64)
    examples[places] = np.repeat(places[groups], np.diff(groups, append=fields.size))
    return examples


def _are_same(text: bytes, cuts: Cuts, fields: Places, examples: Ints) -> NDArray[np.bool_]:
    """Which fields are short enough to be hashed, and hold the text of their example."""
    same = np.empty(fields.size, np.bool_)
    for batch, starts, lengths in _batches(cuts, fields):
        others = fields[examples[batch]].astype(np.int64)
        same[batch] = (lengths == cuts.lengths[others]) & (lengths <= _LONGEST_HASHED)
        lengths *= same[batch]
        theirs = _contents(text, cuts.starts[others].astype(np.int64), lengths)
        for one, other in zip(_contents(text, starts, lengths), theirs, strict=True):
            same[batch] &= one == other
    return same


def _batches(cuts: Cuts, fields: Places) -> Iterator[tuple[slice, Ints, Ints]]:
    """A slice of the fields, with their starts and lengths."""
    for first in range(0, fields.size, _AT_ONCE):
        batch = slice(first, first + _AT_ONCE)
        some = fields[batch].astype(np.int64)
        yield batch, cuts.starts[some].astype(np.int64), cuts.lengths[some].astype(np.int64)


def _contents(text: bytes, starts: Ints, lengths: Ints) -> Iterator[Words]:
    """The fields' first eight bytes, then their next eight, and so on, with zeros past the end."""
    for at in range(0, lengths.max(), 8):
        yield _words_at(text, starts + at) & _LOW_BYTES.take(lengths - at, mode="clip")


def _words_at(text: bytes, places: Ints) -> Words:
    """The eight bytes from each place, the first of them lowest."""
    text = text.ljust(8, b"\0")
    last = len(text) - 8
    words: NDArray[Any] = np.ndarray(last + 1, "<u8", text, strides=(1,))
    if places.max() <= last:
        return words[places]
    within = np.minimum(places, last)
    return words[within] >> (8 * (places - within)).view(np.uint64)


def _decimal(digits: Any) -> Words:
    """The number whose eight digits are a word's bytes: neighbours merge into pairs, the pairs
    into fours, and the fours into one."""
    pairs = digits * (10 << 8 | 1) >> 8 & 0x00FF00FF00FF00FF
    fours = pairs * (100 << 16 | 1) >> 16 & 0x0000FFFF0000FFFF
    return fours * (10_000 << 32 | 1) >> 32
