"""What a section of the report yields: figures, tables, notes and listings."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sweep._errors import SweepError
from sweep._report.files import write_whole
from sweep._report.marks import Histogram, Mark, Points
from sweep._report.table import csv_text

FORMATS = ("svg", "pdf", "png", "csv")


@dataclass(frozen=True)
class Axis:
    """`limits` default to the marks' extent, at either end. `integer` keeps ticks on whole numbers.
    `ticks` puts names at positions, for an axis of categories."""

    label: str
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    integer: bool = False
    ticks: dict[float, str] | None = None

    def span(self, values: Any) -> tuple[float, float]:
        given = [limit for limit in self.limits if limit is not None]
        values = np.append(values, given)
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        scaled = np.log10(values) if self.log else values
        least, most = (scaled.min(), scaled.max()) if scaled.size else (0.0, 1.0)
        margin = 0.04 * (most - least) or (0.3 if self.log else 0.1 * abs(most) or 0.5)
        ends = np.array([least - margin, most + margin])
        low, high = 10**ends if self.log else ends
        return (
            float(low if self.limits[0] is None else self.limits[0]),
            float(high if self.limits[1] is None else self.limits[1]),
        )


@dataclass(repr=False)
class Figure:
    """One figure, which shows itself in a notebook.

    `name` is a short file name, unique in a report. `title` and `caption` are plain text.
    """

    name: str
    title: str
    caption: str
    x: Axis
    y: Axis
    marks: list[Mark] = field(default_factory=list)

    @property
    def data(self) -> pd.DataFrame:
        """Every point that is drawn, with its series and its hover values."""
        if not self.marks:
            return pd.DataFrame()
        tables = [mark.table() for mark in self.marks]
        data = pd.concat(tables, ignore_index=True).filter(["x", "x_end", "y", "low", "high"])
        data = data.rename(columns={"x": self.x.label, "y": self.y.label})
        lengths = [len(table) for table in tables]
        kinds = [type(mark).__name__.lower() for mark in self.marks]
        data.insert(0, "series", np.repeat([mark.label for mark in self.marks], lengths))
        data.insert(1, "mark", np.repeat(kinds, lengths))
        details = pd.concat(
            [mark.details().astype(object) for mark in self.marks], ignore_index=True
        )
        return data.join(details.drop(columns=data.columns, errors="ignore").convert_dtypes())

    def bokeh(self) -> Any:
        """A new Bokeh figure, with hover values."""
        from sweep._report.draw_bokeh import draw

        return draw(self)

    def matplotlib(self, ax: Any = None) -> Any:
        """Draws on the axes `ax`, or on new ones, and returns their matplotlib figure."""
        from sweep._report.draw_matplotlib import draw

        return draw(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As SVG, PDF or PNG, or the data as CSV, by the extension."""
        kind = Path(path).suffix[1:].lower()
        if kind not in FORMATS:
            raise SweepError(f"{path}: a figure's file must end in .{', .'.join(FORMATS)}")
        write_whole(Path(path), self._rendered(kind))

    def _rendered(self, kind: str) -> bytes:
        if kind == "csv":
            return csv_text(self.data).encode()
        from sweep._report.draw_matplotlib import export

        buffer = io.BytesIO()
        export(self, buffer, kind)
        return buffer.getvalue()

    def _spans(self) -> tuple[tuple[float, float], tuple[float, float]]:
        framing = [mark for mark in self.marks if mark.frames]
        tables = [_without_wild_bars(mark) for mark in framing]

        def extent(*names: str) -> Any:
            return np.concatenate(
                [[], *(table[name] for table in tables for name in names if name in table)]
            )

        floor = [0.0] * any(isinstance(mark, Histogram) for mark in framing)
        heights = np.append(extent("y", "low", "high"), floor)
        return self.x.span(extent("x", "x_end")), self.y.span(heights)

    def _repr_svg_(self) -> str:
        return self._rendered("svg").decode()

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.title}>"


def _without_wild_bars(mark: Mark) -> pd.DataFrame:
    """An interval from two or three runs may leave the frame, lest it flatten everything else."""
    table = mark.table()
    if isinstance(mark, Points) and "low" in table:
        length = table["high"] - table["low"]
        usual = length[length > 0].median()
        wild = (length > 4 * usual) & (length > (table["y"].max() - table["y"].min()) / 2)
        table.loc[wild, ["low", "high"]] = np.nan
    return table


@dataclass
class Table:
    """Numbers are rounded on the page, and exact in the CSV. `shown`, if given, takes the place of
    `data` on the page, as when it joins a value and its interval in one cell."""

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    shown: pd.DataFrame | None = None


@dataclass
class Note:
    """A sentence or two, such as why there is no fit."""

    text: str


@dataclass
class Listing:
    """Text shown as it was written."""

    title: str
    text: str


Item = Figure | Table | Note | Listing
