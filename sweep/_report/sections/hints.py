"""What hints are worth: the cost c(ε) of Marino and Kirkpatrick's closing section."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sweep._report.chart import Axis
from sweep._report.items import Figure, Item, Table
from sweep._report.marks import Mark, Points
from sweep._report.panels import Panel, panels
from sweep._report.sections.planted import ALPHA
from sweep._report.study import Study, caveats
from sweep._report.wording import estimates, figure_name, point_text
from sweep.analysis._intervals import share_interval

# By column: the axis, the ending of the figure's name, and what the caption says of it.
_ALONG = {
    "alpha": (ALPHA, "", ""),
    "alpha_left": (
        Axis("α left among the hints' common neighbours"),
        "-left",
        " The α left is the mean of (k − hints) / √(common neighbours). Where the curves meet, "
        "that α accounts for all that the hints gave.",
    ),
}
_COST = (
    "The CPU time of all the runs, failed ones included, over the number that recovered the "
    "clique. The 95% intervals join those of the mean time and of the share recovered."
)


def items(study: Study) -> Iterator[Item]:
    if not study.is_gnp or not {"alpha_left", "recovered"} <= set(study.rows):
        return
    rows = _with_costs(study.rows.dropna(subset=["alpha_left", "recovered"]))
    if rows.empty:
        return
    found, notes = panels(study, rows, "alpha", ["n", "p"])
    for panel in found:
        if panel.rows["cost"].notna().any():
            yield from (_cost(study, panel, along) for along in _ALONG)
        yield from (_recovery(study, panel, along) for along in _ALONG)
    yield from notes
    yield _table(rows)


def _with_costs(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the CPU time for each recovery. Runs that miss the clique are often the long
    ones, so the errors of the time and of the share add up. Dividing the ends of their intervals
    allows for that."""
    successes = np.rint(rows["recovered"] * rows["runs"]).astype(int)
    low, high = share_interval(successes, rows["runs"])
    return rows.assign(
        successes=successes,
        recovered_low=low,
        recovered_high=high,
        cost=rows["seconds"] / rows["recovered"].where(successes > 0),
        cost_low=rows["seconds_low"] / high,
        cost_high=rows["seconds_high"] / np.where(successes > 0, low, np.nan),
    )


def _curves(study: Study, panel: Panel, along: str, name: str) -> list[Mark]:
    return [
        Points(
            rows[along],
            rows[name],
            rows[f"{name}_low"].where(rows[name].notna()),
            rows[f"{name}_high"],
            joined=True,
            label=algorithm,
            style=study.style(algorithm),
            hover={"α": rows["alpha"], "runs": rows["runs"], "recovered": rows["successes"]},
        )
        for algorithm, rows in panel.by_algorithm()
        if rows[name].notna().any()
    ]


def _cost(study: Study, panel: Panel, along: str) -> Figure:
    axis, ending, meaning = _ALONG[along]
    blank = " A point with no success is left out." if panel.rows["cost"].isna().any() else ""
    return Figure(
        figure_name(f"hints-cost{ending}", panel.point),
        f"Cost of recovery with hints at {point_text(panel.point)}",
        _COST + blank + meaning + panel.caveats,
        axis,
        Axis("CPU seconds for each clique recovered", log=True),
        _curves(study, panel, along, "cost"),
    )


def _recovery(study: Study, panel: Panel, along: str) -> Figure:
    axis, ending, meaning = _ALONG[along]
    return Figure(
        figure_name(f"hints-recovery{ending}", panel.point),
        f"Recovery with hints at {point_text(panel.point)}",
        "The share of graphs in which the whole planted clique was found, with 95% intervals."
        + meaning
        + panel.caveats,
        axis,
        Axis("share recovered", limits=(-0.03, 1.03)),
        _curves(study, panel, along, "recovered"),
    )


def _table(rows: pd.DataFrame) -> Table:
    point = ["algorithm", "n", "p", "alpha"]
    results = ["alpha_left", "runs", "successes", "cost", "cost_low", "cost_high"]
    costs = [
        cell if successes else f"above {low:.3g}" if low > 0 else ""
        for cell, successes, low in zip(
            estimates(rows, "cost", "{:.3g}"), rows["successes"], rows["cost_low"], strict=True
        )
    ]
    shown = {
        "α left": rows["alpha_left"].round(2),
        "runs": rows["runs"],
        "recovered": rows["successes"],
        "CPU seconds for each": costs,
    }
    return Table(
        "hints-table",
        "The cost of recovery with hints",
        f"{_COST} Where no run recovered it, there is only a lower end.{caveats(rows)}",
        rows[[*point, *results]],
        rows[point].assign(**shown),
    )
