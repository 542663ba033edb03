"""`sweep.open` and `sweep.records`."""

from typing import TYPE_CHECKING, Any

from sweep._store.folder import Location
from sweep._store.reader import open_dataset, read_records

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def open(store: Location) -> "xr.Dataset":
    """A store as a lazy Dataset with sorted axes. It may be a folder, a zip archive or a URL."""
    return open_dataset(store)


def records(store: Location, name: str, **where: Any) -> "pd.DataFrame":
    """One row for each run that kept this record: its coordinates, and `value`.

    `name` is "clique", "message" (why a run failed), "improvements" (rows of size, seconds and
    steps) or a solver's own. `where` picks a value, or a list of them, on any axis.
    """
    return read_records(store, name, **where)
