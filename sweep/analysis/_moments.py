"""A mean, a variance and a skew at every point, gathered slab by slab."""

import numpy as np

from sweep._common.arrays import Floats


class Moments:
    """Moments at every point, merged by the rule of Chan, Golub and LeVeque, which subtracts no
    large sums.

    `whole` is true where every value is a whole number.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = np.zeros(shape, np.int64)
        self.whole = np.ones(shape, np.bool_)
        self._total = np.zeros(shape)
        self._squares = np.zeros(shape)
        self._cubes = np.zeros(shape)
        self._infinite = np.zeros(shape)

    def add(self, points: tuple[slice, ...], values: Floats) -> None:
        """Take in a slab. `values` has the seeds last, and NaN where there is nothing to count. An
        infinite value, as of a search that never ends, makes the mean infinite."""
        present = ~np.isnan(values)
        if not present.any():
            return
        if (endless := np.isinf(values)).any():
            with np.errstate(invalid="ignore"):
                self._infinite[points] += np.where(endless, values, 0.0).sum(-1)
        values = np.where(present & ~endless, values, 0.0)
        count, before = present.sum(-1), self.count[points].astype(float)
        total, both = values.sum(-1), np.maximum(before + count, 1)
        mean = np.asarray(total / np.maximum(count, 1))
        deviations = np.where(present, values - mean[..., None], 0.0)
        squares = np.einsum("...i,...i", deviations, deviations)
        cubes = np.einsum("...i,...i,...i", deviations, deviations, deviations)
        shift = mean - self._total[points] / np.maximum(before, 1)
        self._cubes[points] += (
            cubes
            + shift**3 * before * count * (before - count) / both**2
            + 3 * shift * (before * squares - count * self._squares[points]) / both
        )
        self._squares[points] += squares + shift**2 * before * count / both
        self._total[points] += total
        self.count[points] += count
        self.whole[points] &= (values == np.rint(values)).all(-1)

    @property
    def mean(self) -> Floats:
        return self._total / np.where(self.count > 0, self.count, np.nan) + self._infinite

    @property
    def std(self) -> Floats:
        known = (self.count > 1) & (self._infinite == 0)
        return np.sqrt(self._squares / np.where(known, self.count - 1, np.nan))

    @property
    def stderr(self) -> Floats:
        return self.std / np.sqrt(np.maximum(self.count, 1))

    @property
    def lean(self) -> Floats:
        """The third central moment over the second. Where a few values lie apart from the rest,
        this is how far, with its sign."""
        return self._cubes / np.where(self._squares > 0, self._squares, 1)
