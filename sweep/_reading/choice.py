"""Which columns of a table hold the ends of the edges, and which their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from sweep._errors import SweepError
from sweep._reading.column import MOSTLY, Column
from sweep._reading.ends import find_ends
from sweep._reading.header import (
    are_melted_names,
    is_no_value_name,
    is_row_name,
    is_weight_name,
    named_ends,
)
from sweep._reading.listing import Listing
from sweep._reading.melted import unmelted
from sweep._reading.words import is_count, short

_MOST_COLUMNS = 200


@dataclass
class Choice:
    """`values` are the columns that could hold the edges' values, the likeliest first."""

    source: Column
    target: Column
    values: list[Column]
    is_named: bool = False
    directed: bool = False

    def finish(self, listing: Listing) -> Listing:
        """Describes a listing of these columns, and reads it as a matrix if it is a melted one."""
        listing.how = f"an edge list, with ends in columns {short(self.source)} and "
        listing.how += short(self.target)
        listing.directed |= self.directed
        listing.has_columns = True
        if not self.values:
            return listing
        value = self.values[0]
        listing.how += f" and values in column {short(value)}" * value.holds_values
        listing.unweighted = not (value.holds_values or is_weight_name(value.name or ""))
        if len(self.values) > 1:
            listed = " or ".join(map(short, self.values[:3]))
            listing.refuses_threshold = (
                f"the threshold may be meant for column {listed}: name the two ends and that "
                "column with --columns A,B,VALUE"
            )
        if value.share_of_values < MOSTLY or is_no_value_name(value.name or ""):
            return listing
        names = (column.name or "" for column in (self.source, self.target, value))
        some_zero = "0" in value.distinct or value.kind == "truth"
        return unmelted(listing, declared=are_melted_names(*names), some_zero=some_zero)


def columns_of(names: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> list[Column]:
    """From a table's header, if it has one, and a sample of its rows."""
    cells = list(zip_longest(*(row[:_MOST_COLUMNS] for row in rows), fillvalue=""))
    width = max(2, len(cells), len((names or ())[:_MOST_COLUMNS]))
    return [
        Column(
            place,
            names[place] if names and place < len(names) else None,
            cells[place] if place < len(cells) else [""] * len(rows),
        )
        for place in range(width)
    ]


def choose(columns: Sequence[Column], wanted: Sequence[str] | None) -> Choice:
    """The columns that the user `wanted`, or else those that the table itself points to."""
    source, target, *given = _picked(columns, wanted) if wanted else find_ends(columns)
    directed = any(
        "directed" in {cell.lower() for cell in column.distinct}
        for column in columns
        if (column.name or "").lower() == "type"
    )
    named = bool(source.name and target.name) and bool(
        wanted or named_ends([str(source), str(target)])
    )
    values = given or _values(columns, source, target)
    return Choice(source, target, values, is_named=named, directed=directed)


def places_of(names: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Where a header has these names. Case counts only if two of its names differ by no more."""
    for fold in (str.strip, lambda name: name.strip().casefold()):
        folded = list(map(fold, names))
        if all(fold(name) in folded for name in wanted):
            return [folded.index(fold(name)) for name in wanted]
    return None


def _picked(columns: Sequence[Column], wanted: Sequence[str]) -> list[Column]:
    names = [column.name or "" for column in columns]
    places = places_of(names, wanted)
    if places is None:
        places = []
        for name in wanted:
            if found := places_of(names, [name]) if not is_count(name) else None:
                places += found
            elif is_count(name) and 1 <= int(name) <= len(columns):
                places.append(int(name) - 1)
            else:
                listed = ", ".join(short(name) for name in names[:12] if name)
                raise SweepError(
                    f"there is no column '{short(name)}'. Give numbers from 1 to {len(columns)}"
                    + (f", or names from the header: {listed}" if listed else "")
                )
    if len(set(places)) < len(places):
        raise SweepError(f"the columns {', '.join(map(short, wanted))} name one column twice")
    return [columns[place] for place in places]


def _values(columns: Sequence[Column], source: Column, target: Column) -> list[Column]:
    others = [c for c in columns if c not in (source, target) and c.kind != "empty"]
    named = [column for column in others if is_weight_name(column.name or "")]
    if named:
        exact = (named[0].name or "").lower() in ("weight", "value")
        return named[:1] if exact else named
    numeric = [
        column
        for column in others
        if column.holds_values and (column.name is None or not is_row_name(column.name))
        if column.place > min(source.place, target.place) or column.kind == "real"
    ]
    numeric = [c for c in numeric if not is_no_value_name(c.name or "")] or numeric
    # With no better column, the next one is tried, so that the message names what is no number.
    following = [c for c in others if c.place == max(source.place, target.place) + 1]
    return sorted(numeric, key=lambda column: column not in following) or following
