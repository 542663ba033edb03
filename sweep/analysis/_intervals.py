"""95% intervals. scipy is imported on use, so that a summary does not wait for it."""

from typing import Any

import numpy as np

Z95 = 1.959963984540054


def wilson(successes: Any, trials: Any) -> tuple[Any, Any]:
    """Wilson's score interval for a share. NaN where there are no trials."""
    successes, trials = np.asarray(successes, float), np.asarray(trials, float)
    trials = np.where(trials > 0, trials, np.nan)
    centre = (successes + Z95**2 / 2) / (trials + Z95**2)
    reach = Z95 * np.sqrt(successes * (1 - successes / trials) + Z95**2 / 4) / (trials + Z95**2)
    low, high = centre - reach, centre + reach
    return np.where(successes == 0, 0 * trials, low), np.where(successes == trials, 1.0, high)


def student(mean: Any, stderr: Any, runs: Any) -> tuple[Any, Any]:
    """Student's interval for a mean. NaN for fewer than two runs."""
    from scipy.special import stdtrit

    reach = stdtrit(np.asarray(runs, float) - 1, 0.975) * np.asarray(stderr)
    return np.asarray(mean) - reach, np.asarray(mean) + reach
