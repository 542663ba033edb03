"""SM1 from every vertex, where each start's first pick is known. Plainly, it is:

    for v in pool:
        best = max(best, sm0([v, pick[v]]), key=len)

Most starts pick one of a few vertices of high degree. Those with the same pick grow in a copy of
its neighbourhood, whose rows are shorter. That takes them out of order, so of two equal cliques
the one whose start comes first in the pool is kept.
"""

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph
from sweep._kernels.control import STOPPED
from sweep._solvers.base.solver import Run
from sweep._solvers.sm.growth.sm0 import NO_VERTICES
from sweep._solvers.sm.growth.starts import best_start

# In lines added up: copying one line of a neighbour's row, and the calls for one pick.
_COPYING_COST, _CALL_COST = 4, 100_000


def best_by_picks(
    graph: DenseGraph, names: Ints, run: Run, pool: Ints, picks: Ints, to_beat: int
) -> Ints:
    """The first of the largest cliques, if it is larger than `to_beat`. `names` must rise."""
    pool_picks, copied = picks[pool], _worth_copying(graph, picks, run.shape.p)
    others = pool[~np.isin(pool_picks, copied)]
    by_strips = others.size * run.shape.p > 16
    best = _best_of(graph, names, run, others, NO_VERTICES, picks, to_beat, by_strips)
    places = np.argsort(pool)

    def merit(clique: Ints) -> tuple[int, int]:
        return clique.size, -places[np.searchsorted(names, clique[0])] if clique.size else 0

    for pick in copied:
        if run.control[STOPPED]:
            break
        members = graph._neighbours(pick)
        starts = np.searchsorted(members, pool[pool_picks == pick])
        held, floor = names[[pick]], max(to_beat, best.size - 1)
        clique = _best_of(
            graph._induced(members), names[members], run, starts, held, NO_VERTICES, floor, True
        )
        clique[:2] = clique[:2][::-1]
        best = max(best, clique, key=merit)
    return best


def _worth_copying(graph: DenseGraph, picks: Ints, p: float) -> Ints:
    """The picks whose neighbourhoods repay a copy. That copy and its copy by strips together take
    no more memory than the whole graph's copy by strips."""
    starts = np.bincount(picks[picks >= 0], minlength=graph.n)
    degrees, strips = graph.degrees(), (graph.n + 511) // 512
    saved = starts * 2.2 * p * degrees * (strips - (degrees + 511) // 512)
    repays = saved > _COPYING_COST * degrees * strips + _CALL_COST
    return np.flatnonzero(repays & (degrees < 0.7 * graph.n))


def _best_of(
    graph: DenseGraph,
    names: Ints,
    run: Run,
    pool: Ints,
    held: Ints,
    picks: Ints,
    to_beat: int,
    by_strips: bool,
) -> Ints:
    """The first of the largest cliques that grow from single vertices of the pool. A pick that is
    held is no part of a start, so it leaves the start's key as it is."""
    lowest, beyond, key = np.array([0]), np.array([pool.size]), run.key
    return best_start(
        graph.rows,
        names,
        pool,
        lowest,
        beyond,
        key,
        key,
        held,
        picks,
        to_beat,
        by_strips,
        run.control,
    )
