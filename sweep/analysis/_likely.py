"""The values of two parameters that data allow, found on ever finer grids. Unlike a solver of
equations, a grid copes with a deviance that has corners and flats."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Floats

# How far the deviance rises at the ends of a 95% interval. With many runs, 3.84 would do.
DEVIANCE = 4.5
_MOST_GRIDS = 12


class Region(NamedTuple):
    """Likely `points`, one to a column. Those `at_edge` show that the region may have no end."""

    points: Floats
    deviances: Floats
    at_edge: NDArray[np.bool_]

    @property
    def best(self) -> Floats:
        return np.asarray(self.points[:, self.deviances <= self.deviances.min() + 1e-9].mean(1))


def likely_region(
    deviance: Callable[[Floats, Floats], Floats],
    box: tuple[tuple[float, float], tuple[float, float]],
    allowance: float,
    side: int,
) -> Region:
    """The points of `box` whose deviance exceeds the least by at most `allowance`."""
    outer = np.array(box, float)
    tried, values = np.empty((2, 0)), np.empty(0)
    for margin in sorted({0.0, allowance}):
        ends = outer
        for _ in range(_MOST_GRIDS):
            grid = np.array(np.meshgrid(*np.linspace(ends[:, 0], ends[:, 1], side).T)).reshape(
                2, -1
            )
            tried, values = np.append(tried, grid, axis=1), np.append(values, deviance(*grid))
            kept = values <= values.min() + margin
            spans, cell = np.diff(ends)[:, 0], np.diff(ends)[:, 0] / (side - 1)
            around = [tried[:, kept].min(1) - 2 * cell, tried[:, kept].max(1) + 2 * cell]
            ends = np.clip(np.transpose(around), outer[:, :1], outer[:, 1:])
            if (np.diff(ends)[:, 0] > 0.7 * spans).all() or (cell < 1e-2).all():
                break
    at_edge = (tried[:, kept, None] == outer[:, None]).any(axis=(0, 2))
    return Region(tried[:, kept], values[kept], at_edge)
