"""The first pick of every start of SM1. Written plainly, it is:

    for v in vertices:
        pick[v] = the neighbour u of v with the most common neighbours, (A·A)[v, u]

The product A·A is symmetric. So this kernel sums only the strips up to v's own, and each count
serves both of its vertices, at little over half the cost.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, aligned_words, bit, bit_length, lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.simd import any_bit, load, repeat, store
from sweep._solvers.sm.growth.grow import (
    StartBatch,
    break_tie,
    count_degrees,
    count_together,
    enter,
    mark_highest,
    most_planes,
    new_batch,
)
from sweep._solvers.sm.growth.rows import RowLayout, row_layout
from sweep._solvers.sm.growth.shared_rows import worth_sharing
from sweep._solvers.sm.growth.ties import priority, with_member

_BATCH = 64


@kernel
def first_picks(rows: Words, names: Ints, run_key: np.uint64, control: Ints) -> Ints:
    """Each vertex's first pick, or −1 for a vertex with no neighbour."""
    graph, n, width = row_layout(rows, names, True), names.size, rows.shape[1]
    batch, stride = new_batch(_BATCH, n, width), 8 * most_planes(n)
    # Each vertex's pick so far and its degree, the latter also as planes.
    leaders, floors = np.empty(2 * n, np.int64), aligned_words(graph.strips * stride)
    for i in range(leaders.size):
        leaders[i] = -1
    for i in range(floors.size):
        floors[i] = ZERO
    for first in range(0, n, _BATCH):
        starts, own_strip = min(_BATCH, n - first), first >> 9
        for b in range(starts):
            for w in range(0, width, 8):
                store(batch.candidates, b * width + w, load(rows, (first + b) * width + w))
            batch.keys[b] = with_member(run_key, run_key, names[first + b])
            enter(graph, batch, b)
        if worth_sharing(graph, batch.left, batch.listed, starts):
            if not count_together(graph, batch, starts, own_strip + 1, control):
                continue
        elif not count_degrees(graph, batch, starts, own_strip + 1, control):
            continue
        mark_highest(graph, batch, starts, own_strip + 1)
        for b in range(starts):
            if batch.left[b]:
                degree = -1
                for line in range(b * graph.strips, (b + 1) * graph.strips):
                    degree = max(degree, batch.degrees[line])
                if degree >= 0:
                    _offer(
                        graph, leaders, run_key, first + b, break_tie(graph, batch, b, 1), degree
                    )
                for s in range(own_strip):
                    _offer_to_strip(graph, batch, b, first + b, s, leaders, floors, run_key)
    return leaders[:n]


@leaf
def _offer(
    graph: RowLayout, leaders: Ints, run_key: Any, start: int, pick: int, degree: int
) -> None:
    key, leader = with_member(run_key, run_key, graph.names[start]), leaders[start]
    if degree > leaders[graph.n + start] or (
        degree == leaders[graph.n + start]
        and priority(key, 1, graph.names[pick]) > priority(key, 1, graph.names[leader])
    ):
        leaders[start], leaders[graph.n + start] = pick, degree


@leaf
def _offer_to_strip(
    graph: RowLayout,
    batch: StartBatch,
    b: int,
    vertex: int,
    s: int,
    leaders: Ints,
    floors: Words,
    run_key: Any,
) -> None:
    """Offer `vertex` to those of its neighbours in a strip whose best so far it equals or beats."""
    line, planes = b * graph.strips + s, most_planes(graph.n)
    known, reaches = bit_length(batch.counted[b] - 1), repeat(FULL)
    for k in range(planes):
        count = load(batch.planes, 8 * (line * planes + k)) if k < known else repeat(ZERO)
        below = load(floors, 8 * (s * planes + k)) ^ FULL
        reaches = (count & below) | (reaches & (count | below))
    reaches &= load(batch.candidates, 8 * line)
    store(batch.marked, 0, reaches)
    for w in range(8 if any_bit(reaches) else 0):
        word = batch.marked[w]
        while word:
            start, degree = 512 * s + 64 * w + lowest_bit(word), 0
            word &= word - ONE
            for k in range(known):
                digit = batch.planes[8 * (line * planes + k) + w] & bit(start)
                floors[8 * (s * planes + k) + w] &= ~bit(start)
                floors[8 * (s * planes + k) + w] |= digit
                degree |= (1 << k) * (digit != ZERO)
            _offer(graph, leaders, run_key, start, vertex, degree)
