"""How often a clique of each size is found, against how often one exists."""

import math
from typing import Any

import numpy as np
import xarray as xr

from sweep import theory
from sweep.analysis._ensembles import require_gnp
from sweep.analysis._intervals import share_interval
from sweep.analysis._planted_size import by_alpha
from sweep.analysis._revisions import flagged
from sweep.analysis._series import along_n, cut_short, require
from sweep.analysis._slabs import checked
from sweep.analysis._summary import size_counts

_FALSE_ALARMS = 0.05


def probability_at_step(ds: xr.Dataset) -> xr.Dataset:
    """How often each algorithm finds a clique of at least k vertices, for every k.

    Parameters
    ----------
    ds : xarray.Dataset
        A store of G(n, p) graphs from `sweep.open`, or a selection that keeps `n` and `p`.

    Returns
    -------
    xarray.Dataset
        These variables, with a dimension `k` in place of `seed`:

        - `probability` is the share of the finished runs whose clique has at least k vertices,
          with a 95% interval from `low` to `high`.
        - `matula_lower` and `matula_upper` bound the probability that such a clique exists. They
          are NaN where a clique is planted.
        - The counts of runs are as in `summary`.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "sm1", "n": 108, "seeds": 50}]}
    >>> ds = sweep.run(job, store="step.zarr", workers=1, progress=False)
    >>> step = sweep.analysis.probability_at_step(ds).sel(k=10).squeeze()
    >>> float(step.probability), round(float(step.matula_lower), 2)
    (0.4, 0.12)
    """
    ds = by_alpha(checked(ds))
    require_gnp(ds, "probability_at_step")
    require(ds, "n", "p")
    return flagged(probability_from(size_counts(ds)), ds)


def probability_from(counts: xr.Dataset, tested_only: bool = False) -> xr.Dataset:
    """The bounds are most of the work. `tested_only` leaves out those that no test reads."""
    tops = theory.k_max(counts["n"], counts["p"])
    largest = max(counts.sizes["k"], int(np.asarray(tops).max(initial=0)) + 1)
    counts = counts.reindex(k=np.arange(1, largest + 1), fill_value=0)
    backwards = {"k": slice(None, None, -1)}
    reached = counts["found"].isel(backwards).cumsum("k").isel(backwards)
    runs = counts["runs"].where(counts["runs"] > 0)
    low, high = xr.apply_ufunc(share_interval, reached, runs, output_core_dims=[[], []])
    natural = counts["alpha"] == 0 if "alpha" in counts.coords else True
    k = counts["k"].where(_tested(counts["k"], tops), 0) if tested_only else counts["k"]
    lower, upper = theory.matula_bounds(counts["n"], counts["p"], k)
    known = (k > 0) & natural
    shares = {"probability": reached / runs, "low": low, "high": high}
    bounds = {"matula_lower": lower.where(known), "matula_upper": upper.where(known)}
    result = counts.assign(shares | bounds).transpose(*counts["found"].dims)
    return result[[*shares, *bounds, *counts.drop_vars("found")]]


def within_bounds(ds: xr.Dataset) -> xr.Dataset:
    """The n up to which each algorithm finds cliques as often as Matula's bounds say they exist.

    At each n, the shares of runs that reach k_max − 1, k_max and k_max + 1 get an exact binomial
    test against the bounds. The tests of a series share a false-alarm rate of 5%, so an exact
    solver passes at least 19 sweeps in 20. More seeds expose a smaller shortfall, at a smaller n.

    Parameters
    ----------
    ds : xarray.Dataset
        A store of G(n, p) graphs, a selection of one, or the result of `probability_at_step`.

    Returns
    -------
    xarray.Dataset
        These variables, with `n` and `seed` reduced:

        - `n_outside` is the first size that fails, and `n_within` the size before it, or the last
          size if none fails. Either is NaN where there is no such size.
        - `message` gives the verdict in words.
        - The counts of runs are as in `summary`.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": ["sm0", "sm1"], "n": [108, 245], "seeds": 50}]}
    >>> ds = sweep.run(job, store="bounds.zarr", workers=1, progress=False)
    >>> sweep.analysis.within_bounds(ds).squeeze().message.values.tolist()
    ['below the lower bound at 1 of 2 sizes', 'within the bounds at every size']
    """
    blank = {"n_within": math.nan, "n_outside": math.nan, "message": "no finished runs"}
    if isinstance(ds, xr.Dataset) and "matula_lower" in ds:
        return along_n(ds, _first_departure, blank)
    ds = by_alpha(checked(ds))
    require_gnp(ds, "within_bounds")
    return flagged(along_n(probability_at_step(ds), _first_departure, blank), ds, "n")


def _tested(k: xr.DataArray, tops: Any) -> xr.DataArray:
    return abs(k - tops) <= 1


def _first_departure(series: xr.Dataset) -> dict[str, Any]:
    from scipy.special import bdtr, bdtrc

    if series["matula_lower"].isnull().all():
        return {"message": "the bounds hold only where nothing is planted"}
    tested = _tested(series["k"], theory.k_max(series["n"], series["p"]))
    reached = (series["probability"] * series["runs"]).round().astype(int)
    too_few = bdtr(reached, series["runs"], series["matula_lower"])
    too_many = bdtrc(reached - 1, series["runs"], series["matula_upper"])
    level = _FALSE_ALARMS / 2 / max(1, int(tested.sum()))
    below, above = (((tail < level) & tested).any("k").to_numpy() for tail in (too_few, too_many))
    n = series["n"].to_numpy()
    if not (below | above).any():
        return {"n_within": n[-1], "message": "within the bounds at every size"}
    count = cut_short(series)
    remark = f"; {count:,} of the runs were cut short" if count else ""
    first = int(np.argmax(below | above))
    side = "below the lower" if below[first] else "above the upper"
    return {
        "n_within": n[first - 1] if first else math.nan,
        "n_outside": n[first],
        "message": f"{side} bound at {int((below | above).sum())} of {n.size} sizes{remark}",
    }
