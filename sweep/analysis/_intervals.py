"""95% intervals for shares and means. scipy is imported on use, so that start-up need not wait.

`python -m benchmarks.intervals` measures how often each holds the truth.
"""

import math
from typing import Any

import numpy as np

MISS = 0.05


def share_interval(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Clopper and Pearson's exact interval. NaN without trials. Wilson's is a little narrower, but
    holds a rare share only five times in six."""
    successes, trials = np.asarray(successes, float), np.asarray(trials, float)
    trials = np.where(trials > 0, trials, np.nan)
    return _lowest_share(successes, trials), 1 - _lowest_share(trials - successes, trials)


def _lowest_share(successes: Any, trials: Any) -> Any:
    from scipy.special import betaincinv

    lowest = betaincinv(np.maximum(successes, 1), trials - successes + 1, MISS / 2)
    return np.where(successes == 0, 0 * trials, lowest)


def student_quantile(freedom: Any, miss: float = MISS) -> Any:
    """Student's two-sided quantile, which is NaN for less than one degree of freedom."""
    from scipy.special import stdtrit

    return -stdtrit(np.asarray(freedom, float), miss / 2)


def margin(stderr: Any, runs: Any, jump: Any, miss: float = MISS) -> Any:
    """The distance from a mean to one end of its interval. NaN for fewer than two runs.

    Student's margin knows only the runs that were seen, and is zero where they agree. But a kind
    of run that makes up 3.7/`runs` of all goes unseen one time in forty. Such runs, `jump` away
    from the rest, would move the mean by 3.7·`jump`/`runs`, which is added in quadrature.
    """
    unseen = -math.log(miss / 2) / np.maximum(runs, 1)
    return np.hypot(student_quantile(np.asarray(runs) - 1, miss) * stderr, unseen * jump)


def variances_of_means(variances: Any, runs: Any) -> Any:
    """The variances of the means along a series, from the variance of the runs at each point. A few
    runs misjudge theirs, so it leans toward the pooled one, as if four more runs had that."""
    squares = variances * (runs - 1)
    pooled = squares.sum() / (runs - 1).sum()
    return (squares + 4 * pooled) / (runs + 3) / runs
