"""The time to solution against n, where runs seek a planted clique or a target."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from sweep._report.chart import Axis
from sweep._report.items import Figure, Item, Note, Table
from sweep._report.marks import Line, Mark, Points, Steps
from sweep._report.panels import Panel, panel_of, thinned
from sweep._report.study import Study
from sweep._report.style import nth_style
from sweep._report.table import requested_rows
from sweep._report.wording import at_point, cell_text, estimates, figure_name
from sweep.analysis._cost import FEWEST_SIZES
from sweep.analysis._solution.series import MISFIT
from sweep.analysis._solution.time_to_solution import solution_fits, solution_points

_MOST_RUNS_HELD = 10**6
_TIMES = {"seconds_50": "50%", "seconds_99": "99%", "extrapolated_99": "99%, extrapolated"}


def items(study: Study) -> Iterator[Item]:
    if not study.is_gnp or not {"seconds", "recovered", "target", "time_limit"} <= set(study.ds):
        return
    found, notes = thinned(list(_series(study)), lambda panel: panel.point)
    for panel in found:
        if panel.rows["runs"].sum() > _MOST_RUNS_HELD:
            notes.append(Note(f"There are too many runs{at_point(panel.point)}: select fewer."))
        else:
            yield from _of_series(study, panel)
    yield from notes


def _series(study: Study) -> Iterator[Panel]:
    """The series along n. Each α is one, unless each n has an α of its own."""
    rows = study.rows
    has_target = (rows["at_target"] > 0).groupby([rows["p"], rows["alpha"]]).transform("any")
    rows = rows[rows["recovered"].notna() | has_target]
    for (p, _), part in rows.groupby(["p", rows["alpha"] > 0]):
        is_scattered = part["alpha"].nunique() > 1 == part.groupby("n")["alpha"].nunique().max()
        for alpha, series in [(None, part)] if is_scattered else part.groupby("alpha"):
            if series.groupby("algorithm").size().max() >= FEWEST_SIZES:
                yield panel_of(study, {"p": p} | ({"alpha": alpha} if alpha else {}), series)


def _of_series(study: Study, panel: Panel) -> Iterator[Item]:
    where = {dim: panel.rows[dim].unique().tolist() for dim in ("algorithm", *study.axes)}
    points = solution_points(study.ds.sel(where), study.records("improvements", **where))
    rows = requested_rows(points)
    # Here a run that a limit or a target ended is no lower bound on a size.
    panel = replace(panel, asked=rows.drop(columns=["timed_out", "at_target"]))
    rows = study.ordered(rows[rows["runs"] > 0])
    if rows["may_level_off"].any():
        for algorithm, own in rows.dropna(subset="times").groupby("algorithm", sort=False):
            yield _shares(panel, algorithm, own)
        return
    fits = solution_fits(points).to_dataframe().reset_index().set_index("algorithm")
    if np.isfinite(rows["seconds_50"]).any():
        yield _medians(study, panel, rows, fits)
        yield _exponents(panel, fits.reset_index())
    yield _times(panel, rows)


def _medians(study: Study, panel: Panel, rows: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    marks: list[Mark] = []
    for algorithm, own in rows.groupby("algorithm", sort=False):
        fit, style, label = fits.loc[algorithm], study.style(algorithm), algorithm
        own = own[~np.isinf(own["seconds_50"]) & own["seconds_50_low"].notna()]
        if np.isfinite(fit["exponent"]):
            label += f": {fit['exponent']:.1f}".replace("-", "−")
            if MISFIT in fit["fit_message"]:
                label += ", a poor fit"
            line = fit["prefactor"] * own["n"] ** fit["exponent"]
            marks.append(Line(own["n"], line, label=label, style=replace(style, width=1.2)))
        low, high = (
            own[name].where((own[name] > 0) & (own[name] < np.inf))
            for name in ("seconds_50_low", "seconds_50_high")
        )
        y, bound = own["seconds_50"].fillna(low), own["seconds_50"].isna()
        hover = {"k": own["goal_size"], "solved": own["solved"], "runs": own["runs"]}
        points = Points(own["n"], y, low.fillna(y), high.fillna(y), bound, size=5)
        marks.append(replace(points, label=label, style=style, hover=hover))
    caption = (
        "The CPU time within which half the graphs are solved, with 95% intervals. A bar is missing"
        " on a side where the interval has no end. A line is a fitted power of n, and the legend"
        " gives its exponent."
    )
    if (rows["seconds_50"].isna() & (rows["seconds_50_low"] > 0)).any():
        caption += " A hollow marker is a lower bound, where the time limit came first."
    if np.isinf(rows["seconds_50"]).any():
        caption += " There is no marker where most runs ended by themselves without success."
    return Figure(
        figure_name("time-to-solution", panel.point),
        f"Median time to solution{at_point(panel.point)}",
        caption + panel.caveats,
        Axis(study.size_label, log=True),
        Axis("CPU seconds", log=True),
        marks,
    )


def _shares(panel: Panel, algorithm: str, rows: pd.DataFrame) -> Figure:
    marks: list[Mark] = []
    for index, row in enumerate(rows.itertuples()):
        times, shares = row.times.latest, row.times.shares
        if times.size:
            end = max(row.times.earliest[-1], *row.times.gave_up, 0)
            x, y = [times[0], *times, end], [0, *shares, shares[-1]]
            label = f"n = {row.n:,}, k = {row.goal_size:g}"
            marks.append(Steps(x, y, label=label, style=nth_style(index), hover={"runs": row.runs}))
    return Figure(
        figure_name(f"solved-by-time-{algorithm}", panel.point),
        f"Graphs solved by {algorithm}{at_point(panel.point)}",
        "The share of all graphs in which a clique of k vertices was found by each time. Some may"
        " hold none, so a curve can level off. sweep.analysis.time_to_solution gives the times"
        " among the others, if you tell it their share." + panel.caveats,
        Axis("CPU seconds", log=True),
        Axis("share solved", limits=(-0.03, 1.03)),
        marks,
    )


def _times(panel: Panel, rows: pd.DataFrame) -> Table:
    counts = ["algorithm", "n", "goal_size", "runs", "solved", "gave_up"]
    times = [name + end for name in _TIMES for end in ("", "_low", "_high")]
    shown = rows[counts].rename(columns={"goal_size": "k", "gave_up": "gave up"})
    shown = shown.assign(
        **{title: estimates(rows, name, _two_digits) for name, title in _TIMES.items()},
        remarks=rows["message"],
    )
    return Table(
        figure_name("solution-times", panel.point),
        f"Seconds to solution{at_point(panel.point)}",
        "The CPU time within which 50% and 99% of the graphs are solved, with 95% intervals. The"
        " extrapolation assumes that the slowest graphs continue the law of those that were seen."
        + panel.caveats,
        rows[[*counts, *times, "message"]],
        shown,
    )


def _two_digits(seconds: float) -> str:
    return cell_text(float(f"{seconds:.2g}"))


def _exponents(panel: Panel, fits: pd.DataFrame) -> Table:
    shown = fits[["algorithm"]].assign(
        exponent=estimates(fits, "exponent", "{:.1f}"),
        **{"χ² of the power": fits["power_chi2"], "χ² of exp(b log² n)": fits["quasi_chi2"]},
        remarks=fits["fit_message"],
    )
    return Table(
        figure_name("solution-exponents", panel.point),
        f"Growth of the time to solution{at_point(panel.point)}",
        "The power of n that the median time follows at the sizes measured, with a 95% interval."
        " Each χ² is per degree of freedom, and is near 1 for a law that fits." + panel.caveats,
        fits,
        shown.round(2),
    )
