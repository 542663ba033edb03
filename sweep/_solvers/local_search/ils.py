"""Iterated local search (Grosso, Locatelli and Pullan), a baseline of Belachew and Gillis."""

import numpy as np
from pydantic import Field

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import insert, list_members, member_at, remove
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import TARGET, improved, should_stop
from sweep._kernels.levels import (
    count_in,
    count_out,
    digits_of,
    first_non_neighbour,
    level_of,
    new_levels,
    new_set,
    select_from,
    select_level,
)
from sweep._kernels.mixer import below, new_stream, next_word
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run


class Ils(Budgeted):
    """Adds and swaps vertices, and restarts by forcing an outsider into the clique."""

    name = "ils"

    kick: int = Field(
        4, ge=1, le=2**31, description="a restart expels at least this many members, where it can"
    )
    delay: int = Field(
        0, ge=0, le=2**31, description="restarts in which a vertex's penalty falls by 1; 0 for none"
    )

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        clique, budget = np.empty(graph.n, np.int64), self.budget(run)
        size, steps = ils(
            graph.rows, graph.n, self.kick, self.delay, budget, run.key, run.control, clique
        )
        return Found(clique[:size], {"steps": steps})

    def default_steps(self, shape: Shape) -> int:
        return 10**6

    def step_seconds(self, shape: Shape) -> float:
        return 6e-8 + 6e-11 * shape.n


@kernel
def ils(
    rows: Words,
    n: int,
    kick: int,
    delay: int,
    budget: int,
    key: np.uint64,
    control: Ints,
    clique: Ints,
) -> tuple[int, int]:
    """Run the search, and return the largest clique's size and the steps taken. A step brings one
    vertex in."""
    inside, outside, allowed = new_set(rows, 0), new_set(rows, n), new_set(rows, n)
    choices, levels, stream = new_set(rows, 0), new_levels(rows, n), new_stream(key)
    # A penalty is kept as the time at which it will have fallen to 0.
    penalty_ends, listed = np.zeros(n, np.int64), np.empty(n, np.int64)
    size = best = steps = swaps_left = restarts = 0
    while steps < budget and best < min(n, control[TARGET]):
        digits = digits_of(size + 1)
        if should_stop(control, 100 + digits * inside.size):
            break
        now = restarts // delay if delay else 0
        found = select_level(levels, digits, 0, allowed, choices)
        if not found and swaps_left > 0:
            found = select_level(levels, digits, 1, allowed, choices)
            swaps_left -= 1
        if not found:
            found = select_level(levels, digits, 0, outside, choices)

        restart = not found
        if restart:
            restarts += 1
            if delay:
                for i in range(list_members(inside, listed)):
                    penalty_ends[listed[i]] = max(penalty_ends[listed[i]], now) + 1
            found = select_from(levels, digits, kick, outside, choices)
            if not found:
                found = select_from(levels, digits, 1, outside, choices)
        if delay and not restart:
            vertex = _least_penalised(choices, penalty_ends, now, next_word(stream), listed)
        else:
            vertex = member_at(choices, below(next_word(stream), found))

        if restart:
            swaps_left = size
        for _ in range(level_of(levels, digits, vertex)):
            non_neighbour = first_non_neighbour(rows, inside, vertex)
            remove(inside, non_neighbour)
            insert(outside, non_neighbour)
            count_out(levels, digits, rows, non_neighbour)
            size -= 1
        insert(inside, vertex)
        remove(outside, vertex)
        remove(allowed, vertex)
        count_in(levels, digits, rows, vertex)
        size, steps = size + 1, steps + 1
        if restart:
            for w in range(allowed.size):
                allowed[w] = outside[w]
        if size > best:
            best = list_members(inside, clique)
            improved(control, best, steps)
    return best, steps


@inline
def _least_penalised(
    choices: Words, penalty_ends: Ints, now: int, word: np.uint64, listed: Ints
) -> int:
    least, ties = 2**62, 0
    for i in range(list_members(choices, listed)):
        vertex = listed[i]
        penalty = max(penalty_ends[vertex], now)
        if penalty < least:
            least, ties = penalty, 0
        if penalty == least:
            listed[ties] = vertex
            ties += 1
    return listed[below(word, ties)]
