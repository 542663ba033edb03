"""How `hunt` weighs one clique, and the steps of local search and the children that it earns."""

import math

import numpy as np

from sweep._common.arrays import Words
from sweep._kernels.bits import ONE, contains, lowest_bit, row_width
from sweep._kernels.compiler import leaf
from sweep._kernels.lanes import LANES, lanes_above, mask_below, select
from sweep._kernels.simd import load
from sweep._solvers.planted.hunt.bars import Bars, pass_cost, step_cost
from sweep._solvers.planted.hunt.beliefs import Beliefs, update_beliefs
from sweep._solvers.planted.hunt.stack import HuntStack, Stretch, reaches
from sweep._solvers.planted.weighted_degrees import weighted_degrees

# These are signals. Above the first, the beliefs have settled on some set, and the evidence is not
# to be trusted. The second marks a clique that is given up.
SETTLED, _GIVEN_UP = 3.5, -1.0
# Passes end when the signal grows by less than this factor.
_LEAST_GROWTH = 1.15
# A further pass is worth making this far below the threshold.
_MARGIN = 0.5
# Each unit of signal shortens a local search by so many factors of e.
_GUIDANCE = 2.1


@leaf
def weigh(
    matrix: Words,
    bars: Bars,
    stack: HuntStack,
    node: Beliefs,
    stretch: Stretch,
    depth: int,
    d: int,
    priority: float,
) -> tuple[float, float, float, int]:
    """Make as many passes as the newest clique's priority justifies. Returns its new priority, the
    signal that its beliefs now carry, the share of their weights, and the work done."""
    k, candidates = bars.k - depth, stack.candidates[depth, : matrix.shape[1]]
    spent = 150 + 16 * matrix.shape[1]
    if d <= k:
        for j in range(d):
            node.odds[j] = 1
        return priority, math.inf if d == k else _GIVEN_UP, 1.0, spent
    select(stack.weights[depth], candidates, node.buffers.weights)
    select(stack.sent[depth], candidates, node.sent)
    prior = _log_cliques(d, k, bars.p) - min(0.0, _log_cliques(bars.n, bars.k, bars.p))
    signal, share = 0.0, stack.shares[depth]
    for _ in range(stretch.passes):
        spent += pass_cost(
            weighted_degrees(matrix, candidates, d, node.buffers), d, matrix.shape[1]
        )
        evidence, squares, share = update_beliefs(node, d, k, bars.p, share)
        before, signal = signal, squares * (1 / bars.p - 1)
        if signal > SETTLED:
            break
        if depth:
            priority = min(0.0, prior + evidence) - bars.bars[depth]
        if signal < _LEAST_GROWTH * before:
            break
        if depth and not reaches(stretch, priority + _MARGIN):
            return priority, _GIVEN_UP, share, spent
    return priority, signal, share, spent


@leaf
def _log_cliques(n: int, k: int, p: float) -> float:
    """The logarithm of the number of k-cliques expected by chance."""
    ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    return ways + k * (k - 1) / 2 * math.log(p)


@leaf
def steps_earned(
    bars: Bars, stretch: Stretch, depth: int, d: int, priority: float, signal: float
) -> int:
    """The steps of local search that a clique earns. The longer a search has failed, the less its
    next step promises, and it goes on until that promise falls to the threshold."""
    if signal == _GIVEN_UP:
        return 0
    likely = max(bars.fewest_steps, bars.steps[depth] * math.exp(-_GUIDANCE * min(signal, SETTLED)))
    priority += bars.bars[depth] - math.log(likely * step_cost(row_width(d))) - 0.5
    if not reaches(stretch, priority):
        return bars.fewest_steps if signal > SETTLED or depth == 0 else 0
    stretch.best_skipped[0] = stretch.threshold
    further = 1.65 * likely * math.expm1(0.3 * min(priority - stretch.threshold, 200))
    return bars.fewest_steps + int(min(further, 2.0**50))


@leaf
def list_children(
    bars: Bars,
    stack: HuntStack,
    node: Beliefs,
    stretch: Stretch,
    depth: int,
    d: int,
    priority: float,
    signal: float,
) -> int:
    """List the untried candidates that could reach the threshold, as places among the members.
    Returns their number."""
    stack.waiting[depth] = count = 0
    if not 0 <= signal < math.inf or depth + 1 == bars.bars.size:
        return 0
    priority += bars.bars[depth] - bars.bars[depth + 1] - (signal > SETTLED)
    stack.priorities[depth] = priority
    least = np.float32(math.exp(min(stretch.threshold - priority, 1.0))).view(np.int32)
    for first in range(0, d, LANES):
        mask = lanes_above(load(node.beliefs, first), least) & mask_below(d - first)
        while mask:
            j, mask = first + lowest_bit(mask), mask & mask - ONE
            stack.children[depth, count] = j
            count += contains(stack.untried[depth], node.buffers.members[j])
    if count or depth:
        stretch.best_skipped[0] = stretch.threshold
    else:
        highest = np.float32(0)
        for j in range(d):
            highest = max(highest, node.beliefs[j])
        reaches(stretch, priority + math.log(highest))
    stack.waiting[depth] = count
    return count
