"""SM0 (Marino and Kirkpatrick, Algorithm 1). Written plainly, it is:

    while candidates:
        pick = the candidate with the most neighbours among the candidates
        clique.append(pick)
        candidates &= neighbours[pick]

This kernel finds the same clique, and departs from that in six ways:

- It adds up the candidates' rows, which gives all their degrees at once (see `column_sums`).
- Where few candidates leave, it subtracts their rows, and does not count afresh.
- A batch of starts takes each step together, so that a strip of the matrix is read into the cache
  once for all of them.
- Starts with many candidates in common add up those rows once (see `shared_rows`).
- With AVX-512, a start with few candidates ends in a small copy of them (see `last_steps`).
- It drops a start whose clique and candidates together cannot beat the best clique so far.
"""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, aligned_words, bit_length, lowest_bit
from sweep._kernels.column_sums import GROUP, LOW_PLANES, add_to_sums, highest_sum
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import TARGET, should_stop
from sweep._kernels.simd import any_bit, filled_words, load, popcounts, repeat, store, total
from sweep._solvers.sm.growth.halves import count_by_halves, worth_halving
from sweep._solvers.sm.growth.last_steps import few_candidates, finish
from sweep._solvers.sm.growth.row_lists import SPARE, list_rows
from sweep._solvers.sm.growth.rows import Offsets, RowLayout, fetch_lines, fetch_rows, rows_at_once
from sweep._solvers.sm.growth.shared_rows import count_shared, worth_sharing
from sweep._solvers.sm.growth.ties import priority


class StartBatch(NamedTuple):
    """One row for each start. The caller fills `candidates` and `keys`; `grow` fills `sizes`, and
    `cliques` with the vertices that it adds. The rest is its work space.

    `left` counts the candidates. Their degrees are the column sums in `planes`, and `listed` of
    the offsets in `rows` are next to be added. Where `counted` is not 0, the sums are up to date
    but for the rows of the vertices in `marked`, which have just left. `degrees` holds the highest
    degree in each strip, and `picks` the vertex that was last chosen.
    """

    candidates: Words
    keys: Words
    cliques: Ints
    sizes: Ints
    left: Ints
    listed: Ints
    counted: Ints
    picks: Ints
    degrees: Ints
    rows: Offsets
    planes: Words
    marked: Words


@kernel
def new_batch(starts: int, n: int, width: int) -> StartBatch:
    numbers = np.empty(starts * (n + 5 + width), np.int64)
    words = aligned_words(starts * (width * (2 + most_planes(n)) + 1))
    size = starts * width
    return StartBatch(
        candidates=words[:size],
        keys=words[-starts:],
        cliques=numbers[5 * starts + size :],
        sizes=numbers[:starts],
        left=numbers[starts : 2 * starts],
        listed=numbers[2 * starts : 3 * starts],
        counted=numbers[3 * starts : 4 * starts],
        picks=numbers[4 * starts : 5 * starts],
        degrees=numbers[5 * starts : 5 * starts + size],
        rows=np.empty(starts * (n + SPARE), np.uint32),
        planes=words[2 * size : -starts],
        marked=words[size : 2 * size],
    )


@kernel
def grow(
    graph: RowLayout, batch: StartBatch, starts: int, size: int, to_beat: int, control: Ints
) -> None:
    """Grow each start, a clique of `size`. One that cannot pass `to_beat` is left unfinished."""
    for b in range(starts):
        batch.sizes[b] = size
        enter(graph, batch, b)
    depth = size
    while depth < control[TARGET]:
        if few_candidates(graph) > 0:
            _finish_few(graph, batch, starts, depth - size, to_beat, control)
        if starts == 1 and not batch.counted[0] and worth_halving(graph, batch.left[0]):
            planes = batch.planes[: 8 * most_planes(graph.n) * graph.strips]
            if not count_by_halves(
                graph, batch.candidates, batch.left[0], batch.rows, planes, control
            ):
                break
        elif worth_sharing(graph, batch.left, batch.listed, starts):
            if not count_together(graph, batch, starts, graph.strips, control):
                break
        elif not count_degrees(graph, batch, starts, graph.strips, control):
            break
        mark_highest(graph, batch, starts, graph.strips)
        for b in range(starts):
            if batch.left[b]:
                batch.picks[b] = pick = break_tie(graph, batch, b, depth)
                batch.cliques[b * graph.n + depth - size] = graph.names[np.uint64(pick)]
        for b in range(starts):
            if batch.left[b]:
                batch.sizes[b] += 1
                _keep_neighbours(graph, batch, b, to_beat)
        depth += 1


@leaf
def enter(graph: RowLayout, batch: StartBatch, b: int) -> None:
    counts = repeat(ZERO)
    for line in range(b * graph.strips, (b + 1) * graph.strips):
        counts += popcounts(load(batch.candidates, 8 * line))
    batch.left[b] = batch.listed[b] = total(counts)
    batch.counted[b] = 0


@leaf
def _finish_few(
    graph: RowLayout, batch: StartBatch, starts: int, steps: int, to_beat: int, control: Ints
) -> None:
    """Finish the starts that have few candidates after `steps` picks."""
    for b in range(starts):
        left = batch.left[b]
        if 0 < left <= few_candidates(graph) and not should_stop(control, 16 * left * graph.strips):
            own, goals = batch.candidates[8 * b * graph.strips :], (to_beat, control[TARGET])
            added = batch.cliques[b * graph.n + steps :]
            batch.sizes[b] = finish(
                graph, own, left, batch.rows, batch.keys[b], batch.sizes[b], goals, added
            )
            batch.left[b] = 0


@leaf
def count_together(
    graph: RowLayout, batch: StartBatch, starts: int, strips: int, control: Ints
) -> bool:
    """`count_degrees` for starts that are `worth_sharing`, which counts afresh."""
    for b in range(starts):
        batch.listed[b], batch.counted[b] = batch.left[b], 0
    depth = most_planes(graph.n)
    return count_shared(
        graph, batch.candidates, starts, strips, batch.rows, batch.planes, depth, control
    )


@leaf
def count_degrees(
    graph: RowLayout, batch: StartBatch, starts: int, strips: int, control: Ints
) -> bool:
    """Add up each start's rows, one piece of a strip for all starts while it is in the cache.
    Only the first `strips` are counted. False if no start is left, or the run must stop.

    A CPU drops most of a long burst of prefetches, so each sum fetches a share of the next piece.
    """
    longest, stride = 0, 8 * most_planes(graph.n)
    for b in range(starts):
        if batch.left[b]:
            members = batch.marked if batch.counted[b] else batch.candidates
            listed, at = batch.listed[b], b * (graph.n + SPARE)
            list_rows(graph, members, 8 * b * graph.strips, listed, batch.rows, at)
            longest = max(longest, listed)
    s, first, piece = 0, 0, rows_at_once(graph, longest)
    is_all_read = graph.strip_step > graph.row_step and piece < graph.n <= 4 * starts * longest
    share = min(piece, longest) * graph.n // (longest * starts) + 1 if is_all_read else 0
    while s < strips and first < longest:
        if should_stop(control, 8 * starts * min(longest + GROUP, piece)):
            return False
        ahead = s * (graph.n + 1) + min(first + piece, longest) * graph.n // longest
        for b in range(starts):
            fetch_lines(graph, ahead + b * share, share)
            line, listed, counted = b * graph.strips + s, batch.listed[b], batch.counted[b]
            if batch.left[b] and first < listed and any_bit(load(batch.candidates, 8 * line)):
                at, stop = b * (graph.n + SPARE), min(listed, first + piece)
                if graph.strip_step < graph.row_step and piece < graph.n:
                    fetch_rows(graph, batch.rows, at + stop, min(piece, listed - stop), s)
                add_to_sums(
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
        # Follow the order in which the lines lie in memory.
        if graph.strip_step > graph.row_step:
            s, first = (s, first + piece) if first + piece < longest else (s + 1, 0)
        else:
            s, first = (s + 1, first) if s + 1 < strips else (0, first + piece)
    return longest > 0


@leaf
def mark_highest(graph: RowLayout, batch: StartBatch, starts: int, strips: int) -> None:
    """In each counted strip, note the highest degree, and mark the candidates that have it."""
    stride, most = 8 * most_planes(graph.n), 0
    for b in range(starts):
        batch.counted[b] = batch.counted[b] or batch.listed[b]
        most = max(most, batch.counted[b] if batch.left[b] else 0)
    for b in range(starts):
        # Every start has its low planes, and equal loops are predicted better.
        planes = max(bit_length(batch.counted[b] - 1), min(bit_length(most - 1), LOW_PLANES))
        for s in range(graph.strips if batch.left[b] else 0):
            line = b * graph.strips + s
            candidates = load(batch.candidates, 8 * line)
            batch.degrees[np.uint64(line)] = -1
            if s < strips and any_bit(candidates):
                degree, tied = highest_sum(batch.planes, line * stride, planes, candidates)
                batch.degrees[np.uint64(line)] = degree
                store(batch.marked, 8 * line, tied)


@leaf
def break_tie(graph: RowLayout, batch: StartBatch, b: int, depth: int) -> int:
    pick, top_degree, top_priority = 0, 0, ZERO
    for line in range(b * graph.strips, (b + 1) * graph.strips):
        top_degree = max(top_degree, batch.degrees[np.uint64(line)])
    for s in range(graph.strips):
        line = b * graph.strips + s
        is_top = batch.degrees[np.uint64(line)] == top_degree
        words = filled_words(load(batch.marked, 8 * line)) if is_top else ZERO
        while words:
            w = lowest_bit(words)
            word = batch.marked[np.uint64(8 * line + w)]
            vertex = 512 * s + 64 * w + lowest_bit(word)
            drawn = priority(batch.keys[np.uint64(b)], depth, graph.names[np.uint64(vertex)])
            pick = vertex if drawn >= top_priority else pick
            top_priority = max(drawn, top_priority)
            word &= word - ONE
            batch.marked[np.uint64(8 * line + w)] = word
            words &= words - np.uint64(word == ZERO)
    return pick


@leaf
def _keep_neighbours(graph: RowLayout, batch: StartBatch, b: int, to_beat: int) -> None:
    """Narrow the candidates to the pick's neighbours, and mark those that leave.

    Where few leave, their rows are subtracted from the counts, which go back to `counted` rows.
    """
    at, row, left = 8 * b * graph.strips, batch.picks[b] * graph.row_step, 0
    for s in range(graph.strips):
        before = load(batch.candidates, at + 8 * s)
        after = before & load(graph.lines, row + s * graph.strip_step)
        store(batch.candidates, at + 8 * s, after)
        store(batch.marked, at + 8 * s, before ^ after)
        left = max(left, batch.degrees[np.uint64(b * graph.strips + s)])
    leaving = batch.left[b] - left
    updating = 2 * leaving + GROUP < left
    batch.left[b] = left * (batch.sizes[b] + left > to_beat)
    batch.listed[b] = leaving if updating else left
    batch.counted[b] *= updating


@leaf
def most_planes(n: int) -> int:
    return max(LOW_PLANES, bit_length(n))
