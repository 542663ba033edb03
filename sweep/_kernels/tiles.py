"""A tile is a 64 × 64 block of an adjacency matrix: one word for each of its rows."""

from typing import Any

import numpy as np

from sweep._common.arrays import Words
from sweep._kernels.bits import FULL, ZERO
from sweep._kernels.compiler import inline, kernel, leaf
from sweep._kernels.simd import load, store, word_swapper

_LOW_HALVES = tuple(
    np.uint64(sum(1 << i for i in range(64) if not i & size)) for size in (32, 16, 8, 4, 2, 1)
)
_FIRST_OF_PAIR = np.array(
    [[ZERO if lane & size else FULL for lane in range(8)] for size in (4, 2, 1)]
)
_swap_fours, _swap_twos, _swap_ones = word_swapper(4), word_swapper(2), word_swapper(1)


@inline
def exchange_blocks(upper: Any, lower: Any, size: np.uint64, mask: np.uint64) -> tuple[Any, Any]:
    """Swap the off-diagonal size × size blocks between two lines of rows."""
    moved = ((upper >> size) ^ lower) & mask
    return upper ^ (moved << size), lower ^ moved


@inline
def _exchange_within(line: Any) -> Any:
    """Swap the off-diagonal blocks of 4, 2 and 1 between the rows that share a line."""
    four, two, one = np.uint64(4), np.uint64(2), np.uint64(1)
    moved = ((line >> four) ^ _swap_fours(line)) & (load(_FIRST_OF_PAIR, 0) & _LOW_HALVES[3])
    line = line ^ (moved << four) ^ _swap_fours(moved)
    moved = ((line >> two) ^ _swap_twos(line)) & (load(_FIRST_OF_PAIR, 8) & _LOW_HALVES[4])
    line = line ^ (moved << two) ^ _swap_twos(moved)
    moved = ((line >> one) ^ _swap_ones(line)) & (load(_FIRST_OF_PAIR, 16) & _LOW_HALVES[5])
    return line ^ (moved << one) ^ _swap_ones(moved)


@leaf
def transpose_eight(lines: Words, at: int) -> None:
    """Transpose, in place, the eight tiles that lie side by side in 64 lines."""
    for turn in range(2):
        apart, next_group, unit = (64, 8, np.uint64(8)) if turn == 0 else (8, 64, np.uint64(1))
        wide, middle, narrow = _LOW_HALVES[:3] if turn == 0 else _LOW_HALVES[3:]
        for first in range(at, at + 8 * next_group, next_group):
            size = unit << np.uint64(2)
            a, e = exchange_blocks(load(lines, first), load(lines, first + 4 * apart), size, wide)
            b, f = exchange_blocks(
                load(lines, first + apart), load(lines, first + 5 * apart), size, wide
            )
            c, g = exchange_blocks(
                load(lines, first + 2 * apart), load(lines, first + 6 * apart), size, wide
            )
            d, h = exchange_blocks(
                load(lines, first + 3 * apart), load(lines, first + 7 * apart), size, wide
            )
            a, c = exchange_blocks(a, c, unit + unit, middle)
            b, d = exchange_blocks(b, d, unit + unit, middle)
            e, g = exchange_blocks(e, g, unit + unit, middle)
            f, h = exchange_blocks(f, h, unit + unit, middle)
            a, b = exchange_blocks(a, b, unit, narrow)
            c, d = exchange_blocks(c, d, unit, narrow)
            e, f = exchange_blocks(e, f, unit, narrow)
            g, h = exchange_blocks(g, h, unit, narrow)
            for k, line in enumerate((a, b, c, d, e, f, g, h)):
                store(lines, first + k * apart, line)


@kernel
def transpose(tiles: Words, at: int, mirrors: Words, to: int) -> None:
    """Write the transpose of the tile at word `at` of `tiles` to word `to` of `mirrors`."""
    size, mask = np.uint64(32), _LOW_HALVES[0]
    a, e = exchange_blocks(load(tiles, at), load(tiles, at + 32), size, mask)
    b, f = exchange_blocks(load(tiles, at + 8), load(tiles, at + 40), size, mask)
    c, g = exchange_blocks(load(tiles, at + 16), load(tiles, at + 48), size, mask)
    d, h = exchange_blocks(load(tiles, at + 24), load(tiles, at + 56), size, mask)
    size, mask = np.uint64(16), _LOW_HALVES[1]
    a, c = exchange_blocks(a, c, size, mask)
    b, d = exchange_blocks(b, d, size, mask)
    e, g = exchange_blocks(e, g, size, mask)
    f, h = exchange_blocks(f, h, size, mask)
    size, mask = np.uint64(8), _LOW_HALVES[2]
    a, b = exchange_blocks(a, b, size, mask)
    c, d = exchange_blocks(c, d, size, mask)
    e, f = exchange_blocks(e, f, size, mask)
    g, h = exchange_blocks(g, h, size, mask)
    for line in (a, b, c, d, e, f, g, h):
        store(mirrors, to, _exchange_within(line))
        to += 8
