"""Estimates the work of a branch and bound without doing it.

Knuth (1974) follows one random path, and lets each node stand for all its siblings. Here a whole
sample of nodes goes down together, and is drawn afresh at each depth from all its children, as in
Rubinstein's stochastic enumeration. The estimate has no bias, and varies far less.
"""

from typing import Any, NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._kernels.bits import bit, highest_bit, popcount
from sweep._kernels.compiler import leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import next_word, unit

_EACH_ITS_OWN = -1
# A sample goes no deeper once it has cost this much.
_MOST_WORK = 300_000_000
# A tree of this many nodes is beyond any computer, yet the number is far from overflow.
_MOST_MASS = 1e100
u64 = np.uint64


class Sample(NamedTuple):
    """Two generations of nodes, one in each half. Node i has the candidates `sets[2i]` and the
    branches `sets[2i + 1]`, lacks the weight `needed[i]`, stands for `mass[i]` nodes, and descends
    from the branch `origins[i]` of the first generation."""

    sets: Words
    needed: Ints
    mass: Floats
    origins: Ints


def new_sample(stack: Words, needed: Ints, nodes: int) -> Sample:
    """A first generation that is the levels of a stack, deepest first."""
    levels, width = needed.size, stack.shape[1]
    places = 2 * (max(nodes, levels) + 1)
    sets = np.empty((places, 2, width), np.uint64)
    sets[:levels] = stack[: 2 * levels].reshape(-1, 2, width)[::-1]
    return Sample(
        sets=sets.reshape(-1, width),
        needed=np.resize(needed[::-1], places),
        mass=np.ones(places),
        origins=np.full(places, _EACH_ITS_OWN),
    )


@leaf
def estimate_work(
    bound: Any,
    workspace: Any,
    rows: Words,
    weights: Ints,
    words: int,
    sample: Sample,
    living: int,
    nodes: int,
    stream: Words,
    costs: Floats,
    control: Ints,
) -> tuple[int, int]:
    """Add the work below each branch of the first `living` nodes to `costs`, in the order of the
    search. A generation has about `nodes` nodes. Returns the work and the nodes that it took."""
    sets, needed, mass, origins = sample
    parents, children, spent, origin = 0, mass.size // 2, 0, -1
    bounded = 0
    while living and spent < _MOST_WORK:
        total = 0.0
        for i in range(parents, parents + living):
            for w in range(words):
                total += mass[i] * popcount(sets[2 * i + 1, w])
        # A child is drawn each time that the mass passes another multiple of the spacing.
        spacing, born = total / nodes, 0
        passed = spacing * unit(next_word(stream))
        for i in range(parents, parents + living):
            for w in range(words - 1, -1, -1):
                while sets[2 * i + 1, w]:
                    vertex = 64 * w + highest_bit(sets[2 * i + 1, w])
                    sets[2 * i, w] &= ~bit(vertex)
                    sets[2 * i + 1, w] &= ~bit(vertex)
                    origin = origin + 1 if origins[i] == _EACH_ITS_OWN else origins[i]
                    passed += min(mass[i], spacing)
                    if passed < spacing or born > nodes:
                        continue
                    passed -= spacing
                    child, candidates = children + born, 0
                    for x in range(words):
                        sets[2 * child, x] = sets[2 * i, x] & rows[vertex, x]
                        candidates += popcount(sets[2 * child, x])
                    needed[child], origins[child] = needed[i] - weights[vertex], origin
                    mass[child] = min(max(mass[i], spacing), _MOST_MASS)
                    work = bound(
                        workspace, rows, words, sets, 2 * child, candidates, needed[child], control
                    )
                    if should_stop(control, work):
                        return spent + work, bounded
                    costs[origin] += mass[child] * work
                    spent, born = spent + work + 50, born + (work > 0)
        parents, children, living, bounded = children, parents, born, bounded + born
    return spent, bounded
