"""Where a graph's rows lie in memory, and how to keep them in the cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import aligned_words
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.simd import load, prefetch, store

Offsets = NDArray[np.uint32]

LINES_IN_CACHE = 6000


class RowLayout(NamedTuple):
    """The layout of a matrix in memory. A strip is 512 columns. Row v's part of strip s is at
    `v * row_step + s * strip_step` of `lines`. `names` holds the original vertex numbers, and row n
    is blank."""

    lines: Words
    n: int
    names: Ints
    strips: int
    row_step: int
    strip_step: int


@kernel
def row_layout(rows: Words, names: Ints, by_strips: bool) -> RowLayout:
    """Lay out a matrix as it is, or as a copy in which each strip is contiguous. Many starts repay
    that copy, and a matrix of over 34 GB needs it, since its offsets would not fit 32 bits."""
    n, width = names.size, rows.shape[1]
    strips = width // 8
    if strips == 1 or not (by_strips or rows.size >> 32):
        return RowLayout(
            lines=rows.reshape(rows.size),
            n=n,
            names=names,
            strips=strips,
            row_step=width,
            strip_step=8,
        )
    lines, strip_step = aligned_words((n + 1) * width), 8 * (n + 1)
    for vertex in range(n + 1):
        for s in range(strips):
            store(lines, s * strip_step + 8 * vertex, load(rows, vertex * width + 8 * s))
    return RowLayout(
        lines=lines, n=n, names=names, strips=strips, row_step=8, strip_step=strip_step
    )


@leaf
def rows_at_once(graph: RowLayout, listed: int) -> int:
    """How many rows to add up before moving on, so as to stay within the second-level cache."""
    if graph.n * graph.strips <= LINES_IN_CACHE:
        return graph.n
    if graph.strip_step > graph.row_step:
        return max(96, listed * 2048 // graph.n & -16)
    return max(32, 1024 // graph.strips & -16)


@leaf
def fetch_lines(graph: RowLayout, first: int, count: int) -> None:
    for line in range(first, first + count):
        prefetch(graph.lines, 8 * line)


@leaf
def fetch_rows(graph: RowLayout, rows: Offsets, first: int, count: int, share: int) -> None:
    """Prefetch one share of some listed rows, each in full. There are as many shares as strips."""
    for k in range(share * count // graph.strips, (share + 1) * count // graph.strips):
        for s in range(graph.strips):
            prefetch(graph.lines, rows[np.uint64(first + k)] + 8 * s)
