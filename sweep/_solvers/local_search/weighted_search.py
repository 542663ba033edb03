"""`tabu` for vertex weights."""

import itertools

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph, blank_matrices
from sweep._kernels.control import STOPPED
from sweep._kernels.mixer import derive
from sweep._solvers.base.objective import WeightObjective
from sweep._solvers.base.solver import Run
from sweep._solvers.local_search.weighted_walk import WeightedWalk

_PHASES_PER_TURN = 6


def search_weighted(
    objective: WeightObjective, run: Run, steps: int, budget: int
) -> tuple[Ints, int]:
    """Go on from `steps`. Returns the best clique, and the steps taken in all.

    In a sparse graph, turns on the densest part alternate with turns on each neighbourhood that
    could hold a heavier clique. The turns grow longer.
    """
    graph = objective.graph
    if not graph.n:
        return objective.answers_if_empty()[0], steps
    best = objective.valued(np.array([objective.units.argmax()]))
    objective.note(best, steps)

    def more_to_do() -> bool:
        return steps < budget and not objective.is_at_target(best) and not run.control[STOPPED]

    def search(part: DenseGraph, members: Ints, fixed: list[int], phases: int) -> None:
        nonlocal best, steps
        goal = objective.target_units - int(objective.units[fixed].sum())
        key = derive(run.key, steps)
        walk = WeightedWalk(part, objective.units[members], goal, key, run.control, steps)
        for _ in range(phases):
            if walk.finished or not more_to_do():
                break
            walk.phase(budget)
            steps = walk.steps
            best = best.or_better(objective.valued(np.array([*members[walk.best], *fixed], int)))
            objective.note(best, walk.best_step)

    if isinstance(graph, DenseGraph):
        search(graph, np.arange(graph.n), [], budget)
        return objective.in_run(best.vertices), steps
    parts = objective.neighbourhoods()
    dense_core, vertices = parts.dense_core()
    rows = blank_matrices(parts.largest, 1)[0]
    for turn in itertools.count(1):
        search(dense_core, vertices, [], _PHASES_PER_TURN * turn)
        parts.reached = vertices.size
        for fixed, members in parts.each(lambda: objective.goal(best.value), rows, run.control):
            if not more_to_do():
                break
            search(DenseGraph(members.size, rows), members, fixed, turn)
        if not more_to_do():
            break
    return objective.in_run(best.vertices), steps
