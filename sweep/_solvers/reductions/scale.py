"""A run's weights as the whole numbers that the rules count in."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.weighting import Weight, Weighting
from sweep._solvers.reductions.rules import WEIGHT_BITS


class Scale(NamedTuple):
    """A set of so many units is worth at most `offset` + `unit` × units. It is worth exactly that,
    unless some weights had too many digits, and were rounded up."""

    unit: Fraction
    offset: Fraction
    is_whole: bool

    def most_value(self, units: int) -> Weight:
        exact = self.offset + self.unit * units
        return math.floor(exact) if self.is_whole else float(exact)


def in_units(n: int, weighting: Weighting | None) -> tuple[Ints, Scale]:
    """Each vertex's units, and their scale. Vertices that are required, or weigh 0 or less, have
    none."""
    if weighting is None:
        return np.ones(n, np.int64), Scale(Fraction(1), Fraction(), True)
    values = np.maximum(weighting.values, 0)
    offset = sum(map(Fraction, weighting.values[weighting.required].tolist()), Fraction())
    values[weighting.required] = 0
    if weighting.is_whole:
        exponent = -2 if values.max() >> WEIGHT_BITS else 0
        units = -(-values.astype(np.int64) >> -exponent)
    else:
        exponent = WEIGHT_BITS - math.frexp(values.max())[1]
        units = np.maximum(np.ceil(np.ldexp(values, exponent)).astype(np.int64), values > 0)
    common = int(np.gcd.reduce(units)) or 1
    return units // common, Scale(common / Fraction(2) ** exponent, offset, weighting.is_whole)
