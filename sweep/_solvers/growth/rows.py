"""Where a graph's rows lie in memory, and lists of those of a set of vertices."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from sweep._arrays import Ints, Words
from sweep._kernels.bits import ONE, aligned_words, lowest_bit, popcount
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.lines import filled_words, load, prefetch, store

Offsets = NDArray[np.uint32]

LINES_IN_CACHE = 6000
_DENSE_STRIP = 20
# For each byte, eight bytes: where the lines of its set bits lie.
_SPREADS = (
    np.array(
        [
            [8 * k for k in range(8) if byte >> k & 1] + [0] * (8 - byte.bit_count())
            for byte in range(256)
        ],
        np.uint8,
    )
    .view(np.uint64)[:, 0]
    .copy()
)


class Layout(NamedTuple):
    """A strip is 512 columns. Row v's part of strip s is at `v * row_step + s * strip_step` of
    `lines`. `names` holds the original vertex numbers, and row n is blank."""

    lines: Words
    n: int
    names: Ints
    strips: int
    row_step: int
    strip_step: int


@kernel
def layout(rows: Words, names: Ints, by_strips: bool) -> Layout:
    """Many starts repay a copy in which each strip is contiguous. So does a matrix of over 34 GB,
    whose offsets would not fit 32 bits."""
    n, width = names.size, rows.shape[1]
    strips = width // 8
    if strips == 1 or not (by_strips or rows.size >> 32):
        return Layout(rows.reshape(rows.size), n, names, strips, width, 8)
    lines, strip_step = aligned_words((n + 1) * width), 8 * (n + 1)
    for vertex in range(n + 1):
        for s in range(strips):
            store(lines, s * strip_step + 8 * vertex, load(rows, vertex * width + 8 * s))
    return Layout(lines, n, names, strips, 8, strip_step)


@leaf
def rows_at_once(graph: Layout, listed: int) -> int:
    """How many of a list to tally before moving on, so as to stay within the second-level cache."""
    if graph.n * graph.strips <= LINES_IN_CACHE:
        return graph.n
    if graph.strip_step > graph.row_step:
        return max(96, listed * 768 // graph.n & -16)
    return max(32, 2048 // graph.strips & -16)


@leaf
def fetch_piece(graph: Layout, strip: int, start: float, stop: float) -> None:
    """Fetching a share of a strip in order is several times quicker than as the starts ask."""
    for vertex in range(int(start * graph.n), int(min(stop, 1.0) * graph.n)):
        prefetch(graph.lines, strip * graph.strip_step + 8 * vertex)


@leaf
def fetch_rows(graph: Layout, rows: Offsets, start: int, stop: int) -> None:
    for k in range(start, stop):
        for s in range(graph.strips):
            prefetch(graph.lines, rows[np.uint64(k)] + 8 * s)


@leaf
def list_rows(graph: Layout, members: Words, at: int, count: int, rows: Offsets, end: int) -> None:
    """List the offsets of `count` members from `rows[end]` on, and then 16 of the blank row.

    Both ways write a few too many, which costs less than a mispredicted exit.
    """
    if graph.row_step == 8 and count > _DENSE_STRIP * graph.strips:
        for w in range((graph.n + 63) >> 6):
            word = members[np.uint64(at + w)]
            for k in range(8):
                byte = word >> np.uint64(8 * k) & np.uint64(255)
                _store_eight(rows, end, 512 * w + 64 * k, _SPREADS[byte])
                end += popcount(byte)
    else:
        for s in range(graph.strips):
            words = filled_words(load(members, at + 8 * s))
            while words:
                w = 8 * s + lowest_bit(words)
                words &= words - ONE
                word, to = members[np.uint64(at + w)], end
                end += popcount(word)
                while to < end:
                    for k in range(4):
                        rows[np.uint64(to + k)] = (64 * w + lowest_bit(word)) * graph.row_step
                        word &= word - ONE
                    to += 4
    _store_eight(rows, end, graph.n * graph.row_step, np.uint64(0))
    _store_eight(rows, end + 8, graph.n * graph.row_step, np.uint64(0))


@intrinsic
def _store_eight(typing: Any, rows: Any, at: Any, base: Any, steps: Any) -> Any:
    """Write `base` plus each byte of `steps` to eight places."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, base, steps = arguments
        lane = ir.IntType(32)
        eight = ir.VectorType(lane, 8)
        first = builder.insert_element(eight(ir.Undefined), builder.trunc(base, lane), lane(0))
        bases = builder.shuffle_vector(first, first, eight([0] * 8))
        widened = builder.zext(builder.bitcast(steps, ir.VectorType(ir.IntType(8), 8)), eight)
        place = builder.gep(
            context.make_array(signature.args[0])(context, builder, array).data, [at]
        )
        builder.store(
            builder.add(bases, widened), builder.bitcast(place, eight.as_pointer()), align=4
        )
        return context.get_dummy_value()

    return types.void(rows, types.int64, types.int64, types.uint64), emit
