"""A bound that costs more at each node than the quick one, and suits graphs with structure.

It colours all the candidates. Where there are just as many classes as the clique needs vertices,
every class must give one. A vertex that has no neighbour in some class is then removed, until none
is left (arc consistency), and the search branches on the one class that is smallest for its
conflicts. Where there are more classes, it branches on the several smallest, less the vertices
that unit propagation shows to be harmless (Li and Quan, 2010).

Propagation here counts down each class's living vertices, so its cost follows the missing edges,
and not the number of classes. That matters in very dense graphs.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, aligned_words, bit, lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.simd import filled_words, load, popcounts, repeat, store, total
from sweep._solvers.exact.branching import Bound, branch_and_bound, is_cut_short
from sweep._solvers.exact.estimation import Sample, estimate_work

# Rows of the scratch sets. UNSPENT holds the vertices of the classes that conflicts may still use.
LIVE, UNSPENT, UNION, REMOVED, SETS = range(5)
# Rows of the lists. Class c is MEMBERS[STARTS[c] : STARTS[c + 1]], of which ALIVE[c] are live.
# REASONS gives the class whose forced choice ruled a vertex out.
MEMBERS, STARTS, CLASS_OF, ALIVE, SCORES, REASONS, QUEUE, SINGLES = range(8)
SURPLUS, STATES, BLAMED, LISTS = range(8, 12)
# A class's state is one of these, or else the number of the last conflict that it led to.
_SPENT, _FREE = -1, 0
_NONE = -1
_TAKEN = 1 << 62
_FAILURES_TO_GIVE_UP = 3
# Where classes are this many and this small, scoring them costs more than it saves.
_MANY_CLASSES, _SMALL_CLASS = 64, 3
u64 = np.uint64


def _workspace(size: int, width: int, colours: int) -> tuple[Words, Ints]:
    return aligned_words(SETS * width).reshape(-1, width), np.zeros((LISTS, size + 9), np.int64)


@kernel
def _search(
    workspace: Any,
    rows: Words,
    weights: Ints,
    stack: Words,
    path: Ints,
    counters: Ints,
    control: Ints,
) -> int:
    return branch_and_bound(_bound, workspace, rows, weights, stack, path, counters, control)


@kernel
def _estimate(
    workspace: Any,
    rows: Words,
    weights: Ints,
    words: int,
    sample: Sample,
    living: int,
    nodes: int,
    stream: Words,
    costs: Floats,
    control: Ints,
) -> tuple[int, int]:
    return estimate_work(
        _bound, workspace, rows, weights, words, sample, living, nodes, stream, costs, control
    )


THOROUGH = Bound(search=_search, estimate=_estimate, workspace=_workspace)


@leaf
def _bound(
    workspace: Any,
    rows: Words,
    words: int,
    sets: Words,
    at: int,
    candidates: int,
    needed: int,
    control: Ints,
) -> int:
    scratch, lists = workspace
    needed = max(1, needed)
    if candidates < needed:
        return 0
    for w in range(words + 7 & ~7):
        scratch[LIVE, u64(w)] = sets[u64(at), u64(w)] if w < words else ZERO
        sets[u64(at + 1), u64(w)] = ZERO
    classes = _colour(rows, words, candidates, scratch, lists)
    steps = candidates + classes
    if classes == needed:
        is_possible, read = _remove_unsupported(rows, words, classes, scratch, lists, control)
        steps += read
        if is_possible:
            _score(rows, words, classes, True, scratch, lists)
            steps += candidates
            for w in range(words):
                sets[u64(at), u64(w)] = scratch[LIVE, u64(w)]
            c = _take_lowest(classes, lists)
            for i in range(lists[STARTS, c], lists[STARTS, c + 1]):
                vertex = lists[MEMBERS, u64(i)]
                sets[at + 1, vertex >> 6] |= scratch[LIVE, vertex >> 6] & bit(vertex)
    elif classes > needed:
        if classes < _MANY_CLASSES or candidates > _SMALL_CLASS * classes:
            _score(rows, words, classes, False, scratch, lists)
            steps += candidates
        else:
            for c in range(classes):
                lists[SCORES, u64(c)] = lists[ALIVE, u64(c)] << 24 | classes - 1 - c
        steps += _absorb(rows, words, classes, needed, sets, at + 1, scratch, lists, control)
    return 140 + steps * (6 + (words + 7 >> 3))


@leaf
def _colour(rows: Words, words: int, candidates: int, scratch: Words, lists: Ints) -> int:
    """Colour the live vertices greedily, a class at a time. Returns the number of classes."""
    width, placed, classes, first = rows.shape[1], 0, 0, 0
    for w in range(words):
        scratch[UNSPENT, u64(w)] = scratch[LIVE, u64(w)]
    while placed < candidates:
        while not scratch[UNSPENT, u64(first)]:
            first += 1
        for w in range(0, words, 8):
            store(scratch, UNION * width + w, repeat(ZERO))
        lists[STARTS, u64(classes)] = placed
        for w in range(first, words):
            free = scratch[UNSPENT, u64(w)] & ~scratch[UNION, u64(w)]
            while free:
                vertex = 64 * w + lowest_bit(free)
                free &= (free - ONE) & ~rows[u64(vertex), u64(w)]
                scratch[UNSPENT, u64(w)] &= ~bit(vertex)
                lists[MEMBERS, u64(placed)], lists[CLASS_OF, u64(vertex)] = vertex, classes
                placed += 1
                for later in range(w & ~7, words, 8):
                    at = UNION * width + later
                    store(scratch, at, load(scratch, at) | load(rows, vertex * width + later))
        lists[ALIVE, u64(classes)] = placed - lists[STARTS, u64(classes)]
        classes += 1
    lists[STARTS, u64(classes)] = placed
    return classes


@leaf
def _is_live(scratch: Words, vertex: int) -> bool:
    return scratch[LIVE, u64(vertex >> 6)] & bit(vertex) != ZERO


@leaf
def _remove_unsupported(
    rows: Words, words: int, classes: int, scratch: Words, lists: Ints, control: Ints
) -> tuple[bool, int]:
    """Remove the vertices that have no neighbour in some other class, until no such vertex is left.
    Returns whether every class keeps a vertex, and how many rows were read."""
    width, unchecked, read, c = rows.shape[1], classes, 0, 0
    for i in range(classes):
        lists[STATES, u64(i)] = _FREE
    while unchecked and not is_cut_short(control, words, words):
        c = (c or classes) - 1
        if lists[STATES, u64(c)] == _SPENT:
            continue
        lists[STATES, u64(c)], unchecked = _SPENT, unchecked - 1
        start, stop = lists[STARTS, u64(c)], lists[STARTS, u64(c + 1)]
        read += stop - start + 2
        for line in range(0, words, 8):
            support = repeat(ZERO)
            for i in range(start, stop):
                vertex = lists[MEMBERS, u64(i)]
                mask = FULL if _is_live(scratch, vertex) else ZERO
                support |= load(rows, vertex * width + line) & mask
            store(scratch, REMOVED * width + line, load(scratch, line) & (support ^ FULL))
        for i in range(start, stop):
            vertex = lists[MEMBERS, u64(i)]
            scratch[REMOVED, u64(vertex >> 6)] &= ~bit(vertex)
        for w in range(words):
            removed = scratch[REMOVED, u64(w)]
            while removed:
                vertex = 64 * w + lowest_bit(removed)
                removed &= removed - ONE
                scratch[LIVE, u64(w)] &= ~bit(vertex)
                other = u64(lists[CLASS_OF, u64(vertex)])
                lists[ALIVE, other] -= 1
                if not lists[ALIVE, other]:
                    return False, read
                unchecked += lists[STATES, other] == _SPENT
                lists[STATES, other] = _FREE
    return True, read


@leaf
def _score(
    rows: Words, words: int, classes: int, singles_first: bool, scratch: Words, lists: Ints
) -> None:
    """Score each class: its size, over the mean number of other classes' vertices that one of its
    own rules out."""
    width, living = rows.shape[1], 0
    for c in range(classes):
        living += lists[ALIVE, u64(c)]
    for c in range(classes):
        size, joined = lists[ALIVE, u64(c)], repeat(ZERO)
        for i in range(lists[STARTS, u64(c)], lists[STARTS, u64(c + 1)]):
            vertex = lists[MEMBERS, u64(i)]
            if _is_live(scratch, vertex):
                for line in range(0, words, 8):
                    joined += popcounts(load(scratch, line) & load(rows, vertex * width + line))
        conflicts = size * (living - size) - total(joined)
        score = (
            0 if singles_first and size == 1 else int(min(4096 * size**2 / (conflicts + 0.5), 1e11))
        )
        lists[SCORES, u64(c)] = score << 24 | classes - 1 - c


@leaf
def _take_lowest(classes: int, lists: Ints) -> int:
    """The class of the lowest score that was not taken before. The later wins a tie."""
    lowest = _TAKEN
    for c in range(classes):
        lowest = min(lowest, lists[SCORES, u64(c)])
    c = classes - 1 - (lowest & 0xFFFFFF)
    lists[SCORES, u64(c)] = _TAKEN
    return c


@leaf
def _spend(c: int, scratch: Words, lists: Ints) -> None:
    lists[STATES, u64(c)] = _SPENT
    for i in range(lists[STARTS, u64(c)], lists[STARTS, u64(c + 1)]):
        vertex = lists[MEMBERS, u64(i)]
        scratch[UNSPENT, u64(vertex >> 6)] &= ~bit(vertex)


@leaf
def _absorb(
    rows: Words,
    words: int,
    classes: int,
    needed: int,
    sets: Words,
    branches: int,
    scratch: Words,
    lists: Ints,
    control: Ints,
) -> int:
    """Put the vertices of the surplus classes in `sets[branches]`, but for those that conflict with
    unspent classes. A clique has one vertex of a class at most, so the vertices of one class may
    share the classes of their conflicts. Returns a count of its steps."""
    surplus, singles, failures, conflict, steps = classes - needed + 1, 0, 0, 0, 0
    for w in range(words + 7 & ~7):
        scratch[UNSPENT, u64(w)] = scratch[LIVE, u64(w)]
    for c in range(classes):
        lists[STATES, u64(c)], lists[SINGLES, u64(singles)] = _FREE, c
        singles += lists[ALIVE, u64(c)] == 1
    for j in range(surplus):
        lists[SURPLUS, u64(j)] = _take_lowest(classes, lists)
        _spend(lists[SURPLUS, u64(j)], scratch, lists)
    for j in range(surplus - 1, -1, -1):
        c, blamed, has_failed = lists[SURPLUS, u64(j)], 0, False
        first_conflict = conflict + 1
        for i in range(lists[STARTS, u64(c)], lists[STARTS, u64(c + 1)]):
            vertex, empty = lists[MEMBERS, u64(i)], _NONE
            if failures < _FAILURES_TO_GIVE_UP and not is_cut_short(
                control, words, words * classes
            ):
                empty, taken = _propagate(rows, words, vertex, classes, singles, scratch, lists)
                steps += taken
            if empty == _NONE:
                sets[u64(branches), u64(vertex >> 6)] |= bit(vertex)
                has_failed = True
            else:
                conflict += 1
                blamed = _blame(empty, conflict, first_conflict, blamed, lists)
        failures += has_failed
        for i in range(blamed):
            _spend(lists[BLAMED, u64(i)], scratch, lists)
    return steps + (surplus * classes >> 5)


@leaf
def _propagate(
    rows: Words, words: int, vertex: int, classes: int, singles: int, scratch: Words, lists: Ints
) -> tuple[int, int]:
    """Suppose `vertex` is in the clique. A class with one vertex left must give that vertex.
    Returns a class that is left with none, if any, and a count of its steps."""
    width, reason, head, tail, single, steps = rows.shape[1], _NONE, 0, 0, 0, 2 + (classes >> 4)
    for line in range(0, words, 8):
        store(scratch, line, load(scratch, UNSPENT * width + line))
    for c in range(classes):
        lists[ALIVE, u64(c)] = lists[STARTS, u64(c + 1)] - lists[STARTS, u64(c)]
    while True:
        lists[REASONS, u64(vertex)], steps = _NONE, steps + 2
        for line in range(0, words, 8):
            live, row = load(scratch, line), load(rows, vertex * width + line)
            store(scratch, line, live & row)
            store(scratch, REMOVED * width + line, live & (row ^ FULL))
            filled = filled_words(live & (row ^ FULL))
            while filled:
                w = line + lowest_bit(filled)
                filled &= filled - ONE
                removed = scratch[REMOVED, u64(w)] & ~(bit(vertex) if w == vertex >> 6 else ZERO)
                while removed:
                    other = u64(64 * w + lowest_bit(removed))
                    removed &= removed - ONE
                    c = lists[CLASS_OF, other]
                    alive = lists[ALIVE, u64(c)] - 1
                    lists[REASONS, other], lists[ALIVE, u64(c)] = reason, alive
                    if not alive:
                        return c, steps
                    lists[QUEUE, u64(tail)] = c
                    tail, steps = tail + (alive == 1), steps + 1
        if head < tail:
            reason, head = lists[QUEUE, u64(head)], head + 1
        else:
            while single < singles and lists[STATES, u64(lists[SINGLES, u64(single)])] == _SPENT:
                single += 1
            if single == singles:
                return _NONE, steps
            reason, single = lists[SINGLES, u64(single)], single + 1
        i = lists[STARTS, u64(reason)]
        while not _is_live(scratch, lists[MEMBERS, u64(i)]):
            i += 1
        vertex = lists[MEMBERS, u64(i)]


@leaf
def _blame(empty: int, conflict: int, first_conflict: int, blamed: int, lists: Ints) -> int:
    """Add the classes that led to an empty one to the `blamed` that are listed, unless a conflict
    from `first_conflict` on has done so. Returns the new length of that list."""
    lists[QUEUE, 0], waiting = empty, 1
    lists[BLAMED, u64(blamed)], blamed = (
        empty,
        blamed + (lists[STATES, u64(empty)] < first_conflict),
    )
    lists[STATES, u64(empty)] = conflict
    while waiting:
        waiting -= 1
        c = lists[QUEUE, u64(waiting)]
        for i in range(lists[STARTS, u64(c)], lists[STARTS, u64(c + 1)]):
            reason = lists[REASONS, u64(lists[MEMBERS, u64(i)])]
            if reason != _NONE and lists[STATES, u64(reason)] != conflict:
                lists[BLAMED, u64(blamed)] = lists[QUEUE, u64(waiting)] = reason
                blamed += lists[STATES, u64(reason)] < first_conflict
                lists[STATES, u64(reason)], waiting = conflict, waiting + 1
    return blamed
