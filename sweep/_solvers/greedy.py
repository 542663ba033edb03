"""The naive greedy search (Marino and Kirkpatrick, section I)."""

import numpy as np

from sweep._arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import ONE, aligned_words, fill, intersect, lowest_bit, popcount
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import TARGET, should_stop
from sweep._kernels.mixer import below, draw
from sweep._solvers.solver import Found, Run, Solver


class Greedy(Solver):
    """Adds a random common neighbour until none is left."""

    name = "greedy"

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        clique = np.empty(graph.n, np.int64)
        return Found(clique[: greedy(graph.rows, graph.n, run.key, run.control, clique)])

    def seconds(self, shape: Shape) -> float:
        return 1e-6 + 2e-10 * shape.n


@kernel
def greedy(rows: Words, n: int, key: np.uint64, control: Ints, clique: Ints) -> int:
    candidates = aligned_words(rows.shape[1])
    fill(candidates, n)
    size, left = 0, n
    while left and size < control[TARGET] and not should_stop(control, candidates.size):
        clique[size] = member_at(candidates, below(draw(key, size), left))
        left = intersect(candidates, rows[clique[size]])
        size += 1
    return size


@inline
def member_at(members: Words, position: int) -> int:
    w = 0
    while popcount(members[w]) <= position:
        position -= popcount(members[w])
        w += 1
    word = members[w]
    for _ in range(position):
        word &= word - ONE
    return 64 * w + lowest_bit(word)
