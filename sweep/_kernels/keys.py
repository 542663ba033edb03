"""The part of `mixer` that needs no numba: its constants, and keys derived from keys."""

import numpy as np

GAMMA = np.uint64(0x9E3779B97F4A7C15)
FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


def derive(key: int | np.uint64, *counters: int) -> np.uint64:
    """A key derived from a key, by applying `mixer.draw` once for each counter. It serves callers
    outside kernels."""
    word, mask = int(key), 2**64 - 1
    for counter in counters:
        word = (word + (int(counter) + 1) * int(GAMMA)) & mask
        word = (word ^ word >> 30) * int(FIRST_FACTOR) & mask
        word = (word ^ word >> 27) * int(SECOND_FACTOR) & mask
        word ^= word >> 31
    return np.uint64(word)
