"""Writes the cells of a workbook or of JSON as a table, which is then read like any other."""

import re
from collections.abc import Iterable, Sequence

from sweep._reading.files.fields import Fields
from sweep._reading.files.text import plain_text
from sweep._reading.words import MISSING

_NEEDS_QUOTES = re.compile(r'["\t\n\r]')


def table_of_cells(rows: Iterable[Sequence[object]], *, typed: bool) -> Fields:
    """`typed` says that a missing value is None, so that the text NA is a name."""
    lines = []
    for row in rows:
        words = ["" if cell is None else str(cell) for cell in row]
        # Only a row with nothing else in it is a comment.
        hides = sum(map(bool, words)) > 1
        lines.append(
            "\t".join(
                _written(word, hides, typed and word is cell)
                for word, cell in zip(words, row, strict=True)
            )
        )
    return Fields(plain_text("\n".join(lines).encode(errors="replace"))[0], "\t")


def _written(word: str, hides: bool, is_name: bool) -> str:
    missing = word.lower() in MISSING
    if _NEEDS_QUOTES.search(word) or (word and (is_name if missing else hides and word[0] in "#%")):
        return '"' + word.replace('"', '""') + '"'
    return word
