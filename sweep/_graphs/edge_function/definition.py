"""The edge function of G(n, p). It is part of the store format, and can never change.

Each row u and each block b of 64 columns has a key. Their sum seeds a SplitMix64 stream, and
word r of that stream holds binary digit r, inverted, of 64 uniform numbers. For u < v, the edge
exists if number v % 64 of block v // 64 is below p. At p = 1/2 the first word decides all 64.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints
from sweep._kernels.bits import FULL, ONE, ZERO, bit
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.mixer import GAMMA, below, draw, mix
from sweep._kernels.simd import any_bit, repeat

# Independent streams drawn from a graph's key.
ROWS, BLOCKS, PLANTING, SOLVING, REWIRING = range(5)

CERTAIN = 1 << 32
HALF = 1 << 31


def threshold_of(p: float) -> int:
    """p in units of 2^-32, rounded half up."""
    numerator, denominator = p.as_integer_ratio()
    return (2 * numerator * CERTAIN + denominator) // (2 * denominator)


@inline
def row_key(key: np.uint64, u: int) -> np.uint64:
    return draw(draw(key, ROWS), u)


@inline
def block_key(key: np.uint64, block: int) -> np.uint64:
    return draw(draw(key, BLOCKS), block)


@inline
def edge_word(seed: np.uint64, threshold: int, wanted: np.uint64) -> np.uint64:
    """The edges, among the `wanted` bits, of the block whose two keys sum to `seed`."""
    if threshold == CERTAIN:
        return wanted
    edges, undecided, digits = ZERO, wanted, threshold
    while digits and undecided:
        seed += GAMMA
        zeros = mix(seed)
        if digits & HALF:
            edges |= undecided & zeros
            undecided &= ~zeros
        else:
            undecided &= zeros
        digits = digits << 1 & CERTAIN - 1
    return edges


@inline
def edge_line(seeds: Any, threshold: int, wanted: Any) -> Any:
    """The edges of eight blocks at once, each as `edge_word` gives them."""
    if threshold == HALF:
        return mix(seeds + GAMMA) & wanted
    if threshold == CERTAIN:
        return wanted
    edges, undecided, digits = repeat(ZERO), wanted, threshold
    while digits and any_bit(undecided):
        # Digits go four at a time: a mispredicted exit costs more than the spare hashes.
        for _ in range(4):
            seeds = seeds + GAMMA
            zeros = mix(seeds)
            digit = FULL if digits & HALF else ZERO
            edges = edges | (undecided & zeros & digit)
            undecided = undecided & (zeros ^ digit)
            digits = digits << 1 & CERTAIN - 1
    return edges


@inline
def random_edge(key: np.uint64, threshold: int, u: int, v: int) -> bool:
    """Whether two distinct vertices are joined before planting."""
    low, high = min(u, v), max(u, v)
    return edge_word(row_key(key, low) + block_key(key, high >> 6), threshold, bit(high)) != ZERO


@kernel
def planted_vertices(key: np.uint64, n: int, size: int) -> Ints:
    """The first `size` distinct vertices of the planting stream, in the order drawn."""
    planted = np.empty(size, np.int64)
    slots = ONE
    while slots < np.uint64(2 * size):
        slots <<= ONE
    seen = np.full(np.int64(slots), -1, np.int64)
    stream, found, counter = draw(key, PLANTING), 0, 0
    while found < size:
        vertex = below(draw(stream, counter), n)
        counter += 1
        slot = np.uint64(vertex) & slots - ONE
        while seen[slot] >= 0 and seen[slot] != vertex:
            slot = slot + ONE & slots - ONE
        if seen[slot] < 0:
            seen[slot] = planted[found] = vertex
            found += 1
    return planted
