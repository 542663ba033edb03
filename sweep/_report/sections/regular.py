"""Independent sets of random regular graphs: size over n, under the known upper bound."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sweep import theory
from sweep._report.chart import Axis
from sweep._report.items import Figure, Item, Table
from sweep._report.marks import Mark, Points, Rule
from sweep._report.panels import Panel, panels
from sweep._report.sizes import mean_points, size_legend
from sweep._report.study import Study, caveats
from sweep._report.style import THEORY
from sweep._report.wording import figure_name, point_text

_RATIO = Axis("size / n")
_BOUND = " The bound holds as n grows, so a small graph may exceed it."


def items(study: Study) -> Iterator[Item]:
    if not study.has_independence_bound or (rows := study.rows).empty:
        return
    by_degree, notes = panels(study, rows, "n", ["degree"], fewest=1)
    for panel in by_degree:
        yield _against_size(study, panel)
    yield from notes
    if "seconds" in rows:
        timed, _ = panels(study, rows[rows["seconds"] > 0], "n", ["degree"], fewest=1)
        for panel in timed:
            yield _against_time(study, panel)
    yield _table(rows)


def _against_size(study: Study, panel: Panel) -> Figure:
    marks: list[Mark] = [
        replace(_ratios(study, algorithm, rows, "n"), joined=True)
        for algorithm, rows in panel.by_algorithm()
    ]
    return Figure(
        figure_name("ratio", panel.point),
        f"Size over n at {point_text(panel.point)}",
        "The mean size over n, with 95% intervals." + _remarks(panel),
        Axis(study.size_label, log=True),
        _RATIO,
        [*marks, _bound(panel)],
    )


def _against_time(study: Study, panel: Panel) -> Figure:
    """Times are per vertex, so that the runs of all sizes lie near one curve."""
    per_vertex = panel.rows.assign(seconds=panel.rows["seconds"] / panel.rows["n"])
    marks: list[Mark] = [
        _ratios(study, algorithm, rows, "seconds")
        for algorithm, rows in per_vertex.groupby("algorithm", sort=False)
    ]
    caption = "The mean size over n, against the mean time over n. Each n has a marker."
    return Figure(
        figure_name("ratio-by-time", panel.point),
        f"Size over n against time at {point_text(panel.point)}",
        caption + _remarks(panel),
        Axis("CPU seconds / n", log=True),
        _RATIO,
        [*marks, _bound(panel)],
    )


def _ratios(study: Study, algorithm: str, rows: pd.DataFrame, along: str) -> Points:
    points = mean_points(study, algorithm, rows, rows[along], over=rows["n"].to_numpy())
    return replace(points, hover={"n": rows["n"], **points.hover})


def _bound(panel: Panel) -> Rule:
    bound = theory.independence_bound(panel.point["degree"])
    return Rule(y=bound, label=f"upper bound, {bound:.4g}", style=THEORY)


def _remarks(panel: Panel) -> str:
    return _BOUND + size_legend(panel.rows) + panel.caveats


def _table(rows: pd.DataFrame) -> Table:
    ratio, bound = rows["mean"] / rows["n"], theory.independence_bound(rows["degree"])
    ratios = {"ratio": ratio} | {f"ratio_{end}": rows[end] / rows["n"] for end in ("low", "high")}
    ratios |= {"bound": bound, "share_of_bound": ratio / bound}
    data = rows[["algorithm", "degree", "n", "runs"]].assign(**ratios, seconds=rows.get("seconds"))
    shown = data.assign(**{name: data[name].map("{:.4f}".format, "ignore") for name in ratios})
    caption = (
        "The ratio is the mean size over n, with the two ends of its 95% interval. Seconds are"
        f" CPU time a run.{_BOUND}{caveats(rows)}"
    )
    return Table("ratios", "Size over n", caption, data, shown)
