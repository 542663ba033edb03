"""Decides which candidates must be branched on, by showing that the others hold no heavy clique.

A vertex's weight may be split among several colour classes. A clique takes at most one vertex from
each, so it weighs no more than the classes do together. Plainly:

    while budget > 0:
        members = a greedy independent set of the vertices that still have a residual weight
        weight = min(budget, least residual of a member)
        subtract weight from the budget, and from each member's residual

What is left of a vertex is still harmless if it and some classes cannot all give a vertex at once.
Each such conflict cancels as much weight as its lightest part has (Jiang, Li and Manyà, 2017).

All weights are positive integers. `classes[w, c]` is word w of class c, so that one line holds a
word of eight classes. Unit propagation keeps what it learnt at each level, and after a conflict
goes back only to the first class that has no weight left.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, aligned_words, bit, lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.simd import load, repeat, zero_words
from sweep._solvers.exact.branching import Bound, branch_and_bound, is_cut_short
from sweep._solvers.exact.estimation import Sample, estimate_work

_MOST_FORCED = 32
_FAILURES_TO_GIVE_UP = 4
# Rows of the scratch sets. The first two hold vertices, and _UNSPENT holds classes.
_POOL, _BLAMED, _UNSPENT, _LEVELS = range(4)
# Each forced choice adds a level of four rows: the vertices still possible, the classes that hold
# no chosen vertex, and those of them with no possible vertex and with one.
_LIVE, _OPEN, _EMPTY, _SINGLE, _PER_LEVEL = range(5)
# Rows of the scratch numbers.
_RESIDUAL, _CLASS_WEIGHT, _SAVED, _LISTED, _TRAIL, _NUMBER_ROWS = range(6)
_NONE = -1
u64 = np.uint64


def _workspace(size: int, width: int, colours: int) -> tuple[Words, Words, Ints]:
    """The bound's arrays. Each class but the last uses up a vertex, so there are at most `size` + 1
    classes."""
    classes = aligned_words(width * (size + 8 & ~7)).reshape(width, -1)
    scratch = np.empty((_LEVELS + _PER_LEVEL * (_MOST_FORCED + 1), width + 1), np.uint64)
    return classes, scratch, np.empty((_NUMBER_ROWS, size + 1), np.int64)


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
    return branch_and_bound(
        _bound, (workspace, weights), rows, weights, stack, path, counters, control
    )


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
        _bound,
        (workspace, weights),
        rows,
        weights,
        words,
        sample,
        living,
        nodes,
        stream,
        costs,
        control,
    )


WEIGHTED = Bound(search=_search, estimate=_estimate, workspace=_workspace)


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
    (classes, scratch, numbers), weights = workspace
    lacking, left = needed, u64(at + 1)
    for w in range(words):
        waiting = sets[left, u64(w)] = scratch[_POOL, u64(w)] = sets[u64(at), u64(w)]
        while waiting:
            vertex = u64(64 * w + lowest_bit(waiting))
            numbers[_RESIDUAL, vertex] = weights[vertex]
            lacking = max(0, lacking - weights[vertex])
            waiting &= waiting - ONE
    if lacking > 0 or not candidates:
        return 0
    colours, placed = _colour(
        rows, words, sets, at + 1, needed - 1, classes, scratch, numbers, control
    )
    surveys = (
        _absorb(rows, words, sets, at + 1, colours, classes, scratch, numbers, control)
        if colours
        else 0
    )
    colouring = colours * (15 + 8 * words) + placed * (6 + words)
    return 60 + 3 * candidates + colouring + surveys * (40 + (colours * (words + 3) >> 2))


@leaf
def _colour(
    rows: Words,
    words: int,
    sets: Words,
    left: int,
    budget: int,
    classes: Words,
    scratch: Words,
    numbers: Ints,
    control: Ints,
) -> tuple[int, int]:
    """Spend the budget on classes, and take the vertices that they cover in full from `sets[left]`.
    Returns the number of classes, and their total size. A vertex that outweighs the rest of the
    budget joins no more classes, where it would only keep others out."""
    colours = placed = 0
    while budget > 0 and not is_cut_short(control, words, 64 * words):
        size, least = 0, budget
        for w in range(words):
            free, members = scratch[_POOL, u64(w)], ZERO
            for i in range(size):
                free &= ~rows[u64(numbers[_LISTED, u64(i)]), u64(w)]
            while free:
                vertex = 64 * w + lowest_bit(free)
                free &= free - ONE
                residual = numbers[_RESIDUAL, u64(vertex)]
                if residual > budget:
                    scratch[_POOL, u64(w)] &= ~bit(vertex)
                    continue
                free &= ~rows[u64(vertex), u64(w)]
                members |= bit(vertex)
                numbers[_LISTED, u64(size)] = vertex
                size, least = size + 1, min(least, residual)
            classes[u64(w), u64(colours)] = members
        for i in range(size):
            vertex = numbers[_LISTED, u64(i)]
            residual = numbers[_RESIDUAL, u64(vertex)] = numbers[_RESIDUAL, u64(vertex)] - least
            staying = ~(u64(residual == 0) << u64(vertex & 63))
            scratch[_POOL, u64(vertex >> 6)] &= staying
            sets[u64(left), u64(vertex >> 6)] &= staying
        numbers[_CLASS_WEIGHT, u64(colours)] = least
        budget, colours, placed = budget - least, colours + 1, placed + size
    return colours, placed


@leaf
def _absorb(
    rows: Words,
    words: int,
    sets: Words,
    left: int,
    colours: int,
    classes: Words,
    scratch: Words,
    numbers: Ints,
    control: Ints,
) -> int:
    """Take from `sets[left]` the vertices that conflicts cancel. Returns the surveys made."""
    for w in range((colours + 63) >> 6):
        scratch[_UNSPENT, w] = FULL if w < colours >> 6 else bit(colours) - ONE
    failures = surveys = 0
    for w in range(words):
        waiting = sets[u64(left), u64(w)]
        while waiting and failures < _FAILURES_TO_GIVE_UP:
            vertex = 64 * w + lowest_bit(waiting)
            waiting &= waiting - ONE
            is_cancelled, made = _cancel(
                rows, words, vertex, colours, classes, scratch, numbers, control
            )
            sets[u64(left), u64(w)] &= ~(bit(vertex) if is_cancelled else ZERO)
            failures, surveys = failures + (not is_cancelled), surveys + made
    return surveys


@leaf
def _cancel(
    rows: Words,
    words: int,
    vertex: int,
    colours: int,
    classes: Words,
    scratch: Words,
    numbers: Ints,
    control: Ints,
) -> tuple[bool, int]:
    """Suppose `vertex` is in the clique, and spend classes on conflicts until its residual weight
    is cancelled. If it cannot be, nothing is spent. Also returns the surveys made."""
    residual, forced, saved, surveys = numbers[_RESIDUAL, u64(vertex)], 0, False, 1
    for w in range(words):
        scratch[_LEVELS + _LIVE, u64(w)] = rows[u64(vertex), u64(w)]
    _survey(words, _LEVELS, _UNSPENT, vertex, colours, classes, scratch)
    while not is_cut_short(control, words, words * colours >> 3):
        level = _LEVELS + _PER_LEVEL * forced
        empty = _heaviest(level + _EMPTY, colours, scratch, numbers)
        if empty != _NONE:
            if not saved:
                for c in range(colours):
                    numbers[_SAVED, u64(c)] = numbers[_CLASS_WEIGHT, u64(c)]
                saved = True
            residual, forced = _spend(words, empty, residual, forced, classes, scratch, numbers)
            if not residual:
                return True, surveys
            continue
        single = _heaviest(level + _SINGLE, colours, scratch, numbers)
        if single == _NONE or forced == _MOST_FORCED:
            break
        choice, live = 0, u64(level + _LIVE)
        for w in range(words):
            only = classes[u64(w), u64(single)] & scratch[live, u64(w)]
            choice = 64 * w + lowest_bit(only) if only else choice
        for w in range(words):
            common = scratch[live, u64(w)] & rows[u64(choice), u64(w)]
            scratch[live + u64(_PER_LEVEL), u64(w)] = common
        numbers[_TRAIL, u64(forced)] = single
        forced, surveys = forced + 1, surveys + 1
        _survey(words, level + _PER_LEVEL, level + _OPEN, choice, colours, classes, scratch)
    for c in range(colours if saved else 0):
        numbers[_CLASS_WEIGHT, u64(c)] = numbers[_SAVED, u64(c)]
        scratch[_UNSPENT, u64(c >> 6)] |= u64(numbers[_SAVED, u64(c)] > 0) << u64(c & 63)
    return False, surveys


@leaf
def _survey(
    words: int, level: int, opened: int, chosen: int, colours: int, classes: Words, scratch: Words
) -> None:
    """Fill in a level's sets of classes, from its live vertices and the classes `opened` before."""
    stride = classes.shape[1]
    for first in range(0, colours, 64):
        none = few = apart = ZERO
        for c in range(first, min(colours, first + 64), 8):
            once = twice = repeat(ZERO)
            for w in range(words):
                alive = load(classes, w * stride + c) & scratch[u64(level + _LIVE), u64(w)]
                once, twice = once | alive, twice | (once & alive)
            shift = u64(c & 63)
            none |= zero_words(once) << shift
            few |= zero_words(twice | (once & (once + FULL))) << shift
            apart |= zero_words(load(classes, (chosen >> 6) * stride + c) & bit(chosen)) << shift
        at = u64(first >> 6)
        apart &= scratch[u64(opened), at]
        scratch[u64(level + _OPEN), at] = apart
        scratch[u64(level + _EMPTY), at] = apart & none
        scratch[u64(level + _SINGLE), at] = apart & few


@leaf
def _heaviest(among: int, colours: int, scratch: Words, numbers: Ints) -> int:
    """The class of `scratch[among]` that has the most weight left, if any has some."""
    heaviest, most = _NONE, 0
    for w in range((colours + 63) >> 6):
        waiting = scratch[u64(among), u64(w)] & scratch[_UNSPENT, u64(w)]
        while waiting:
            c = 64 * w + lowest_bit(waiting)
            waiting &= waiting - ONE
            weight = numbers[_CLASS_WEIGHT, u64(c)]
            heaviest, most = c if weight > most else heaviest, max(weight, most)
    return heaviest


@leaf
def _spend(
    words: int,
    empty: int,
    residual: int,
    forced: int,
    classes: Words,
    scratch: Words,
    numbers: Ints,
) -> tuple[int, int]:
    """Take equal weight from the residual, the empty class and each class whose choice led to it.
    Returns the new residual, and how many of the forced choices still stand."""
    amount, guilty = min(residual, numbers[_CLASS_WEIGHT, u64(empty)]), ZERO
    for w in range(words):
        scratch[_BLAMED, u64(w)] = classes[u64(w), u64(empty)]
    for step in range(forced - 1, -1, -1):
        live, c, guilt = u64(_LEVELS + _PER_LEVEL * step + _LIVE), numbers[_TRAIL, u64(step)], ZERO
        for w in range(words):
            ruled_out = scratch[live, u64(w)] & ~scratch[live + u64(_PER_LEVEL), u64(w)]
            guilt |= ruled_out & scratch[_BLAMED, u64(w)]
        if guilt:
            amount, guilty = min(amount, numbers[_CLASS_WEIGHT, u64(c)]), guilty | bit(step)
            for w in range(words):
                scratch[_BLAMED, u64(w)] |= classes[u64(w), u64(c)]
    _lighten(empty, amount, scratch, numbers)
    while guilty:
        step = lowest_bit(guilty)
        guilty &= guilty - ONE
        if _lighten(numbers[_TRAIL, u64(step)], amount, scratch, numbers):
            forced = min(forced, step)
    return residual - amount, forced


@leaf
def _lighten(c: int, amount: int, scratch: Words, numbers: Ints) -> bool:
    """Take an amount from a class's weight, and return whether the class is now spent."""
    numbers[_CLASS_WEIGHT, u64(c)] -= amount
    spent = numbers[_CLASS_WEIGHT, u64(c)] == 0
    scratch[_UNSPENT, u64(c >> 6)] &= ~(u64(spent) << u64(c & 63))
    return spent
