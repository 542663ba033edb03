"""Simulated annealing for a large or heavy independent set."""

import math

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._graphs.complement import ComplementGraph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import STOPPED, UNLIMITED, improved, improved_weight
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.objective import Clique
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.independent.annealing import Annealing
from sweep._solvers.independent.on_lists import OnLists, list_entries

# The last round must be merged before the limit stops the kernels.
_PLANNED_SHARE = 0.98


class Anneal(OnLists, Budgeted):
    """Simulated annealing for independent sets, planned for the time limit or for `steps`.

    A step is one sweep over the vertices. With vertex weights it seeks the heaviest set.
    """

    name = "anneal"
    takes_vertex_weights = True

    def solve(self, graph: ComplementGraph, run: Run) -> Found:
        steps, seconds, target = self.budget(run), None, run.target
        if run.time_limit is not None and steps == UNLIMITED:
            seconds = _PLANNED_SHARE * run.time_limit
        weights = run.weighting.values if run.weighting else None
        if run.weighting and target is not None:
            # The search leaves out the required vertices that weigh less than nothing.
            target -= np.minimum(run.weighting.values[run.weighting.required], 0).sum(dtype=float)
        search = Annealing(
            graph.original, weights, run.key, run.control, None if seconds else steps, seconds
        )
        best = Clique(np.empty(0, np.int64), -math.inf)
        for _ in search.improvements(target):
            best = best.or_better(_noted(search, run))
            if run.target is not None and best.value >= run.target:
                return Found(best.vertices, {"steps": search.steps})
        if seconds and graph.original.targets.size:
            # The limit decided the result, so a store does the run again for a longer one.
            run.control[STOPPED] = 1
        return Found(best.vertices, {"steps": search.steps})

    def default_steps(self, shape: Shape) -> int:
        return min(max(10**8 // max(shape.n, 1), 100), 10_000)

    def step_seconds(self, shape: Shape) -> float:
        return 1e-7 + 4e-9 * shape.n

    def memory(self, shape: Shape) -> int:
        return 80 * shape.n + 12 * list_entries(shape)


def anneal(
    graph: SparseGraph,
    weights: Weights | None,
    key: np.uint64,
    control: Ints,
    *,
    steps: int | None = None,
    seconds: float | None = None,
) -> tuple[Ints, int]:
    """A large or heavy maximal independent set, and the steps that it took. `Annealing` explains
    the arguments."""
    search = Annealing(graph, weights, key, control, steps, seconds)
    for _ in search.improvements():
        pass
    return search.vertices(), search.steps


def _noted(search: Annealing, run: Run) -> Clique:
    """The search's best set as a clique of the run, which is noted in its trace."""
    clique, weighting = search.vertices(), run.weighting
    if weighting is None:
        improved(run.control, clique.size, search.steps)
        return Clique(clique, clique.size)
    required = weighting.required
    clique = np.append(clique, required[weighting.values[required] <= 0])
    if not clique.size:
        clique = np.array([weighting.values.argmax()])
    weight = weighting.of(clique)
    improved_weight(run.control, weight, search.steps)
    return Clique(clique, weight)
