"""Proves the maximum clique of an easy graph in less time than numba takes to start.

A first clique comes from the graph's dense end. Vertices with too few neighbours for a larger one
are dropped, and what is left is searched if it is small. With vertex weights, the whole graph must
be small. Only counts of steps decide whether it gives up, so the answer depends neither on the
clock nor on what this process has loaded.
"""

import time
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.graph import Graph
from sweep._graphs.source import Instance
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighting import Weighting
from sweep._solvers.base.outcome import Outcome, require_clique
from sweep._solvers.short.branching import Branching, OverBudgetError

_MOST_ROUNDS = 32
# A round on lists of this length takes about a millisecond.
_SHORT_LISTS = 100_000
# These steps take about a tenth of a second, which is a tenth of numba's start.
_STEPS, _SECONDS = 600_000, 0.1
_DENSE_END = 1024


class Part(NamedTuple):
    """A subgraph, and the numbers that its vertices have in the whole."""

    graph: SparseGraph
    vertices: Ints

    def on(self, kept: Ints) -> "Part":
        return Part(self.graph._part(kept)[0], self.vertices[kept])


def dense_end(part: Part, size: int) -> Part:
    """A subgraph of at most `size` vertices, among which a large clique is likely."""
    while part.graph.n > size:
        degrees = part.graph.degrees()
        highest = np.argsort(-degrees, kind="stable")
        kept = min(max(size, np.count_nonzero(degrees > degrees.mean())), part.graph.n * 3 // 4)
        part = part.on(np.sort(highest[:kept]))
    return part


def towards_core(part: Part, degree: int) -> Part:
    """A subgraph that holds every clique of more than `degree` vertices. It is the core of that
    degree, unless the graph shrinks too slowly to be worth the time."""
    for _ in range(_MOST_ROUNDS):
        degrees = part.graph.degrees()
        kept = np.flatnonzero(degrees >= degree)
        is_slow = degrees[kept].sum() > max(_SHORT_LISTS, 0.8 * part.graph.targets.size)
        if kept.size == part.graph.n or is_slow:
            break
        part = part.on(kept)
    return part


def short_search(
    instance: Instance, time_limit: float | None, count: bool, list_all: bool
) -> Outcome | None:
    """An outcome with the values and records of `exact`, or None if the graph is too hard."""
    graph, weighting, started = instance.graph, instance.weighting, time.thread_time()
    if not graph.n:
        none = np.empty(0, np.int64)
        return Outcome(none, 0.0, False, np.nan, {}, {}, weighting.of(none) if weighting else None)
    search = _Search(int(_STEPS * min(1, (time_limit or np.inf) / (4 * _SECONDS))))
    if weighting and count:
        return None  # Cliques tie by their rounded sums, which this search does not see.
    try:
        whole = Part(_as_lists(graph), np.arange(graph.n))
        if weighting:
            cliques = search.heaviest_clique(whole, weighting)[None]
        else:
            cliques = search.maximum_cliques(whole, count)
    except OverBudgetError:
        return None
    cliques = np.sort(cliques, axis=1)
    cliques = cliques[np.lexsort(cliques.T[::-1])]
    weight = weighting.of(cliques[0]) if weighting else None
    bound = float(cliques[0].size) if weight is None else weight
    values, records = {"optimal": 1.0, "upper_bound": bound, "branches": float(search.nodes)}, {}
    if count:
        values["maximum_cliques"] = len(cliques)
        records["cliques"] = cliques if list_all else cliques[:0]
    seconds = time.thread_time() - started
    require_clique(graph, cliques[0], "exact")
    return Outcome(cliques[0], seconds, False, np.nan, values, records, weight)


class _Search:
    def __init__(self, budget: int) -> None:
        self.nodes, self._budget = 0, budget

    def maximum_cliques(self, part: Part, every: bool) -> Ints:
        if part.graph.n > _DENSE_END:
            first = self.maximum_cliques(dense_end(part, _DENSE_END), every=False)[0]
        else:
            _require_small(part.graph)
            first = part.vertices[Branching(part.graph).greedy_clique()]
        goal = first.size + (not every)
        core = towards_core(part, goal - 1)
        _require_small(core.graph)
        branching = Branching(core.graph)
        found = branching.heaviest(goal, self._budget, every=every)
        self.nodes += branching.nodes
        self._budget -= branching.steps
        return core.vertices[np.array(found)] if found else first[None]

    def heaviest_clique(self, whole: Part, weighting: Weighting) -> Ints:
        """A heaviest clique. Vertices that weigh 0 or less cannot help, and floats are scaled to
        integers, exactly."""
        useful = weighting.values > 0
        useful[weighting.required] = False
        if not useful.any():
            required = weighting.required
            return required if required.size else np.array([weighting.values.argmax()])
        _require_small(whole.graph)
        part = whole.on(np.flatnonzero(useful))
        ratios = [value.as_integer_ratio() for value in weighting.values[useful].tolist()]
        scale = max(denominator for _, denominator in ratios)
        weights = [numerator * (scale // denominator) for numerator, denominator in ratios]
        branching = Branching(part.graph, weights)
        first = branching.greedy_clique()
        found = branching.heaviest(sum(weights[v] for v in first) + 1, self._budget, every=False)
        self.nodes += branching.nodes
        return np.append(part.vertices[found[0] if found else first], weighting.required)


def _as_lists(graph: Graph) -> SparseGraph:
    if isinstance(graph, SparseGraph):
        return graph
    _require_small(graph)
    return SparseGraph.from_edges(graph.n, graph.edges())


def _require_small(graph: Graph) -> None:
    if graph.n > 8192 or graph.number_of_edges() > min(max(50_000, 64 * graph.n), 150_000):
        raise OverBudgetError
