"""How CPU time grows with n: Fig. 10 of Marino and Kirkpatrick."""

import math
from typing import Any

import numpy as np
import xarray as xr

from sweep._common.arrays import Floats
from sweep._errors import SweepError
from sweep.analysis._intervals import student_quantile, variances_of_means
from sweep.analysis._means import amount_interval
from sweep.analysis._moments import Moments
from sweep.analysis._revisions import flagged
from sweep.analysis._series import along_n, require
from sweep.analysis._slabs import checked, per_point, point_shape, require_unused, slabs
from sweep.analysis._summary import PointCounts

FEWEST_SIZES = 3
NARROWEST_RANGE = 2

_ENDS = ("", "_low", "_high")
_BLANK: dict[str, Any] = {
    **{f"{name}{end}": math.nan for name in ("exponent", "tail_exponent") for end in _ENDS},
    **dict.fromkeys(("prefactor", "tail_prefactor", "tail_from"), math.nan),
    "message": "no finished runs",
}


def cost_exponents(ds: xr.Dataset) -> xr.Dataset:
    """Fit mean seconds = `prefactor` · n^`exponent`, by least squares on the logarithms.

    A fit needs three sizes that span a factor of two. A size at which any run timed out is left
    out, because its mean time is only a lower bound.

    Parameters
    ----------
    ds : xarray.Dataset
        A store from `sweep.open`, or a selection that keeps `n` and `seconds`.

    Returns
    -------
    xarray.Dataset
        These variables, along a new dimension `graph`. It keeps "stored" and "streamed" runs
        apart, because a streamed run's time includes making its edges.

        - `exponent` and `prefactor` fit all the sizes.
        - `tail_exponent` and `tail_prefactor` fit the upper half of the range of log n, from
          n = `tail_from`. Fixed overheads flatten the curve at small n, so these say more.
        - `NAME_low` and `NAME_high` bound a 95% interval for each exponent. It describes the sizes
          that were measured, and not the limit of large n.
        - `seconds` and `seconds_stderr` are the mean times at each n.
        - `message` says why a fit is NaN, or what it left out.
        - The counts of runs are as in `summary`. Pending and failed runs are neither stored nor
          streamed, and show under both.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "sm1", "n": [200, 400, 800], "seeds": 10}]}
    >>> ds = sweep.run(job, store="cost.zarr", workers=1, progress=False)
    >>> fit = sweep.analysis.cost_exponents(ds).sel(graph="stored").squeeze()
    >>> bool(fit.exponent_low < fit.exponent < fit.exponent_high)
    True
    """
    ds = checked(ds)
    require(ds, "n")
    if "seconds" not in ds:
        raise SweepError("the dataset has no 'seconds': keep that variable in the selection")
    times = mean_times(ds)
    return flagged(exponents_from(times), ds, "n").assign(times[["seconds", "seconds_stderr"]])


def exponents_from(times: xr.Dataset) -> xr.Dataset:
    return along_n(times, _fit, _BLANK)


def mean_times(ds: xr.Dataset) -> xr.Dataset:
    require_unused(ds, ["graph"])
    shape = point_shape(ds)
    kinds = {kind: (PointCounts(shape), Moments(shape)) for kind in ("stored", "streamed")}
    for slab in slabs(ds):
        sizes, seconds = slab.values("clique_size"), slab.values("seconds")
        streamed = slab.values("streamed") > 0
        for (counts, moments), chosen in zip(kinds.values(), (~streamed, streamed), strict=True):
            counts.add(slab, sizes, chosen)
            moments.add(slab.points, np.where(chosen, seconds, np.nan))
    parts = []
    for counts, time in kinds.values():
        low, high = amount_interval(ds, "seconds", time)
        means = {"seconds": time.mean, "seconds_stderr": time.stderr}
        parts.append(per_point(ds, counts.arrays | means | {"low": low, "high": high}))
    return xr.concat(parts, "graph").assign_coords(graph=list(kinds)).transpose(..., "graph")


def _fit(series: xr.Dataset) -> dict[str, Any]:
    timed_out, at_target = (series[name].to_numpy() for name in ("timed_out", "at_target"))
    remarks = []
    if timed_out.any():
        remarks.append(
            f"{timed_out.sum():,} of the times are lower bounds, from runs that timed out, so the "
            f"fit leaves out {np.count_nonzero(timed_out)} of the {timed_out.size} sizes"
        )
    if at_target.any():
        remarks.append(f"{at_target.sum():,} of the runs ended at their target")
    n, seconds, stderr, runs = (
        series[name].to_numpy().astype(float) for name in ("n", "seconds", "seconds_stderr", "runs")
    )
    used = (timed_out == 0) & (seconds > 0) & (n > 0)
    n, seconds, stderr, runs = n[used], seconds[used], stderr[used], runs[used]
    if refusal := too_few_sizes(n):
        return {"message": "; ".join([refusal, *remarks])}
    middle = min(math.sqrt(n[0] * n[-1]), n[-1] / NARROWEST_RANGE)
    tail = slice(min(int(np.flatnonzero(n <= middle)[-1]), n.size - FEWEST_SIZES), None)
    larger = _power_law(n[tail], seconds[tail], stderr[tail], runs[tail])
    result = _power_law(n, seconds, stderr, runs) | {"tail_from": n[tail][0]}
    result |= {f"tail_{name}": value for name, value in larger.items()}
    return result | {"message": "; ".join(remarks)}


def too_few_sizes(n: Floats) -> str:
    if n.size < FEWEST_SIZES:
        return f"too few sizes: a fit needs {FEWEST_SIZES} values of n, and has {n.size}"
    if n[-1] < NARROWEST_RANGE * n[0]:
        return f"too narrow a range: a fit needs n to span a factor of {NARROWEST_RANGE}"
    return ""


def _power_law(n: Floats, seconds: Floats, stderr: Floats, runs: Floats) -> dict[str, Any]:
    """The interval is the wider of two. The scatter about the line shows noise between sizes, as
    from a busy machine. The means' own errors show that the largest sizes, which pull hardest on
    the line, often have the fewest runs."""
    (exponent, offset), covariance = np.polyfit(np.log(n), np.log(seconds), 1, cov=True)
    reach = student_quantile(n.size - 2) * math.sqrt(covariance[0, 0])
    if freedom := (runs - 1).sum():
        centred = np.log(n) - np.log(n).mean()
        variances = variances_of_means(np.nan_to_num(stderr / seconds) ** 2 * runs, runs)
        error = math.sqrt(centred**2 @ variances) / (centred @ centred)
        reach = max(reach, student_quantile(freedom) * error)
    ends = {"exponent_low": exponent - reach, "exponent_high": exponent + reach}
    return {"exponent": exponent, **ends, "prefactor": math.exp(offset)}
