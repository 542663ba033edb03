"""The degrees of several starts, adding each row once for four of them. Plainly, they are:

    for start in starts:
        degrees[start] = sum(matrix[v] for v in candidates[start])

Four starts divide the vertices into classes, by which of the four have them as candidates. One
running sum goes through the classes in the order of a Gray code, so that between two classes just
one start enters or leaves. That start subtracts the running sum as it enters, and adds it as it
leaves. Where half of all vertices are candidates, this adds up fewer than half as many rows.
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ZERO, aligned_words, lowest_bit
from sweep._kernels.column_sums import GROUP, add_to_sums
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.simd import full_add, load, popcounts, repeat, store, total
from sweep._solvers.sm.growth.row_lists import list_rows
from sweep._solvers.sm.growth.rows import LINES_IN_CACHE, Offsets, RowLayout, fetch_lines

_SHARING = 4
_CLASSES = 1 << _SHARING
# What a class costs beside its rows, in rows.
_CLASS_COST = 80
# A strip is read whole, so it must fit the last cache.
_MOST_VERTICES = 65_536


@leaf
def worth_sharing(graph: RowLayout, left: Ints, listed: Ints, starts: int) -> bool:
    """Whether sharing rows costs less than adding up the `listed` rows of each start that is
    `left`."""
    overhead = _CLASSES * _CLASS_COST
    # The first start speaks for all, since most steps are too short to look at each.
    if _SHARING * listed[0] < overhead or starts < _SHARING:
        return False
    if graph.strip_step < graph.row_step or graph.n > _MOST_VERTICES:
        return False
    candidates = apart = 0
    for b in range(starts):
        candidates += left[b]
        apart += listed[b] if left[b] else 0
    in_no_class = (1 - candidates / (starts * graph.n + 1)) ** _SHARING
    return _groups(starts) * (graph.n * (1 - in_no_class) + overhead) < apart


@kernel
def count_shared(
    graph: RowLayout,
    candidates: Words,
    starts: int,
    strips: int,
    rows: Offsets,
    planes: Words,
    depth: int,
    control: Ints,
) -> bool:
    """Fill the `depth` planes of each start's first `strips` strips. Returns False if the run must
    stop."""
    groups, stride = _groups(starts), 8 * depth
    ends, running = np.empty(groups * _CLASSES, np.int64), aligned_words(stride)
    members, end = aligned_words(8 * graph.strips), 0
    for c in range(ends.size):
        if c % _CLASSES:
            size = _select_class(graph, candidates, starts, c, members)
            list_rows(graph, members, 0, size, rows, end)
            end += size + GROUP - 1 & -GROUP
        ends[c] = end
    share = graph.n // ends.size + 1 if graph.n <= LINES_IN_CACHE < graph.n * strips else 0
    for s in range(strips):
        for group in range(groups):
            if should_stop(control, 8 * graph.n):
                return False
            first = _SHARING * group
            _clear(running, 0, depth)
            for b in range(first, min(first + _SHARING, starts)):
                _clear(planes, (b * graph.strips + s) * stride, depth)
            for k in range(1, _CLASSES):
                c, strip = group * _CLASSES + k, s * graph.strip_step
                fetch_lines(graph, (s + 1) * (graph.n + 1) + c * share, share)
                add_to_sums(
                    graph.lines, strip, rows, ends[c - 1], ends[c], ZERO, running, 0, depth, depth
                )
                following = _gray_code((k + 1) % _CLASSES)
                b = first + lowest_bit(np.uint64(_gray_code(k) ^ following))
                if b < starts:
                    flip = FULL if following > _gray_code(k) else ZERO
                    _add_planes(running, flip, planes, (b * graph.strips + s) * stride, depth)
    return True


@leaf
def _groups(starts: int) -> int:
    return (starts + _SHARING - 1) // _SHARING


@leaf
def _gray_code(k: int) -> int:
    return k ^ k >> 1


@leaf
def _select_class(graph: RowLayout, candidates: Words, starts: int, c: int, members: Words) -> int:
    """Make `members` the vertices of class c, counting through all groups. Returns their number."""
    first, code, counts = c // _CLASSES * _SHARING, _gray_code(c % _CLASSES), repeat(ZERO)
    for s in range(graph.strips):
        line = repeat(FULL)
        for j in range(_SHARING):
            own = repeat(ZERO)
            if first + j < starts:
                own = load(candidates, 8 * ((first + j) * graph.strips + s))
            line &= own ^ (ZERO if code >> j & 1 else FULL)
        store(members, 8 * s, line)
        counts += popcounts(line)
    return total(counts)


@leaf
def _clear(planes: Words, at: int, depth: int) -> None:
    for k in range(depth):
        store(planes, at + 8 * k, repeat(ZERO))


@leaf
def _add_planes(counts: Words, flip: np.uint64, planes: Words, at: int, depth: int) -> None:
    """Add `counts` to the planes, or with `flip` all ones subtract them. Either wraps around, and
    the final counts fit."""
    carry = repeat(flip)
    for k in range(depth):
        digit, carry = full_add(load(planes, at + 8 * k), load(counts, 8 * k) ^ flip, carry)
        store(planes, at + 8 * k, digit)
