"""The search behind `hunt`: depth first, into every clique whose promise reaches a bar.

A clique's chance is the logarithm of the probability that it lies within the planted one. Its
promise is that chance less a toll for its size, since a look at a small clique costs more and
decides less.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep._arrays import Floats, Ints, Words
from sweep._graphs.dense import induce
from sweep._kernels.bits import ZERO, fill, list_members, row_width
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import draw
from sweep._solvers.planted.survey import Singles, Survey, inherit, next_pass
from sweep._solvers.planted.trail import DEPTH, SPENT, SURVEYS, Memory, Trail

# A further pass needs this much more promise than the first.
_MARGIN = 1.5
# Sums of squared beliefs: above these, children get half the field, and passes end.
_OVERCONFIDENT, _CONDENSED = 2.0, 5.0
_LEAST_GROWTH = 1.15
_COPY_COST = 8


class Plan(NamedTuple):
    """`tolls` and `yields` go by size. A yield is the chance that entering a planted clique of
    that size ends the search. `budget` is in word operations."""

    n: int
    k: int
    p: float
    key: np.uint64
    passes: int
    budget: int
    tolls: Floats
    yields: Floats


@kernel
def descend(
    rows: Words,
    plan: Plan,
    trail: Trail,
    memory: Memory,
    survey: Survey,
    bar: float,
    scores: Singles,
    control: Ints,
) -> bool:
    """Go on with the search, from the empty clique if the depth is −1.

    True means that a clique's chance is the best yet for its size, or amounts to certainty, and
    that `scores` ranks the vertices for cleaning. False means that the search has ended or must.
    """
    counters = trail.counters
    while True:
        depth, spent = counters[DEPTH], counters[SPENT]
        if depth >= 0 and trail.waiting[depth] == 0:
            _leave(trail, memory, depth)
            if depth == 0:
                return False
        elif depth < 0 or _step_down(_matrix(rows, trail, depth), plan, trail, memory, bar):
            depth = counters[DEPTH] = depth + 1
            matrix, k = _matrix(rows, trail, depth), plan.k - depth
            d = list_members(trail.candidates[depth, : matrix.shape[1]], survey.members)
            trail.waiting[depth], trail.passed_over[depth] = 0, -math.inf
            if d >= k:
                chance = _weigh(matrix, plan, trail, survey, d, bar)
                alarming = chance >= min(0.0, trail.records[depth])
                if alarming:
                    trail.records[depth] = chance
                    _rank(trail, survey, d, scores)
                if 0 < k < d and depth + 1 < trail.waiting.size:
                    _line_up(plan, trail, survey, d, chance - plan.tolls[depth + 1], bar)
                if trail.waiting[depth]:
                    _hand_down(matrix, trail, survey, d)
                if alarming:
                    return True
        if counters[SPENT] >= plan.budget or should_stop(control, 64 + counters[SPENT] - spent):
            return False


@kernel
def _matrix(rows: Words, trail: Trail, depth: int) -> Words:
    home = trail.homes[depth]
    if home == 0:
        return rows
    height, width, start = trail.sizes[home] + 1, row_width(trail.sizes[home]), trail.starts[home]
    return trail.copies[start : start + height * width].reshape(height, width)


@leaf
def _slot(memory: Memory, hashed: np.uint64) -> tuple[np.uint64, np.uint32]:
    check = np.uint32(hashed >> np.uint64(32) | np.uint64(1))
    return hashed & np.uint64(memory.checks.size - 1), check


@leaf
def _leave(trail: Trail, memory: Memory, depth: int) -> None:
    slot, check = _slot(memory, trail.hashes[depth])
    memory.checks[slot], memory.passed_over[slot] = check, trail.passed_over[depth]
    if depth:
        trail.passed_over[depth - 1] = max(trail.passed_over[depth - 1], trail.passed_over[depth])
    trail.counters[DEPTH] -= 1


@leaf
def _step_down(matrix: Words, plan: Plan, trail: Trail, memory: Memory, bar: float) -> bool:
    """Take the best waiting child. False if all that lies below it is known to miss the bar."""
    depth = trail.counters[DEPTH]
    trail.waiting[depth] -= 1
    trail.counters[SPENT] += 200
    child = trail.children[depth, trail.waiting[depth]]
    trail.clique[depth] = trail.names[trail.homes[depth], child]
    trail.hashes[depth + 1] = trail.hashes[depth] + draw(plan.key, trail.clique[depth])
    slot, check = _slot(memory, trail.hashes[depth + 1])
    if memory.checks[slot] == check and memory.passed_over[slot] < bar:
        trail.passed_over[depth] = max(trail.passed_over[depth], memory.passed_over[slot])
        return False
    for w in range(matrix.shape[1]):
        trail.candidates[depth + 1, w] = trail.candidates[depth, w] & matrix[child, w]
    trail.homes[depth + 1] = trail.homes[depth]
    return True


@leaf
def _log_cliques(n: int, k: int, p: float) -> float:
    """The logarithm of the number of k-cliques expected by chance."""
    ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    return ways + k * (k - 1) / 2 * math.log(p)


@leaf
def _weigh(matrix: Words, plan: Plan, trail: Trail, survey: Survey, d: int, bar: float) -> float:
    """The newest clique's chance, after as many passes as it promises to repay."""
    depth, evidence = trail.counters[DEPTH], 0.0
    k = plan.k - depth
    trail.counters[SURVEYS] += 1
    if k in (0, d):
        for j in range(d):
            survey.beliefs[j] = 1
        return math.inf
    prior = _log_cliques(d, k, plan.p) - min(0.0, _log_cliques(plan.n, plan.k, plan.p))
    squares = inherit(survey, d, k, trail.odds[depth], trail.sent[depth])
    for done in range(1, plan.passes + 1):
        before = squares
        evidence, squares, read = next_pass(matrix, survey, d, k, plan.p, squares)
        trail.counters[SPENT] += 2000 + read * matrix.shape[1] + 32 * d
        if done == plan.passes or not _LEAST_GROWTH * before < squares < _CONDENSED:
            break
        promise = prior + evidence - plan.tolls[depth] - _MARGIN
        if depth and promise < bar:
            trail.passed_over[depth] = promise
            break
    return prior + evidence


@leaf
def _rank(trail: Trail, survey: Survey, d: int, scores: Singles) -> None:
    depth = trail.counters[DEPTH]
    for vertex in range(scores.size):
        scores[vertex] = 0
    for j in range(d):
        scores[trail.names[trail.homes[depth], survey.members[j]]] = survey.beliefs[j]
    for j in range(depth):
        scores[trail.clique[j]] = 2


@leaf
def _line_up(plan: Plan, trail: Trail, survey: Survey, d: int, promise: float, bar: float) -> None:
    """List the children that reach the bar, as places in the survey.

    A child's promise is `promise` plus the logarithms of the belief in its new vertex, and of the
    chance that its elder siblings fail though this clique is planted.
    """
    depth = trail.counters[DEPTH]
    beliefs, order = survey.beliefs, survey.counter.listed
    least, near, next_best = math.exp(min(bar - promise, 1.0)), 0, np.float32(0)
    for j in range(d):
        if beliefs[j] >= least:
            order[near] = j
            near += 1
        else:
            next_best = max(next_best, beliefs[j])
    taken, unsolved = 0, 1.0
    while taken < near:
        best = taken
        for i in range(taken + 1, near):
            best = i if beliefs[order[i]] > beliefs[order[best]] else best
        order[taken], order[best] = order[best], order[taken]
        belief = beliefs[order[taken]]
        if unsolved * belief < least:
            next_best = max(next_best, belief)
            break
        unsolved *= 1 - plan.yields[depth + 1] * belief
        taken += 1
    for i in range(taken):
        trail.children[depth, taken - 1 - i] = order[i]
    trail.counters[SPENT] += 2 * taken * near
    trail.waiting[depth] = taken
    missed = promise + math.log(unsolved * next_best)
    trail.passed_over[depth] = max(trail.passed_over[depth], missed)


@kernel
def _hand_down(matrix: Words, trail: Trail, survey: Survey, d: int) -> None:
    """Leave the children this survey's findings and, where it pays, a matrix with shorter rows."""
    depth, width, members = trail.counters[DEPTH], matrix.shape[1], survey.members[:d]
    home = trail.homes[depth]
    start = trail.starts[home] + (matrix.size if home else 0)
    saving = trail.waiting[depth] * (width - row_width(d))
    if saving >= _COPY_COST * width and start + (d + 1) * row_width(d) <= trail.copies.size:
        trail.homes[depth], trail.starts[depth], trail.sizes[depth] = depth, start, d
        copy = _matrix(matrix, trail, depth)
        induce(matrix, members, copy)
        for w in range(copy.shape[1]):
            copy[d, w] = ZERO
        fill(trail.candidates[depth], d)
        for j in range(d):
            trail.names[depth, j], members[j] = trail.names[home, members[j]], j
        trail.counters[SPENT] += 6 * d * width
    for i in range(trail.waiting[depth]):
        trail.children[depth, i] = members[trail.children[depth, i]]
    squares = 0.0
    for j in range(d):
        squares += survey.beliefs[j] ** 2
    for j in range(d):
        odds, sent = survey.odds[j], survey.sent[j]
        if squares > _OVERCONFIDENT:
            odds, sent = np.sqrt(odds), sent * np.float32(0.5)
        trail.odds[depth + 1, members[j]], trail.sent[depth + 1, members[j]] = odds, sent
