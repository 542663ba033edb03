"""The formulas, for one whole n and one p at a time, and `elementwise`, which applies them to
arrays. Logarithms keep the formulas in range."""

import decimal
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from sweep._errors import SweepError

_LARGEST_LOG = math.log(np.finfo(float).max)
_SIXTY_DIGITS = decimal.Context(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def log_binomial(n: int, k: int) -> float:
    """The logarithm of C(n, k). A difference of log-gammas has no digit left at n = 10^20, so
    Stirling's series is subtracted term by term."""
    k = min(k, n - k)
    if k <= 0:
        return 0.0 if k == 0 else -math.inf
    rest = n - k
    if rest < 200:
        return math.log(math.comb(n, k))
    tail = (1 / n - 1 / rest) / 12 - (1 / n**3 - 1 / rest**3) / 360
    log_falling = k * math.log(n) - k + (2 * rest + 1) / 2 * -math.log1p(-k / n) + tail
    return log_falling - math.lgamma(k + 1)


def log_expected(n: int, p: float, k: int, i: int = 0) -> float:
    """The logarithm of the expected number of k-cliques that contain a given i-clique."""
    edges = math.comb(k, 2) - math.comb(i, 2)
    if edges and p == 0:
        return -math.inf
    return log_binomial(n - i, k - i) + (edges * math.log(p) if edges else 0.0)


def expected_cliques(n: int, p: float, k: int) -> float:
    logarithm = log_expected(n, p, k)
    return math.exp(logarithm) if logarithm < _LARGEST_LOG else math.inf


def _one_is_expected(n: int, p: float, k: int, i: int = 0) -> bool:
    """Whether at least one k-clique is expected to contain a given i-clique. Floats decide unless
    it is too close to call. Then p counts as the decimal it prints as."""
    logarithm = log_expected(n, p, k, i)
    if abs(logarithm) > 1e-12 * (1 + k * math.log(n + 1)):
        return logarithm > 0
    edges = math.comb(k, 2) - math.comb(i, 2)
    with decimal.localcontext(_SIXTY_DIGITS):
        count = decimal.Decimal(repr(p)) ** edges if edges else decimal.Decimal(1)
        for taken in range(min(k - i, n - k)):
            count = count * (n - i - taken) / (taken + 1)
    return count >= 1


def _first(holds: Callable[[int], bool], start: int) -> int:
    """The least integer from `start` on at which `holds`, which must stay true from there on."""
    below, above = start - 1, start
    while not holds(above):
        below, above = above, above + 2 * (above - below)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (below, middle) if holds(middle) else (middle, above)
    return above


@lru_cache(maxsize=4096)
def k_max(n: int, p: float, i: int = 0) -> int:
    if i > n:
        raise SweepError(f"a graph of n = {n} vertices has no clique of i = {i}")
    if p == 1:
        return n
    # The expectation is log-concave in k and starts at 1, so it falls below 1 only once.
    return _first(lambda k: not _one_is_expected(n, p, k, i), i + 1) - 1


@lru_cache(maxsize=4096)
def step(k: int, p: float) -> int:
    if k <= 1 or p == 1:
        return k
    if p == 0:
        raise SweepError(f"at p = 0 no graph has a clique of {k}: give a p above 0")
    if (k - 1) / 2 * -math.log10(p) > 50:
        raise SweepError(f"at p = {p} the step to k = {k} lies past n = 10^50: give a smaller k")
    return _first(lambda n: _one_is_expected(n, p, k), k)


def r(n: int, p: float) -> float:
    if n < 2 or p in (0, 1):
        return math.nan
    unit = -math.log(p)
    levels = math.log(n) / unit
    return 2 * levels + 2 * (math.log(math.e / 2) - math.log(levels)) / unit + 1


def matula_upper(n: int, p: float, k: int) -> float:
    return math.exp(min(0.0, log_expected(n, p, k)))


def matula_lower(n: int, p: float, k: int) -> float:
    """Matula's lower bound: the reciprocal of the mean of p^−C(j, 2), where two random k-sets share
    j vertices."""
    if k > n or k <= 1 or p in (0, 1):
        return float(k <= n and (k <= 1 or p == 1))
    if (upper := matula_upper(n, p, k)) == 0:
        return 0.0
    fewest = max(0, 2 * k - n)
    shared = np.arange(fewest, k + 1, dtype=float)
    j = shared[:-1]
    ratios = 2 * np.log(k - j) - np.log(j + 1) - np.log(float(n - 2 * k + 1) + j)
    first = log_binomial(k, fewest) + log_binomial(n - k, k - fewest) - log_binomial(n, k)
    terms = first + np.append(0.0, np.cumsum(ratios)) - shared * (shared - 1) / 2 * math.log(p)
    return min(math.exp(-np.logaddexp.reduce(terms)), upper)


def maximal_probability(n: int, p: float, k: int) -> float:
    if k >= n:
        return 1.0
    joins_all = p**k
    return 0.0 if joins_all == 1 else math.exp((n - k) * math.log1p(-joins_all))


@lru_cache(maxsize=4096)
def independence_bound(degree: int) -> float:
    """The bound's two parameters are tied at its minimum, so a search over one finds it."""
    if degree < 3:
        return 0.5 if degree else 1.0

    def bound(x: float) -> float:
        log_rest = -math.exp(x)
        q, free = -math.expm1(log_rest), math.exp((degree - 1) * log_rest)
        if q <= free:
            return math.inf
        log_lambda = math.log(q) + math.log1p(-free) - degree * log_rest
        edges = degree / 2 * math.log1p(math.expm1(-log_lambda) * q**2)
        return (math.log1p(q - free) - edges) / log_lambda

    low, high = -math.log(degree), 2.0
    while (third := (high - low) / 3) > 1e-9:
        if bound(low + third) < bound(high - third):
            high -= third
        else:
            low += third
    return bound(low)


def planted_size(n: int, alpha: float) -> int:
    """How many vertices an α plants: α√n rounded half up, exactly, with α read as the decimal that
    it prints as. This is part of the store's format."""
    twice_squared = 4 * Fraction(repr(alpha)) ** 2 * n
    return (math.isqrt(math.floor(twice_squared)) + 1) // 2


def elementwise(formula: Callable[..., float], kind: type, **arguments: Any) -> Any:
    """Apply a scalar formula to scalars or arrays, with its arguments checked. Each keyword names a
    parameter of `formula`: p is a probability, and the others count."""

    def checked(*values: Any) -> float:
        pairs = zip(arguments, values, strict=True)
        return formula(**{name: _checked(name, value) for name, value in pairs})

    if all(isinstance(value, Real) for value in arguments.values()):
        return checked(*arguments.values())
    # A ufunc, so that xarray and pandas broadcast by their labels and keep them.
    with np.errstate(all="ignore"):
        result = np.frompyfunc(checked, len(arguments), 1)(*arguments.values())
    if hasattr(result, "astype"):
        with suppress(OverflowError):
            return result.astype(kind)
    return result


def _checked(name: str, value: Any) -> float:
    # Arrays hand over plain ints and floats, for which the abstract classes are slow.
    if name == "p":
        if type(value) is float and 0 <= value <= 1:
            return value
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise SweepError(f"p must be a probability from 0 to 1, not {value!r}")
        return float(value)
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, Integral) and int(value) >= 0:
        return int(value)
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise SweepError(f"{name} must be a finite number, 0 or more, not {value!r}")
    if name == "n":
        # As in job files, so that np.geomspace can supply the sizes.
        return round(float(value))
    if not float(value).is_integer():
        raise SweepError(f"{name} must be a whole number, not {value!r}")
    return int(float(value))
