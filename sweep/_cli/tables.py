"""Plain tables for a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sweep._common.stored import WEIGHT

if TYPE_CHECKING:
    import xarray as xr


def table_text(rows: Sequence[Sequence[str]], left_aligned: Sequence[int] = (0,)) -> str:
    shown = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i in left_aligned else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ).rstrip()
        for row in shown
    )


def printable(text: str) -> str:
    """Escape control characters, so that a file's name or a message cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def summary_text(ds: "xr.Dataset") -> str:
    from sweep._report.study import caveats
    from sweep._report.table import summary_frame

    frame = summary_frame(ds)
    quiet = [name for name in ("pending", "failed", "timed_out") if not frame[name].any()]
    shown = frame.drop(columns=quiet)
    columns = [[str(name), *(_cell(str(name), v, ds) for v in shown[name])] for name in shown]
    texts = [i for i, name in enumerate(shown) if name in ds.dims and ds[name].dtype.kind in "OUT"]
    note = caveats(frame).strip()
    return table_text(list(zip(*columns, strict=True)), texts) + (f"\n{note}" if note else "")


def _cell(name: str, value: object, ds: "xr.Dataset") -> str:
    import pandas as pd

    if pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return str(value)
    if name in ds.dims:
        return f"{value:.12g}"
    if name.startswith(WEIGHT) and abs(value) < 1000:
        return f"{value:.7g}"
    if name in ("mean", "std", "stderr", "low", "high"):
        return f"{value:.3f}"
    return (
        f"{value:.0f}"
        if 1000 <= abs(value) < 1e15
        else f"{value:.{3 if name == 'seconds' else 4}g}"
    )
