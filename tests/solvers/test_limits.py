"""Work that comes before or after a solver's main loop heeds the time limit too."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.sparse import SparseGraph
from sweep._solvers.base.execute import execute
from sweep._solvers.base.objective import WeightObjective
from sweep._solvers.labels import resolve


@cache
def instance(shape):
    if shape == "nearly complete":
        return Gnp(8000, 0.9999, 0).make(0)
    if shape == "streamed":
        return Gnp(10**7, 0.5, 0).stream(0)
    n = 300_000
    if shape == "star":
        return given_instance(SparseGraph.from_edges(n, np.arange(1, n)[:, None] * [0, 1]), 0)
    graph = SparseGraph.from_edges(n, np.random.default_rng(0).integers(n, size=(10 * n, 2)))
    graph.vertex_weights = 1 + np.arange(n) % 7 / 3 if shape == "weighted" else None
    return given_instance(graph, 0)


@pytest.mark.parametrize(
    ("label", "shape"),
    [
        ("top-degree", "nearly complete"),
        ("funnel(keep=6000)", "nearly complete"),
        ("funnel(keep=30000)", "streamed"),
        ("tabu", "sparse"),
        ("tabu", "weighted"),
        ("gump", "sparse"),
        ("random(k=5)", "star"),
    ],
)
def test_a_run_ends_soon_after_its_limit(label, shape):
    outcome = execute(resolve(label).solver, instance(shape), 0.01)
    assert outcome.stopped
    assert outcome.seconds < 0.3
    assert outcome.clique.size > 1 or label in ("gump", "random(k=5)")


def test_only_a_count_asks_whether_a_clique_is_maximal(monkeypatch):
    """That takes seconds for thousands of vertices, and cannot be stopped."""
    asked = []
    monkeypatch.setattr(WeightObjective, "is_counted", lambda _, clique: asked.append(clique))
    graph, weights = sweep.gnp(60, 0.5, seed=0), np.random.default_rng(0).random(60)
    assert sweep.solve(graph, "exact(local_search=0)", node_weight=weights).optimal
    assert not asked
    sweep.solve(graph, "exact(count=true)", node_weight=weights)
    assert asked
