"""The summary as a table, and any table as CSV."""

import re
from typing import Any

import pandas as pd
import xarray as xr

from sweep._common.names import SIZE_STATISTICS
from sweep.analysis import summary

_STARTS_A_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")


def summary_frame(ds: xr.Dataset) -> pd.DataFrame:
    """One row for each requested algorithm and point, without the columns that have no value."""
    return tidy(requested_rows(summary(ds)))


def requested_rows(result: xr.Dataset) -> pd.DataFrame:
    """A result of `sweep.analysis` as rows, with its coordinates as the first columns."""
    selected = [str(name) for name, axis in result.coords.items() if axis.ndim == 0]
    result = result.expand_dims(selected) if selected or result.dims else result.expand_dims("row")
    dims = sorted(map(str, result.dims), key=dimension_order)
    frame = result.to_dataframe(dims).reset_index()
    return frame[frame["runs"] + frame["pending"] + frame["failed"] > 0].reset_index(drop=True)


def tidy(rows: pd.DataFrame) -> pd.DataFrame:
    def says_nothing(name: str) -> bool:
        if name in ("at_target", "streamed"):
            return not (rows[name] > 0).any()
        always = name in (*SIZE_STATISTICS, "seconds")
        stem, _, ending = name.rpartition("_")
        is_error = ending in ("stderr", "low", "high") and f"{stem}_stderr" in rows
        return is_error or (not always and len(rows) > 0 and rows[name].isna().all())

    kept = rows[[name for name in rows if not says_nothing(name)]]
    whole = kept.columns.intersection(["min", "max", "revision_min", "revision_max"])
    return kept.astype(dict.fromkeys(whole, "Int64"))


def dimension_order(dim: str) -> int:
    order = ["algorithm", "n", "p", "alpha"]
    return order.index(dim) if dim in order else len(order)


def csv_text(frame: pd.DataFrame, *, header: bool = True) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in
    front."""
    safe = frame.rename(columns=_inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_inert)
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # The writer quotes a line feed, but a bare carriage return would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _STARTS_A_FORMULA.match(cell) else text
