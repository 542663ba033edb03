"""Marks that several figures of clique size share."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sweep import theory
from sweep._report.marks import Points, Steps
from sweep._report.study import Study
from sweep._report.style import THEORY
from sweep._report.weights import by_weight, measure
from sweep.analysis._means import FEWEST_RUNS_OF_AN_AMOUNT

LARGEST_EXPECTED = "largest expected clique"
_MOST_STEPS = 400


def natural_rows(study: Study) -> pd.DataFrame:
    """The rows on G(n, p) with nothing planted, of which alone the theory speaks."""
    rows = study.rows
    return rows[rows["alpha"] == 0] if study.is_gnp else rows[:0]


def searches_for_size(study: Study) -> pd.DataFrame:
    """The rows but those of searches for a clique of a given size, which compete on exploring."""
    rows = study.rows
    return rows[rows["explored"].isna()] if "explored" in rows else rows


def lower_bounds(rows: pd.DataFrame) -> Any:
    return (rows["timed_out"] > 0) | (rows["at_target"] > 0)


def mean_points(
    study: Study, algorithm: str, rows: pd.DataFrame, x: Any, minus: Any = 0, over: Any = 1
) -> Points:
    """Markers at (mean size − `minus`) / `over`, with 95% intervals. A hollow one is a lower
    bound."""
    middle, low, high = ((rows[name].to_numpy() - minus) / over for name in ("mean", "low", "high"))
    size = 5 if len(rows) > 25 else 6
    look = {"label": algorithm, "style": study.style(algorithm), "size": size}
    return Points(x, middle, low, high, lower_bounds(rows), hover=run_details(rows), **look)  # type: ignore[arg-type]


def run_details(rows: pd.DataFrame) -> dict[str, Any]:
    """What the pointer shows of each row."""
    hover = {f"mean {measure(rows)}": by_weight(rows)["mean"]}
    hover |= {name: by_weight(rows)[name] for name in ("std", "min", "max")}
    flagged = [name for name in ("timed_out", "at_target", "pending", "failed") if rows[name].any()]
    hover |= {name.replace("_", " "): rows[name] for name in ("runs", *flagged)}
    return hover


def hollow_legend(rows: pd.DataFrame) -> str:
    return " Hollow markers include runs that were cut short." if lower_bounds(rows).any() else ""


def size_legend(rows: pd.DataFrame) -> str:
    """The sentences of a caption that explain the markers of `mean_points`."""
    single = " A single run has no interval." if (rows["runs"] == 1).any() else ""
    return hollow_legend(rows) + single


def too_few_runs(rows: pd.DataFrame) -> str:
    """A sentence on why some means of times or counts have no bar."""
    few = (rows["runs"] < FEWEST_RUNS_OF_AN_AMOUNT).any()
    return f" Fewer than {FEWEST_RUNS_OF_AN_AMOUNT} runs give no interval." if few else ""


def levels(n: Any, p: float) -> Any:
    """log n to the base 1/p: the size that a naive search reaches."""
    return np.log(np.asarray(n, float)) / -math.log(p)


def levels_name(p: float) -> str:
    base = 1 / p
    if abs(base - round(base)) > 1e-9:
        return "ln n / ln(1/p)"
    return f"log{str(round(base)).translate(str.maketrans('0123456789', '₀₁₂₃₄₅₆₇₈₉'))} n"


def widened(n: Any, count: int = 120) -> Any:
    """Whole sizes from edge to edge of a logarithmic axis that shows `n`."""
    least, most = float(np.min(n)), float(np.max(n))
    margin = (most / least) ** 0.04
    return np.unique(np.geomspace(max(1, least / margin), most * margin, count).round())


def staircase(n: Any, p: float, frames: bool = True) -> Steps:
    """The staircase of k_max over the range of `n`, with each riser at its exact place."""
    least, most = int(np.min(n)), int(np.max(n))
    first, last = theory.k_max(least, p), theory.k_max(most, p)
    if last - first <= _MOST_STEPS:
        corners = [least, *(theory.step(k, p) for k in range(first + 1, last + 1)), most]
    else:
        corners = np.geomspace(least, most, _MOST_STEPS).round().tolist()
    heights = [theory.k_max(corner, p) for corner in corners]
    return Steps(corners, heights, label=LARGEST_EXPECTED, style=THEORY, frames=frames)
