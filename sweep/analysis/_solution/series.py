"""Which points make up a series in n, and whether a fit to them would mean anything."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from sweep._common.arrays import Floats
from sweep.analysis._cost import too_few_sizes
from sweep.analysis._ensembles import is_gnp
from sweep.analysis._solution.growth import Line, fit_line

_FEWEST_RUNS = 5
_NOTABLE_ROUNDING = 0.2
BLANK: dict[str, Any] = {
    **dict.fromkeys(("exponent", "exponent_low", "exponent_high", "prefactor"), math.nan),
    **dict.fromkeys(("power_chi2", "quasi_chi2"), math.nan),
    "message": "no finished runs",
}
MISFIT = "the medians stray from a power law by more than chance"
FORECASTS = ("forecast", "forecast_low", "forecast_high", "quasi_forecast")


def gathered(points: xr.Dataset) -> xr.Dataset:
    """Where each n has a planted size of its own, `alpha` or `k` becomes a coordinate along n."""
    dim = next((name for name in ("alpha", "k") if name in points.dims), None)
    if dim is None or "n" not in points.dims or not is_gnp(points):
        return points
    asked = points["runs"] + points["pending"] + points["failed"] > 0
    asked = asked.any([name for name in asked.dims if name not in ("n", "p", dim)])
    used = asked.any([name for name in asked.dims if name != dim])
    if used.sum() < 2 or (asked.sum(dim) > 1).any() or asked.sum("n").max() == points.sizes["n"]:
        return points
    chosen = points.isel({dim: asked.argmax(dim).variable})
    chosen = chosen.assign_coords({dim: chosen[dim].where(asked.any(dim).variable)})
    return chosen.transpose(*(name for name in points["runs"].dims if name != dim))


def growth(series: xr.Dataset, sizes: Sequence[float]) -> dict[str, Any]:
    """The results in `BLANK`, and those of `FORECASTS` at each of these sizes."""
    all_n, medians = series["n"].to_numpy().astype(float), series["seconds_50"].to_numpy()
    samples = series["times"].to_numpy()
    unknown = np.array([each is None for each in samples])
    few = np.array([bool(each and each.runs * each.solvable < _FEWEST_RUNS) for each in samples])
    left_out = {
        "the times are withheld": unknown,
        f"fewer than {_FEWEST_RUNS} runs could succeed": few,
        "most runs never succeed": np.isinf(medians) & ~few,
    }
    remarks = [
        f"the fit leaves out n = {_listed(all_n[where])}, where {reason}"
        for reason, where in left_out.items()
        if where.any()
    ]
    used = ~np.any(list(left_out.values()), axis=0) & (all_n > 1)
    n, bounds = all_n[used], np.isnan(medians[used])
    if bounds.any():
        remarks.append(f"the median is only a lower bound at n = {_listed(n[bounds])}")
    if refusal := too_few_sizes(n[~bounds]):
        return {"message": "; ".join([refusal, *remarks])}
    if np.unique(series["streamed"].to_numpy()[used].round(9)).size > 1:
        return {"message": "the sizes mix stored and streamed runs: select one kind"}
    if (rounding := _rounding(series.isel(n=used))) > 0.75:
        return {"message": "the goal sizes follow no line in log n: select a series that does"}
    if rounding > _NOTABLE_ROUNDING:
        remarks.append(f"k is rounded by up to {rounding:.1f}, which scatters the times")
    remarks += _doubts(series, used)

    power, quasi = (fit_line(np.log(n) ** degree, list(samples[used])) for degree in (1, 2))
    result = dict(zip(("exponent", "exponent_low", "exponent_high"), power.slope(), strict=True))
    result |= {"prefactor": math.exp(power.height(0)[0])}
    result |= {"power_chi2": power.chi2, "quasi_chi2": quasi.chi2}
    if not power.fits:
        remarks.append(MISFIT)
    if len(sizes) and left_out["most runs never succeed"].any():
        remarks.append("no forecast, as the solver gives up")
    elif len(sizes):
        result |= _forecasts(power, quasi, sizes, remarks)
    return result | {"message": "; ".join(remarks)}


def _doubts(series: xr.Dataset, used: Any) -> list[str]:
    """Remarks on what may bend a fit to the sizes that are `used`."""
    remarks = []
    unfinished = (series["pending"] + series["failed"]).to_numpy() > 0
    if (n := series["n"].to_numpy()[used & unfinished]).size:
        remarks.append(f"pending or failed runs at n = {_listed(n)} are left out, and may be slow")
    if series["may_level_off"].any():
        remarks.append("the fit counts graphs that may hold no such clique: give solvable")
    if "revision_min" in series and series["revision_min"].min() < series["revision_max"].max():
        remarks.append("the runs mix revisions of the solver")
    return remarks


def _forecasts(
    power: Line, quasi: Line, sizes: Sequence[float], remarks: list[str]
) -> dict[str, Any]:
    """The results in `FORECASTS` at each size. `remarks` gains why they have no interval."""
    result: dict[str, Any] = {}
    if not (fits := power.fits or quasi.fits):
        remarks.append("the forecast has no interval, as neither law fits")
    for index, x in enumerate(np.log(sizes)):
        both = np.array([power.height(x), quasi.height(x**2)])
        ends = [both[:, 1].min(), both[:, 2].max()] if fits else [np.nan] * 2
        values = np.exp([both[0, 0], *ends, both[1, 0]])
        result |= {f"{name} {index}": v for name, v in zip(FORECASTS, values, strict=True)}
    return result


def _rounding(series: xr.Dataset) -> float:
    """How far the goal sizes lie from α√n, if α is fixed, or else from a line in log n."""
    n, goal = series["n"].to_numpy().astype(float), series["goal_size"].to_numpy()
    if np.isnan(goal).any():
        return 0.0
    if is_gnp(series) and "alpha" in series.coords:
        alpha = series["alpha"].to_numpy()
        if np.ptp(alpha) == 0 and (off := abs(goal - alpha * np.sqrt(n)).max()) <= 0.5 + 1e-9:
            return float(off)
    return float(abs(goal - np.polyval(np.polyfit(np.log(n), goal, 1), np.log(n))).max())


def _listed(n: Floats) -> str:
    return ", ".join(f"{size:.12g}" for size in n)
