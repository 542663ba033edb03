"""A sample of an edge list's rows, and the signs in it that they are something else."""

from dataclasses import dataclass

import numpy as np

from sweep._common.arrays import Ints
from sweep._reading.files.fields import Fields
from sweep._reading.files.tables.block import is_value
from sweep._reading.files.tables.parts import TableParts
from sweep._reading.labelled import are_placeholders
from sweep._reading.words import is_count, number

_ROWS, _UNEVEN_ROWS, _WIDEST = 1000, 200, 200
_WIDEST_LONE_ROW = 8


@dataclass
class Sample:
    """`words` leave out a comment or networkx's dictionary of attributes at a row's end.
    `attributes_at` is the furthest place at which such a dictionary starts."""

    rows: Ints
    words: list[list[str]]
    attributes_at: int = 0
    has_attributes: bool = False


def sample_of(fields: Fields, rows: Ints) -> Sample:
    """The first rows, some from all over the file, and some of every unusual width."""
    if rows.size > 2 * _ROWS:
        widths = fields.widths[rows]
        uneven = np.flatnonzero(widths != widths[0])[:_UNEVEN_ROWS]
        spread = np.linspace(0, rows.size - 1, _ROWS).astype(np.int64)
        rows = rows[np.unique([*range(_ROWS), *spread, *uneven, widths.argmax(), widths.argmin()])]
    sample = Sample(rows, [])
    for row in rows:
        words = fields.words(row, _WIDEST)
        for place, word in enumerate(words[2:], 2):
            if word.startswith("{"):
                sample.attributes_at = max(sample.attributes_at, place)
                sample.has_attributes |= word != "{}"
            elif word != "#" and not (word.startswith("#") and fields.delimiter == " "):
                continue
            del words[place:]
            break
        sample.words.append(words)
    return sample


def refuse_uneven_rows(fields: Fields, parts: TableParts, sample: Sample) -> None:
    """Rows of unequal width are lists of neighbours, or hold names that were cut in two."""
    if not sample.words:
        return
    widths = [len(words) for words in sample.words]
    widest, row = max(sample.words, key=len), sample.rows[np.argmax(widths)]
    uneven = min(widths) < len(widest)
    quote = f"Quote names that hold {'spaces' if fields.delimiter == ' ' else fields.delimiter}"
    crowded = len(widest) > (_WIDEST_LONE_ROW if all(map(is_value, widest[2:])) else 4)
    if len(widths) == 1 and parts.header is None and crowded:
        raise fields.fault(
            row,
            f"the only row has {fields.widths[row]:,} fields. Put one edge to a line, or name the "
            "two ends with --columns A,B",
        )
    if parts.header is not None and parts.names:
        beyond = [word for words in sample.words for word in words[len(parts.names) :]]
        worded = any(number(word) is None for word in beyond)
        if len(set(widths)) > 2 and are_placeholders([name for name in parts.names if name]):
            raise fields.fault(
                row,
                f"this row has {len(widest)} fields and another has {min(widths)}. Give --format "
                "adjlist if each row lists a vertex's neighbours, or name the two ends with "
                "--columns A,B",
            )
        if beyond and (len(parts.names) > 2 or (worded and (uneven or len(beyond) > len(widths)))):
            raise fields.fault(
                row,
                f"this row has {len(widest)} fields and the header has {len(parts.names)}. "
                f"{quote}, or name the two ends with --columns A,B",
            )
    elif sample.attributes_at > 2 and any(number(word) is None for word in widest[2:]):
        raise fields.fault(row, f"more than two names come before the attributes. {quote}")
    elif len(widest) < 3 or not uneven:
        return
    elif all(is_count(word) for words in sample.words for word in words):
        if len(widest) > max(min(widths), 2) + 1 or _could_list_neighbours(sample.words):
            raise fields.fault(
                row,
                f"this row has {len(widest)} numbers and another has {min(widths)}. Give "
                "--format adjlist or metis for lists of neighbours, or --columns 1,2 for edges",
            )
    elif not all(is_value(word) for words in sample.words for word in words[2:]):
        narrow = sample.rows[np.array(widths) < 3]
        if any(fields.full_width(each) < 3 for each in narrow):
            raise fields.fault(
                row,
                f"this row has {len(widest)} fields and another has {min(widths)}. Give --format "
                "adjlist if each row lists a vertex's neighbours, or name the two ends with "
                f"--columns A,B. {quote}",
            )


def _could_list_neighbours(rows: list[list[str]]) -> bool:
    """A weight that some rows leave out looks like a second neighbour."""
    once_each = len({words[0] for words in rows}) == len(rows)
    return once_each and all(len(set(words)) == len(words) for words in rows)
