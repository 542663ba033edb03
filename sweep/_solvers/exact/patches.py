"""Improves an independent set by solving a small patch of the graph exactly, with the rest fixed.

On a road map or a mesh, that makes large exchanges which annealing rarely finds.
"""

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.sparse import SparseGraph
from sweep._solvers.exact.branch_and_reduce import BranchAndReduce, DenseSearch
from sweep._solvers.reductions.reduce import Problem
from sweep._solvers.reductions.shrinking import HUB, Flags

PATCH_SIZE = 300
# Work, in operations of about a nanosecond.
_WORK_TO_CUT, _MOST_WORK = 1_000_000, 20_000_000


def improve_around(
    root: int, problem: Problem, chosen: Flags, dense: DenseSearch, control: Ints
) -> tuple[int, int]:
    """Change `chosen` to a heavier set, if the patch around a vertex has one. Returns the
    weight gained and the work done."""
    patch = _nearest(problem, root)
    inside, free = set(patch), {}
    for vertex in patch:
        around = problem.neighbours(vertex)
        if inside.issuperset(around[chosen[around]].tolist()):
            free[vertex] = around.tolist()
    if not free:
        return 0, _WORK_TO_CUT
    places, vertices = {vertex: place for place, vertex in enumerate(free)}, np.array(list(free))
    edges = [(places[v], places[u]) for v in free for u in free[v] if u in places]
    graph = SparseGraph.from_edges(len(free), np.array(edges, np.int64))
    weights = problem.weights[vertices]
    floor = sum(weights[chosen[vertices]].tolist())
    search = BranchAndReduce(Problem(graph.offsets, graph.targets, weights), floor, dense, control)
    search.search(_MOST_WORK)
    if not (search.is_complete and search.answer):
        return 0, _WORK_TO_CUT + search.work
    chosen[vertices] = search.answer.chosen
    return sum(weights[chosen[vertices]].tolist()) - floor, _WORK_TO_CUT + search.work


def _nearest(problem: Problem, root: int) -> list[int]:
    """The vertices that a search by breadth meets first. It leaves out hubs."""
    patch, queue, seen = [], [root], {root}
    for vertex in queue:
        if (around := problem.neighbours(vertex)).size <= HUB:
            patch.append(vertex)
            queue += [other for other in around.tolist() if other not in seen]
            seen.update(around.tolist())
        if len(patch) == PATCH_SIZE:
            break
    return patch
