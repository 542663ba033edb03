"""Branch and bound on one dense graph. Written plainly, it is:

    def expand(clique, candidates):
        harmless = as many candidates as can be shown to hold no clique of goal − len(clique)
        for vertex in candidates − harmless:
            candidates.remove(vertex)
            expand(clique + [vertex], candidates & neighbours[vertex])

A `Bound` finds the harmless vertices. The kernel keeps its own stack in place of the recursion, so
that it can return each clique that it finds, or pause at any node, and then go on.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, bit, highest_bit, popcount
from sweep._kernels.compiler import leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import mix

# Places in the array of numbers that lasts from one call to the next. The search is MARKED just
# before it takes STOP_VERTEX at STOP_DEPTH. SAMPLE_RATE, in 2^53, is the chance for each
# operation that its node is SAMPLED.
DEPTH, NODES, OPERATIONS, SIZE, GOAL, PAUSE_AT, STOP_DEPTH, STOP_VERTEX = range(8)
SAMPLE_RATE, SAMPLE, COUNTERS = range(8, 11)
# Rows of the path, by depth: the vertex taken, the weight of those taken before it, and the
# number of branches that there were.
CHOSEN, GAINED, BRANCHES, PATH_ROWS = range(4)
FRESH = NO_BRANCH = -1
EXHAUSTED, PAUSED, FOUND, MARKED, SAMPLED, _GOING_ON = range(6)
u64 = np.uint64


class Bound(NamedTuple):
    """A way to prune, compiled into `branch_and_bound` and into `estimate_work`.

    Its core is a leaf `(workspace, rows, words, sets, at, candidates, needed, control)`. That is
    given the `candidates` vertices of `sets[at]`, of which it may remove any that no clique of the
    `needed` weight holds. It writes those that must be branched on to `sets[at + 1]`. It returns
    its work, in operations of about a nanosecond, or 0 if it saw at a glance that there are none.
    If the run is stopped meanwhile, it may leave more to be branched on.

    `workspace` makes its arrays, given the most vertices, words in a row and colours.
    """

    search: Callable[..., int]
    estimate: Callable[..., tuple[int, int]]
    workspace: Callable[[int, int, int], tuple[Any, ...]]


@leaf
def branch_and_bound(
    bound: Any,
    workspace: Any,
    rows: Words,
    weights: Ints,
    stack: Words,
    path: Ints,
    counters: Ints,
    control: Ints,
) -> int:
    """Look for cliques that weigh the goal or more. Every maximum one is met, and only once.

    Row 2d of `stack` holds the candidates at depth d, and row 2d + 1 those of them that are yet to
    be branched on. On FOUND the clique is the path down to the depth, inclusive.
    """
    n, goal, depth = counters[SIZE], counters[GOAL], counters[DEPTH]
    stop_depth, stop_vertex = counters[STOP_DEPTH], counters[STOP_VERTEX]
    operations, pause_at, rate = counters[OPERATIONS], counters[PAUSE_AT], counters[SAMPLE_RATE]
    words, nodes, outcome = (n + 63) >> 6, 0, _GOING_ON
    while outcome == _GOING_ON:
        is_root, candidates, gained = depth == FRESH, n, 0
        if is_root:
            for w in range(words):
                stack[0, w] = FULL if w < n >> 6 else bit(n) - ONE
        else:
            vertex = _highest(stack, 2 * depth + 1, words)
            while vertex == NO_BRANCH and depth:
                depth -= 1
                vertex = _highest(stack, 2 * depth + 1, words)
            if vertex == NO_BRANCH or (vertex == stop_vertex and depth == stop_depth):
                outcome = EXHAUSTED if vertex == NO_BRANCH else MARKED
                break
            path[CHOSEN, u64(depth)], candidates, here = vertex, 0, u64(2 * depth)
            gained = path[GAINED, u64(depth)] + weights[u64(vertex)]
            stack[here, u64(vertex >> 6)] &= ~bit(vertex)
            stack[here + ONE, u64(vertex >> 6)] &= ~bit(vertex)
            for w in range(words):
                common = stack[here, u64(w)] & rows[u64(vertex), u64(w)]
                stack[here + u64(2), u64(w)] = common
                candidates += popcount(common)
            if not candidates and gained >= goal:
                outcome = FOUND
                break
        at = 2 * depth + 2
        work, branches = (
            bound(workspace, rows, words, stack, at, candidates, goal - gained, control),
            0,
        )
        for w in range(words if work else 0):
            branches += popcount(stack[u64(at + 1), u64(w)])
        nodes, operations = nodes + (work > 0), operations + work
        if branches:
            depth += 1
            path[GAINED, u64(depth)], path[BRANCHES, u64(depth)] = gained, branches
        if is_root and not branches:
            outcome = EXHAUSTED
        elif rate and _hash(stack, at, words) // rate < work:
            outcome, counters[SAMPLE] = SAMPLED, _hash(stack, at, words)
        elif should_stop(control, work) or operations >= pause_at:
            outcome = PAUSED
    counters[DEPTH], counters[OPERATIONS] = depth, operations
    counters[NODES] += nodes
    return outcome


@leaf
def is_cut_short(control: Ints, words: int, work: int) -> bool:
    """Whether a bound must end early. Only on a large graph can one node outlast a time limit."""
    return words > 16 and should_stop(control, work)


@leaf
def _highest(sets: Words, which: int, words: int) -> int:
    for w in range(words - 1, -1, -1):
        if sets[u64(which), u64(w)]:
            return 64 * w + highest_bit(sets[u64(which), u64(w)])
    return NO_BRANCH


@leaf
def _hash(sets: Words, which: int, words: int) -> np.int64:
    """A hash of one set of vertices, below 2^53."""
    hashed = ZERO
    for w in range(words):
        hashed = hashed * u64(0x9E3779B97F4A7C15) + sets[u64(which), u64(w)] + ONE
    return np.int64(mix(hashed) >> u64(11))
