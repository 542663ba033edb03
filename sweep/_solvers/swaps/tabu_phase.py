"""Tabu search by swaps, after Wu, Hao and Glover (2012) and Jin and Hao (2015)."""

import numpy as np

from sweep._arrays import Ints, Words
from sweep._kernels.bits import FULL, ZERO
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.lines import load, popcounts, repeat, store, total
from sweep._kernels.mixer import below, next_word
from sweep._solvers.swaps.moves import (
    ADDS,
    BARRED,
    BEST_SIZE,
    CLIQUE,
    MISSES,
    NOBODY,
    STEPS,
    SWAPS,
    any_member,
    digits_for,
    empty_clique,
    move,
    note_best,
    rival,
    take,
)

# Longer than any tenure plus the number of vertices that can be tabu at once.
_CALENDAR = 1024


@kernel
def tabu_phase(
    rows: Words,
    sets: Words,
    tallies: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
    restless: bool,
) -> None:
    """Add a vertex if one fits, else swap one for one, else drop one. A vertex that leaves is
    tabu for a few steps.

    A `restless` search has shorter tenures, breaks off one swap in a hundred, and would rather
    trade two vertices for one than drop one. It suits graphs with wide plateaus.
    """
    tenure, spread, patience = (1, 3, 100) if restless else (7, 100, 100_000)
    releases = np.full(_CALENDAR, NOBODY)
    digits, size = digits_for(tallies[BEST_SIZE]), 0
    empty_clique(sets, digits)
    adds, swaps = move(rows, sets, digits, NOBODY, NOBODY)
    for step in range(steps):
        if tallies[BEST_SIZE] >= goal or should_stop(control, 8 * sets.shape[1]):
            return
        tallies[STEPS] += 1
        today = step & _CALENDAR - 1
        if releases[today] != NOBODY:
            take(sets, BARRED, releases[today])
            releases[today] = NOBODY
        entering = leaving = NOBODY
        if adds:
            entering = any_member(sets, ADDS, adds, stream)
            size += 1
        elif swaps and below(next_word(stream), patience):
            entering = any_member(sets, SWAPS, swaps, stream)
            leaving = rival(rows, sets, entering)
            _book(
                releases, today + tenure + below(next_word(stream), min(swaps, spread) + 2), leaving
            )
        elif size:
            pairs = _missing_two(sets, digits) if restless else 0
            if pairs:
                entering = any_member(sets, SWAPS, pairs, stream)
                leaving = rival(rows, sets, entering)
                move(rows, sets, digits, NOBODY, leaving)
                _book(releases, today + tenure + 2, leaving)
                leaving = rival(rows, sets, entering)
            else:
                leaving = any_member(sets, CLIQUE, size, stream)
            _book(releases, today + tenure + 2, leaving)
            size -= 1
        adds, swaps = move(rows, sets, digits, entering, leaving)
        if size > tallies[BEST_SIZE]:
            note_best(sets, tallies, size, control)
            digits = digits_for(size)


@leaf
def _book(releases: Ints, day: int, vertex: int) -> None:
    """One vertex is released at each step, so a taken day passes to the next."""
    while releases[day & _CALENDAR - 1] != NOBODY:
        day += 1
    releases[day & _CALENDAR - 1] = vertex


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
