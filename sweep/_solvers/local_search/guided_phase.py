"""A tabu search among some of a graph's vertices, which prefers those of high score."""

import numpy as np

from sweep._common.arrays import Ints, Singles, Words
from sweep._kernels.bits import ONE, lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import GAMMA, below, next_word
from sweep._solvers.local_search.moves import (
    ADDS,
    BEST_CLIQUE,
    CLIQUE,
    NO_VERTEX,
    SWAPS,
    any_member,
    conflicting_member,
    copy,
    digits_for,
    empty_clique,
    filled_among_64,
    move,
)
from sweep._solvers.local_search.tabu_phase import RELEASE_SLOTS, release_due, schedule_release

_TENURE, _SPREAD = 4, 4
# Adding up to this to a float's bits multiplies it by up to about 3.
_NOISE = 13_000_000


@kernel
def guided_phase(
    rows: Words,
    sets: Words,
    scores: Singles,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
) -> tuple[int, int]:
    """Add the vertex of highest score that fits, else swap it in, else drop a random one.

    The search keeps out of `sets[PADDING]`. A step that betters its best clique is not counted
    against `steps`. Returns that clique's size, and all the steps taken.
    """
    releases = np.full(RELEASE_SLOTS, NO_VERTEX)
    digits, size, best, step = digits_for(goal), 0, 0, 0
    empty_clique(sets, digits)
    adds, swaps = move(rows, sets, digits, NO_VERTEX, NO_VERTEX)
    while step < steps + best and best < goal:
        if should_stop(control, 8 * sets.shape[1]):
            break
        release_due(releases, step, sets)
        entering = leaving = NO_VERTEX
        if adds or swaps:
            entering = _highest(sets, ADDS if adds else SWAPS, scores, next_word(stream))
            leaving = conflicting_member(rows, sets, entering)
            size += adds > 0
        elif size:
            leaving = any_member(sets, CLIQUE, size, stream)
            size -= 1
        if leaving != NO_VERTEX:
            schedule_release(releases, step + _TENURE + below(next_word(stream), _SPREAD), leaving)
        adds, swaps = move(rows, sets, digits, entering, leaving)
        step += 1
        if size > best:
            best = size
            copy(sets, CLIQUE, BEST_CLIQUE)
    return best, step


@leaf
def _highest(sets: Words, which: int, scores: Singles, word: np.uint64) -> int:
    """The member of a set that has the highest score, after some noise is added. Positive floats
    order as their bits do, so one maximum serves score and vertex together."""
    highest = 0
    for first in range(0, sets.shape[1], 64):
        filled = filled_among_64(sets, which, first)
        while filled:
            w = first + lowest_bit(filled)
            members, filled = sets[which, np.uint64(w)], filled & filled - ONE
            while members:
                vertex, members = 64 * w + lowest_bit(members), members & members - ONE
                word *= GAMMA
                bits = np.float32(scores[np.uint64(vertex)]).view(np.int32)
                highest = max(highest, bits + below(word, _NOISE) << 32 | vertex)
    return highest & 0xFFFFFFFF
