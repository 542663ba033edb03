"""Lists of neighbours in Python's own dictionaries and lists."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.listing import Listing, unmirrored
from sweep._reading.matrix import from_entries
from sweep._reading.records import as_values, in_order
from sweep._reading.words import short


def from_neighbours(lists: Mapping[Any, Any], weight: str = "weight") -> Listing:
    """Each vertex has its neighbours, or a mapping from them to values or to attributes."""
    for vertex, others in lists.items():
        if isinstance(others, str) or not isinstance(others, Collection):
            raise SweepError(f"the vertex '{short(vertex)}' needs a list of its neighbours")
    pairs = [(vertex, other) for vertex, others in lists.items() for other in others]
    try:
        labels = in_order(list(dict.fromkeys([*lists, *(other for _, other in pairs)])))
    except TypeError:
        raise SweepError("a vertex must be hashable, as numbers, text and tuples are") from None
    place = {label: vertex for vertex, label in enumerate(labels)}
    ends = np.array([place[end] for pair in pairs for end in pair], np.int64).reshape(-1, 2)
    given = [lists[u][v] if isinstance(lists[u], Mapping) else None for u, v in pairs]
    if given and all(isinstance(each, Real) for each in given):
        listing = from_entries(ends, as_values(given), labels)
    elif all(each is None or isinstance(each, Mapping) for each in given):
        weights = [each and each.get(weight) for each in given]
        listing = Listing(labels, ends, optional_weights=True)
        if any(each not in (None, {}) for each in weights):
            listing.weights = lambda: as_values([None if each == {} else each for each in weights])
    else:
        raise SweepError("each neighbour needs a number or a dictionary of attributes")
    # An edge that stands at only one of its ends has no direction, unless others stand at both.
    lonely = len(unmirrored(ends, len(labels)))
    listing.two_sided = lonely < int(np.count_nonzero(ends[:, 0] != ends[:, 1]))
    listing.how = "lists of neighbours"
    return listing


def neighbour_lists_in(rows: Sequence[Any]) -> Listing | None:
    """The graph in which row v lists v's neighbours, if each edge then stands at both its ends."""
    for v, row in enumerate(rows):
        if not isinstance(row, list | tuple | set) or not all(
            isinstance(u, Integral) and 0 <= int(u) < len(rows) and u != v for u in row
        ):
            return None
        if len(set(row)) < len(row):
            return None
    listing = from_neighbours(dict(enumerate(rows)))
    if not rows or len(unmirrored(listing.ends, len(rows))):
        return None
    if any(len(row) != 2 for row in rows):
        return listing
    if set(map(frozenset, rows)) != set(map(frozenset, listing.ends.tolist())):
        raise SweepError(
            "each pair may be an edge, or the two neighbours of a vertex: give --columns 1,2 for "
            "edges, or else a dictionary from each vertex to its neighbours"
        )
    return None
