"""Degrees within a set whose members have small whole weights. Written plainly, they are:

    for v in members:
        degree[v] = sum(weight[u] for u in members if joined[v, u])

By symmetry that is a weighted sum of the members' rows. Each binary digit of the weights takes one
pass of `column_sums`, over the rows whose weights have that digit. Those rows are listed, and the
members' sums are read out, 16 at a time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Lanes, Words
from sweep._graphs.dense import DenseGraph
from sweep._kernels.bits import ZERO, aligned_words, bit_length, popcount
from sweep._kernels.column_sums import GROUP, LOW_PLANES, add_to_sums
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.lanes import (
    LANES,
    add_in_lanes,
    lanes_above,
    mask_at,
    mask_below,
    select,
    store_lanes,
)
from sweep._kernels.simd import load, prefetch_near, repeat, store

MOST_WEIGHT = 31
# Room for the 32 planes of a line of sums.
_SUM_WORDS = 8 * 32
_ROWS_AT_ONCE = 128
# In a matrix of fewer words than this, asking for rows ahead of time only slows the adding.
_PREFETCH_FROM = 1 << 19


class DegreeBuffers(NamedTuple):
    """The arrays of `weighted_degrees`. Entry j of `weights` and of `degrees` belongs to the vertex
    `members[j]`."""

    members: Lanes
    weights: Lanes
    degrees: Lanes
    vertices: Lanes
    listed: Lanes
    offsets: Ints
    sums: Words
    short_sums: NDArray[np.uint16]


def new_degree_buffers(graph: DenseGraph) -> DegreeBuffers:
    columns = 64 * graph.rows.shape[1]
    sums = aligned_words(columns // 512 * _SUM_WORDS)
    members, weights, degrees, listed = np.ones((4, columns + 512), np.int32)
    return DegreeBuffers(
        members=members,
        weights=weights,
        degrees=degrees,
        vertices=np.arange(columns, dtype=np.int32),
        listed=listed,
        offsets=np.empty(columns + GROUP, np.int64),
        sums=sums,
        short_sums=sums.view(np.uint16),
    )


@leaf
def take_members(candidates: Words, buffers: DegreeBuffers) -> int:
    """List a set's members in the buffers, and return their number."""
    return select(buffers.vertices, candidates, buffers.members)


@kernel
def weighted_degrees(rows: Words, candidates: Words, d: int, buffers: DegreeBuffers) -> int:
    """Write to `buffers.degrees` the weighted degrees in a set, whose d members `take_members` has
    listed. Returns the number of rows read.

    The last row of the matrix must be blank.
    """
    total = any_digit = np.int32(0)
    for j in range(d):
        total = np.int32(total + buffers.weights[j])
        any_digit = np.int32(any_digit | buffers.weights[j])
    planes, digits, read = bit_length(total), bit_length(any_digit), 0
    for at in range(0, rows.shape[1] // 8 * _SUM_WORDS, _SUM_WORDS):
        for plane in range(max(planes, digits + LOW_PLANES)):
            store(buffers.sums, at + 8 * plane, repeat(ZERO))
    for digit in range(digits):
        used = _list_rows(rows, d, digit, buffers)
        _add_rows(rows, buffers.offsets, used, digit, planes, buffers.sums)
        read += used
    _read_sums(candidates, planes, buffers)
    return read


@leaf
def _list_rows(rows: Words, d: int, digit: int, buffers: DegreeBuffers) -> int:
    """List the rows of the members whose weight has this digit, filled up to a whole group with the
    blank row. Returns the number of those members."""
    used, width = 0, rows.shape[1]
    for j in range(0, d, LANES):
        digits = load(buffers.weights, j) & np.uint64(0x100000001 << digit)
        mask = lanes_above(digits, 0) & mask_below(d - j)
        store_lanes(buffers.listed, used, load(buffers.members, j), mask)
        used += popcount(mask)
    for j in range(used):
        buffers.offsets[j] = buffers.listed[j] * width
    store(buffers.offsets, used, repeat(np.uint64(rows.size - width)))
    store(buffers.offsets, used + 8, repeat(np.uint64(rows.size - width)))
    return used


@leaf
def _add_rows(rows: Words, offsets: Ints, used: int, digit: int, planes: int, sums: Words) -> None:
    depth = max(planes - digit, LOW_PLANES)
    at_once = _ROWS_AT_ONCE if rows.size > _PREFETCH_FROM else max(used, 1)
    for start in range(0, used, at_once):
        stop = min(start + at_once, used)
        for w in range(0, rows.shape[1], 8):
            for j in range(stop, min(stop + at_once, used)):
                prefetch_near(rows, offsets[np.uint64(j)] + w)
            at = w // 8 * _SUM_WORDS + 8 * digit
            add_to_sums(rows, w, offsets, start, stop, ZERO, sums, at, depth, depth)


@leaf
def _read_sums(candidates: Words, planes: int, buffers: DegreeBuffers) -> None:
    """Turn the members' bit-sliced sums into numbers, 64 columns at a time."""
    count, bits = 0, buffers.short_sums
    for w in range(candidates.size):
        at = 4 * (w // 8 * _SUM_WORDS + w % 8)
        a = b = c = d = repeat(ZERO)
        for plane in range(planes):
            first = at + 32 * plane
            a = add_in_lanes(a, bits[np.uint64(first)], 1 << plane)
            b = add_in_lanes(b, bits[np.uint64(first + 1)], 1 << plane)
            c = add_in_lanes(c, bits[np.uint64(first + 2)], 1 << plane)
            d = add_in_lanes(d, bits[np.uint64(first + 3)], 1 << plane)
        for quarter, sums in enumerate((a, b, c, d)):
            mask = mask_at(candidates, 64 * w + LANES * quarter)
            store_lanes(buffers.degrees, count, sums, mask)
            count += popcount(mask)
