"""The search for a heavy clique in one dense graph, in phases that can be broken off.

Weights are positive integers. Each phase starts from an empty clique, ends early at one that weighs
`goal`, and keeps the best in BEST_CLIQUE.
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._kernels.bits import ONE, bit, lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import STOPPED, should_stop
from sweep._kernels.mixer import below, next_word, unit
from sweep._solvers.local_search.kick_phase import replace
from sweep._solvers.local_search.moves import (
    ADDS,
    BEST_CLIQUE,
    CLIQUE,
    MISSES,
    NO_VERTEX,
    STEPS,
    SWAPS,
    any_member,
    conflicting_member,
    copy,
    digits_for,
    empty_clique,
    move,
    put,
    take,
)
from sweep._solvers.local_search.tabu_phase import RELEASE_SLOTS, release_due, schedule_release
from sweep._solvers.local_search.walk import best_clique, blank_sets, phase_lengths

# In a large and very dense graph, kicks do best and cost least. So they go first, and for longer.
_LARGE, _VERY_DENSE = 200, 0.95
# Further places in the array of numbers that lasts from one phase to the next. LENGTH is the
# phase's own, which a budget does not cut short.
BEST_WEIGHT, BEST_STEP, LENGTH, WEIGHTED_COUNTERS = range(STEPS + 1, STEPS + 5)
_NO_GAIN = -(2**63) + 1
_TENURE, _PUSH_TENURE, _PUSHES_PER_RANDOM_ONE = 7, 3, 200
# At a coldness c, a loss of one member's mean weight is kept once in e^c times.
_FIRST_COLDNESS, _LAST_COLDNESS = 2.0, 100.0
u64 = np.uint64


class WeightedWalk:
    """The search for a heavy clique in one dense graph. `weights` are positive integers.
    `steps_before` is what the run has spent on other graphs."""

    def __init__(
        self,
        graph: DenseGraph,
        weights: Ints,
        goal: int,
        key: np.uint64,
        control: Ints,
        steps_before: int = 0,
    ) -> None:
        self._graph, self._goal, self._control = graph, goal, control
        self._sets, self._counters = blank_sets(graph), np.zeros(WEIGHTED_COUNTERS, np.int64)
        self._counters[STEPS] = steps_before
        stream = np.array([key], np.uint64)
        self._state = graph.rows, weights, self._sets, self._counters, stream, control
        turn = [(swap_phase, 1), (push_phase, 1), (weighted_kick_phase, 1)]
        if graph.n >= _LARGE and 2 * graph.number_of_edges() > _VERY_DENSE * graph.n**2:
            turn = [(weighted_kick_phase, 2 * graph.n // _LARGE), *turn[:2]]
        lengths = phase_lengths(graph.n)
        self._phases = ((phase, times * length) for length in lengths for phase, times in turn)

    @property
    def steps(self) -> int:
        return int(self._counters[STEPS])

    @property
    def best(self) -> Ints:
        return best_clique(self._sets)

    @property
    def best_step(self) -> int:
        """The step that found `best`."""
        return int(self._counters[BEST_STEP])

    @property
    def finished(self) -> bool:
        return self.best.size == self._graph.n or bool(self._control[STOPPED])

    def phase(self, last_step: int) -> None:
        """Run the next phase, at most up to `last_step`. It ends early at a clique that weighs the
        `goal` and is heavier than any before it."""
        phase, length = next(self._phases)
        self._counters[LENGTH] = length
        goal = max(self._goal, int(self._counters[BEST_WEIGHT]) + 1)
        phase(*self._state, min(length, last_step - self.steps), goal)


@kernel
def swap_phase(
    rows: Words,
    weights: Ints,
    sets: Words,
    counters: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
) -> None:
    """Make the best move of all: add a vertex, swap one for one, or drop the lightest. A vertex
    that leaves is tabu for a few steps (Wu, Hao and Glover, 2012)."""
    releases = np.full(RELEASE_SLOTS, NO_VERTEX)
    digits, size, weight = digits_for(0), 0, 0
    empty_clique(sets, sets.shape[0] - MISSES)
    adds, swaps = move(rows, sets, digits, NO_VERTEX, NO_VERTEX)
    for step in range(steps):
        if counters[BEST_WEIGHT] >= goal or should_stop(control, 16 * sets.shape[1] + swaps):
            return
        counters[STEPS] += 1
        release_due(releases, step, sets)
        entering, leaving, gain = NO_VERTEX, NO_VERTEX, _NO_GAIN
        if adds:
            entering = (
                _extreme(weights, sets, ADDS, 1, stream)
                if step
                else any_member(sets, ADDS, adds, stream)
            )
            gain = weights[entering]
        if swaps:
            entering, leaving, gain = _best_swap(rows, weights, sets, entering, gain, stream)
        if gain < 0 and size:
            lightest = _extreme(weights, sets, CLIQUE, -1, stream)
            if -weights[lightest] > gain:
                entering, leaving, gain = NO_VERTEX, lightest, -weights[lightest]
        if leaving != NO_VERTEX:
            spread = 1 if entering == NO_VERTEX else min(swaps, 100) + 2
            schedule_release(releases, step + _TENURE + below(next_word(stream), spread), leaving)
        adds, swaps = move(rows, sets, digits, entering, leaving)
        size += (entering != NO_VERTEX) - (leaving != NO_VERTEX)
        digits = max(digits, digits_for(size))
        weight += 0 if gain == _NO_GAIN else gain
        _note(sets, counters, weight)


@kernel
def push_phase(
    rows: Words,
    weights: Ints,
    sets: Words,
    counters: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
) -> None:
    """Push in the vertex that gains most, and drop all the members that it misses, however many
    (Zhou, Hao and Goëffon, 2017). It suits weights that differ widely."""
    n = weights.size
    gains, free_at, weight = np.zeros(n + 63 & ~63, np.int64), np.zeros(n, np.int64), 0
    for vertex in range(n):
        gains[vertex] = weights[vertex]
    empty_clique(sets, 0)
    for step in range(steps):
        if counters[BEST_WEIGHT] >= goal or should_stop(control, n):
            return
        counters[STEPS] += 1
        entering = below(next_word(stream), n)
        if step and below(next_word(stream), _PUSHES_PER_RANDOM_ONE):
            entering = _best_push(gains, free_at, step, entering)
        if free_at[entering] > step:
            continue
        weight += gains[entering]
        leaving = conflicting_member(rows, sets, entering)
        while leaving != NO_VERTEX:
            take(sets, CLIQUE, leaving)
            free_at[leaving] = step + _PUSH_TENURE + below(next_word(stream), 10)
            _credit_strangers(rows, leaving, weights[leaving], gains)
            leaving = conflicting_member(rows, sets, entering)
        put(sets, CLIQUE, entering)
        free_at[entering] = steps
        _credit_strangers(rows, entering, -weights[entering], gains)
        _note(sets, counters, weight)


@kernel
def weighted_kick_phase(
    rows: Words,
    weights: Ints,
    sets: Words,
    counters: Ints,
    stream: Words,
    control: Ints,
    steps: int,
    goal: int,
) -> None:
    """Force a random vertex in, drop its non-neighbours and add what fits. A loss is undone, ever
    more surely as the phase cools. It suits very dense graphs."""
    n = weights.size
    digits, size, weight, before, lost, gained = digits_for(0), 0, 0, 0, 0, 0
    dropped, added = np.empty(n, np.int64), np.empty(n, np.int64)
    empty_clique(sets, sets.shape[0] - MISSES)
    adds = move(rows, sets, digits, NO_VERTEX, NO_VERTEX)[0]
    coldness, cooling = (
        _FIRST_COLDNESS,
        (_LAST_COLDNESS / _FIRST_COLDNESS) ** (1 / counters[LENGTH]),
    )
    for _ in range(steps):
        coldness *= cooling
        if counters[BEST_WEIGHT] >= goal or should_stop(control, 24 * sets.shape[1]):
            return
        counters[STEPS] += 1
        if adds:
            entering = _extreme(weights, sets, ADDS, 1, stream)
        elif size == n:
            return
        else:
            if weight < before and _undoes(coldness * (before - weight) * size / before, stream):
                for i in range(gained):
                    replace(rows, sets, digits, NO_VERTEX, added[i])
                for i in range(lost):
                    replace(rows, sets, digits, dropped[i], NO_VERTEX)
                size, weight = size + lost - gained, before
            entering = below(next_word(stream), n)
            while sets[CLIQUE, entering >> 6] & bit(entering):
                entering = below(next_word(stream), n)
            lost, gained, before = 0, 0, weight
            leaving = conflicting_member(rows, sets, entering)
            while leaving != NO_VERTEX:
                replace(rows, sets, digits, NO_VERTEX, leaving)
                dropped[lost] = leaving
                lost, size, weight = lost + 1, size - 1, weight - weights[leaving]
                leaving = conflicting_member(rows, sets, entering)
        adds = move(rows, sets, digits, entering, NO_VERTEX)[0]
        added[gained] = entering
        gained, size, weight = gained + 1, size + 1, weight + weights[entering]
        digits = max(digits, digits_for(size))
        _note(sets, counters, weight)


@leaf
def _undoes(cost: float, stream: Words) -> bool:
    return unit(next_word(stream)) >= np.exp(-cost)


@leaf
def _note(sets: Words, counters: Ints, weight: int) -> None:
    if weight > counters[BEST_WEIGHT]:
        counters[BEST_WEIGHT], counters[BEST_STEP] = weight, counters[STEPS]
        copy(sets, CLIQUE, BEST_CLIQUE)


@leaf
def _extreme(weights: Ints, sets: Words, which: int, sign: int, stream: Words) -> int:
    """The heaviest member of a set, or with a sign of −1 the lightest. Ties break at random."""
    chosen, most, draw, salt = NO_VERTEX, _NO_GAIN, u64(0), next_word(stream) | ONE
    for w in range(sets.shape[1]):
        waiting = sets[which, w]
        while waiting:
            vertex = 64 * w + lowest_bit(waiting)
            waiting &= waiting - ONE
            value, lot = sign * weights[u64(vertex)], u64(vertex + 1) * salt
            if (value > most) | ((value == most) & (lot > draw)):
                chosen, most, draw = vertex, value, lot
    return chosen


@leaf
def _best_swap(
    rows: Words, weights: Ints, sets: Words, entering: int, gain: int, stream: Words
) -> tuple[int, int, int]:
    """The vertices that enter and leave, and the gain, if a swap beats adding `entering`."""
    leaving, draw, salt = NO_VERTEX, u64(0), next_word(stream) | ONE
    for w in range(sets.shape[1]):
        waiting = sets[SWAPS, w]
        while waiting:
            vertex = 64 * w + lowest_bit(waiting)
            waiting &= waiting - ONE
            if weights[u64(vertex)] > gain:
                member = conflicting_member(rows, sets, vertex)
                value, lot = weights[u64(vertex)] - weights[u64(member)], u64(vertex + 1) * salt
                if (value > gain) | ((value == gain) & (lot > draw)):
                    entering, leaving, gain, draw = vertex, member, value, lot
    return entering, leaving, gain


@leaf
def _best_push(gains: Ints, free_at: Ints, step: int, start: int) -> int:
    """Of the free vertices that gain most, the first from `start` on."""
    n, most = free_at.size, _NO_GAIN
    for vertex in range(n):
        gain = gains[u64(vertex)]
        most = max(most, gain if free_at[u64(vertex)] <= step else _NO_GAIN)
    for i in range(start, start + n):
        vertex = i if i < n else i - n
        if gains[u64(vertex)] == most and free_at[u64(vertex)] <= step:
            return vertex
    return start


@leaf
def _credit_strangers(rows: Words, vertex: int, amount: int, gains: Ints) -> None:
    """Add to the gain of each other vertex that is not joined to this one."""
    for w in range(gains.size >> 6):
        word = rows[u64(vertex), u64(w)]
        for i in range(64):
            gains[u64(64 * w + i)] += amount & np.int64(word >> u64(i) & ONE) - 1
    gains[u64(vertex)] -= amount
