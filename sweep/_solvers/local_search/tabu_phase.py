"""Tabu search by swaps, after Wu, Hao and Glover (2012) and Jin and Hao (2015)."""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ZERO
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import below, next_word
from sweep._kernels.simd import load, popcounts, repeat, store, total
from sweep._solvers.local_search.moves import (
    ADDS,
    BARRED,
    BEST_SIZE,
    CLIQUE,
    MISSES,
    NO_VERTEX,
    STEPS,
    SWAPS,
    any_member,
    conflicting_member,
    digits_for,
    empty_clique,
    move,
    note_best,
    take,
)

# The slots outnumber any tenure plus the vertices that can be tabu at once.
RELEASE_SLOTS = 1024


@kernel
def tabu_phase(
    rows: Words,
    sets: Words,
    counters: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
    short_tenure: bool,
) -> None:
    """Add a vertex if one fits, else swap one for one, else drop one. A vertex that leaves is
    tabu for a few steps.

    A `short_tenure` search has shorter tenures, breaks off one swap in a hundred, and would rather
    trade two vertices for one than drop one. It suits graphs with wide plateaus.
    """
    tenure, spread, swaps_per_drop = (1, 3, 100) if short_tenure else (7, 100, 100_000)
    releases = np.full(RELEASE_SLOTS, NO_VERTEX)
    digits, size = digits_for(counters[BEST_SIZE]), 0
    empty_clique(sets, digits)
    adds, swaps = move(rows, sets, digits, NO_VERTEX, NO_VERTEX)
    for step in range(steps):
        if counters[BEST_SIZE] >= goal or should_stop(control, 8 * sets.shape[1]):
            return
        counters[STEPS] += 1
        release_due(releases, step, sets)
        entering = leaving = NO_VERTEX
        if adds:
            entering = any_member(sets, ADDS, adds, stream)
            size += 1
        elif swaps and below(next_word(stream), swaps_per_drop):
            entering = any_member(sets, SWAPS, swaps, stream)
            leaving = conflicting_member(rows, sets, entering)
            schedule_release(
                releases, step + tenure + below(next_word(stream), min(swaps, spread) + 2), leaving
            )
        elif size:
            pairs = _missing_two(sets, digits) if short_tenure else 0
            if pairs:
                entering = any_member(sets, SWAPS, pairs, stream)
                leaving = conflicting_member(rows, sets, entering)
                move(rows, sets, digits, NO_VERTEX, leaving)
                schedule_release(releases, step + tenure + 2, leaving)
                leaving = conflicting_member(rows, sets, entering)
            else:
                leaving = any_member(sets, CLIQUE, size, stream)
            schedule_release(releases, step + tenure + 2, leaving)
            size -= 1
        adds, swaps = move(rows, sets, digits, entering, leaving)
        if size > counters[BEST_SIZE]:
            note_best(sets, counters, size, control)
            digits = digits_for(size)


@leaf
def schedule_release(releases: Ints, slot: int, vertex: int) -> None:
    """Schedule the end of a vertex's tabu for the step `slot`. Only one vertex is released at each
    step, so it takes the first free slot from there on."""
    while releases[slot & RELEASE_SLOTS - 1] != NO_VERTEX:
        slot += 1
    releases[slot & RELEASE_SLOTS - 1] = vertex


@leaf
def release_due(releases: Ints, step: int, sets: Words) -> None:
    slot = step & RELEASE_SLOTS - 1
    if releases[slot] != NO_VERTEX:
        take(sets, BARRED, releases[slot])
        releases[slot] = NO_VERTEX


@leaf
def _missing_two(sets: Words, digits: int) -> int:
    """Put the unbarred vertices that miss two members in SWAPS, and count them."""
    width, counts = sets.shape[1], repeat(ZERO)
    for w in range(0, width, 8):
        closed = load(sets, BARRED * width + w) | load(sets, MISSES * width + w)
        for digit in range(2, digits):
            closed |= load(sets, (MISSES + digit) * width + w)
        pairs = (closed ^ FULL) & load(sets, (MISSES + 1) * width + w)
        store(sets, SWAPS * width + w, pairs)
        counts += popcounts(pairs)
    return total(counts)
