"""The cavity chain (Iovanella, Scoppola and Scoppola, section 4). Plainly, one step (eq. 16) is:

    field[v] = the members that v is not joined to, plus h if v is no member itself
    members = k vertices, each such set as likely as exp(−β · the sum of their fields)

Fields take few distinct values. So the kernel draws how many vertices come from each value, and
then which. That is exact, where the paper runs a second chain to draw the set.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import (
    ONE,
    ZERO,
    count_common,
    insert,
    list_members,
    lowest_bit,
    member_at,
    remove,
)
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import TARGET, improved, should_stop
from sweep._kernels.levels import count_in, count_out, digits_of, new_levels, new_set, select_level
from sweep._kernels.mixer import below, new_stream, next_word, unit
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.chains.occupancy import draw_occupancy

# Without a given β the run goes in rounds. Each starts from a nearly random set, draws h and a
# turnover from these ranges, and steers β until about turnover · √k vertices change in a step.
_H_RANGE = (0.5, 2.0)
_TURNOVER_RANGE = (0.3, 1.0)
_FIRST_BETA, _BETA_RANGE, _SCRAMBLING_BETA = 2.5, (0.2, 10.0), 1e-3
_GAIN = 3e-3
_SHORTEST_ROUND = 1000
# Levels so high that a step would reach them less often than this are not looked at.
_NEGLIGIBLE = 1e-12


class Cavity(Budgeted):
    """Redraws a set of k vertices all at once, favouring those that fit the last set."""

    name = "cavity"

    beta: float | None = Field(
        None, ge=0.01, le=20, description="inverse temperature; by default steered, with restarts"
    )
    h: float | None = Field(
        None,
        gt=0,
        le=10,
        description="cost of a change of vertex; by default 0.5 to 2, or 1 with a given beta",
    )

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        clique, budget = np.empty(graph.n, np.int64), self.budget(run)
        beta, h = self.beta or 0.0, self.h or (1.0 if self.beta else 0.0)
        size, steps = cavity(graph.rows, graph.n, beta, h, budget, run.key, run.control, clique)
        return Found(clique[:size], {"steps": steps})

    def default_steps(self, shape: Shape) -> int:
        return 10**5

    def step_seconds(self, shape: Shape) -> float:
        return 1.3e-6 + 1e-9 * shape.n


class Chain(NamedTuple):
    """The set and its levels, and work space. A class holds the members, or the others, of
    one level: its name is 2 · level, plus 1 for the others."""

    inside: Words
    outside: Words
    levels: Words
    following: Words
    selected: Words
    names: Ints
    sizes: Ints
    taken: Ints
    weights: Floats


@kernel
def cavity(
    rows: Words,
    n: int,
    given_beta: float,
    given_h: float,
    budget: int,
    key: np.uint64,
    control: Ints,
    clique: Ints,
) -> tuple[int, int]:
    """Run the chain, and return the largest clique's size and the steps taken. `given_beta` and
    `given_h` are 0 where the user gave none."""
    chain, stream = new_chain(rows, n), new_stream(key)
    last, before_last = new_set(rows, 0), new_set(rows, 0)
    beta, h, turnover = given_beta or _FIRST_BETA, given_h, 1.0
    k = best = steps = last_success = round_ends = 0
    while True:
        if select_level(chain.levels, digits_of(k), 1, chain.inside, chain.selected) == k:
            best, last_success = list_members(chain.inside, clique), steps
            improved(control, best, steps)
            if best >= min(n, control[TARGET]) or should_stop(control, 100 + n):
                break
            k += 1
            _add_best_outsider(rows, chain, k, stream)
            round_ends = max(round_ends, steps + _SHORTEST_ROUND) if steps else 0
            continue
        if steps >= budget or should_stop(control, 2000 + 2 * n):
            break

        if steps >= round_ends and not given_beta:
            round_ends = steps + _SHORTEST_ROUND + (steps - last_success) // 8
            h = given_h or _log_uniform(_H_RANGE, stream)
            turnover = _log_uniform(_TURNOVER_RANGE, stream)
            if steps:
                cavity_step(rows, n, chain, k, _SCRAMBLING_BETA, h, stream)
        for w in range(last.size):
            before_last[w], last[w] = last[w], chain.inside[w]
        cavity_step(rows, n, chain, k, beta, h, stream)
        steps += 1
        if not given_beta:
            # A frozen chain may flip between two sets, so change is measured over two steps.
            changed = k - count_common(before_last, chain.inside)
            beta *= 1 + _GAIN * (changed / (turnover * math.sqrt(k)) - 1)
            beta = min(max(beta, _BETA_RANGE[0]), _BETA_RANGE[1])
    return best, steps


@inline
def _add_best_outsider(rows: Words, chain: Chain, k: int, stream: Words) -> None:
    level = ties = 0
    while not ties:
        ties = select_level(chain.levels, digits_of(k), level, chain.outside, chain.selected)
        level += 1
    for w in range(chain.inside.size):
        chain.following[w] = chain.inside[w]
    insert(chain.following, member_at(chain.selected, below(next_word(stream), ties)))
    move_to_following(rows, chain, digits_of(k))


@inline
def _log_uniform(ends: tuple[float, float], stream: Words) -> float:
    return ends[0] * math.pow(ends[1] / ends[0], unit(next_word(stream)))


@kernel
def new_chain(rows: Words, n: int) -> Chain:
    """A chain at the empty set."""
    return Chain(
        inside=new_set(rows, 0),
        outside=new_set(rows, n),
        levels=new_levels(rows, n),
        following=new_set(rows, 0),
        selected=new_set(rows, 0),
        names=np.empty(n, np.int64),
        sizes=np.empty(n, np.int64),
        taken=np.empty(n, np.int64),
        weights=np.empty(n),
    )


@kernel
def cavity_step(
    rows: Words, n: int, chain: Chain, k: int, beta: float, h: float, stream: Words
) -> int:
    """Move to the next set, and return the number of vertices that came in."""
    inside, outside, levels, following, selected, names, sizes, taken, weights = chain
    digits = digits_of(k)
    reach = int(min(math.log(n * k / _NEGLIGIBLE) / beta + h + 1, k))
    classes = seen = members_seen = level = 0
    filled = k
    while seen < n and level <= filled + reach:
        for side in range(0 if level and members_seen < k else 1, 2):
            size = select_level(levels, digits, level, outside if side else inside, selected)
            if size:
                names[classes], sizes[classes] = 2 * level + side, size
                classes, seen = classes + 1, seen + size
                members_seen += 0 if side else size
        if seen >= k:
            filled = min(filled, level)
        level += 1

    # Fields are measured from the level that fills the set, which keeps the weights in range.
    rise, outsider = math.exp(beta), math.exp(-beta * (h + 1))
    weight = math.exp(-beta * (level - filled - 1))
    for c in range(classes - 1, -1, -1):
        while level > names[c] >> 1:
            level, weight = level - 1, weight * rise
        weights[c] = weight * outsider if names[c] & 1 else weight
    draw_occupancy(sizes, weights, classes, k, stream, taken)

    for w in range(following.size):
        following[w] = ZERO
    for c in range(classes):
        if taken[c]:
            side_set = outside if names[c] & 1 else inside
            select_level(levels, digits, names[c] >> 1, side_set, selected)
            _take(selected, sizes[c], taken[c], stream, following)
    return move_to_following(rows, chain, digits)


@kernel
def move_to_following(rows: Words, chain: Chain, digits: int) -> int:
    """Make `following` the set, and return the number of vertices that came in."""
    inside, outside, levels, following = chain.inside, chain.outside, chain.levels, chain.following
    came = 0
    for w in range(inside.size):
        leaving, coming = inside[w] & ~following[w], following[w] & ~inside[w]
        inside[w], outside[w] = following[w], outside[w] ^ leaving ^ coming
        # The levels wrap round, so they may overflow on the way.
        while leaving:
            count_out(levels, digits, rows, 64 * w + lowest_bit(leaving))
            leaving &= leaving - ONE
        while coming:
            count_in(levels, digits, rows, 64 * w + lowest_bit(coming))
            coming &= coming - ONE
            came += 1
    return came


@inline
def _take(pool: Words, size: int, wanted: int, stream: Words, taken: Words) -> None:
    """Add `wanted` random members of the pool to `taken`. Draws those or the rest, if fewer."""
    keep = 2 * wanted <= size
    for drawn in range(wanted if keep else size - wanted):
        vertex = member_at(pool, below(next_word(stream), size - drawn))
        remove(pool, vertex)
        if keep:
            insert(taken, vertex)
    if not keep:
        for w in range(pool.size):
            taken[w] |= pool[w]
