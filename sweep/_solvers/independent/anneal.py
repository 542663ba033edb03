"""Simulated annealing for a large or heavy independent set."""

import math

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._graphs.complement import ComplementGraph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import STOPPED, UNLIMITED, elapsed, improved, improved_weight
from sweep._kernels.mixer import new_stream
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.independent.moves import Lists, complete, sweeps
from sweep._solvers.independent.on_lists import OnLists, list_entries

_STAGES = 64


class Anneal(OnLists, Budgeted):
    """Simulated annealing for independent sets, planned for the time limit or for `steps`.

    A step is one sweep over the vertices. With vertex weights it seeks the heaviest set.
    """

    name = "anneal"
    takes_vertex_weights = True

    def solve(self, graph: ComplementGraph, run: Run) -> Found:
        weighting, budget = run.weighting, self.budget(run)
        vertices, steps = anneal(
            graph.original,
            weighting.values if weighting else None,
            run.key,
            run.control,
            steps=None if budget == UNLIMITED else budget,
            seconds=run.time_limit,
        )
        if weighting:
            vertices = np.union1d(vertices, weighting.required)
            if not vertices.size:
                vertices = np.array([weighting.values.argmax()])
            improved_weight(run.control, weighting.of(vertices), steps)
        else:
            improved(run.control, vertices.size, steps)
        return Found(vertices, {"steps": steps})

    def default_steps(self, shape: Shape) -> int:
        return 1000

    def step_seconds(self, shape: Shape) -> float:
        return 1e-7 + 5e-9 * shape.n

    def memory(self, shape: Shape) -> int:
        return 64 * shape.n + 12 * list_entries(shape)


def anneal(
    graph: SparseGraph,
    weights: Weights | None,
    key: np.uint64,
    control: Ints,
    *,
    steps: int | None = None,
    seconds: float | None = None,
) -> tuple[Ints, int]:
    """A large or heavy maximal independent set in rising order, and the sweeps that it took.

    The schedule is planned for `steps` sweeps, or without them for `seconds` from now. `control`
    can stop the search sooner. Its target and its trace are left alone. Vertices that weigh 0 or
    less are left out.
    """
    lists = as_lists(graph, weights)
    costs = -lists.units
    value = complete(lists, costs)
    best, values, stream = costs.copy(), np.array([value, value, 0, 0]), new_stream(key)
    started, done, scale = elapsed(control), 0, float(lists.units.mean()) if graph.n else 0.0
    for stage in range(_STAGES):
        temperature = scale / (3 + 12 * stage / _STAGES)
        share = (stage + 1) / _STAGES
        while not control[STOPPED]:
            if steps is not None:
                count = int(steps * share) - done
            else:
                assert seconds is not None
                count = (1 + done // 256) * (elapsed(control) - started < share * seconds)
            if count <= 0:
                break
            done += sweeps(
                lists, costs, best, values, temperature, count, UNLIMITED, stream, control, 0.25
            )
    complete(lists, best)
    return np.flatnonzero((best == lists.member) & (lists.units > 0)), done


def as_lists(graph: SparseGraph, weights: Weights | None) -> Lists:
    """The graph for the kernels, with costs of 16 bits if they fit."""
    units = np.ones(graph.n, np.int16) if weights is None else _in_units(weights)
    most = int(units.max(initial=0)) * int(graph.degrees().max(initial=0) + 1)
    kind = np.int16 if most < 2**15 - 1 else np.int64
    offsets, targets = graph.offsets.view(np.uint64), graph.targets.astype(np.uint32)
    return Lists(offsets, targets, units.astype(kind), np.iinfo(kind).max, weights is None)


def _in_units(weights: Weights) -> Ints:
    """Weights as whole numbers whose sum cannot overflow, rounded up, and 0 for those below it."""
    useful = np.maximum(weights, 0)
    exponent = 61 - math.frexp(useful.max(initial=0))[1] - useful.size.bit_length()
    if weights.dtype.kind == "i":
        return -(-useful.astype(np.int64) >> max(0, -exponent))
    return np.maximum(np.ceil(np.ldexp(useful, exponent)).astype(np.int64), useful > 0)
