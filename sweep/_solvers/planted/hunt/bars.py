"""What `hunt` asks of a clique of each size before it works on it, derived from n, p and k.

Work goes where it is likeliest to succeed for its cost. So a clique's priority is the logarithm of
its probability of lying in the planted one, less a *bar*: the logarithm of the work that it takes
to finish from a planted clique of its size. Work is counted in operations, of about a nanosecond.

The constants were fitted on graphs with seeds from 1000 up.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats
from sweep._kernels.bits import row_width
from sweep._kernels.compiler import inline
from sweep._solvers.planted.sizes import stopping_size

# A local search that needs so few steps, or has so few candidates, does better than children would.
_FEW_STEPS, _FEW_CANDIDATES = 10_000, 2048
# The degree of a clique's best planted child stands about this far above the others'.
_DEVIATIONS = 2.9
_MOST_DEPTHS = 40


class Bars(NamedTuple):
    """The bars for one n, k and p. The arrays are indexed by a clique's size. From a planted
    clique, an unguided local search takes about `steps` to finish. No local search is given fewer
    than `fewest_steps`."""

    n: int
    k: int
    p: float
    bars: Floats
    steps: Floats
    fewest_steps: int


@lru_cache(maxsize=64)
def derive_bars(n: int, p: float, k: int) -> Bars:
    """The bar for each size of clique. Among d candidates, of which m are planted, the *signal* m²
    (1/p − 1) / d is the squared number of deviations by which a planted vertex's degree stands
    out."""
    sizes = np.arange(min(k // 2 + 1, _MOST_DEPTHS))
    missing = k - sizes
    candidates = missing + max(n - k, 1) * p**sizes
    signal = missing**2 * (1 / p - 1) / candidates
    steps = [_search_steps(candidates[0], p, k)]
    for t in sizes[1:]:
        if steps[-1] < _FEW_STEPS or candidates[t - 1] <= _FEW_CANDIDATES:
            break
        steps.append(_search_steps(candidates[t], p, missing[t]))
    depths = len(steps)
    bars = np.full(depths + 1, math.inf)
    for t in reversed(range(depths)):
        d = candidates[t]
        passes = 4 * pass_cost(int(d / 2), int(d), row_width(int(candidates[max(t - 2, 0)])))
        search = steps[t] * step_cost(row_width(int(d))) * math.exp(0.9 - min(signal[t], 2))
        directly = math.log(passes + search)
        by_child = bars[t + 1] + math.log(d / missing[t]) - _DEVIATIONS * math.sqrt(signal[t])
        bars[t] = -np.logaddexp(-directly, -by_child)
    return Bars(
        n=n,
        k=k,
        p=p,
        bars=bars[:-1],
        steps=np.array(steps),
        fewest_steps=round(2.5 * min(k, stopping_size(n, p))),
    )


def _search_steps(d: float, p: float, k: int) -> float:
    """The steps that a local search needs to find a planted k-clique among d candidates. A local
    search wanders among cliques a little below the largest size expected by chance. To reach the
    planted one it must pass through every overlap with it, so it waits for the rarest.
    """
    j = np.arange(k)
    log_cliques = np.cumsum(np.log((d - j) / (j + 1)) + j * math.log(p))
    peak = int(log_cliques.argmax())
    size = float(np.interp(0, -log_cliques[peak:], j[peak:]))
    j = j[j < size - 1]
    log_shares = np.cumsum(np.log((k - j) * (size - j) / ((j + 1) * d)) - j * math.log(p))
    return 10 * math.exp(min(-log_shares.min(initial=0), 200))


@inline
def pass_cost(rows: int, d: int, width: int) -> int:
    return (rows // 9 + 11) * width + d // 3 + 300


@inline
def step_cost(width: int) -> int:
    return 45 + width


@inline
def copy_cost(d: int, width: int) -> int:
    return 5 * d * width // 8 + 1500
