"""What the theory says at the store's p: Figs. 1 to 3 of Marino and Kirkpatrick."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sweep import theory
from sweep._report import regions
from sweep._report.chart import Axis
from sweep._report.items import Figure, Item
from sweep._report.marks import Line, Mark, Points, Rule
from sweep._report.sizes import levels, levels_name, natural_rows, staircase, widened
from sweep._report.study import Study
from sweep._report.style import GUIDE, MARKERS, THEORY, Style
from sweep._report.wording import figure_name, power_text

# Greys, as colours stand for algorithms.
_SHADES = {10**2: "#b0b0b0", 10**4: "#858585", 10**8: "#555555", 10**16: "#111111"}
# Outside this range of p there are too few steps to draw, or too many.
_DENSITIES = (0.01, 0.9)


def items(study: Study) -> Iterator[Item]:
    if (rows := natural_rows(study)).empty:
        return
    sizes = rows[rows["p"].between(*_DENSITIES)].groupby("p")["n"].nunique()
    if sizes.empty or sizes.max() < 2:
        return
    p, largest = float(sizes.idxmax()), max(10**6, int(rows["n"].max()))
    yield from (_dead_ends(p, collapsed) for collapsed in (False, True))
    yield _limits(p, largest)
    yield _two_sizes(p, theory.k_max(largest, p))


def _dead_ends(p: float, collapsed: bool) -> Figure:
    name = levels_name(p)
    marks: list[Mark] = []
    for (n, shade), marker in zip(_SHADES.items(), MARKERS, strict=False):
        naive = float(levels(n, p))
        k = np.arange(1, math.ceil(2 * naive) + 1)
        x = k - naive if collapsed else k / naive
        points = Points(x, theory.maximal_probability(n, p, k), joined=not collapsed, size=5)
        label, style = f"n = {power_text(n, 1)[2:]}", Style(shade, marker, width=1)
        marks.append(replace(points, label=label, style=style, hover={"k": k}))
    caption = "The chance that no vertex extends a given clique of k vertices, (1 − pᵏ)ⁿ⁻ᵏ."
    width = 1 / -math.log2(p)
    if collapsed:
        x = np.linspace(-4 * width, 8 * width, 100)
        marks.append(Line(x, np.exp(-(p**x)), label="limit of large n", style=THEORY))
        caption += f" Against k − {name} every n falls on one curve, a few vertices wide."
    else:
        marks.append(Rule(y=1 / math.e, label="1/e", style=GUIDE.dashed("dotted")))
        caption += f" It passes 1/e at k = {name}, which is where a naive search stops."
    return Figure(
        figure_name("dead-ends-collapsed" if collapsed else "dead-ends", {"p": p}),
        f"Where a clique stops growing at p = {p:g}" + (", on one curve" if collapsed else ""),
        caption,
        Axis(f"k − {name}", limits=(-4 * width, 8 * width))
        if collapsed
        else Axis(f"k / ({name})", limits=(0, 2)),
        Axis("chance that it cannot grow"),
        marks,
    )


def _limits(p: float, largest: int) -> Figure:
    n, name = widened([100, largest]), levels_name(p)
    marks: list[Mark] = [
        staircase(n, p),
        Line(n, theory.r(n, p), label="R(n)", style=THEORY.dashed()),
        Line(n, 2 * levels(n, p), label=f"2 {name}", style=GUIDE.dashed("dashdot")),
        Line(n, levels(n, p), label=name, style=GUIDE.dashed("dotted")),
    ]
    caption = (
        "The staircase is the largest size of which one clique is expected, and R(n) is Matula's"
        f" smooth estimate of it. Both lie between {name}, which a naive search reaches, and about"
        " twice that."
    )
    return Figure(
        figure_name("limits", {"p": p}),
        f"The largest clique at p = {p:g}",
        caption,
        Axis("vertices n", log=True),
        Axis("clique size", integer=True),
        marks,
    )


def _two_sizes(p: float, k: int) -> Figure:
    at, span = theory.step(k, p), regions.around_step(k, p)
    caption = (
        "Each region bounds the share of graphs whose largest clique has exactly k vertices."
        f" At the step, n = {at:,}, at least {theory.matula_bounds(at, p, k)[0]:.1%} of the graphs"
        f" hold a clique of {k}."
    )
    step = Rule(x=at, label="the step", style=THEORY.dashed("dotted"))
    return Figure(
        figure_name("concentration", {"p": p}),
        f"The step to k = {k} at p = {p:g}",
        caption,
        Axis("vertices n", log=True),
        Axis("share of graphs", limits=(-0.03, 1.1)),
        [*regions.exactly(k, p, span), step],
    )
