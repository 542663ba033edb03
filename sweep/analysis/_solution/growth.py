"""Fits the median time to solution against n, with no law assumed for the times at one n.

If a curve passes through the true median, the number of runs solved by then is binomial. The fit
makes the sum of those binomial deviances least. A size whose median lies past the time limit thus
still holds the curve up, where leaving it out would flatten the fit.

Where the medians stray from the line, every size gets the least further scatter that explains it.
Otherwise the small sizes, whose times are mostly overhead and agree closely, would decide the fit.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats
from sweep.analysis._intervals import student_quantile
from sweep.analysis._likely import DEVIANCE, Region, likely_region
from sweep.analysis._solution.times import SolutionTimes

_RARE_MISFIT = 0.01
# However well the runs agree, a machine's speed wavers by about the first of these shares.
_SCATTERS = 0.03 * 1.6 ** np.arange(12)
_FAR = 12.0


class Line(NamedTuple):
    """Log seconds against x. The region's parameters are its heights at the two `ends`."""

    ends: tuple[float, float]
    region: Region
    chi2: float
    fits: bool

    def height(self, x: float) -> Floats:
        along = (x - self.ends[0]) / (self.ends[1] - self.ends[0])
        return self._estimate(np.array([1 - along, along]))

    def slope(self) -> Floats:
        return self._estimate(np.array([-1, 1]) / (self.ends[1] - self.ends[0]))

    def _estimate(self, weights: Floats) -> Floats:
        """The best value, and the ends of its interval."""
        values, at_edge = weights @ self.region.points, self.region.at_edge
        low = -math.inf if at_edge[values.argmin()] else values.min()
        high = math.inf if at_edge[values.argmax()] else values.max()
        return np.array([weights @ self.region.best, low, high])


def fit_line(x: Floats, samples: Sequence[SolutionTimes]) -> Line:
    """`x` rises, and three or more of the samples have a median."""
    from scipy.special import chdtrc

    along = (x - x[0]) / (x[-1] - x[0])
    medians = np.log([each.quantile(0.5) for each in samples])
    known = np.isfinite(medians)
    freedom = np.count_nonzero(known) - 2
    start = np.polyval(np.polyfit(along[known], medians[known], 1), [0, 1])
    box = (start[0] - _FAR, start[0] + _FAR), (start[1] - _FAR, start[1] + _FAR)

    def region(scatter: float, allowance: float = 0.0) -> Region:
        curves = [
            [_scores(t, each, scatter) for t in (each.earliest, each.latest)] for each in samples
        ]

        def deviance(first: Floats, last: Floats) -> Floats:
            total = np.zeros(first.size)
            for share, (early, late) in zip(along, curves, strict=True):
                height = first + share * (last - first)
                total += np.minimum(np.interp(height, *early), 0) ** 2
                total += np.maximum(np.interp(height, *late), 0) ** 2
            return total

        return likely_region(deviance, box, allowance, 65 if allowance else 33)

    for scatter in _SCATTERS:
        least = region(scatter).deviances.min()
        if scatter == _SCATTERS[0]:
            chi2, fits = least / freedom, bool(chdtrc(freedom, least) > _RARE_MISFIT)
        if least <= freedom:
            break
    allowance = DEVIANCE if fits else max(DEVIANCE, float(student_quantile(freedom)) ** 2)
    return Line((x[0], x[-1]), region(scatter, allowance), chi2, fits)


def _scores(times: Floats, sample: SolutionTimes, scatter: float) -> tuple[Floats, Floats]:
    """Log times, and by how many deviations the number solved by each exceeds half the solvable
    graphs. The scores run on in a straight line, except where the remaining runs are unsolved."""
    runs, share = sample.runs, sample.solvable / 2
    solved = np.arange(max(times.size, 1)) + 0.5
    deviances = solved * np.log(solved / (runs * share))
    deviances += (runs - solved) * np.log((runs - solved) / (runs * (1 - share)))
    scores = np.sign(solved - runs * share) * np.sqrt(2 * np.maximum(deviances, 0))
    if times.size < 2:
        return np.zeros(1), scores
    logs = np.log(times) + scatter * scores
    rise = 10 * _FAR * (scores[-1] - scores[0]) / (logs[-1] - logs[0])
    return (
        np.array([logs[0] - 10 * _FAR, *logs, logs[-1] + 10 * _FAR]),
        np.array([scores[0] - rise, *scores, scores[-1] + rise * (times.size == runs)]),
    )
