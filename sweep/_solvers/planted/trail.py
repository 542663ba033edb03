"""The state of `hunt`'s depth-first search, which lets it pause and go on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph, matrix_bytes
from sweep._kernels.bits import aligned_words, fill
from sweep._solvers.planted.survey import Singles

DEPTH, SPENT, SURVEYS = range(3)
_MOST_REMEMBERED = 2**23


class Trail(NamedTuple):
    """Row t describes the clique of the first t vertices of `clique`.

    Its candidates are numbered as in the matrix made at the depth `homes[t]`. That is the graph
    itself for 0, or else a copy of `sizes[t]` vertices at `copies[starts[t] :]`, whose numbers in
    the graph are `names[t]`. It inherits `odds[t]` and `sent[t]` from its parent's survey. The
    first `waiting[t]` of `children[t]` are still to be entered, last first. `passed_over[t]` is the
    highest promise that missed the bar at or below it, and `records[t]` the best chance of any
    clique of its size.
    """

    counters: Ints
    clique: Ints
    hashes: Words
    candidates: Words
    homes: Ints
    starts: Ints
    sizes: Ints
    names: Ints
    copies: Words
    odds: Singles
    sent: Singles
    children: Ints
    waiting: Ints
    passed_over: Floats
    records: Floats


class Memory(NamedTuple):
    """The `passed_over` of the cliques that were left, in a table that forgets on a collision."""

    checks: NDArray[np.uint32]
    passed_over: Singles


def new_trail(graph: DenseGraph, depths: int) -> Trail:
    n = graph.n
    clique, homes, starts, sizes, waiting = np.zeros((5, depths), np.int64)
    trail = Trail(
        counters=np.array([-1, 0, 0]),
        clique=clique,
        hashes=np.zeros(depths, np.uint64),
        candidates=aligned_words(depths * graph.rows.shape[1]).reshape(depths, -1),
        homes=homes,
        starts=starts,
        sizes=sizes,
        names=np.empty((depths, n), np.int64),
        copies=aligned_words(matrix_bytes(n) // 16),
        odds=np.empty((depths, n), np.float32),
        sent=np.empty((depths, n), np.float32),
        children=np.empty((depths, n), np.int64),
        waiting=waiting,
        passed_over=np.zeros(depths),
        records=np.full(depths, -math.inf),
    )
    trail.names[0], trail.odds[0], trail.sent[0] = np.arange(n), 1, 0
    fill(trail.candidates[0], n)
    return trail


def memory_slots(n: int) -> int:
    """It does not depend on the budget, so that a longer search begins as a shorter one does."""
    return min(1 << (n * n // 16).bit_length(), _MOST_REMEMBERED)


def new_memory(n: int) -> Memory:
    return Memory(np.zeros(memory_slots(n), np.uint32), np.empty(memory_slots(n), np.float32))
