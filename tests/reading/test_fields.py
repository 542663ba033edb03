"""Fields are cut and read as a plain walk through the bytes does it."""

import random

import numpy as np
import pytest

from sweep._reading.files import cut, scan
from sweep._reading.files.fields import Fields

NEWLINE, SPACE, QUOTE = b'\n "'


def closing_quote(text, opening, delimiter):
    at = opening + 1
    while at < len(text) and (text[at] != NEWLINE or delimiter != SPACE):
        if text[at] == QUOTE:
            following = text[at + 1] if at + 1 < len(text) else SPACE
            if following != QUOTE:
                return at if following <= SPACE or following == delimiter else None
            at += 1
        at += 1
    return None


def plain_rows(text, delimiter):
    """Each row's first byte that is not white, and the start and length of each of its fields."""
    enders = range(SPACE + 1) if delimiter == SPACE else (delimiter, NEWLINE)
    white = set(range(SPACE + 1)) - {NEWLINE} - ({delimiter} - {SPACE})
    at, size = 0, len(text)
    while at < size:
        lead, fields = 0, []
        while True:
            while at < size and text[at] in white:
                at += 1
            if at == size or text[at] == NEWLINE:
                break
            lead = lead if fields else text[at]
            start, end = at, closing_quote(text, at, delimiter) if text[at] == QUOTE else None
            if end:
                start, at = start + 1, end
            while at < size and text[at] not in enders:
                at += 1
            end = end or at
            while end > start and text[end - 1] <= SPACE:
                end -= 1
            while start < end and text[start] <= SPACE:
                start += 1
            fields.append((start, end - start))
            at += at < size and text[at] == delimiter
        while fields and not fields[-1][1]:
            fields.pop()
        at += 1
        yield lead, fields


@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize("piece", [1, 7, 1000])
def test_cutting(delimiter, piece, monkeypatch):
    monkeypatch.setattr(cut, "_BYTES_AT_ONCE", piece)
    rng = random.Random(f"{delimiter}{piece}")
    tokens = ["a", "é1", '"', '"', '""', " ", "\t", ",", "\n", "\v", delimiter, f'"{delimiter}"']
    for _ in range(400):
        weights = [rng.random() ** 2 for _ in tokens]
        text = "".join(rng.choices(tokens, weights, k=rng.randrange(40))).encode()
        starts, lengths, widths, leads = cut.cut(text, ord(delimiter))
        spans = iter(zip(starts.tolist(), lengths.tolist(), strict=True))
        rows = [[next(spans) for _ in range(width)] for width in widths]
        assert list(zip(leads, rows, strict=True)) == list(plain_rows(text, ord(delimiter))), text


@pytest.mark.parametrize("weak_hash", [False, True])
@pytest.mark.parametrize("count", [1, 30, 3000])
def test_numbers_and_names(count, weak_hash, monkeypatch):
    monkeypatch.setattr(scan, "_AT_ONCE", 100)
    if weak_hash:
        monkeypatch.setattr(scan, "GAMMA", np.uint64(1 << 62))
    rng = random.Random(count)
    sizes = [*range(21), 39, 40, 41, 128, 129, 300]
    pool = [
        "".join(
            rng.choices(rng.choice(["0123456789", "09", "1111111/:", "7é°"]), k=rng.choice(sizes))
        )
        for _ in range(count // 3 + 1)
    ]
    words = [*rng.choices(pool, k=count - 1), "5"]
    fields, each = Fields(",".join(words).encode(), ","), np.arange(count)
    is_whole = [word.isdigit() and len(word) <= 18 for word in words]
    values = [int(word) if whole else -1 for word, whole in zip(words, is_whole, strict=True)]
    assert fields.integers(each).tolist() == values
    unpadded = [v if str(v) == word else -1 for v, word in zip(values, words, strict=True)]
    assert fields.integers(each, padded=False).tolist() == unpadded
    numeric = np.flatnonzero([word.isdigit() for word in words])
    assert fields.floats(numeric).tolist() == [float(words[i]) for i in numeric]
    numbers, names = fields.names(each)
    assert names == list(dict.fromkeys(words)) and [names[i] for i in numbers] == words
