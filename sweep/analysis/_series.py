"""Turns a result for each point into a result for each series of sizes n."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from sweep._common.names import COUNTS
from sweep._errors import SweepError
from sweep.analysis._slabs import require_unused


def require(ds: xr.Dataset, *names: str) -> None:
    for name in names:
        if name not in ds.coords:
            raise SweepError(
                f"this needs the coordinate '{name}', which the dataset lacks: give it a store "
                f"whose ensemble has that axis, and select without drop=True"
            )


def along_n(
    points: xr.Dataset,
    fit: Callable[[xr.Dataset], Mapping[str, Any]],
    blank: Mapping[str, Any],
    axis: str = "n",
) -> xr.Dataset:
    """Calls `fit` on each series, cut to its sizes with finished runs and in order of n.

    `blank` names the results, and gives the value of those that `fit` leaves out. The counts of
    runs are summed beside them. Another `axis` may take the place of n.
    """
    if points[axis].ndim == 0:
        points = points.expand_dims(axis)
    if axis not in points.dims:
        raise SweepError(f"{axis} must be a dimension: select it with a list or a slice")
    if points[axis].dtype.kind not in "iuf":
        raise SweepError(f"a fit needs numbers along '{axis}', and this ensemble has text there")
    require_unused(points, blank)
    points = points.sortby(axis)
    result = points[list(COUNTS)].sum(axis)
    dims, shape = result["runs"].dims, result["runs"].shape
    columns = {name: np.full(shape, value, object) for name, value in blank.items()}
    for index in map(tuple, np.argwhere(result["runs"].to_numpy() > 0)):
        where: dict[Hashable, int] = dict(zip(dims, index, strict=True))
        series = points.isel(where)
        for name, value in fit(series.isel({axis: series["runs"].to_numpy() > 0})).items():
            columns[name][index] = value
    fitted = {name: (dims, columns[name].astype(type(value))) for name, value in blank.items()}
    return result.assign(fitted)[[*blank, *COUNTS]]


def cut_short(series: xr.Dataset) -> int:
    """How many runs a time limit or a target ended. One that met both counts once at least."""
    return int(np.minimum(series["timed_out"] + series["at_target"], series["runs"]).sum())
