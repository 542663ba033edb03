"""Applies a scalar formula to scalars or arrays, with its arguments checked."""

import math
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from sweep._errors import SweepError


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
    if (
        (type(value) is float and 0 <= value <= 1)
        if name == "p"
        else (type(value) is int and value >= 0)
    ):
        return value
    if name == "p":
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise SweepError(f"p must be a probability from 0 to 1, not {value!r}")
        return float(value)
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
