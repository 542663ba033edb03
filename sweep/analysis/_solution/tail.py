"""The time to succeed in 99 graphs of 100, extrapolated from the slower half of fewer runs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats
from sweep.analysis._likely import DEVIANCE, likely_region
from sweep.analysis._solution.times import SolutionTimes

FEWEST_TIMES = 10
_MOST_TERMS = 32


class _Law(NamedTuple):
    """A standard law of log times: the logarithms of its density and its upper tail, and its
    99th percentile."""

    density: Callable[[Floats], Floats]
    above: Callable[[Floats], Floats]
    percentile: float


def _normal_above(z: Floats) -> Floats:
    from scipy.special import log_ndtr

    return log_ndtr(-z)


_LOGNORMAL = _Law(lambda z: -(z * z + math.log(2 * math.pi)) / 2, _normal_above, 2.3263478740408408)
_WEIBULL = _Law(lambda z: z - np.exp(z), lambda z: -np.exp(z), math.log(math.log(100)))
_LOGLOGISTIC = _Law(
    lambda z: z - 2 * np.log1p(np.exp(z)), lambda z: -np.log1p(np.exp(z)), math.log(99)
)


def extrapolated_99(times: SolutionTimes) -> tuple[float, float, float] | None:
    """The lognormal law's figure, and the ends of an interval that holds every figure at which
    that law, Weibull's or the log-logistic one is likely. None if too few slow runs succeeded.

    Of the faster half only the number counts, since fixed overheads shape their times.
    """
    fast, seen = np.split(np.log(times.latest), [times.runs // 2])
    if seen.size < FEWEST_TIMES or seen[-1] == fast[-1]:
        return None
    origin, unit = fast[-1], (seen - fast[-1]).mean()
    exact = _thinned((seen - origin) / unit)
    censored = _thinned((np.log(np.sort(times.censored)) - origin) / unit)

    def region(law: _Law) -> tuple[Floats, Floats]:
        def deviance(figure: Floats, log_scale: Floats) -> Floats:
            def standard(x: Floats) -> Floats:
                z = law.percentile + (x - figure[:, None]) / np.exp(log_scale)[:, None]
                return np.clip(z, -30, 30)

            below = np.log(-np.expm1(law.above(standard(np.zeros(1)))))[:, 0]
            likelihood = fast.size * below - seen.size * log_scale
            likelihood += law.density(standard(exact[0])) @ exact[1]
            return -2 * (likelihood + law.above(standard(censored[0])) @ censored[1])

        # The median and the scale are nearly independent, which suits a grid.
        def figure(median: Floats, log_scale: Floats) -> Floats:
            return median + law.percentile * np.exp(log_scale)

        found = likely_region(
            lambda a, b: deviance(figure(a, b), b), ((-4, 4), (-2, 3)), DEVIANCE, 17
        )
        return figure(*found.points), found.deviances

    regions = [region(law) for law in (_LOGNORMAL, _WEIBULL, _LOGLOGISTIC)]
    figures, deviances = np.concatenate(regions, axis=1)
    likely = figures[deviances <= deviances.min() + DEVIANCE]
    best = regions[0][0][regions[0][1].argmin()]
    ends = np.exp(
        origin + unit * np.array([best, min(best, likely.min()), max(best, likely.max())])
    )
    return float(ends[0]), float(ends[1]), float(ends[2])


def _thinned(values: Floats) -> tuple[Floats, Floats]:
    """Sorted values as the means and sizes of a few groups, which are smallest at the top."""
    if values.size <= _MOST_TERMS:
        distinct, counts = np.unique(values, return_counts=True)
        return distinct, counts.astype(float)
    starts = np.unique(values.size - np.geomspace(1, values.size, _MOST_TERMS).round().astype(int))
    sizes = np.diff(starts, append=values.size)
    return np.add.reduceat(values, starts) / sizes, sizes.astype(float)
