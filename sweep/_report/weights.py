"""On a graph with vertex weights, a figure shows the clique's weight in place of its size."""

import numpy as np
import pandas as pd

from sweep._common.stored import WEIGHT


def are_weighted(rows: pd.DataFrame) -> pd.Series:
    """Which summary rows have runs that sought the heaviest clique."""
    if WEIGHT not in rows or "instance" not in rows:
        return pd.Series(False, rows.index)
    return rows[WEIGHT].notna()


def by_weight(rows: pd.DataFrame) -> pd.DataFrame:
    """Summary rows in which, for such runs, the columns from mean to max describe the weight."""
    if not (weighted := are_weighted(rows)).any():
        return rows
    columns = {name: rows[f"{WEIGHT}_{name}"] for name in ("stderr", "low", "high", "min", "max")}
    columns |= {"mean": rows[WEIGHT], "std": columns["stderr"] * np.sqrt(rows["runs"])}
    return rows.assign(**{name: new.where(weighted, rows[name]) for name, new in columns.items()})


def measure(rows: pd.DataFrame) -> str:
    """The word for what these rows' cliques are judged by."""
    weighted = are_weighted(rows)
    return "size" if not weighted.any() else "weight" if weighted.all() else "size or weight"


def weight_text(weight: float) -> str:
    return (
        f"{weight:,.0f}" if abs(weight) >= 1e6 or weight == round(weight, 0) else f"{weight:,.7g}"
    )
