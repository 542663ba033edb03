"""The eigenvector that `spectral` reads a planted clique from, pooled over the seeds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep._common.stored import BIN, CENTRES
from sweep._errors import SweepError
from sweep.analysis._intervals import share_interval


def eigenvector_components(records: pd.DataFrame) -> xr.Dataset:
    """Densities of the top eigenvector's components, `inside` and `outside` the planted clique.

    Parameters
    ----------
    records : pandas.DataFrame
        What `sweep.records(store, "components")` returns, or some of its rows.

    Returns
    -------
    xarray.Dataset
        For each algorithm and point, the densities `inside` and `outside`, each of unit area, and
        the number of `runs` pooled. The dimension `component` holds the centres of bins of √n
        times a component. Components beyond −8 or 16 are counted at that end.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "spectral", "n": 400, "alpha": 2, "seeds": 5}]}
    >>> ds = sweep.run(job, store="components.zarr", workers=1, progress=False)
    >>> records = sweep.records("components.zarr", "components")
    >>> pooled = sweep.analysis.eigenvector_components(records).squeeze()
    >>> bool(pooled.inside.idxmax() > pooled.outside.idxmax() + 2)
    True
    """
    used = np.concatenate([[], *(value[:, 0] for value in records["value"])])
    centres = CENTRES[(used.min(initial=0) <= CENTRES) & (used.max(initial=0) >= CENTRES)]

    def pooled(values: list[Any]) -> pd.DataFrame:
        bins = pd.DataFrame(np.concatenate(values), columns=["component", "inside", "outside"])
        counts = bins.groupby("component").sum().reindex(centres, fill_value=0)
        return counts / (counts.sum() * BIN)

    return _by_point(records, pooled)


def planted_by_rank(records: pd.DataFrame) -> xr.Dataset:
    """The `probability` that the eigenvector's component of each `rank` is a planted vertex's.

    Parameters
    ----------
    records : pandas.DataFrame
        What `sweep.records(store, "ranks")` returns, or some of its rows.

    Returns
    -------
    xarray.Dataset
        For each algorithm and point, `probability` with a 95% interval from `low` to `high`, and
        the number of `runs` pooled. The dimension `rank` runs from 1, for the largest component,
        to twice the largest planted size. A hint counts like any other planted vertex.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "spectral", "n": 400, "alpha": 2, "seeds": 5}]}
    >>> ds = sweep.run(job, store="ranks.zarr", workers=1, progress=False)
    >>> pooled = sweep.analysis.planted_by_rank(sweep.records("ranks.zarr", "ranks")).squeeze()
    >>> pooled.probability.sel(rank=[1, 80]).values.tolist()
    [1.0, 0.0]
    """
    last = 2 * max(map(len, records["value"]), default=0)

    def pooled(values: list[Any]) -> pd.DataFrame:
        ranks = np.concatenate(values).astype(np.int64)
        hits = np.bincount(ranks[ranks <= last], minlength=last + 1)[1:]
        low, high = share_interval(hits, len(values))
        columns = {"probability": hits / len(values), "low": low, "high": high}
        return pd.DataFrame(columns, pd.RangeIndex(1, last + 1, name="rank"))

    return _by_point(records, pooled)


def _by_point(records: pd.DataFrame, pooled: Callable[[list[Any]], pd.DataFrame]) -> xr.Dataset:
    if records.empty:
        raise SweepError("there are no such records: spectral keeps them where a clique is planted")
    dims = [str(name) for name in records if name not in ("seed", "value")]
    groups = records.groupby(dims)["value"]
    result = pd.concat({point: pooled(list(values)) for point, values in groups}, names=dims)
    runs = groups.size().to_xarray().fillna(0).astype(np.int64)
    dataset = result.to_xarray()
    return dataset.sortby(list(dataset.dims)).assign(runs=runs)
