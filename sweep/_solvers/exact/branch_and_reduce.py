"""Branch and reduce, for a heaviest independent set of a sparse graph. Written plainly, it is:

    def solve(graph):
        return lift([branch(component) for component in reduce(graph)])

    def branch(graph):
        if the dense branch and bound settles graph within a little work:
            return its answer
        v = a vertex of highest degree
        return heavier(solve(graph − v), solve(graph − neighbours[v]))

Each call is also given a weight to beat, and gives up where a cover by cliques shows that it
cannot. The calls are generators on a stack of our own, so the search has any depth, and can pause.
"""

import math
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.cores import peel_matrix
from sweep._graphs.dense import blank_matrices
from sweep._kernels.bits import FULL, ONE, aligned_words, bit
from sweep._kernels.compiler import kernel
from sweep._kernels.control import must_stop, new_control
from sweep._solvers.base.ordered import UNIT_BITS, peel_weighted
from sweep._solvers.exact.branching import (
    CHOSEN,
    COUNTERS,
    DEPTH,
    EXHAUSTED,
    FOUND,
    FRESH,
    GOAL,
    NO_BRANCH,
    OPERATIONS,
    PATH_ROWS,
    PAUSE_AT,
    SIZE,
    STOP_VERTEX,
)
from sweep._solvers.exact.thorough_bound import THOROUGH
from sweep._solvers.exact.weighted_bound import WEIGHTED
from sweep._solvers.reductions.cover import cover_charges
from sweep._solvers.reductions.reduce import Problem, Reduction
from sweep._solvers.reductions.shrinking import Flags

_LARGEST_DENSE = 512
# Work is counted in operations of about a nanosecond, as in the dense search.
_WORK_OF_PYTHON, _DENSE_WORK = 40_000, 400_000
# The stack holds a graph for each level. It may have this many entries, beside four whole graphs.
_MOST_HELD = 1 << 22
# The share of a node's tree that is guessed to lie in the branch without its vertex.
_SHARE_WITHOUT = 0.7


class Better(NamedTuple):
    """An independent set that beats the weight that was given, and the least that it weighs."""

    chosen: Flags
    weight: int


Call = Generator[Any, Any, Better | None]


class BranchAndReduce:
    """The search of one connected problem for a set that outweighs `floor`. When it `is_complete`,
    `answer` is a heaviest set, or None if none is better. It gives up if its stack grows too large.
    """

    def __init__(self, problem: Problem, floor: int, dense: "DenseSearch", control: Ints) -> None:
        self.floor, self.work, self.nodes = floor, 0, 0
        self.answer: Better | None = None
        self._dense, self._control = dense, control
        self._room = _MOST_HELD + 4 * problem.size
        self._share_done, self._failed_relaxations, self._relax_at = 0.0, 0, 0
        self._calls = [self._branch(problem, floor, 1.0)]
        self.has_given_up = False

    @property
    def is_complete(self) -> bool:
        return not self._calls and not self.has_given_up

    @property
    def forecast(self) -> float:
        """A rough guess at the work that is left."""
        if self.has_given_up or not self._share_done:
            return math.inf
        return self.work * (1 / self._share_done - 1)

    def search(self, work: float) -> None:
        """Go on for about this much work. A search that `control` stops cannot go on."""
        calls, pause_at = self._calls, self.work + work
        while calls and self.work < pause_at:
            try:
                calls.append(calls[-1].send(self.answer))
                self.answer = None
            except StopIteration as returned:
                calls.pop()
                self.answer = returned.value
            if self._room < 0 or must_stop(self._control):
                self.has_given_up = True
                calls.clear()

    def _solve(self, problem: Problem, floor: int, share: float) -> Call:
        reduction = Reduction.of(problem, self._control)
        if reduction.left.n > _LARGEST_DENSE // 4 and self.nodes >= self._relax_at:
            # The LP rule is tried ever more rarely for as long as it removes nothing.
            failures = 0 if reduction.relax(self._control) else self._failed_relaxations + 1
            self._failed_relaxations, self._relax_at = failures, self.nodes + failures
        self.work, self.nodes = self.work + _WORK_OF_PYTHON + reduction.work, self.nodes + 1
        left, done = reduction.left, self._share_done + share
        bounds = reduction.sums(cover_charges(*left, self._control))
        total, chosen = reduction.gain + sum(bounds), np.zeros(left.n, np.bool_)
        self._room -= (held := problem.size + left.size)
        for number in reduction.by_size():
            if total <= floor:
                break
            total, vertices = total - bounds[number], reduction.component(number)
            part = left.part(vertices)
            # Only a component that is most of the graph counts towards the forecast.
            better = yield self._branch(part, floor - total, share if 2 * part.n > left.n else 0)
            if better:
                chosen[vertices] = better.chosen
            total = total + better.weight if better else floor
        self._room, self._share_done = self._room + held, done
        return Better(reduction.lifted(chosen), total) if total > floor else None

    def _branch(self, problem: Problem, floor: int, share: float) -> Call:
        best = None
        if problem.n <= _LARGEST_DENSE:
            best, is_settled, work = self._dense.search(problem, floor, _DENSE_WORK)
            self.work += _WORK_OF_PYTHON + work
            if is_settled:
                return best
        vertex = _branching_vertex(*problem)
        for removed, part in (
            (vertex, _SHARE_WITHOUT),
            (problem.neighbours(vertex), 1 - _SHARE_WITHOUT),
        ):
            weights = problem.weights.copy()
            weights[removed] = 0
            smaller = problem._replace(weights=weights)
            best = (
                yield self._solve(smaller, best.weight if best else floor, share * part)
            ) or best
        return best


@kernel
def _branching_vertex(offsets: Ints, targets: Ints, weights: Ints) -> int:
    """A vertex of highest degree, and among those one whose neighbours have the most."""
    best, most = 0, 0
    for v in range(weights.size):
        score = offsets[v + 1] - offsets[v] << 32
        for at in range(offsets[v], offsets[v + 1]):
            score += offsets[targets[at] + 1] - offsets[targets[at]]
        if score > most:
            best, most = v, score
    return best


class DenseSearch:
    """The dense branch and bound, with arrays that serve one small problem after another."""

    def __init__(self, control: Ints) -> None:
        size, self._control, self._unlimited = _LARGEST_DENSE, control, new_control()
        self._rows = blank_matrices(size, 1)[0]
        width = self._rows.shape[1]
        self._stack = aligned_words(2 * (size + 2) * width).reshape(-1, width)
        self._path = np.zeros((PATH_ROWS, size + 2), np.int64)
        self._workspaces = {
            bound: bound.workspace(size, width, size) for bound in (THOROUGH, WEIGHTED)
        }

    def search(self, problem: Problem, floor: int, work: int) -> tuple[Better | None, bool, int]:
        """The best set above `floor` that this much work finds, whether none is better, and the
        work that it took."""
        offsets, targets, weights = problem
        rows, heaviest, order = self._rows, int(weights.max()), np.arange(problem.n)
        _lay_out_complement(offsets, targets, order, rows)
        if heaviest == 1:
            order = peel_matrix(rows, problem.n, self._unlimited)
        else:
            order = peel_weighted(rows, weights, self._unlimited)
        _lay_out_complement(offsets, targets, order, rows)
        # Weights are rounded up where their sum could overflow, and each set is weighed again.
        shift = max(0, (heaviest * problem.n).bit_length() - UNIT_BITS)
        units, bound = -(-weights[order] >> shift), THOROUGH if heaviest == 1 else WEIGHTED
        counters, best = np.zeros(COUNTERS, np.int64), None
        counters[DEPTH], counters[STOP_VERTEX] = FRESH, NO_BRANCH
        counters[SIZE], counters[PAUSE_AT] = problem.n, work
        arrays = self._workspaces[bound], rows, units, self._stack, self._path, counters
        while True:
            counters[GOAL] = max(1, -(-(floor + 1) >> shift))
            outcome = bound.search(*arrays, self._control)
            spent = int(counters[OPERATIONS])
            if outcome == FOUND:
                found = order[self._path[CHOSEN, : counters[DEPTH] + 1]]
                if (weight := sum(weights[found].tolist())) > floor:
                    best, floor = Better(np.zeros(problem.n, np.bool_), weight), weight
                    best.chosen[found] = True
                counters[OPERATIONS] += _WORK_OF_PYTHON // 8
            if outcome != FOUND or spent >= work:
                return best, outcome == EXHAUSTED, spent


@kernel
def _lay_out_complement(offsets: Ints, targets: Ints, order: Ints, rows: Words) -> None:
    """Write the complement, with its vertices in this order, to the top left of `rows`."""
    n, places = order.size, np.empty(order.size, np.int64)
    for place in range(n):
        places[order[place]] = place
    for v in range(n):
        place = places[v]
        for w in range(rows.shape[1]):
            rows[place, w] = FULL if w < n >> 6 else (bit(n) - ONE) * np.uint64(w == n >> 6)
        rows[place, place >> 6] &= ~bit(place)
        for at in range(offsets[v], offsets[v + 1]):
            rows[place, places[targets[at]] >> 6] &= ~bit(places[targets[at]])
