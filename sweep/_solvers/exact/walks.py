"""The local search that supplies a proof with cliques."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph
from sweep._solvers.base.neighbourhoods import LARGEST_CORE
from sweep._solvers.base.objective import Objective
from sweep._solvers.base.weight_objective import WeightObjective
from sweep._solvers.local_search.walk import Walk
from sweep._solvers.local_search.weighted_walk import WeightedWalk


def new_walk(
    objective: Objective, graph: DenseGraph, names: Ints, key: np.uint64, control: Ints
) -> Walk | WeightedWalk:
    """The local search that supplies a proof with cliques. It walks on a part of the objective's
    graph, in which that part's vertices are called `names`."""
    if isinstance(objective, WeightObjective):
        return WeightedWalk(graph, objective.units[names], objective.target_units, key, control)
    return Walk(graph, key, control)


def relative_step_cost(objective: Objective) -> int:
    """The cost of a step of the local search, where a step by size costs 1. A step by weight looks
    at each vertex that could enter, and a step by size at none."""
    return 1 if objective.units is None else 2 + min(objective.graph.n, LARGEST_CORE) // 80
