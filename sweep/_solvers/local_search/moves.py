"""A clique that gains and loses vertices, with the moves that are open to it. Plainly:

    misses[v] = the number of members that v is not joined to
    adds = the vertices with misses == 0 that are not barred; swaps = those with misses == 1

Here all state is rows of one array of vertex sets. The counts are bit-sliced: row `MISSES + i`
holds binary digit i of every count. So a move updates 512 counts with a few vector instructions,
and finds the new adds and swaps in the same pass.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, bit, lowest_bit, popcount
from sweep._kernels.compiler import leaf
from sweep._kernels.control import improved
from sweep._kernels.mixer import below, next_word
from sweep._kernels.simd import filled_words, load, popcounts, repeat, store, total

# BARRED vertices may not enter. They include the clique, and the PADDING past the last vertex.
CLIQUE, BEST_CLIQUE, BARRED, PADDING, ADDS, SWAPS, ORIGIN, PENALTIES = range(8)
PENALTY_DIGITS = 4
MISSES = PENALTIES + PENALTY_DIGITS
# So many digits of the misses are always kept, which lets the compiler unroll the loop over them.
FEWEST_DIGITS = 5
NO_VERTEX = -1

# Places in the array of numbers that lasts from one phase of the search to the next.
STEPS, BEST_SIZE, DELAY, WALK_COUNTERS = range(4)


@leaf
def put(sets: Words, which: int, vertex: int) -> None:
    sets[which, np.uint64(vertex >> 6)] |= bit(vertex)


@leaf
def take(sets: Words, which: int, vertex: int) -> None:
    sets[which, np.uint64(vertex >> 6)] &= ~bit(vertex)


@leaf
def copy(sets: Words, source: int, destination: int) -> None:
    width = sets.shape[1]
    for w in range(0, width, 8):
        store(sets, destination * width + w, load(sets, source * width + w))


@leaf
def digits_for(size: int) -> int:
    """The number of binary digits that suffices for the misses of a clique one larger than
    `size`."""
    digits = FEWEST_DIGITS
    while size + 1 >> digits:
        digits += 1
    return digits


@leaf
def empty_clique(sets: Words, digits: int) -> None:
    width = sets.shape[1]
    copy(sets, PADDING, BARRED)
    for w in range(0, width, 8):
        store(sets, CLIQUE * width + w, repeat(ZERO))
        for digit in range(digits):
            store(sets, (MISSES + digit) * width + w, repeat(ZERO))


@leaf
def move(rows: Words, sets: Words, digits: int, entering: int, leaving: int) -> tuple[int, int]:
    """Let one vertex enter the clique and another leave it. Either may be NO_VERTEX. Afterwards
    ADDS holds the unbarred vertices that miss no member, and SWAPS those that miss one. Returns the
    sizes of the two."""
    width = sets.shape[1]
    if entering != NO_VERTEX:
        put(sets, CLIQUE, entering)
        put(sets, BARRED, entering)
    if leaving != NO_VERTEX:
        take(sets, CLIQUE, leaving)
    counts = repeat(ZERO)
    for w in range(0, width, 8):
        falling = repeat(FULL) if entering == NO_VERTEX else load(rows, entering * width + w)
        rising = repeat(FULL) if leaving == NO_VERTEX else load(rows, leaving * width + w)
        carry, old = falling ^ rising, load(sets, MISSES * width + w)
        odd, closed = old ^ carry, load(sets, BARRED * width + w)
        store(sets, MISSES * width + w, odd)
        carry &= old ^ falling
        for digit in range(1, FEWEST_DIGITS):
            carry, closed = _carry_into(sets, (MISSES + digit) * width + w, carry, falling, closed)
        for digit in range(FEWEST_DIGITS, digits):
            carry, closed = _carry_into(sets, (MISSES + digit) * width + w, carry, falling, closed)
        adds, swaps = (closed | odd) ^ FULL, (closed ^ FULL) & odd
        store(sets, ADDS * width + w, adds)
        store(sets, SWAPS * width + w, swaps)
        counts += popcounts(adds) + (popcounts(swaps) << np.uint64(32))
    both = total(counts)
    return both & 0xFFFFFFFF, both >> 32


@leaf
def _carry_into(sets: Words, at: int, carry: Any, falling: Any, closed: Any) -> tuple[Any, Any]:
    """Update one digit of a line of counts. Returns the next carry, and `closed` with the digit."""
    old = load(sets, at)
    store(sets, at, old ^ carry)
    return carry & (old ^ falling), closed | old ^ carry


@leaf
def filled_among_64(sets: Words, which: int, first: int) -> np.uint64:
    """A word whose bit i says whether the set's word `first + i` has a member. In a large graph few
    do, and going from one to the next spares a loop over all the words."""
    width, filled = sets.shape[1], ZERO
    for w in range(first, min(first + 64, width), 8):
        filled |= filled_words(load(sets, which * width + w)) << np.uint64(w - first)
    return filled


@leaf
def any_member(sets: Words, which: int, members: int, stream: Words) -> int:
    """A uniform choice from a set that has this many members."""
    position, first = below(next_word(stream), members), 0
    filled = filled_among_64(sets, which, first)
    while True:
        while not filled:
            first += 64
            filled = filled_among_64(sets, which, first)
        w = first + lowest_bit(filled)
        word = sets[which, np.uint64(w)]
        if popcount(word) > position:
            break
        position, filled = position - popcount(word), filled & filled - ONE
    for _ in range(position):
        word &= word - ONE
    return 64 * w + lowest_bit(word)


@leaf
def conflicting_member(rows: Words, sets: Words, vertex: int) -> int:
    """The lowest clique member that is not joined to `vertex`, or NO_VERTEX."""
    width = sets.shape[1]
    for first in range(0, width, 64):
        filled = ZERO
        for w in range(first, min(first + 64, width), 8):
            apart = load(sets, CLIQUE * width + w) & (load(rows, vertex * width + w) ^ FULL)
            filled |= filled_words(apart) << np.uint64(w - first)
        if filled:
            at = np.uint64(first + lowest_bit(filled))
            return 64 * int(np.int64(at)) + lowest_bit(
                sets[CLIQUE, at] & ~rows[np.uint64(vertex), at]
            )
    return NO_VERTEX


@leaf
def note_best(sets: Words, counters: Ints, size: int, control: Ints) -> None:
    counters[BEST_SIZE] = size
    copy(sets, CLIQUE, BEST_CLIQUE)
    improved(control, size, counters[STEPS])
