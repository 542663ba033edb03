"""What `spectral` saw on the way: Figs. 12 to 16 of Marino and Kirkpatrick."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sweep._common.stored import BIN
from sweep._report.chart import Axis
from sweep._report.items import Figure, Item, Note
from sweep._report.marks import Histogram, Line, Mark, Rule
from sweep._report.panels import Panel, panels
from sweep._report.sections.planted import ALPHA, means_by_alpha
from sweep._report.sizes import hollow_legend, too_few_runs
from sweep._report.study import Study, mixed_revisions
from sweep._report.style import GUIDE, nth_style
from sweep._report.wording import counted, figure_name, point_text
from sweep.analysis._eigenvectors import eigenvector_components, planted_by_rank

# The paper's α, at p = 1/2: well above the threshold, and at it.
_HISTOGRAM_ALPHAS = (1.5, 1.0)
_MOST_CURVES = 6


def items(study: Study) -> Iterator[Item]:
    if not study.is_gnp or "recovered" not in study.rows:
        return
    if (planted := study.rows[study.rows["recovered"].notna()]).empty:
        return
    if "gap" in planted:
        gaps = study.rows[study.rows["gap"].notna()]
        # The gap shows something only as α changes at one n.
        alphas = gaps.groupby(["algorithm", "p", "n"])["alpha"].transform("size")
        gaps = gaps[alphas.groupby([gaps["algorithm"], gaps["p"]]).transform("max") > 1]
        found, notes = panels(study, gaps, "alpha", ["algorithm", "p"])
        yield from map(_gap, found)
        yield from notes
    yield from eigenvector_figures(study, planted)


def _gap(panel: Panel) -> Figure:
    algorithm, p = panel.point["algorithm"], panel.point["p"]
    marks: list[Mark] = [
        means_by_alpha(rows, "gap", point_text({"n": n}), nth_style(index))
        for index, (n, rows) in enumerate(panel.rows.groupby("n"))
    ]
    caption = (
        "The mean distance between the two highest eigenvalues, with 95% intervals, where the band "
        "of the others runs from −1 to 1."
    )
    if 0 < p < 1:
        label = "α = 1" if p == 0.5 else "√(p / (1 − p))"
        marks.append(Rule(x=math.sqrt(p / (1 - p)), label=label, style=GUIDE.dashed()))
        caption += f" For large n and with no hint, the gap opens at {label}."
    if (panel.rows.get("converged", pd.Series([1])) < 1).any():
        caption += " Some runs did not converge, and their gaps are rough."
    return Figure(
        figure_name(f"gap-{algorithm}", {"p": p}),
        f"Gap of {algorithm} at {point_text({'p': p})}",
        caption + too_few_runs(panel.rows) + hollow_legend(panel.rows) + panel.caveats,
        ALPHA,
        Axis("gap"),
        marks,
    )


def eigenvector_figures(study: Study, rows: pd.DataFrame) -> Iterator[Item]:
    """The figures of the top eigenvector, for each form of `spectral` and each p, at its largest
    n."""
    if "leading" not in rows:
        return
    rows = rows[rows["leading"].notna()]
    largest = rows[rows["n"] == rows.groupby(["algorithm", "p"])["n"].transform("max")]
    found, notes = panels(study, largest, "alpha", ["algorithm", "n", "p"], fewest=1)
    for panel in found:
        alphas = panel.rows["alpha"].to_numpy()
        scale = np.sqrt(panel.point["p"] / max(1 - panel.point["p"], 1e-9))
        nearest = (alphas[np.abs(alphas - scale * wanted).argmin()] for wanted in _HISTOGRAM_ALPHAS)
        for alpha in dict.fromkeys(nearest):
            records = study.records("components", **panel.point, alpha=alpha)
            if len(records):
                mixed = mixed_revisions(panel.rows[alphas == alpha])
                yield _components(records, panel.point | {"alpha": alpha}, mixed)
        chosen = np.sort(alphas[np.argsort(np.abs(alphas - 0.99 * scale))[:_MOST_CURVES]])
        records = study.records("ranks", **panel.point, alpha=chosen.tolist())
        if len(records):
            yield _ranks(records, panel.point, mixed_revisions(panel.rows[np.isin(alphas, chosen)]))
    yield from notes
    if len(largest) < len(rows):
        yield Note(
            "Eigenvectors are shown at the largest n. For another, give sweep.figures that "
            "selection of the dataset."
        )


def _heading(stem: str, what: str, point: dict[str, Any]) -> tuple[str, str]:
    axes = {name: value for name, value in point.items() if name != "algorithm"}
    algorithm = point["algorithm"]
    return figure_name(f"{stem}-{algorithm}", axes), f"{what} of {algorithm} at {point_text(axes)}"


def _components(records: pd.DataFrame, point: dict[str, Any], mixed: str) -> Figure:
    pooled = eigenvector_components(records).sel(point)
    centres = pooled["component"].to_numpy()
    edges = np.append(centres - BIN / 2, centres[-1] + BIN / 2)
    return Figure(
        *_heading("components", "Eigenvector components", point),
        "How the top eigenvector's components are spread on the planted vertices and on the "
        f"others, pooled over {counted(len(records), 'graph')}. Each histogram has unit area. "
        "The sign is the solver's choice, which is a coin toss where the clique is too small to "
        "show. Components beyond −8 or 16, such as a hint's, are counted at that end." + mixed,
        Axis("component × √n"),
        Axis("density"),
        [
            Histogram(edges, pooled["outside"], label="other vertices", style=nth_style(1)),
            Histogram(edges, pooled["inside"], label="planted vertices", style=nth_style(0)),
        ],
    )


def _ranks(records: pd.DataFrame, point: dict[str, Any], mixed: str) -> Figure:
    pooled = planted_by_rank(records).sel(point)
    marks: list[Mark] = []
    for index, alpha in enumerate(pooled["alpha"].to_numpy()[::-1]):
        curve = pooled.sel(alpha=alpha)
        hover = {"from": curve["low"], "to": curve["high"], "graphs": int(curve["runs"])}
        label, style = point_text({"alpha": alpha}), nth_style(index)
        marks.append(
            Line(curve["rank"], curve["probability"], label=label, style=style, hover=hover)
        )
    return Figure(
        *_heading("ranks", "Leading components", point),
        "The share of graphs in which the component of each rank, counted from the largest, "
        "belongs to a planted vertex. The data hold 95% intervals. A hint counts like any "
        "other planted vertex." + mixed,
        Axis("rank of the component", integer=True),
        Axis("chance that it is planted", limits=(-0.03, 1.03)),
        marks,
    )
