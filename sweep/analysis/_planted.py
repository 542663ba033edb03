"""How often a planted clique is recovered, and the α at which half are."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep._common.arrays import Floats
from sweep._common.names import COUNTS
from sweep._errors import SweepError
from sweep.analysis._intervals import share_interval
from sweep.analysis._planted_size import by_alpha
from sweep.analysis._revisions import flagged
from sweep.analysis._series import along_n, require
from sweep.analysis._slabs import checked, require_unused
from sweep.analysis._summary import summary

_FEWEST_ALPHAS = 3
_BLANK = {
    "alpha_50": np.nan,
    "alpha_50_low": np.nan,
    "alpha_50_high": np.nan,
    "message": "no finished runs",
}
# Each curve gives the logarithms of a rate and of its complement, and is one half at zero.
Curve = Callable[[Floats], tuple[Floats, Floats]]

# How far the log likelihood may fall within the interval. With many runs and the right curve,
# 1.92 would do.
_DROP = 2.7
_RARE_MISFIT = 0.01


def recovery(ds: xr.Dataset) -> xr.Dataset:
    """The share of runs that found the whole planted clique, for each algorithm and point.

    A run has recovered the clique if its result holds every planted vertex, whether the run ended
    by itself, at its time limit or at its target.

    Parameters
    ----------
    ds : xarray.Dataset
        A store from `sweep.open`, or a selection that keeps `recovered`.

    Returns
    -------
    xarray.Dataset
        `rate` with a 95% interval from `low` to `high`, all NaN where nothing is planted, and the
        counts of runs as in `summary`.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "sm1-es", "n": 400, "alpha": 1.5, "seeds": 20}]}
    >>> ds = sweep.run(job, store="recovery.zarr", workers=1, progress=False)
    >>> point = sweep.analysis.recovery(ds).squeeze()
    >>> [round(float(point[name]), 2) for name in ("rate", "low", "high")]
    [1.0, 0.83, 1.0]
    """
    ds = checked(ds)
    if "recovered" not in ds:
        raise SweepError("the dataset has no 'recovered': keep that variable in the selection")
    used = [name for name in ("status", "clique_size", "target", "recovered") if name in ds]
    return flagged(recovery_rates(summary(ds[used])), ds)


def recovery_rates(points: xr.Dataset) -> xr.Dataset:
    """The result of `recovery`, from a summary."""
    require_unused(points, ["rate"])
    rate, runs = points["recovered"], points["runs"]
    low, high = share_interval(np.rint(rate * runs), runs)
    rates = points[list(COUNTS)].assign(rate=rate, low=(rate.dims, low), high=(rate.dims, high))
    return rates[["rate", "low", "high", *COUNTS]]


def recovery_threshold(ds: xr.Dataset) -> xr.Dataset:
    """`alpha_50`, the α at which half the runs recover, for each algorithm, n and p.

    It comes from a logistic curve in α, fitted by maximum likelihood to three or more values of α.
    Nothing is extrapolated: the rate must cross one half within the α measured.

    Parameters
    ----------
    ds : xarray.Dataset
        A store from `sweep.open`, or a selection that keeps `recovered` and `alpha`.

    Returns
    -------
    xarray.Dataset
        These variables, with `alpha` and `seed` reduced:

        - `alpha_50` is NaN where there is no fit.
        - `alpha_50_low` and `alpha_50_high` bound a 95% profile-likelihood interval, which allows
          for a lopsided curve. An end is NaN where it reaches past the α measured, and both are
          where no curve fits the rates.
        - `message` says why a number is missing.
        - The counts of runs are as in `summary`.

    Examples
    --------
    >>> import sweep
    >>> grid = {"algorithm": "top-degree", "n": 400, "alpha": [0.7, 0.9, 1.1, 1.5], "seeds": 20}
    >>> ds = sweep.run({"grid": [grid]}, store="threshold.zarr", workers=1, progress=False)
    >>> fit = sweep.analysis.recovery_threshold(ds).squeeze()
    >>> [round(float(fit[name]), 1) for name in ("alpha_50_low", "alpha_50", "alpha_50_high")]
    [1.0, 1.1, 1.2]
    """
    ds = by_alpha(checked(ds))
    return flagged(thresholds(recovery(ds)), ds, "alpha")


def thresholds(rates: xr.Dataset) -> xr.Dataset:
    """The result of `recovery_threshold`, from that of `recovery`."""
    require(rates, "alpha")
    return along_n(rates, _fit, _BLANK, "alpha")


def _fit(series: xr.Dataset) -> dict[str, Any]:
    series = series.isel(alpha=series["rate"].notnull().to_numpy())
    alpha, rate, runs = (series[name].to_numpy() for name in ("alpha", "rate", "runs"))
    if alpha.size < _FEWEST_ALPHAS:
        return {"message": f"a fit needs {_FEWEST_ALPHAS} values of α, and has {alpha.size}"}
    if rate.min() >= 0.5:
        return {"message": f"half or more recover at every α, down to {alpha[0]:g}"}
    if rate.max() <= 0.5:
        return {"message": f"no more than half recover at any α, up to {alpha[-1]:g}"}
    if np.cov(alpha, rate, fweights=runs)[0, 1] <= 0:
        return {"message": "the rate does not rise with α"}
    if (found := crossing(alpha, np.rint(rate * runs), runs)) is None:
        return {"message": "the fitted curve does not cross one half within the α measured"}
    result: dict[str, Any] = {"alpha_50": found.centre}
    remarks = []
    if found.fits:
        result |= {"alpha_50_low": found.low, "alpha_50_high": found.high}
        if np.isnan(found.low + found.high):
            remarks.append("the interval reaches past the α measured")
    else:
        remarks.append("no interval, as the rates stray from the fitted curve by more than chance")
    cut_short = (series["timed_out"] + series["at_target"]).to_numpy()
    if cut := int(np.minimum(cut_short, np.rint((1 - rate) * runs)).sum()):
        remarks.append(f"up to {cut:,} of the failures were cut short, which can raise it")
    return result | {"message": "; ".join(remarks)}


class Crossing(NamedTuple):
    """The α at which a rate passes one half. `low` and `high` are NaN where they reach past the α
    measured. `fits` is false where the rates stray from every curve by more than chance allows."""

    centre: float
    low: float
    high: float
    fits: bool


def _logistic(x: Floats) -> tuple[Floats, Floats]:
    rate = -np.logaddexp(0, -x)
    return rate, rate - x


def _normal(x: Floats) -> tuple[Floats, Floats]:
    from scipy.special import log_ndtr

    return log_ndtr(x), log_ndtr(-x)


def _late_rise(x: Floats) -> tuple[Floats, Floats]:
    hazard = math.log(2) * np.exp(np.clip(x, -300, 300))
    return np.log(-np.expm1(-hazard)), -hazard


def _early_rise(x: Floats) -> tuple[Floats, Floats]:
    return _late_rise(-x)[::-1]


def crossing(alpha: Floats, found: Floats, runs: Floats) -> Crossing | None:
    """Fit the α at which the rate passes one half. The centre is the logistic curve's. The true
    shape is unknown and often lopsided, so the interval holds every centre at which that curve, the
    normal one or either of Gompertz's is likely. None if the centre lies outside the α measured."""
    from scipy.special import chdtrc, xlogy

    centres = np.linspace(alpha[0], alpha[-1], 1001)
    offsets = (alpha - centres[:, None]) / np.ptp(alpha)
    curves = (_logistic, _normal, _late_rise, _early_rise)
    profiles = np.array([_profile(curve, offsets, found, runs) for curve in curves])
    # Where the rate jumps from 0 to 1, every centre between the two α fits equally well.
    best = centres[profiles[0] > profiles[0].max() - 1e-9]
    if best[0] == centres[0] or best[-1] == centres[-1]:
        return None
    likely = np.flatnonzero((profiles > profiles.max() - _DROP).any(axis=0))
    first, last = likely[0] - 1, likely[-1] + 1
    perfect = (xlogy(found, found / runs) + xlogy(runs - found, 1 - found / runs)).sum()
    # Rates of exactly 0 or 1 on the flats fit any curve, and must not hide a misfit elsewhere.
    freedom = max(1, np.count_nonzero((found > 0) & (found < runs)) - 1)
    return Crossing(
        centre=best.mean(),
        low=min(centres[first], best.mean()) if first >= 0 else math.nan,
        high=max(centres[last], best.mean()) if last < centres.size else math.nan,
        fits=chdtrc(freedom, max(0, 2 * (perfect - profiles.max()))) > _RARE_MISFIT,
    )


def _profile(curve: Curve, offsets: Floats, found: Floats, runs: Floats) -> Floats:
    """Each centre's log likelihood at its best slope, by a golden section of all at once."""

    def likelihood(log_slope: Floats) -> Floats:
        rate, complement = curve(np.exp(log_slope)[:, None] * offsets)
        return np.asarray(rate @ found + complement @ (runs - found))

    ratio = (math.sqrt(5) - 1) / 2
    # `inner` lies between the ends, nearer to `near`. Either end may be the larger.
    near, far = np.full(len(offsets), -4.0), np.full(len(offsets), 12.0)
    inner = far + ratio * (near - far)
    height = likelihood(inner)
    for _ in range(20):
        probe = near + ratio * (far - near)
        reached = likelihood(probe)
        better = reached > height
        near, far = np.where(better, inner, probe), np.where(better, far, near)
        inner, height = np.where(better, probe, inner), np.maximum(reached, height)
    return height
