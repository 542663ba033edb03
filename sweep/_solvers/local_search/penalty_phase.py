"""Dynamic local search (Pullan and Hoos, 2006), with Pullan's self-adjusting penalty delay.

Vertices that keep turning up in local optima are penalised, and each move takes a vertex of the
lowest penalty. That finds cliques that hide among vertices of low degree.
"""

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ZERO, bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import below, next_word
from sweep._kernels.simd import any_bit, load, popcounts, repeat, store, total
from sweep._solvers.local_search.moves import (
    ADDS,
    BEST_SIZE,
    CLIQUE,
    DELAY,
    NO_VERTEX,
    ORIGIN,
    PENALTIES,
    PENALTY_DIGITS,
    STEPS,
    SWAPS,
    any_member,
    conflicting_member,
    copy,
    digits_for,
    empty_clique,
    move,
    note_best,
)

_PENALISED_SHARE = 0.75


@kernel
def penalty_phase(
    rows: Words,
    sets: Words,
    counters: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
    n: int,
) -> None:
    """Search in rounds. Each grows a clique from a random vertex, and swaps until none of its first
    local optimum is left. No vertex enters twice in a round."""
    digits, size, shared, rounds = digits_for(counters[BEST_SIZE]), 0, 0, 0
    adds = swaps = 0
    for _ in range(steps):
        if counters[BEST_SIZE] >= goal or should_stop(control, 8 * sets.shape[1]):
            return
        counters[STEPS] += 1
        leaving = NO_VERTEX
        if adds:
            entering = _least_penalised(sets, ADDS, stream)
            size, shared = size + 1, NO_VERTEX
        elif swaps and shared:
            if shared == NO_VERTEX:
                copy(sets, CLIQUE, ORIGIN)
                shared = size
            entering = _least_penalised(sets, SWAPS, stream)
            leaving = conflicting_member(rows, sets, entering)
            shared -= sets[ORIGIN, leaving >> 6] & bit(leaving) != ZERO
        else:
            rounds += 1
            if size:
                _penalise_clique(sets)
            if rounds >= counters[DELAY]:
                crowded = _lower_penalties(sets) > _PENALISED_SHARE * n
                counters[DELAY], rounds = max(1, counters[DELAY] + (-1 if crowded else 1)), 0
            empty_clique(sets, digits)
            entering = below(next_word(stream), n)
            size, shared = 1, NO_VERTEX
        adds, swaps = move(rows, sets, digits, entering, leaving)
        if size > counters[BEST_SIZE]:
            note_best(sets, counters, size, control)
            digits = digits_for(size)


@leaf
def _least_penalised(sets: Words, which: int, stream: Words) -> int:
    """A random member of the lowest penalty. The set is narrowed to those members digit by digit,
    from the highest."""
    width = sets.shape[1]
    for digit in range(PENALTIES + PENALTY_DIGITS - 1, PENALTIES - 1, -1):
        lower = repeat(ZERO)
        for w in range(0, width, 8):
            lower |= load(sets, which * width + w) & (load(sets, digit * width + w) ^ FULL)
        ruled_out = FULL if any_bit(lower) else ZERO
        for w in range(0, width, 8):
            higher = load(sets, digit * width + w) & ruled_out
            store(sets, which * width + w, load(sets, which * width + w) & (higher ^ FULL))
    counts = repeat(ZERO)
    for w in range(0, width, 8):
        counts += popcounts(load(sets, which * width + w))
    return any_member(sets, which, total(counts), stream)


@leaf
def _penalise_clique(sets: Words) -> None:
    """Add one to the members' penalties, up to the most that the digits hold."""
    width = sets.shape[1]
    for w in range(0, width, 8):
        highest = repeat(FULL)
        for digit in range(PENALTIES, PENALTIES + PENALTY_DIGITS):
            highest &= load(sets, digit * width + w)
        carry = load(sets, CLIQUE * width + w) & (highest ^ FULL)
        for digit in range(PENALTIES, PENALTIES + PENALTY_DIGITS):
            old = load(sets, digit * width + w)
            store(sets, digit * width + w, old ^ carry)
            carry &= old


@leaf
def _lower_penalties(sets: Words) -> int:
    """Take one from every penalty above zero, and return how many those were."""
    width, penalised = sets.shape[1], repeat(ZERO)
    for w in range(0, width, 8):
        borrow = repeat(ZERO)
        for digit in range(PENALTIES, PENALTIES + PENALTY_DIGITS):
            borrow |= load(sets, digit * width + w)
        penalised += popcounts(borrow)
        for digit in range(PENALTIES, PENALTIES + PENALTY_DIGITS):
            old = load(sets, digit * width + w)
            store(sets, digit * width + w, old ^ borrow)
            borrow &= old ^ FULL
    return total(penalised)
