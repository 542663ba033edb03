"""Draws k of many sites, each set as likely as the product of its sites' weights.

Sites come in classes of equal weight, and only the number taken from each class is drawn here.
Independent sites, given that k of them are taken, have that law however their odds are scaled.
So the odds are scaled to make k typical; every class but the most variable is drawn freely; and
the draw is kept as often as that last class would supply the rest. About half the draws are kept.
"""

import math

from sweep._common.arrays import Floats, Ints, Words
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.mixer import next_word, unit

# (1/2)^512 is still far from underflow.
_TRIALS_AT_ONCE = 512


@kernel
def draw_occupancy(
    sizes: Ints, weights: Floats, classes: int, k: int, stream: Words, taken: Ints
) -> None:
    """Draw into `taken` how many sites come from each of the first `classes` classes. A weight may
    be infinite, but not 0."""
    scale, last = _balance(sizes, weights, classes, k)
    while True:
        rest = k
        for c in range(classes):
            if c != last:
                taken[c] = _binomial(sizes[c], scale * weights[c], stream)
                rest -= taken[c]
        if unit(next_word(stream)) < _against_mode(sizes[last], scale * weights[last], rest):
            taken[last] = rest
            return


@inline
def _balance(sizes: Ints, weights: Floats, classes: int, k: int) -> tuple[float, int]:
    """A scale at which about k sites are taken, by Newton's method; and the most variable class."""
    scale = 1.0
    while True:
        mean, variance, widest, last = 0.0, 0.0, -1.0, 0
        for c in range(classes):
            empty = 1 / (1 + scale * weights[c])
            spread = sizes[c] * empty * (1 - empty)
            mean, variance = mean + sizes[c] * (1 - empty), variance + spread
            if spread > widest:
                widest, last = spread, c
        if (k - mean) ** 2 <= 0.2 + 0.3 * variance:
            return scale, last
        scale *= math.exp(max(-1.0, min(1.0, (k - mean) / variance)))


@inline
def _binomial(trials: int, odds: float, stream: Words) -> int:
    rare = min(odds, 1 / odds)
    hits = 0
    for done in range(0, trials, _TRIALS_AT_ONCE):
        batch = min(trials - done, _TRIALS_AT_ONCE)
        left = unit(next_word(stream))
        # No hit has a chance of at least 1 − batch · rare, which spares most classes the power.
        if left >= 1 - batch * rare:
            chance, count = (1 / (1 + rare)) ** batch, 0
            while left >= chance and count < batch:
                left -= chance
                chance *= rare * (batch - count) / (count + 1)
                count += 1
            hits += count
    return hits if odds <= 1 else trials - hits


@inline
def _against_mode(trials: int, odds: float, hits: int) -> float:
    """The binomial chance of `hits`, divided by that of the likeliest number."""
    if not 0 <= hits <= trials:
        return 0.0
    mode = min(trials, int((trials + 1) * (1 - 1 / (1 + odds))))
    ratio = 1.0
    for count in range(mode, hits):
        ratio *= odds * (trials - count) / (count + 1)
    for count in range(hits, mode):
        ratio *= (count + 1) / (odds * (trials - count))
    return ratio
