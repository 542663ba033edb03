import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from benchmarks._graphs import model_rb
from sweep._api.solve import solve
from sweep._graphs.dense import DenseGraph
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.weighting import Weighting
from sweep._solvers.base.execute import execute
from sweep._solvers.local_search import tabu
from sweep._solvers.local_search.tabu import Tabu
from tests.solvers.parts import found_in_parts


@pytest.mark.filterwarnings("ignore:no pair has the value 0")
@pytest.mark.parametrize("n", [1, 2, 3, 63, 64, 65, 512, 513])
def test_empty_and_complete_graphs(n):
    assert solve(np.zeros((n, n)), "tabu(steps=20000)").size == 1
    assert solve(np.ones((n, n)), "tabu(steps=20000)").size == n


def test_reaches_the_optimum_of_small_graphs():
    for seed in range(30):
        graph = nx.gnp_random_graph(10 + seed, 0.2 + seed / 40, seed=seed)
        assert solve(graph, "tabu(steps=20000)").size == nx.max_weight_clique(graph, None)[1]


def test_finds_the_hidden_optimum_of_model_rb():
    assert solve(model_rb(30, 0), "tabu(steps=20000000)", target=30).size == 30


def test_penalties_find_a_clique_hidden_among_low_degrees():
    rng = np.random.default_rng(0)
    n, k = 300, 26
    chance = np.full((n, n), 0.75)
    chance[:k], chance[:k, :k] = 0.68, 1
    graph = DenseGraph.from_edges(n, np.argwhere(np.triu(rng.random((n, n)) < chance, 1)))
    assert graph.degrees()[:k].mean() < graph.degrees()[k:].mean() - 8
    for seed in range(3):
        assert solve(graph, "tabu(steps=10000000)", seed=seed, target=k).size == k


def test_a_budget_is_met_exactly_and_a_longer_run_continues_a_shorter_one():
    instance = Gnp(800, 0.9, 0).make(0)
    short, again, long = (execute(Tabu(steps=steps), instance) for steps in (3001, 3001, 60_000))
    assert short.values["steps"] == 3001 and np.array_equal(short.clique, again.clique)
    noted = short.records["improvements"][:, [0, 2]]
    assert np.array_equal(long.records["improvements"][: len(noted), [0, 2]], noted)
    assert noted[-1, 0] == short.clique.size
    assert not np.array_equal(execute(Tabu(steps=3001, repeat=1), instance).clique, short.clique)


def test_stops_at_the_target_or_else_the_limit():
    instance = Gnp(500, 0.9, 0).make(0)
    reached = execute(Tabu(), instance, time_limit=30, target=50)
    assert reached.clique.size == 50 and not reached.stopped
    limited = execute(Tabu(), instance, time_limit=0.3)
    assert limited.stopped and 0.3 <= limited.seconds < 0.4


@pytest.mark.parametrize("p", [0.6, 0.98])
def test_a_longer_weighted_run_continues_a_shorter_one(p):
    instance = Gnp(300, p, 0).make(0)
    instance = replace(instance, weighting=Weighting(np.arange(1, 301)))
    short, long = (execute(Tabu(steps=steps), instance) for steps in (1500, 30000))
    early = short.records["weight_improvements"][:-1, ::2]
    assert long.records["weight_improvements"][: len(early), ::2].tolist() == early.tolist()
    assert long.weight >= short.weight and short.values["steps"] == 1500


@pytest.mark.parametrize(
    ("n", "p", "weighted", "target"),
    [
        (900, 0.9, False, None),
        (900, 0.9, False, 63),
        (4700, 0.5, False, None),
        (500, 0.9, True, None),
        (500, 0.9, True, 18_000),
    ],
)
def test_a_split_run_finds_what_a_whole_one_does(n, p, weighted, target, monkeypatch):
    monkeypatch.setattr(tabu, "_RESTART_STEPS", 300)
    instance, solver = Gnp(n, p, 0).make(0), Tabu(steps=60_001)
    instance = replace(instance, weighting=Weighting(np.arange(1, n + 1)) if weighted else None)
    whole = execute(solver, instance, target=target)
    found, parts = found_in_parts(solver, instance, target, random.Random(0))
    assert (sorted(found.clique), found.values) == (whole.clique.tolist(), whole.values)
    assert (found.values["steps"] == 60_001) == (target is None) and parts > 1
    ((name, trace),) = found.records.items()
    assert trace[:, ::2].tolist() == whole.records[name][:, ::2].tolist()
    assert trace[-1, 0] == (whole.weight or whole.clique.size)
    assert (np.diff(trace, axis=0) >= 0).all()
