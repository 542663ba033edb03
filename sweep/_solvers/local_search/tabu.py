"""A local search by swaps, with tabu and with vertex penalties."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph, blank_matrices
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._kernels.control import STOPPED, TARGET, elapsed, improved
from sweep._kernels.mixer import derive
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.divisible import Arrays, Divisible, Round
from sweep._solvers.base.neighbourhoods import (
    Neighbourhoods,
    StoppedOrdering,
    is_sparse,
    quick_clique,
    search_memory,
    searchable,
)
from sweep._solvers.base.objective import WeightObjective
from sweep._solvers.base.search_findings import as_found, in_sequence, no_findings, search_findings
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.local_search.walk import Walk
from sweep._solvers.local_search.weighted_walk import WeightedWalk

# The phases of the first turn on a sparse graph's densest part, by size and by weight. There are
# two of each kind.
_PHASES, _HEAVY_PHASES = 8, 6
# A restart is long enough for several rounds of phases of every length.
_RESTART_STEPS = 1 << 21


class Tabu(Budgeted, Divisible):
    """A local search of the kind that holds the DIMACS records, with one setting for all graphs.

    It adds, swaps and drops vertices. Phases of tabu search take turns with phases that penalise
    the vertices seen most, which find cliques hidden among low degrees, and with phases that force
    random vertices in, which suit very dense graphs. A step is one move. With vertex weights it
    seeks the heaviest clique.

    On a dense graph it restarts at fixed steps, and those restarts are the units of a split run.
    """

    name = "tabu"
    revision = 2
    takes_vertex_weights = True

    def prepare(self, graph: Graph) -> Graph:
        return searchable(graph)

    def makes_matrix(self, shape: Shape) -> bool:
        return not is_sparse(shape.n, shape.p * shape.n**2 / 2)

    def begin(self, graph: Graph, run: Run) -> Round | Found:
        budget = self.budget(run)
        if isinstance(graph, DenseGraph) and budget > _RESTART_STEPS:
            restarts = -(-budget // _RESTART_STEPS)
            return Round(no_findings(run), restarts, budget * self.step_seconds(run.shape))
        clique, steps = _search(graph, run, run.key, 0, budget)
        return Found(clique, {"steps": steps})

    def work(self, graph: Graph, run: Run, state: Arrays, start: int, stop: int) -> Arrays:
        first = steps = start * _RESTART_STEPS
        last, started = min(stop * _RESTART_STEPS, self.budget(run)), elapsed(run.control)
        best, value, settled = np.empty(0, np.int64), -math.inf, False
        while steps < last and not settled and not run.control[STOPPED]:
            key = derive(run.key, steps) if steps else run.key
            end = min(steps + _RESTART_STEPS, last)
            clique, steps = _search(graph, run, key, steps, end)
            if (worth := run.weighting.of(clique) if run.weighting else clique.size) > value:
                best, value = clique, worth
            # Only the target, or a clique of every vertex, ends a search before its time.
            settled = steps < end and not run.control[STOPPED]
            settled |= run.target is not None and value >= run.target
        return search_findings(run, started, best, value, steps - first, settled, first)

    def merge(self, earlier: Arrays, later: Arrays) -> Arrays:
        return in_sequence(earlier, later)

    def settles(self, findings: Arrays, target: float | None) -> bool:
        return bool(findings["settled"])

    def advance(self, graph: Graph, run: Run, state: Arrays, findings: Arrays) -> Found:
        return as_found(in_sequence(state, findings), run)

    def divides(self, shape: Shape, streamed: bool) -> bool:
        return not is_sparse(shape.n, shape.p * shape.n**2 / 2)

    def default_steps(self, shape: Shape) -> int:
        return 1_000_000

    def step_seconds(self, shape: Shape) -> float:
        return 5e-8 + 2.5e-11 * min(shape.n, max(4096, shape.p * shape.n * 64))

    def memory(self, shape: Shape) -> int:
        return search_memory(shape, matrices=0)


def _search(graph: Graph, run: Run, key: np.uint64, first: int, last: int) -> tuple[Ints, int]:
    """The best clique in the steps from `first` up to `last`, and the step that it ended at."""
    try:
        if run.weighting:
            objective = WeightObjective(graph, run, run.control)
            return _search_by_weight(objective, key, run.control, first, last)
        if not isinstance(graph, DenseGraph):
            return _search_sparse(Neighbourhoods.of(graph, run.control), key, run.control, last)
    except StoppedOrdering:
        return quick_clique(graph, run), first
    walk = Walk(graph, key, run.control, first)
    while walk.steps < last and not walk.finished:
        walk.phase(last)
    return walk.best, walk.steps


class _Turn(NamedTuple):
    """Some phases on one dense part of a graph. The whole graph's numbers for the part's vertices
    are `members`, and the `fixed` vertices are joined to them all."""

    part: DenseGraph
    members: Ints
    fixed: list[int]
    phases: int


def _sparse_turns(
    parts: Neighbourhoods, goal: Callable[[], int], core_phases: int, control: Ints
) -> Iterator[_Turn]:
    """Turns on a sparse graph's densest part alternate, without end, with turns on each
    neighbourhood outside it that could hold a clique of `goal()`. The turns grow longer."""
    dense_core, vertices = parts.dense_core()
    rows = blank_matrices(parts.largest, 1)[0]
    for length in itertools.count(1):
        yield _Turn(dense_core, vertices, [], core_phases * length)
        parts.reached = vertices.size
        for fixed, members in parts.each(goal, rows, control):
            yield _Turn(DenseGraph(members.size, rows), members, fixed, length)


def _search_sparse(
    parts: Neighbourhoods, key: np.uint64, control: Ints, last: int
) -> tuple[Ints, int]:
    best, steps = parts.first_clique, 0
    improved(control, best.size, 0)
    enough = min(control[TARGET], parts.largest + 1)
    turns = _sparse_turns(parts, lambda: best.size + 1, _PHASES, control)
    for part, members, fixed, phases in turns:
        walk = Walk(part, derive(key, steps), control, steps)
        for _ in range(phases):
            if walk.steps < last and not walk.finished:
                walk.phase(last)
        steps = walk.steps
        if walk.size + len(fixed) > best.size:
            best = np.array([*members[walk.best], *fixed], np.int64)
            improved(control, best.size, steps)
        if steps >= last or best.size >= enough or control[STOPPED]:
            break
    return best, steps


def _search_by_weight(
    objective: WeightObjective, key: np.uint64, control: Ints, steps: int, last: int
) -> tuple[Ints, int]:
    """The search for a heavy clique, from `steps` on. A walk counts in rounded units, so its clique
    is weighed again after each phase."""
    graph, units = objective.graph, objective.units
    if not graph.n:
        return objective.answers_if_empty()[0], steps
    best = objective.valued(np.array([units.argmax()]))
    objective.note(best, steps)

    def is_over() -> bool:
        return steps >= last or objective.is_at_target(best) or bool(control[STOPPED])

    if isinstance(graph, DenseGraph):
        turns = iter([_Turn(graph, np.arange(graph.n), [], last)])
    else:
        parts = objective.neighbourhoods()
        turns = _sparse_turns(parts, lambda: objective.goal(best.value), _HEAVY_PHASES, control)
    for part, members, fixed, phases in turns:
        goal = objective.target_units - int(units[fixed].sum())
        walk = WeightedWalk(part, units[members], goal, derive(key, steps), control, steps)
        for _ in range(phases):
            if walk.finished or is_over():
                break
            walk.phase(last)
            steps = walk.steps
            best = best.or_better(objective.valued(np.array([*members[walk.best], *fixed], int)))
            objective.note(best, walk.best_step)
        if is_over():
            break
    return objective.in_run(best.vertices), steps
