"""SplitMix64 (Steele, Lea and Flood, 2014), the source of all randomness.

Graphs are defined by these functions, so they can never change.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sweep._common.arrays import Words
from sweep._kernels.compiler import inline
from sweep._kernels.keys import FIRST_FACTOR as FIRST_FACTOR
from sweep._kernels.keys import GAMMA as GAMMA
from sweep._kernels.keys import SECOND_FACTOR as SECOND_FACTOR
from sweep._kernels.keys import derive as derive


@inline
def mix(word: Any) -> Any:
    """SplitMix64's output function, on a word or on a line of eight."""
    word = (word ^ (word >> np.uint64(30))) * FIRST_FACTOR
    word = (word ^ (word >> np.uint64(27))) * SECOND_FACTOR
    return word ^ (word >> np.uint64(31))


@inline
def draw(key: np.uint64, counter: int | np.uint64) -> np.uint64:
    """Output number `counter`, from 0, of SplitMix64 seeded with `key`."""
    return mix(np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * GAMMA)


def derive_each(keys: Words | np.uint64, counters: Words | int) -> Words:
    """The outputs of `draw` for an array of keys, or an array of counters."""
    steps = (np.atleast_1d(np.asarray(counters, np.uint64)) + np.uint64(1)) * GAMMA
    return mix.py_func(keys + steps)  # type: ignore[attr-defined]


@intrinsic
def below(typing: Any, word: Any, bound: Any) -> Any:
    """A random word scaled to an integer in [0, bound): the high half of their product."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, wide) for argument in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), emit


@inline
def unit(word: np.uint64) -> float:
    """A random word scaled to [0, 1)."""
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inline
def new_stream(key: np.uint64) -> Words:
    """The state for `next_word`, for searches whose choices come one after another."""
    stream = np.empty(1, np.uint64)
    stream[0] = key
    return stream


@inline
def next_word(stream: Words) -> np.uint64:
    stream[0] += GAMMA
    return mix(stream[0])
