import random
from itertools import combinations

import pytest

from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.execute import execute, new_run
from sweep._solvers.labels import resolve
from sweep._solvers.planted.hunt import bars as hunt_bars
from sweep._solvers.planted.hunt import hunt
from sweep._solvers.sm.growth import search, sm0
from tests import plain
from tests.solvers.parts import found_in_parts, solve_in_parts

STREAMING = [
    "greedy",
    "sm0",
    "sm0-sm(i=1)",
    "sm0-sm(i=3)",
    "sm0-iter(i=2)",
    "funnel(keep=60)",
    "funnel(then=sm0-iter, keep=200)",
    "funnel(then=greedy, keep=1)",
]


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(sm0, "LARGEST_INDUCED", 150)
    monkeypatch.setattr(search, "LARGEST_SHARED", 700)


@pytest.mark.parametrize("label", STREAMING)
@pytest.mark.parametrize(
    ("n", "p", "alpha"),
    [(2500, 0.5, 0), (2111, 0.5, 0.5), (1100, 0.3, 1), (300, 0.7, 0), (200, 0, 0.5), (170, 1, 0)],
)
def test_streamed_and_stored_graphs_give_the_same_clique(label, n, p, alpha, little_memory):
    solver, source = resolve(label).solver, Gnp(n, p, alpha)
    stored, streamed = execute(solver, source.make(1)), execute(solver, source.stream(1))
    assert streamed.clique.tolist() == stored.clique.tolist()


def test_they_agree_at_the_real_thresholds():
    solver, source = resolve("sm0").solver, Gnp(40_000, 0.5, 0.2)
    stored, streamed = execute(solver, source.make(0)), execute(solver, source.stream(0))
    assert streamed.clique.tolist() == stored.clique.tolist()


@pytest.mark.parametrize("target", [None, 7])
@pytest.mark.parametrize("copying", [False, True])
@pytest.mark.parametrize("label", ["sm1", "sm2", "sm(i=3)", "sm(i=15)", "sm0-iter(i=4)"])
def test_parts_give_the_unsplit_clique(label, copying, target, monkeypatch):
    solver, cuts = resolve(label).solver, random.Random(0)
    instances = [Gnp(45, 0.5, 0).make(seed) for seed in range(6)]
    whole = [execute(solver, each, target=target).clique.tolist() for each in instances]
    monkeypatch.setattr(search._Search, "_worth_copying", lambda *_: copying)
    assert [solve_in_parts(solver, each, target, cuts) for each in instances] == whole


@pytest.mark.parametrize("label", STREAMING[1:])
def test_streamed_parts_give_the_stored_clique(label, little_memory):
    solver, source = resolve(label).solver, Gnp(5000, 0.5, 0.3)
    parts = solve_in_parts(solver, source.stream(2), None, random.Random(1))
    assert parts == execute(solver, source.make(2)).clique.tolist()


@pytest.mark.parametrize("label", ["sm0", "sm0-iter", "greedy", "funnel"])
def test_a_streamed_run_obeys_its_time_limit(label):
    n = 10**12 if label == "funnel" else 10**9 if label == "greedy" else 10**6
    assert execute(resolve(label).solver, Gnp(n, 0.5, 0).stream(0), time_limit=0.2).stopped


def test_the_funnel_takes_vertices_in_order():
    instance = Gnp(1600, 0.5, 0).make(0)
    expected = plain.funnel(plain.neighbour_sets(instance.graph), plain.draw(instance.key, 3, 0), 4)
    found = execute(resolve("funnel(then=sm0, keep=100)").solver, instance)
    assert found.clique.tolist() == sorted(expected)


def test_the_funnel_says_how_long_its_inner_round_is():
    """Else a search with no end would be cut into parts that never finish, and are never stored."""
    solver, instance = resolve("funnel(then=tabu, keep=100)").solver, Gnp(400, 0.5, 0).make(0)
    graph, run = instance.graph, new_run(solver, instance, 600, None, None)
    scan = solver.begin(graph, run)
    left = solver.work(graph, run, scan.state, 0, scan.extent)
    search = solver.advance(graph, run, scan.state, left)
    assert 0.01 < search.seconds / search.extent < 1


def test_a_part_inside_the_funnel_hands_back_the_rest_of_its_range(monkeypatch):
    monkeypatch.setattr(hunt_bars, "_FEW_CANDIDATES", 0)
    monkeypatch.setattr(hunt_bars, "_FEW_STEPS", 30)
    monkeypatch.setattr(hunt, "derive_bars", hunt_bars.derive_bars.__wrapped__)
    monkeypatch.setattr(hunt, "_WORTH_SHARING", 0)
    solver = resolve("funnel(then=hunt(effort=8), keep=800)").solver
    instance = Gnp(1600, 0.5, 0).make(0)
    (short, many), (long, few) = (
        found_in_parts(solver, instance, None, random.Random(0), seconds) for seconds in (0, 1e9)
    )
    assert many > few
    assert sorted(short.clique) == sorted(long.clique) == execute(solver, instance).clique.tolist()


def test_a_clique_among_a_billion_holds_edge_by_edge():
    found = execute(resolve("funnel(keep=1000)").solver, Gnp(10**9, 0.5, 0).stream(0))
    key = plain.graph_key(10**9, 0.5, 0, 0)
    assert found.clique.size >= 33
    assert all(plain.edge(key, 0.5, u, v) for u, v in combinations(found.clique.tolist(), 2))
