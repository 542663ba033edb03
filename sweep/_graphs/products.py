"""The adjacency matrix times a vector, `y = A @ x`, straight on the packed bits.

The matrix is symmetric, so y is the sum of the rows weighted by x, which `nibbles` computes. A
streamed matrix is made one square at a time, and each square serves its transpose too. Sums are in
fixed point, so they are exact in any order: stored, streamed and split products agree to the bit.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.edge_function.definition import block_key, edge_line, random_edge, row_key
from sweep._graphs.source import Shape
from sweep._graphs.streamed import StreamedGraph
from sweep._kernels.bits import FULL, ONE, aligned_words
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.nibbles import (
    SCRATCH_WORDS,
    SUM_WORDS,
    TABLE_ROWS,
    TABLE_WORDS,
    add_rows,
    place_of,
)
from sweep._kernels.simd import load, repeat, store
from sweep._kernels.tiles import transpose

_PLANES, _PLANE_BITS = 4, 6
# Four entries must sum to less than 2^24.
_LARGEST_ENTRY = 2 ** (_PLANES * _PLANE_BITS - 2) - 1
_PANEL_LINES, _PANEL_ROWS = 4, 4096
# A streamed graph is made in squares. A side that is no power of two spreads over the cache.
_SIDE = 1536


def fixed_point(x: Floats) -> tuple[Ints, float]:
    """x rounded to 22 bits of its largest entry, as integers and their unit."""
    unit = float(np.abs(x).max() or 1.0) / _LARGEST_ENTRY
    return np.rint(x / unit).astype(np.int64), unit


def product_extent(graph: DenseGraph | StreamedGraph) -> int:
    """The number of units of work in a product. For a streamed graph, each is a long band of
    squares and a short one."""
    return 1 if isinstance(graph, DenseGraph) else -(-graph.n // (2 * _SIDE))


def product_seconds(shape: Shape, streamed: bool) -> float:
    making = 0 if not streamed else 3e-11 if shape.p in (0, 0.5, 1) else 1.6e-10
    return 5e-5 + (2.2e-11 + making) * shape.n**2


def product_part(
    graph: DenseGraph | StreamedGraph, entries: Ints, start: int, stop: int, control: Ints
) -> Ints:
    """One part of the matrix times `entries`. The whole product is the sum of the parts for ranges
    that cover `product_extent`."""
    x, y = np.zeros((2, -(-graph.n // _SIDE) * _SIDE), np.int64)
    x[: graph.n] = entries
    if isinstance(graph, DenseGraph):
        _add_product(
            graph.rows, x[: -(-graph.n // 64) * 64], y[: 64 * graph.rows.shape[1]], control
        )
    else:
        _add_streamed(graph._key, graph._threshold, x, start, stop, y, control)
        if start == 0:
            _add_planted(graph._key, graph._threshold, graph._planted, x, y)
    return y[: graph.n]


@kernel
def _add_streamed(
    key: np.uint64, threshold: int, x: Ints, start: int, stop: int, y: Ints, control: Ints
) -> None:
    square = aligned_words(_SIDE * _SIDE // 64).reshape(_SIDE, _SIDE // 64)
    mirror = aligned_words(square.size).reshape(square.shape)
    row_keys, tiles, bands = aligned_words(_SIDE), aligned_words(128), x.size // _SIDE
    for half in range(2 * start, min(2 * stop, bands)):
        top = _SIDE * (bands - 1 - half // 2 if half & 1 else half // 2)
        for i in range(_SIDE):
            row_keys[i] = row_key(key, top + i)
        for left in range(top, x.size, _SIDE):
            if should_stop(control, square.size):
                return
            _make_square(key, threshold, row_keys, top, left, tiles, square, mirror)
            _add_product(square, x[top : top + _SIDE], y[left : left + _SIDE], control)
            _add_product(mirror, x[left : left + _SIDE], y[top : top + _SIDE], control)


@leaf
def _make_square(
    key: np.uint64,
    threshold: int,
    row_keys: Words,
    top: int,
    left: int,
    tiles: Words,
    square: Words,
    mirror: Words,
) -> None:
    """The edges that rise from the rows at `top` to the columns at `left`, and their transpose.
    Edges past the last vertex do no harm, since x is zero there."""
    first: Any = np.int64(0)
    for a in range(_SIDE // 64):
        for b in range(_SIDE // 64):
            column_key = block_key(key, left // 64 + b)
            wanted = repeat(FULL if left > top or b >= a else ~FULL)
            for i in range(0, 64, 8):
                store(
                    tiles, i, edge_line(load(row_keys, 64 * a + i) + column_key, threshold, wanted)
                )
            if left == top and a == b:
                for i in range(64):
                    tiles[i] &= ~ONE << np.uint64(i)
            transpose(tiles, first, tiles, first + 64)
            for i in range(64):
                square[np.uint64(64 * a + i), np.uint64(b)] = tiles[i]
                mirror[np.uint64(64 * b + i), np.uint64(a)] = tiles[64 + i]


@kernel
def _add_planted(key: np.uint64, threshold: int, planted: Ints, x: Ints, y: Ints) -> None:
    for i in range(planted.size):
        for j in range(i):
            u, v = planted[i], planted[j]
            if not random_edge(key, threshold, u, v):
                y[u] += x[v]
                y[v] += x[u]


@kernel
def _add_product(rows: Words, x: Ints, y: Ints, control: Ints) -> None:
    """Add x[i] · rows[i] to y, for every i. x holds whole groups, and y whole lines."""
    tables = aligned_words(_PANEL_ROWS // TABLE_ROWS * _PLANES * TABLE_WORDS)
    sums, scratch = aligned_words(_PLANES * _PANEL_LINES * SUM_WORDS), aligned_words(SCRATCH_WORDS)
    short_sums = sums.view(np.uint16)
    planes: Any = np.int64(_PLANES)
    chosen = np.empty(_PANEL_ROWS, np.int64)
    for top in range(0, x.size, chosen.size):
        height = min(chosen.size, x.size - top)
        for i in range(height):
            chosen[i] = top + i
        offset = _tabulate(x[top : top + height], tables)
        for first in range(0, y.size // 512, _PANEL_LINES):
            lines = min(_PANEL_LINES, y.size // 512 - first)
            if should_stop(control, 32 * lines * height):
                return
            add_rows(rows, chosen[:height], first, lines, tables, planes, sums, scratch)
            for column in range(512 * lines):
                total: Any = offset
                for plane in range(_PLANES):
                    digit = short_sums[np.uint64(512 * lines * plane) + place_of(column)]
                    total += np.int64(digit) << _PLANE_BITS * plane
                y[np.uint64(512 * first + column)] += total


@kernel
def _tabulate(x: Ints, tables: Words) -> int:
    """Write each four entries' 16 sums, less the lowest, as digits. Returns the total of those
    lowest sums."""
    digits, offset = tables.view(np.uint8), 0
    for quad in range(x.size // 4):
        a, b, c, d = x[4 * quad], x[4 * quad + 1], x[4 * quad + 2], x[4 * quad + 3]
        lowest = min(a, 0) + min(b, 0) + min(c, 0) + min(d, 0)
        offset += lowest
        at = 64 * _PLANES * (quad >> 2) + 16 * (quad & 3)
        for i in range(16):
            total = a * (i & 1) + b * (i >> 1 & 1) + c * (i >> 2 & 1) + d * (i >> 3) - lowest
            for plane in range(_PLANES):
                digits[np.uint64(at + 64 * plane + i)] = total >> _PLANE_BITS * plane & 63
    return offset
