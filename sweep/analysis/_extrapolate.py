"""Where the clique found is heading as n grows: Fig. 11 of Marino and Kirkpatrick, and a rival."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sweep._common.arrays import Floats
from sweep.analysis._ensembles import require_gnp
from sweep.analysis._intervals import MISS, variances_of_means
from sweep.analysis._planted_size import by_alpha
from sweep.analysis._revisions import flagged
from sweep.analysis._series import along_n, cut_short, require
from sweep.analysis._slabs import checked
from sweep.analysis._summary import size_counts

FEWEST_SIZES = 4
NARROWEST_RANGE = 4
_DRAWS = 4000
# A model that leaves a χ² as rare as this does not fit.
_RARE_MISFIT = 0.01
# The margin in Akaike's criterion by which one model must win.
_CLEAR_MARGIN = 6

_RIVAL_STANDS = "the plateau has no interval, as the line fits about as well and never levels off"
_ESTIMATES = ("slope", "intercept", "crossing", "plateau")
_BLANK: dict[str, Any] = {
    **{f"{name}{end}": math.nan for name in _ESTIMATES for end in ("", "_low", "_high")},
    **dict.fromkeys(("amplitude", "decay", "line_chi2", "plateau_chi2"), math.nan),
    "better": "",
    "message": "no finished runs",
}
# A decay slower than the first of these cannot be told from a straight rise.
DECAYS = np.geomspace(0.02, 2, 400)
# K − L might also near its limit as one of these powers of 1/L, which is slower than any of 1/n.
_SLOW_DECAYS = np.geomspace(0.05, 8, 200)
# The plateau is far from linear in the decay, so its 95% interval needs the χ² of a 99% one.
_LIKELY = 6.63
# By how much in χ² an endless rise must lose before the plateau has an upper end.
_RULED_OUT = 12


def extrapolate(ds: xr.Dataset) -> xr.Dataset:
    """Fit two models to the mean size K of each algorithm, with L = log n to the base 1/p.

    The paper's line is K / 2L = `slope` · L + `intercept`, by unweighted least squares. It falls to
    1/2, where K = L, at n = `crossing`, which is infinite if it does not fall.

    The second model levels off: K − L = `plateau` − `amplitude` · n^−`decay`, by weighted least
    squares. With a positive plateau K never falls to L. The plateau is infinite where K − L shows
    no sign of levelling.

    A fit needs four sizes that span a factor of four, and nothing planted.

    Parameters
    ----------
    ds : xarray.Dataset
        A store of G(n, p) graphs from `sweep.open`, or a selection that keeps `n` and `p`.

    Returns
    -------
    xarray.Dataset
        These variables, with `n` and `seed` reduced:

        - `slope`, `intercept`, `crossing`, `plateau`, `amplitude` and `decay`, as above.
        - `NAME_low` and `NAME_high` bound 95% intervals for the first four. They carry the doubt
          about the model: the crossing's reaches infinity unless the data rule out levelling off,
          and the plateau's unless they rule out an endless rise. They are NaN for a model that
          does not fit, for the plateau while the line also fits, and where runs were cut short.
        - `line_chi2` and `plateau_chi2` are the least χ² per degree of freedom that each model
          can reach, which is near 1 for one that fits. `better` is "line", "plateau" or "neither".
        - `message` says why a number is missing, and how far the others can be trusted.
        - The counts of runs are as in `summary`.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "sm0", "n": [200, 400, 800, 1600], "seeds": 50}]}
    >>> ds = sweep.run(job, store="extrapolate.zarr", workers=1, progress=False)
    >>> fit = sweep.analysis.extrapolate(ds).squeeze()
    >>> fit.better.item(), float(fit.crossing_high), float(fit.plateau_high)
    ('neither', inf, nan)
    """
    ds = by_alpha(checked(ds))
    require_gnp(ds, "extrapolate")
    require(ds, "n", "p")
    return flagged(extrapolate_from(size_counts(ds)), ds, "n")


def extrapolate_from(counts: xr.Dataset) -> xr.Dataset:
    return along_n(counts, _fit, _BLANK)


@dataclass
class _Means:
    """The mean size at each n. `weights` are inverse variances, with `freedom` degrees of freedom
    behind them. Where no point shows any spread, `freedom` is 0 and they count the runs."""

    n: Floats
    p: float
    size: Floats
    weights: Floats
    freedom: int

    @classmethod
    def of(cls, n: Floats, p: float, found: Any) -> "_Means":
        """The means of `found`, which counts the runs by n and by size."""
        sizes, runs = np.arange(found.shape[1]), found.sum(axis=1)
        mean = found @ sizes / runs
        variances = (found * (sizes - mean[:, None]) ** 2).sum(axis=1) / np.maximum(runs - 1, 1)
        if not variances.any():
            return cls(n, p, mean, runs.astype(float), 0)
        return cls(n, p, mean, 1 / variances_of_means(variances, runs), (runs - 1).sum())

    @property
    def levels(self) -> Floats:
        return np.log(self.n) / -math.log(self.p)

    @property
    def excess(self) -> Floats:
        return self.size - self.levels

    def allow(self, chi2: float, parameters: int) -> bool:
        """Whether chance explains this χ² per degree of freedom."""
        from scipy.special import fdtrc

        return bool(fdtrc(self.n.size - parameters, self.freedom, chi2) > _RARE_MISFIT)


def _fit(series: xr.Dataset) -> dict[str, Any]:
    series = series.isel(n=series["n"].to_numpy() > 1)
    n, p = series["n"].to_numpy().astype(float), float(series["p"])
    if refusal := _refusal(n, p, float(series.coords.get("alpha", 0))):
        return {"message": refusal}
    means = _Means.of(n, p, series["found"].transpose("n", "k").to_numpy())
    line = Lines.fit(means.levels, means.size[None], np.ones(n.size))
    curved, flat = (
        Plateau.fit(n, means.excess, means.weights),
        Plateau.flat(means.excess, means.weights),
    )
    # With no clear trend, the decay could be anything, so the estimate is then a constant.
    noise = max(float(means.freedom > 0), curved.residual / (n.size - 3), 1e-12)
    plateau = curved if flat.residual - curved.residual > _CLEAR_MARGIN * noise else flat
    rival = min(curved, flat, key=lambda model: model.residual + 2 * model.parameters)
    result: dict[str, Any] = {
        "slope": line.slope[0],
        "intercept": line.intercept[0],
        "crossing": line.crossing(p)[0],
        "plateau": plateau.limit,
    }
    if math.isfinite(plateau.limit):
        result |= {"amplitude": plateau.amplitude, "decay": plateau.decay}
    if means.freedom:
        result |= _verdict(means, rival.residual, rival.parameters)
    if count := cut_short(series):
        gaps = [f"no intervals, as {count:,} of the sizes are lower bounds, from runs cut short"]
    elif not means.freedom:
        gaps = ["no intervals, as the runs at each n show no spread"]
    else:
        ends, gaps = _intervals(means, result, rival.parameters)
        result |= ends
    return result | {"message": "; ".join([*_remarks(result, n[-1], plateau.parameters), *gaps])}


def _refusal(n: Floats, p: float, alpha: float) -> str:
    if alpha != 0:
        return "the models hold only where nothing is planted"
    if not 0 < p < 1:
        return "the models need p between 0 and 1"
    if n.size < FEWEST_SIZES:
        return f"too few sizes: a fit needs {FEWEST_SIZES} values of n, and has {n.size}"
    if n[-1] < NARROWEST_RANGE * n[0]:
        return f"too narrow a range: a fit needs n to span a factor of {NARROWEST_RANGE}"
    return ""


def _verdict(means: _Means, plateau: float, parameters: int) -> dict[str, Any]:
    """Each model's χ², and the better one by Akaike's criterion, with χ² scaled down where even the
    better model leaves extra scatter."""
    levels, points = means.levels, means.n.size
    line = Lines.fit(levels, means.size[None], means.weights * (2 * levels) ** 2).residual[0]
    reduced = {"line_chi2": line / (points - 2), "plateau_chi2": plateau / (points - parameters)}
    lead = (line - plateau) / max(1, min(reduced.values())) + 2 * (2 - parameters)
    better = "neither" if abs(lead) < _CLEAR_MARGIN else "plateau" if lead > 0 else "line"
    return {**reduced, "better": better}


def _intervals(
    means: _Means, fit: dict[str, Any], parameters: int
) -> tuple[dict[str, float], list[str]]:
    """The intervals that the data support, and the reasons for those that they do not."""
    line_fits = fit["better"] != "plateau" and means.allow(fit["line_chi2"], 2)
    plateau_fits = fit["better"] != "line" and means.allow(fit["plateau_chi2"], parameters)
    if not line_fits and not plateau_fits:
        return {}, ["no intervals, as the means scatter about both models by more than chance"]
    ends: dict[str, float] = {}
    gaps = []
    if line_fits:
        ends |= _line_intervals(means, max(1, fit["line_chi2"]))
        if fit["better"] != "line" or means.allow(fit["plateau_chi2"], parameters):
            ends["crossing_high"] = math.inf
    else:
        gaps.append("the line has no intervals, as it fits badly")
    if not plateau_fits:
        return ends, ["the plateau has no interval, as its model does not fit"]
    if fit["better"] != "plateau":
        return ends, [*gaps, _RIVAL_STANDS]
    low, high = plateau_range(means.n, means.excess, means.weights)
    if math.isfinite(low) or math.isfinite(high):
        ends = {"plateau_low": low, "plateau_high": high}
    if math.isinf(high - low):
        gaps.append("the plateau is not established, as these runs allow a slow drift without end")
    return ends, gaps


def _line_intervals(means: _Means, scatter: float) -> dict[str, float]:
    """The line's intervals, from lines through means that are drawn about the measured ones, by
    Student's law."""
    random = np.random.default_rng(0)
    widening = scatter * means.freedom / random.chisquare(means.freedom, (_DRAWS, 1))
    draws = random.normal(means.size, np.sqrt(widening / means.weights))
    lines = Lines.fit(means.levels, draws, np.ones(means.n.size))
    drawn = {"slope": lines.slope, "intercept": lines.intercept}
    ends = {}
    for name, values in (drawn | {"crossing": lines.crossing(means.p)}).items():
        tails = np.quantile(values, [MISS / 2, 1 - MISS / 2], method="inverted_cdf")
        ends[f"{name}_low"], ends[f"{name}_high"] = tails
    return ends


def _remarks(result: dict[str, Any], largest: float, parameters: int) -> list[str]:
    crosses = largest < result["crossing"] < math.inf
    rival_does_not = result["plateau"] > 0
    remarks = []
    if crosses and rival_does_not and result.get("better") == "plateau":
        remarks.append("the crossing is likely an artefact: the model with none fits better")
    elif crosses and rival_does_not and result.get("better") != "line":
        remarks.append("the crossing is not established: the model with none fits about as well")
    elif crosses:
        remarks.append("the crossing lies beyond the data, and rests on the line staying straight")
    if math.isinf(result["plateau"]):
        remarks.append("K − log n does not level off in this range")
    elif parameters == 1:
        remarks.append("K − log n shows no trend, so the plateau is only its mean at these sizes")
    elif (gap := abs(result["amplitude"]) * largest ** -result["decay"]) > 0.5:
        remarks.append(f"the plateau is a guess, {gap:.1f} vertices from where the data end")
    return remarks


def straight_lines(x: Floats, samples: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Fit lines by weighted least squares, and give the slope, the intercept and the weighted sum
    of squared residuals, with a row for each sample and a column for each row of `x`."""
    total = weights.sum()
    x_mean, y_mean = x @ weights / total, samples @ weights / total
    dx, dy = x - x_mean[:, None], samples - y_mean[:, None]
    covariance = (dy * weights) @ dx.T
    slope = covariance / (dx**2 @ weights)
    residual = np.maximum((dy**2 @ weights)[:, None] - slope * covariance, 0)
    return slope, y_mean[:, None] - slope * x_mean, residual


@dataclass
class Lines:
    """The paper's model, K / 2L = slope · L + intercept, for each row of `sizes`."""

    slope: Floats
    intercept: Floats
    residual: Floats

    @classmethod
    def fit(cls, levels: Floats, sizes: Floats, weights: Floats) -> "Lines":
        fits = straight_lines(levels[None], sizes / (2 * levels), weights)
        return cls(*(part[:, 0] for part in fits))

    def crossing(self, p: float) -> Floats:
        """The n at which the line falls through 1/2. Infinite if it does not fall."""
        with np.errstate(all="ignore"):
            return np.where(self.slope < 0, p ** ((self.intercept - 0.5) / self.slope), np.inf)


@dataclass
class Plateau:
    """The model K − L = plateau − amplitude · n^−decay. With no trend, the amplitude is zero."""

    plateau: float
    amplitude: float
    decay: float
    residual: float

    @classmethod
    def fit(cls, n: Floats, excess: Floats, weights: Floats) -> "Plateau":
        """The model is linear but for the decay, so every decay on a fine grid is tried."""
        fits = straight_lines(-(n ** -DECAYS[:, None]), excess[None], weights)
        slope, intercept, residual = (part[0] for part in fits)
        best = residual.argmin()
        return cls(intercept[best], slope[best], DECAYS[best], residual[best])

    @classmethod
    def flat(cls, excess: Floats, weights: Floats) -> "Plateau":
        level = float(excess @ weights / weights.sum())
        return cls(level, 0.0, 1.0, float((excess - level) ** 2 @ weights))

    @property
    def parameters(self) -> int:
        return 3 if self.amplitude else 1

    @property
    def limit(self) -> float:
        """The plateau, or infinity where the data show no sign of one."""
        return self.plateau if self.decay > DECAYS[0] else math.copysign(math.inf, self.amplitude)


def plateau_range(n: Floats, excess: Floats, weights: Floats) -> tuple[float, float]:
    """Every limit of K − L that some way of levelling off makes likely: a profile-likelihood
    interval over the decays of both kinds. `weights` are inverse variances."""
    shapes = np.vstack([n ** -DECAYS[:, None], np.log(n) ** -_SLOW_DECAYS[:, None]])
    shapes /= shapes[:, :1]
    amplitude, limit, residual = (
        part[0] for part in straight_lines(-shapes, excess[None], weights)
    )
    scatter = max(1, residual.min() / (n.size - 3))
    centre = shapes @ weights / weights.sum()
    amplitude_variance = scatter / ((shapes - centre[:, None]) ** 2 @ weights)
    limit_variance = scatter / weights.sum() + centre**2 * amplitude_variance
    lost = (residual - residual.min()) / scatter
    likely = lost < _LIKELY
    reach = np.sqrt((_LIKELY - lost[likely]) * limit_variance[likely])
    low, high = (limit[likely] - reach).min(), (limit[likely] + reach).max()
    for endless in (0, DECAYS.size):
        if lost[endless] < _RULED_OUT:
            doubt = math.sqrt((_RULED_OUT - lost[endless]) * amplitude_variance[endless])
            low = -math.inf if amplitude[endless] - doubt < 0 else low
            high = math.inf if amplitude[endless] + doubt > 0 else high
    return low, high
