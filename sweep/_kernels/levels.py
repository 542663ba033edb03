"""For every vertex at once, how many members of a changing set it is not joined to. Plainly:

    level[v] = sum(not joined[v, u] for u in members)

A member counts itself, so a set is a clique when all its members are on level 1, and a vertex on
level 0 extends it. Row b of `levels` holds binary digit b of every level, so a change of the set
costs a few vector operations for each 512 vertices. `digits` is the number of rows in use: enough
for the largest size that the set reaches.
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import (
    FULL,
    ONE,
    ZERO,
    aligned_words,
    fill,
    insert,
    list_members,
    lowest_bit,
)
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.simd import load, popcounts, repeat, store, total


@inline
def digits_of(size: int) -> int:
    digits = 1
    while size >> digits:
        digits += 1
    return digits


@kernel
def new_set(rows: Words, n: int) -> Words:
    """A new set that holds the vertices below n."""
    members = aligned_words(rows.shape[1])
    fill(members, n)
    return members


@kernel
def new_levels(rows: Words, n: int) -> Words:
    """The levels for the empty set."""
    words = aligned_words((digits_of(n) + 1) * rows.shape[1])
    for w in range(words.size):
        words[w] = ZERO
    return words.reshape(digits_of(n) + 1, rows.shape[1])


@inline
def count_in(levels: Words, digits: int, rows: Words, vertex: int) -> None:
    _count(levels, digits, rows, vertex, ZERO)


@inline
def count_out(levels: Words, digits: int, rows: Words, vertex: int) -> None:
    _count(levels, digits, rows, vertex, FULL)


@inline
def _count(levels: Words, digits: int, rows: Words, vertex: int, borrow: np.uint64) -> None:
    width = rows.shape[1]
    for w in range(0, width, 8):
        carry = load(rows, vertex * width + w) ^ FULL
        for digit in range(digits):
            line = load(levels, digit * width + w)
            store(levels, digit * width + w, line ^ carry)
            carry = carry & (line ^ borrow)


@inline
def select_level(levels: Words, digits: int, level: int, among: Words, selected: Words) -> int:
    """Make `selected` those of `among` that are on `level`, and return their number."""
    counts = repeat(ZERO)
    for w in range(0, among.size, 8):
        line = load(among, w)
        for digit in range(digits):
            line = line & (load(levels, digit * among.size + w) ^ _flip(level, digit))
        store(selected, w, line)
        counts = counts + popcounts(line)
    return total(counts)


@inline
def select_from(levels: Words, digits: int, level: int, among: Words, selected: Words) -> int:
    """Make `selected` those of `among` that are on `level` or above, and return their number."""
    counts = repeat(ZERO)
    for w in range(0, among.size, 8):
        reaches = repeat(FULL)
        for digit in range(digits):
            line = load(levels, digit * among.size + w)
            reaches = (reaches & line) | ((reaches | line) & _flip(level, digit))
        line = reaches & load(among, w) & (ZERO if level >> digits else FULL)
        store(selected, w, line)
        counts = counts + popcounts(line)
    return total(counts)


@inline
def select_highest(levels: Words, digits: int, among: Words, selected: Words) -> tuple[int, int]:
    """Select the highest level that `among` reaches. Returns the level and its size."""
    level = 0
    size = select_from(levels, 0, 0, among, selected)
    for digit in range(digits - 1, -1, -1):
        counts = repeat(ZERO)
        for w in range(0, among.size, 8):
            counts = counts + popcounts(load(selected, w) & load(levels, digit * among.size + w))
        if total(counts):
            level, size = level | 1 << digit, total(counts)
            for w in range(0, among.size, 8):
                store(selected, w, load(selected, w) & load(levels, digit * among.size + w))
    return level, size


@inline
def level_of(levels: Words, digits: int, vertex: int) -> int:
    level = ZERO
    for digit in range(digits):
        word = levels[digit, np.uint64(vertex >> 6)]
        level |= (word >> np.uint64(vertex & 63) & ONE) << np.uint64(digit)
    return int(np.int64(level))


@inline
def first_non_neighbour(rows: Words, members: Words, vertex: int) -> int:
    """The lowest member that is not joined to `vertex`, or −1."""
    for w in range(members.size):
        non_neighbours = members[w] & ~rows[np.uint64(vertex), w]
        if non_neighbours:
            return 64 * w + lowest_bit(non_neighbours)
    return -1


@kernel
def clique_within(rows: Words, members: Words, clique: Ints) -> int:
    """List a clique of members that leaves out at most one for each edge they lack."""
    kept, size = new_set(rows, 0), 0
    for i in range(list_members(members, clique)):
        if first_non_neighbour(rows, kept, clique[i]) < 0:
            insert(kept, clique[i])
            clique[size] = clique[i]
            size += 1
    return size


@inline
def _flip(level: int, digit: int) -> np.uint64:
    """A word of all ones if this digit of `level` is 0, and else of zeros."""
    return (np.uint64(level) >> np.uint64(digit) & ONE) - ONE
