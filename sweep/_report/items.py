"""What a section of the report yields: figures, tables, notes and listings."""

import io
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sweep._errors import SweepError
from sweep._report.chart import Chart
from sweep._report.latex import latex_text
from sweep._report.table import csv_text

FORMATS = ("svg", "pdf", "png", "csv")


@dataclass(repr=False)
class Figure(Chart):
    """One figure of the report, as `figures` gives it. It shows itself in a notebook.

    Attributes
    ----------
    name : str
        A short file name, which is unique in its report.
    title, caption : str
        Plain text. The caption says what is drawn, and which runs it counts.
    """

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
        for axis in (self.x, self.y):
            if axis.ticks and axis.label in details:
                data[axis.label] = details[axis.label].infer_objects()
        return data.join(details.drop(columns=data.columns, errors="ignore").convert_dtypes())

    def bokeh(self) -> Any:
        """Draw the figure with Bokeh.

        Returns
        -------
        bokeh.plotting.figure
            A new figure, whose points show their values under the pointer.
        """
        from sweep._report.draw_bokeh import draw

        return draw(self)

    def matplotlib(self, ax: Any = None) -> Any:
        """Draw the figure with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default they are new.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes.
        """
        from sweep._report.draw_matplotlib import draw

        return draw(self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the figure to a file.

        Parameters
        ----------
        path : str or path
            Its extension chooses the format: `.svg`, `.pdf`, `.png`, or `.csv` for the data.
        """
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

    def _repr_svg_(self) -> str:
        return self._rendered("svg").decode()

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.title}>"


@dataclass(repr=False)
class Table:
    """One table of the report, as `tables` gives it.

    Attributes
    ----------
    name : str
        A short file name, which is unique in its report.
    title, caption : str
        Plain text. The caption says what the columns mean, and which runs they count.
    data : pandas.DataFrame
        The exact numbers, as in the CSV.
    shown : pandas.DataFrame or None
        What the page and the LaTeX show, where that differs, as when one cell joins a value and
        its interval.
    """

    name: str
    title: str
    caption: str
    data: pd.DataFrame
    shown: pd.DataFrame | None = None

    def latex(self) -> str:
        """Give the table as LaTeX.

        Returns
        -------
        str
            A `tabular`, rounded as on the page. It needs only the package booktabs.
        """
        return latex_text(self.data if self.shown is None else self.shown)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table to a file.

        Parameters
        ----------
        path : str or path
            Its extension chooses the format: `.tex`, or `.csv` for the exact data.
        """
        kind = Path(path).suffix.lower()
        if kind not in (".tex", ".csv"):
            raise SweepError(f"{path}: a table's file must end in .tex or .csv")
        write_whole(Path(path), (self.latex() if kind == ".tex" else csv_text(self.data)).encode())

    def __repr__(self) -> str:
        return f"<Table {self.name}: {self.title}>"


@dataclass
class Note:
    """A sentence or two, such as why there is no fit."""

    text: str


@dataclass
class Verbatim:
    """Text shown as it was written."""

    title: str
    text: str


Item = Figure | Table | Note | Verbatim


def write_whole(path: Path, content: bytes) -> None:
    """Write a file, so that a failure leaves the earlier one as it was."""
    if path.is_dir():
        raise SweepError(f"{path} is a folder: give the name of a file")
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe is written to, never replaced.
            path.write_bytes(content)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise SweepError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
