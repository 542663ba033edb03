"""SM0 (Marino and Kirkpatrick, Algorithm 1) on a batch of starts that advance together."""

from typing import NamedTuple

import numpy as np

from sweep._arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, aligned_words, bit_length, lowest_bit, popcount
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import TARGET, should_stop
from sweep._kernels.lines import any_bit, filled_words, load, popcounts, repeat, store, total
from sweep._solvers.growth.tally import GROUP, LOW_PLANES, highest, tally
from sweep._solvers.growth.ties import priority


class Layout(NamedTuple):
    """A strip is 512 columns. Row v's part of strip s is at `v * row_step + s * strip_step` of
    `lines`. `names` holds the original vertex numbers, and row n is blank."""

    lines: Words
    n: int
    names: Ints
    strips: int
    row_step: int
    strip_step: int
    rows_at_once: int


class Batch(NamedTuple):
    """One row for each start. The caller fills `candidates` and `keys`; `grow` fills `sizes`, and
    `cliques` with the vertices that it adds. The rest is its work space."""

    candidates: Words
    keys: Words
    cliques: Ints
    sizes: Ints
    left: Ints
    listed: Ints
    counted: Ints
    rows: Ints
    planes: Words
    spare: Words


@kernel
def new_batch(starts: int, n: int, width: int) -> Batch:
    return Batch(
        aligned_words(starts * width),
        np.empty(starts, np.uint64),
        np.empty(starts * n, np.int64),
        np.empty(starts, np.int64),
        np.empty(starts, np.int64),
        np.empty(starts, np.int64),
        np.empty(starts, np.int64),
        np.empty(starts * (n + 2 * GROUP), np.int64),
        aligned_words(starts * width * _most_planes(n)),
        aligned_words(width),
    )


@kernel
def grow(graph: Layout, batch: Batch, starts: int, size: int, to_beat: int, control: Ints) -> None:
    """Grow each start, a clique of `size`. One that cannot pass `to_beat` is left unfinished."""
    width = 8 * graph.strips
    for b in range(starts):
        batch.sizes[b], batch.counted[b] = size, 0
        batch.left[b] = batch.listed[b] = _list_rows(graph, batch.candidates, b * width, batch, b)
    depth, growing = size, True
    while growing and depth < control[TARGET] and _count_degrees(graph, batch, starts, control):
        growing = False
        for b in range(starts):
            if batch.left[b]:
                pick = _highest_degree(graph, batch, b, depth)
                batch.cliques[b * graph.n + depth - size] = graph.names[pick]
                batch.sizes[b] += 1
                _keep_neighbours(graph, batch, b, pick, to_beat)
                growing |= batch.left[b] > 0
        depth += 1


@leaf
def _count_degrees(graph: Layout, batch: Batch, starts: int, control: Ints) -> bool:
    """Tally each start's listed rows, one strip for all starts while that strip is in the cache.
    False if the run must stop."""
    longest, stride = 0, 8 * _most_planes(graph.n)
    for b in range(starts):
        if batch.left[b]:
            longest = max(longest, batch.listed[b])
    pieces = (longest + graph.rows_at_once - 1) // graph.rows_at_once
    for turn in range(pieces * graph.strips):
        # Follow the order in which the lines lie in memory.
        is_by_strips = graph.strip_step > graph.row_step
        outer, inner = divmod(np.uint32(turn), np.uint32(pieces if is_by_strips else graph.strips))
        s, piece = (
            (np.int64(outer), np.int64(inner))
            if is_by_strips
            else (np.int64(inner), np.int64(outer))
        )
        first = piece * graph.rows_at_once
        if should_stop(control, 8 * starts * min(longest + GROUP, graph.rows_at_once)):
            return False
        for b in range(starts):
            line, listed, counted = b * graph.strips + s, batch.listed[b], batch.counted[b]
            if batch.left[b] and first < listed and any_bit(load(batch.candidates, 8 * line)):
                at, stop = b * (graph.n + 2 * GROUP), min(listed, first + graph.rows_at_once)
                tally(
                    graph.lines,
                    s * graph.strip_step,
                    batch.rows,
                    at + first,
                    at + stop,
                    FULL if counted else ZERO,
                    batch.planes,
                    line * stride,
                    bit_length(counted or first),
                    bit_length(counted or stop),
                )
    return True


@leaf
def _highest_degree(graph: Layout, batch: Batch, b: int, depth: int) -> int:
    batch.counted[b] = batch.counted[b] or batch.listed[b]
    planes, stride = bit_length(batch.counted[b] - 1), 8 * _most_planes(graph.n)
    pick, top_degree, top_priority = 0, -1, ZERO
    for s in range(graph.strips):
        line = b * graph.strips + s
        candidates = load(batch.candidates, 8 * line)
        if any_bit(candidates):
            degree, tied = highest(batch.planes, line * stride, planes, candidates)
            if degree > top_degree:
                top_degree, top_priority = degree, ZERO
            words = filled_words(tied) if degree == top_degree else ZERO
            store(batch.spare, 0, tied)
            while words:
                w = lowest_bit(words)
                word = batch.spare[np.uint64(w)]
                vertex = 512 * s + 64 * w + lowest_bit(word)
                drawn = priority(batch.keys[b], depth, graph.names[np.uint64(vertex)])
                pick = vertex if drawn >= top_priority else pick
                top_priority = max(drawn, top_priority)
                word &= word - ONE
                batch.spare[np.uint64(w)] = word
                words &= words - np.uint64(word == ZERO)
    return pick


@leaf
def _keep_neighbours(graph: Layout, batch: Batch, b: int, pick: int, to_beat: int) -> None:
    """Narrow the candidates, and list the rows to tally next.

    Where few leave, their rows are subtracted from the counts, which go back to `counted` rows.
    """
    at, counts = 8 * b * graph.strips, repeat(ZERO)
    for s in range(graph.strips):
        before = load(batch.candidates, at + 8 * s)
        after = before & load(graph.lines, pick * graph.row_step + s * graph.strip_step)
        store(batch.candidates, at + 8 * s, after)
        store(batch.spare, 8 * s, before ^ after)
        counts += popcounts(after)
    left = total(counts)
    leaving = batch.left[b] - left
    batch.left[b] = left if batch.sizes[b] + left > to_beat else 0
    if batch.left[b]:
        updating = 2 * leaving + GROUP < left
        members = batch.spare if updating else batch.candidates
        batch.listed[b] = _list_rows(graph, members, 0 if updating else at, batch, b)
        batch.counted[b] *= updating


@leaf
def _list_rows(graph: Layout, members: Words, at: int, batch: Batch, b: int) -> int:
    """List where the members' rows lie, padded to a whole group with the blank row."""
    first = end = b * (graph.n + 2 * GROUP)
    for s in range(graph.strips):
        words = filled_words(load(members, at + 8 * s))
        while words:
            w = 8 * s + lowest_bit(words)
            words &= words - ONE
            word, to = members[np.uint64(at + w)], end
            end += popcount(word)
            while to < end:
                # Writing a few too many costs less than a mispredicted exit.
                for k in range(4):
                    batch.rows[np.uint64(to + k)] = (64 * w + lowest_bit(word)) * graph.row_step
                    word &= word - ONE
                to += 4
    blank = repeat(np.uint64(graph.n * graph.row_step))
    store(batch.rows, end, blank)
    store(batch.rows, end + 8, blank)
    return end - first


@leaf
def _most_planes(n: int) -> int:
    return max(LOW_PLANES, bit_length(n))
