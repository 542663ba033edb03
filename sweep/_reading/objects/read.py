"""Lists the edges of whatever a user holds in Python."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sweep._errors import SweepError
from sweep._reading.listing import Listing
from sweep._reading.objects.arrays import (
    from_array,
    from_bare_array,
    from_data_array,
    from_frame,
    from_series,
    not_a_graph,
)
from sweep._reading.objects.containers import from_mapping, from_rows
from sweep._reading.objects.libraries import from_library
from sweep._reading.options import ReadOptions


def listing_of(given: Any, options: ReadOptions, weight: str) -> Listing:
    """`weight` names the attribute or the column that holds the edges' values."""
    listing = _listed(given, options, weight)
    if options.columns and not listing.has_columns:
        raise SweepError("only a table of edges has columns to choose: name none")
    return listing


def _listed(given: Any, options: ReadOptions, weight: str) -> Listing:
    if hasattr(given, "iloc"):
        return (from_frame if given.ndim == 2 else from_series)(given, options.columns, weight)
    if all(hasattr(given, name) for name in ("to_pandas", "dims", "ndim")):
        return from_data_array(given, options.columns, weight)
    if listing := from_library(given, weight):
        return listing
    if hasattr(given, "tocoo") or np.ma.isMaskedArray(given):
        return from_array(given, options.columns)
    is_container = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    if hasattr(given, "__array__") or not is_container:
        try:
            array = np.asarray(given)
        except (TypeError, ValueError):
            raise not_a_graph(np.empty((), object)) from None
        return from_bare_array(array, options)
    # networkx's views of edges are mappings too.
    if isinstance(given, Mapping) and not (hasattr(given, "data") or hasattr(given, "isdisjoint")):
        return from_mapping(given, options, weight)
    return from_rows(list(given), options, weight)
