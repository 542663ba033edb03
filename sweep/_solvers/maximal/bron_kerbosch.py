"""The maximal cliques of a small dense graph, by Bron and Kerbosch's search with Tomita's pivot.

The plain algorithm, which `plain.py` spells out, grows a clique while it keeps the vertices that
are joined to all of it in two sets: the candidates, and the excluded ones, whose cliques are dealt
with. A maximal clique holds a candidate that is not joined to the pivot, so the search branches on
those alone. If the clique lacks k vertices of the least size, it also holds a candidate that k − 1
colour classes leave uncovered, and the search takes whichever of the two sets is smaller.

The kernel meets the same cliques in the same order, but departs from that in these ways.

- Its stack is explicit, so that it can return at any node and go on later.
- Vertices that are excluded from the start are *outsiders*. They have rows but no columns, so a
  hub's many neighbours do not widen the sets. A node keeps its outsiders at the front of its
  parent's list, and drops those that are joined to too few candidates to extend a clique.
- A node whose candidates are all joined to each other gives its one clique at once.
- A node with very many candidates tries only a few of them as the pivot.
"""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import ONE, ZERO, bit, lowest_bit, popcount
from sweep._kernels.compiler import leaf

# The entries of `Stack.state`. The depth is −1 once the graph is searched to the end.
DEPTH, WORDS, WORK, CLIQUES, MEMBERS = range(5)
# Each level of the stack has these sets.
CANDIDATES, EXCLUDED, BRANCHES, SETS = range(4)

_MANY_CANDIDATES, _FEW_PIVOTS = 1024, 64
_LAST_ROW = (1 << 32) - 1


class Stack(NamedTuple):
    """A graph, and where its search stands. Rows and sets have `state[WORDS]` words each.

    Level d has taken the vertices `chosen[:d]`, and its outsiders are the rows
    `outsiders[:outsider_counts[d]]`. The vertex of column i has the number `numbers[ranks[i]]`,
    and `numbers` rises.
    """

    state: Ints
    rows: Words
    sets: Words
    scratch: Words
    chosen: Ints
    outsiders: Ints
    outsider_counts: Ints
    ranks: Ints
    numbers: Ints


class Output(NamedTuple):
    """The cliques that a search has found. `counts[k]` counts those of k vertices. Unless `members`
    is empty, they are also written there one after another, and `ends` has the end of each."""

    counts: Ints
    members: Ints
    ends: Ints


@leaf
def search(stack: Stack, words: int, min_size: int, output: Output) -> None:
    """Go on until the graph is done or `state[WORK]` is spent. A full output uses up the work at
    once."""
    state, rows, sets = stack.state, stack.rows, stack.sets
    depth, work = state[DEPTH], state[WORK]
    while depth >= 0 and work > 0:
        here, below = depth * SETS * words, (depth + 1) * SETS * words
        vertex = _take_lowest(sets, here + BRANCHES * words, words)
        if vertex < 0:
            depth -= 1
            continue
        size = 0
        for w in range(words):
            row = rows[_at(vertex * words + w)]
            sets[_at(below + w)] = sets[_at(here + w)] & row
            sets[_at(below + words + w)] = sets[_at(here + words + w)] & row
            size += popcount(sets[_at(below + w)])
        sets[_at(here + (vertex >> 6))] ^= bit(vertex)
        sets[_at(here + words + (vertex >> 6))] |= bit(vertex)
        lacking = min_size - depth - 1
        work -= words * (4 + size + depth + stack.outsider_counts[_at(depth)])
        if size < lacking:
            continue
        pivot = _best_excluded(rows, sets, below, words, size)
        if pivot >> 32 == size:
            continue
        pivot = max(pivot, _best_outsider(stack, depth, vertex, words, size, lacking))
        if pivot >> 32 == size:
            continue
        stack.chosen[_at(depth)] = vertex
        candidate, ends_of_edges = _best_candidate(rows, sets, below, words, size)
        if ends_of_edges == size * (size - 1):
            output.counts[_at(depth + 1 + size)] += 1
            if output.members.size and _write_clique(stack, depth + 1, words, output):
                work = 0
            continue
        pivot = max(pivot, candidate)
        pivot_row = (_LAST_ROW - (pivot & _LAST_ROW)) * words
        for w in range(words):
            sets[_at(below + BRANCHES * words + w)] = (
                sets[_at(below + w)] & ~rows[_at(pivot_row + w)]
            )
        if lacking > 1:
            _branch_by_colours(stack, below, words, lacking - 1, size - (pivot >> 32))
        depth += 1
    state[DEPTH], state[WORK] = depth, work


@leaf
def _at(index: int) -> np.uint64:
    """The index as an unsigned number, which spares numba's test for a negative one."""
    return np.uint64(index)


@leaf
def _take_lowest(sets: Words, start: int, words: int) -> int:
    for w in range(words):
        word = sets[_at(start + w)]
        if word:
            sets[_at(start + w)] = word & (word - ONE)
            return 64 * w + lowest_bit(word)
    return -1


@leaf
def _score(rows: Words, row: int, sets: Words, level: int, words: int) -> int:
    """A pivot's score. The bits from 32 up count its neighbours among the candidates, and the lower
    bits favour a low row."""
    joined = 0
    for w in range(words):
        joined += popcount(rows[_at(row * words + w)] & sets[_at(level + w)])
    return joined << 32 | _LAST_ROW - row


@leaf
def _best_excluded(rows: Words, sets: Words, level: int, words: int, size: int) -> int:
    """The best score of an excluded vertex, or −1 if there is none. A vertex that is joined to
    every candidate ends the node."""
    best = -1
    for w in range(words):
        word = sets[_at(level + EXCLUDED * words + w)]
        while word:
            best = max(best, _score(rows, 64 * w + lowest_bit(word), sets, level, words))
            word &= word - ONE
        if best >> 32 == size:
            break
    return best


@leaf
def _best_outsider(
    stack: Stack, depth: int, vertex: int, words: int, size: int, lacking: int
) -> int:
    """Move the outsiders of the level below to the front, and return their best score, or −1."""
    rows, outsiders, joined = stack.rows, stack.outsiders, 0
    for i in range(stack.outsider_counts[_at(depth)]):
        row = outsiders[_at(i)]
        outsiders[_at(i)], outsiders[_at(joined)] = outsiders[_at(joined)], row
        joined += rows[_at(row * words + (vertex >> 6))] & bit(vertex) != ZERO
    best, kept, least = -1, 0, max(lacking, min(size, 1))
    for i in range(joined):
        row = outsiders[_at(i)]
        outsiders[_at(i)], outsiders[_at(kept)] = outsiders[_at(kept)], row
        score = _score(rows, row, stack.sets, (depth + 1) * SETS * words, words)
        kept += score >> 32 >= least
        best = max(best, score)
    stack.outsider_counts[_at(depth + 1)] = kept
    return best if kept else -1


@leaf
def _best_candidate(rows: Words, sets: Words, level: int, words: int, size: int) -> tuple[int, int]:
    """The best score of a candidate, and the sum of the degrees of the candidates that were
    tried."""
    best, degrees, tries = -1, 0, size if size <= _MANY_CANDIDATES else _FEW_PIVOTS
    for w in range(words):
        word = sets[_at(level + w)]
        tries -= popcount(word)
        while word:
            score = _score(rows, 64 * w + lowest_bit(word), sets, level, words)
            best, degrees = max(best, score), degrees + (score >> 32)
            word &= word - ONE
        if tries <= 0:
            break
    return best, degrees


@leaf
def _branch_by_colours(stack: Stack, level: int, words: int, colours: int, to_beat: int) -> None:
    """Branch on the candidates that these colours leave uncovered, if they are fewer."""
    rows, sets, scratch = stack.rows, stack.sets, stack.scratch
    for w in range(words):
        scratch[_at(w)] = sets[_at(level + w)]
    for _ in range(colours):
        for w in range(words):
            scratch[_at(words + w)] = scratch[_at(w)]
        for w in range(words):
            word = scratch[_at(words + w)]
            while word:
                vertex = 64 * w + lowest_bit(word)
                scratch[_at(w)] ^= bit(vertex)
                word &= (word - ONE) & ~rows[_at(vertex * words + w)]
                for later in range(w + 1, words):
                    scratch[_at(words + later)] &= ~rows[_at(vertex * words + later)]
    uncovered = 0
    for w in range(words):
        uncovered += popcount(scratch[_at(w)])
    if uncovered < to_beat:
        for w in range(words):
            sets[_at(level + BRANCHES * words + w)] = scratch[_at(w)]


@leaf
def _write_clique(stack: Stack, depth: int, words: int, output: Output) -> bool:
    """Write a level's chosen vertices and its candidates, in rising order. Tell whether the
    output might have no room for another clique."""
    ranked, state = stack.scratch, stack.state
    for w in range(words):
        ranked[_at(w)] = ZERO
    for i in range(depth):
        rank = stack.ranks[_at(stack.chosen[_at(i)])]
        ranked[_at(rank >> 6)] |= bit(rank)
    for w in range(words):
        word = stack.sets[_at(depth * SETS * words + w)]
        while word:
            rank = stack.ranks[_at(64 * w + lowest_bit(word))]
            ranked[_at(rank >> 6)] |= bit(rank)
            word &= word - ONE
    end = state[MEMBERS]
    for w in range(words):
        word = ranked[_at(w)]
        while word:
            output.members[_at(end)] = stack.numbers[_at(64 * w + lowest_bit(word))]
            end += 1
            word &= word - ONE
    output.ends[_at(state[CLIQUES])] = state[MEMBERS] = end
    state[CLIQUES] += 1
    return end + output.counts.size > output.members.size
