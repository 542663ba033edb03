"""The dismantling search (Iovanella, Scoppola and Scoppola, section 3.2)."""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import list_members, member_at, remove
from sweep._kernels.compiler import kernel
from sweep._kernels.control import should_stop
from sweep._kernels.levels import (
    count_in,
    count_out,
    digits_of,
    new_levels,
    new_set,
    select_highest,
)
from sweep._kernels.mixer import below, draw
from sweep._solvers.base.solver import Found, Run, Solver


class Dismantle(Solver):
    """Deletes a vertex of least degree until a clique is left."""

    name = "dismantle"

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        left, clique = new_set(graph.rows, graph.n), np.empty(graph.n, np.int64)
        return Found(clique[: dismantle(graph.rows, left, run.key, run.control, clique)])

    def seconds(self, shape: Shape) -> float:
        return 5e-6 + 1e-7 * shape.n + 1e-10 * shape.n**2


@kernel
def dismantle(rows: Words, left: Words, key: np.uint64, control: Ints, clique: Ints) -> int:
    """Delete vertices from the set `left` until it is a clique. Returns the clique's size, or 0 if
    the run was stopped first."""
    n, weakest = list_members(left, clique), new_set(rows, 0)
    levels, digits = new_levels(rows, n), digits_of(n)
    for vertex in clique[:n]:
        if should_stop(control, digits * left.size):
            return 0
        count_in(levels, digits, rows, vertex)
    for size in range(n, 0, -1):
        level, ties = select_highest(levels, digits, left, weakest)
        if level == 1:
            break
        if should_stop(control, 3 * digits * left.size):
            return 0
        vertex = member_at(weakest, below(draw(key, size), ties))
        remove(left, vertex)
        count_out(levels, digits, rows, vertex)
    return list_members(left, clique)
