"""The Metropolis chain on sets of vertices, with energy (missing edges) − h · (vertices). Plainly:

    for step in range(steps):
        v = a random vertex
        flip v into or out of the set, with the chance min(1, exp(−β · the rise in energy))

At a useful temperature nearly every offer is refused. So this kernel draws the number of steps to
the next promising offer, and skips to it. The chain has the very law of the plain one.
"""

import math
from abc import abstractmethod

import numpy as np

from sweep import theory
from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import contains, insert, member_at, remove
from sweep._kernels.compiler import kernel
from sweep._kernels.control import TARGET, improved, should_stop
from sweep._kernels.levels import (
    clique_within,
    count_in,
    count_out,
    digits_of,
    level_of,
    new_levels,
    new_set,
    select_from,
    select_level,
)
from sweep._kernels.mixer import below, new_stream, next_word, unit
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run


class LatticeGas(Budgeted):
    @abstractmethod
    def chances(self, n: int) -> tuple[Floats, Floats]:
        """The chances of `joining` and of `leaving` that `chain` takes, for q up to n + 1."""

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        rows, n, budget = graph.rows, graph.n, self.budget(run)
        inside, clique = new_set(rows, 0), np.zeros(n, np.int64)
        size, steps = chain(rows, n, *self.chances(n), budget, run.key, run.control, inside, clique)
        return Found(clique[: max(size, 1)], {"steps": steps})

    def default_steps(self, shape: Shape) -> int:
        return 10**5 * shape.n

    def step_seconds(self, shape: Shape) -> float:
        joining, leaving = self.chances(1)
        leaves = theory.k_max(shape.n, shape.p) / shape.n * leaving[0]
        promising = min(1.0, (5 if joining[1] else 2) * leaves + 2 * joining[2])
        return float(promising) * (6e-8 + 3.5e-11 * shape.n)


@kernel
def chain(
    rows: Words,
    n: int,
    joining: Floats,
    leaving: Floats,
    budget: int,
    key: np.uint64,
    control: Ints,
    inside: Words,
    clique: Ints,
) -> tuple[int, int]:
    """Run from the empty set `inside`. Returns the largest clique's size and the steps taken.

    `joining[q]` and `leaving[q]` are the chances that a vertex which lacks q edges to the other
    members takes an offer. The first must not rise with q. Outsiders that lack 0, 1 and more edges
    are `free`, `near` and `far`. Members are `joined` to all the others, or else `unjoined`.
    """
    outside, levels, stream = new_set(rows, n), new_levels(rows, n), new_stream(key)
    free, near, far = new_set(rows, 0), new_set(rows, 0), new_set(rows, 0)
    joined, unjoined = new_set(rows, 0), new_set(rows, 0)
    size = missing = best = steps = 0
    while steps < budget and best < min(n, control[TARGET]):
        digits = digits_of(size + 1)
        if should_stop(control, 200 + digits * inside.size):
            break
        n_free = select_level(levels, digits, 0, outside, free)
        n_joined = select_level(levels, digits, 1, inside, joined)
        n_near = select_level(levels, digits, 1, outside, near) if joining[1] else 0
        n_far, n_unjoined = n - size - n_free - n_near, size - n_joined

        # `far` and `unjoined` vertices get the best chance of their kind, and their own below.
        up_to_free = n_free * joining[0]
        up_to_joined = up_to_free + n_joined * leaving[0]
        up_to_near = up_to_joined + n_near * joining[1]
        up_to_far = up_to_near + n_far * joining[2]
        rate = up_to_far + n_unjoined
        wait = math.log(1 - unit(next_word(stream))) / math.log1p(-min(rate / n, 1.0))
        if not rate or wait >= budget - steps:
            steps = budget
            break
        steps += int(wait) + 1

        kind, word, bound = rate * unit(next_word(stream)), next_word(stream), 1.0
        if kind < up_to_free:
            vertex, bound = member_at(free, below(word, n_free)), joining[0]
        elif kind < up_to_joined:
            vertex, bound = member_at(joined, below(word, n_joined)), leaving[0]
        elif kind < up_to_near:
            vertex, bound = member_at(near, below(word, n_near)), joining[1]
        elif kind < up_to_far:
            select_from(levels, digits, 2, outside, far)
            vertex, bound = member_at(far, below(word, n_far)), joining[2]
        else:
            select_from(levels, digits, 2, inside, unjoined)
            vertex = member_at(unjoined, below(word, n_unjoined))

        level, chance = level_of(levels, digits, vertex), bound * unit(next_word(stream))
        if contains(inside, vertex):
            if chance < leaving[level - 1]:
                remove(inside, vertex)
                insert(outside, vertex)
                count_out(levels, digits, rows, vertex)
                size, missing = size - 1, missing - (level - 1)
        elif chance < joining[level]:
            insert(inside, vertex)
            remove(outside, vertex)
            count_in(levels, digits, rows, vertex)
            size, missing = size + 1, missing + level
        if size - missing > best:
            best = clique_within(rows, inside, clique)
            improved(control, best, steps)
    return best, steps
