"""The two highest eigenvalues of a symmetric matrix, and the eigenvector of the higher.

scipy's ARPACK restarts, which costs products, cannot be stopped for its best vector so far, and
leaves the sums to a BLAS whose threads change the result and hide CPU time.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal

from sweep._common.arrays import Floats
from sweep._kernels.compiler import float_kernel, kernel
from sweep._kernels.mixer import derive, draw, unit
from sweep._kernels.simd import dot

Operator = Callable[[Floats], Floats]

_STEPS_BETWEEN_CHECKS = 4


class Interrupted(Exception):
    """An operator raises this when the run must stop."""


@dataclass
class Top:
    """The two highest eigenvalues, and the eigenvector of the first. `steps` counts products. An
    eigenvalue that was not reached is NaN."""

    vector: Floats
    first: float = math.nan
    second: float = math.nan
    steps: int = 0
    converged: bool = False


def lanczos(operator: Operator, n: int, key: np.uint64, tolerance: float, most: int) -> Top:
    """Lanczos with full reorthogonalisation, until both residuals are below `tolerance`."""
    basis = np.empty((min(most, n), n), np.float32)
    vector = start = _random_direction(n, key)
    diagonal: list[float] = []
    beside: list[float] = []
    converged = False
    with suppress(Interrupted):
        for step in range(len(basis)):
            basis[step] = vector
            product = operator(vector)
            diagonal.append(dot(vector, product))
            _orthogonalise(product, basis, step + 1)
            beside.append(math.sqrt(dot(product, product)))
            converged = beside[-1] < tolerance or step + 1 == n
            if not converged and (step + 1) % _STEPS_BETWEEN_CHECKS == 0:
                converged = beside[-1] * np.abs(_ritz(diagonal, beside)[1][-1]).max() < tolerance
            if converged:
                break
            vector = product / beside[-1]
    if not diagonal:
        return Top(start)
    values, vectors = _ritz(diagonal, beside)
    vector = _normalised(_combine(basis, np.ascontiguousarray(vectors[:, -1])))
    # One step exhausts only a multiple of the identity, whose eigenvalues are all equal.
    second = values[0] if len(values) == 2 or (converged and n > 1) else math.nan
    return Top(
        vector=vector,
        first=values[-1],
        second=second,
        steps=len(diagonal),
        converged=bool(converged),
    )


def power(operator: Operator, n: int, key: np.uint64, tolerance: float, most: int) -> Top:
    """The power method, and then a second run orthogonal to its result, for `most` steps each."""
    top = _power(operator, _random_direction(n, key), None, tolerance, most)
    if n > 1:
        below = _power(operator, _random_direction(n, derive(key, 1)), top.vector, tolerance, most)
        top.second, top.steps = below.first, top.steps + below.steps
        top.converged &= below.converged
    return top


def _power(
    operator: Operator, start: Floats, known: Floats | None, tolerance: float, most: int
) -> Top:
    def deflated(x: Floats) -> Floats:
        return x if known is None else x - dot(known, x) * known

    top, shift = Top(_normalised(deflated(start))), 1.0
    with suppress(Interrupted):
        while top.steps < most and not top.converged:
            product = deflated(operator(top.vector))
            top.first, top.steps = dot(top.vector, product), top.steps + 1
            residual = product - top.first * top.vector
            top.converged = math.sqrt(dot(residual, residual)) < tolerance
            # The shift lifts the band to zero, lest its lower edge win. |Mx| outgrows it where
            # an eigenvalue lies far below the band.
            if top.first < 0:
                shift = max(shift, math.sqrt(dot(product, product)))
            if not top.converged:
                top.vector = _normalised(deflated(product + shift * top.vector))
    return top


def _ritz(diagonal: list[float], beside: list[float]) -> tuple[Floats, Floats]:
    last = len(diagonal) - 1
    wanted = (max(0, last - 1), last)
    return eigh_tridiagonal(diagonal, beside[:last], select="i", select_range=wanted)


def _normalised(x: Floats) -> Floats:
    return x / math.sqrt(dot(x, x))


def _random_direction(n: int, key: np.uint64) -> Floats:
    return _normalised(uniform(n, key) - 0.5)


@kernel
def uniform(n: int, key: np.uint64) -> Floats:
    numbers = np.empty(n)
    for i in range(n):
        numbers[i] = unit(draw(key, i))
    return numbers


@float_kernel
def _orthogonalise(x: Floats, basis: NDArray[np.float32], used: int) -> None:
    """Make x orthogonal to the first `used` vectors of the basis. The newest go first, since the
    last two carry the large shares."""
    for j in range(used - 1, -1, -1):
        share = 0.0
        for i in range(x.size):
            share += basis[j, i] * x[i]
        for i in range(x.size):
            x[i] -= share * basis[j, i]


@float_kernel
def _combine(basis: NDArray[np.float32], weights: Floats) -> Floats:
    x = np.zeros(basis.shape[1])
    for j in range(weights.size):
        for i in range(x.size):
            x[i] += weights[j] * basis[j, i]
    return x
