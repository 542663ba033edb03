"""Splits summary rows into the figures of a section."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from sweep._report.items import Note
from sweep._report.study import Study, caveats
from sweep._report.wording import point_text

MOST_PANELS = 6

Each = TypeVar("Each")


@dataclass
class Panel:
    """The rows at one `point` of the axes that a figure holds fixed. `asked` also has the
    rows without a finished run."""

    point: dict[str, Any]
    rows: pd.DataFrame
    asked: pd.DataFrame

    @property
    def caveats(self) -> str:
        return caveats(self.asked)

    def by_algorithm(self) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from self.rows.groupby("algorithm", sort=False)


def panels(
    study: Study, rows: pd.DataFrame, along: str, fixed: Sequence[str], fewest: int = 2
) -> tuple[list[Panel], list[Note]]:
    """A panel for each point of the `fixed` axes where some algorithm has `fewest` values of
    `along`. Of very many, some are picked evenly, and a note says so."""
    groups = rows.groupby(list(fixed)) if fixed else [((), rows)]
    found = [
        (dict(zip(fixed, values, strict=True)), part)
        for values, part in groups
        if part.groupby("algorithm")[along].nunique().max() >= fewest
    ]
    found, notes = thinned(found, lambda group: group[0])
    return [panel_of(study, point, part) for point, part in found], notes


def thinned(
    found: list[Each], point_of: Callable[[Each], dict[str, Any]]
) -> tuple[list[Each], list[Note]]:
    if len(found) <= MOST_PANELS:
        return found, []
    picked = np.linspace(0, len(found) - 1, MOST_PANELS).round().astype(int)
    skipped = next(each for index, each in enumerate(found) if index not in picked)
    note = Note(
        f"These figures show {MOST_PANELS} of {len(found)} settings. For another, such as "
        f"{point_text(point_of(skipped))}, give sweep.figures that selection of the dataset."
    )
    return [found[index] for index in picked], [note]


def panel_of(study: Study, point: dict[str, Any], rows: pd.DataFrame) -> Panel:
    return Panel(point, rows, _asked(study, point, rows))


def _asked(study: Study, point: dict[str, Any], rows: pd.DataFrame) -> pd.DataFrame:
    """A panel's rows, and those of the points that have no finished run yet, which a figure also
    lacks."""
    asked = study.requested
    asked = asked[asked.index.isin(rows.index) | (asked["runs"] == 0)]
    for dim, value in point.items():
        asked = asked[asked[dim] == value]
    return asked
