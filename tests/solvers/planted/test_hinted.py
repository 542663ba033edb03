import math
import random
import time
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import sweep
from sweep._common.stored import revision_of
from sweep._graphs.dense import DenseGraph
from sweep._graphs.ensembles.gnm import Gnm
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.ensembles.smoothed import SmoothedGnp
from sweep._graphs.source import Instance, Shape
from sweep._solvers.base.execute import execute, new_run
from sweep._solvers.greedy.greedy import Greedy
from sweep._solvers.labels import resolve
from sweep._solvers.own.own_solver import local_solver
from sweep._solvers.planted.hinted import Hinted
from sweep._solvers.planted.sm_es import SmEs
from tests.solvers.parts import solve_in_parts

# A clique of 10 is planted, which is no larger than the natural ones.
HARD = Gnp(150, 0.5, 0.8)


def solver(label):
    return resolve(label).solver


def hints_of(label, instance):
    return new_run(solver(label), instance, None, None, None).hints.tolist()


def around(instance, hints):
    """By networkx: the hints' common neighbours, and the subgraph on them."""
    graph = instance.graph.to_networkx()
    left = sorted(set.intersection(*(set(graph[v]) for v in hints)))
    return left, graph.subgraph(left)


def test_hints_are_uniform_nested_and_the_same_for_every_inner_solver():
    instance = HARD.make(0)
    pairs = Counter(tuple(hints_of(f"hinted(hints=2, repeat={r})", instance)) for r in range(1500))
    assert {v for pair in pairs for v in pair} == set(instance.planted.tolist())
    assert len(pairs) == 10 * 9
    assert chisquare(list(pairs.values())).pvalue > 0.001
    every = hints_of("hinted(hints=10)", instance)
    assert sorted(every) == sorted(instance.planted)
    for hints in range(4):
        assert hints_of(f"hinted(then=tabu(repeat=5), hints={hints})", instance) == every[:hints]
    assert hints_of("sm1-es", instance) == []
    assert hints_of("spectral(e0=1, repeat=3)", instance) == [instance.planted[0]]


@pytest.mark.parametrize(
    "inner", ["greedy(repeat=2)", "sm1-es", "spectral(e0=0.5)", "tabu(steps=300)", "exact"]
)
def test_no_hints_give_the_inner_solvers_own_result(inner):
    instance = HARD.make(1)
    alone = execute(solver(inner), instance)
    hinted = execute(solver(f"hinted(then={inner}, hints=0)"), instance)
    assert hinted.clique.tolist() == alone.clique.tolist()
    assert hinted.values == alone.values | {"vertices_left": 150, "alpha_left": 10 / math.sqrt(150)}
    assert hinted.records.keys() == alone.records.keys()


@pytest.mark.parametrize(
    ("inner", "alone"),
    [
        ("sm1-es", "sm1-es"),
        ("sm1-es(k=12)", "sm1-es(k=10)"),
        ("spectral(e0=0.5)", "spectral(e0=0.5)"),
        ("tabu(steps=300)", "tabu(steps=300)"),
        ("funnel(keep=20)", "funnel(keep=20)"),
        ("funnel(then=hunt(k=10))", "funnel(then=hunt(k=8))"),
        ("clique-star(k=5)", "clique-star(k=3)"),
        ("hinted(then=top-degree(k=9))", "hinted(then=top-degree(k=7))"),
    ],
)
def test_it_is_the_inner_solver_on_the_common_neighbours(inner, alone):
    instance, label = HARD.make(2), f"hinted(then={inner}, hints=2)"
    hints = hints_of(label, instance)[:2]
    left, subgraph = around(instance, hints)
    edges = np.argwhere(nx.to_numpy_array(subgraph, left))
    planted = np.array([left.index(v) for v in instance.planted if v not in hints])
    shape = Shape(len(left), 0.5, 8)
    smaller = Instance(DenseGraph.from_edges(len(left), edges), instance.key, shape, planted)
    expected, found = execute(solver(alone), smaller), execute(solver(label), instance)
    assert found.clique.tolist() == sorted([*hints, *(left[v] for v in expected.clique)])
    what_is_left = {"vertices_left": len(left), "alpha_left": 8 / math.sqrt(len(left))}
    assert found.values == what_is_left | expected.values
    assert found.values.keys() == solver(label).outputs.keys()
    assert found.records.keys() == expected.records.keys()
    for name, record in expected.records.items():
        if name == "improvements":
            assert (found.records[name][:, ::2] == record[:, ::2] + [2, 0]).all()
        else:
            assert (found.records[name] == record).all()


@pytest.mark.parametrize("source", [Gnp(60, 0.5, 0.4), SmoothedGnp(60, 0.5, 1), Gnm(3000, 6, 5)])
@pytest.mark.parametrize("inner", ["exact(count=true)", "hinted(then=exact(count=true))"])
def test_a_proof_speaks_only_of_the_cliques_that_hold_the_hints(source, inner):
    instance, label = source.make(0), f"hinted(then={inner})"
    hints, found = hints_of(label, instance), execute(solver(label), instance)
    cliques = [sorted(hints + each) for each in nx.find_cliques(around(instance, hints)[1])]
    largest = sorted(each for each in cliques if len(each) == max(map(len, cliques)))
    assert found.clique.tolist() in largest
    assert sorted(found.records["cliques_with_hints"].tolist()) == largest
    assert found.values["upper_bound_with_hints"] == len(largest[0])
    assert found.values["maximum_cliques_with_hints"] == len(largest)
    assert found.values.keys() == solver(label).outputs.keys()
    assert not {"optimal", "upper_bound", "maximum_cliques"} & found.values.keys()


def test_a_solver_of_ones_own_sees_only_the_subgraph():
    @sweep.solver(outputs={"edges": "edges seen"})
    def own(graph, rng):
        assert graph.labels is None
        assert not hasattr(graph, "planted")
        yield [0]
        yield sweep.solve(graph, "sm1-es").clique, {"edges": graph.number_of_edges()}

    instance = HARD.make(3)
    found = execute(Hinted(then=local_solver(own, {}), hints=2), instance)
    built_in = execute(solver("hinted(hints=2)"), instance)
    subgraph = around(instance, hints_of("hinted(hints=2)", instance))[1]
    assert found.values["edges"] == subgraph.number_of_edges()
    assert found.clique.tolist() == built_in.clique.tolist()
    assert found.records["improvements"][:, 0].tolist() == [3, found.clique.size]


def test_targets_and_limits_are_for_the_whole_run():
    graph = sweep.gnp(300, 0.5, 1.2)
    for target, size in [(1, 3), (3, 3), (4, 4), (6, 6)]:
        found = sweep.solve(graph, "hinted(then=greedy, hints=3)", target=target)
        assert (found.size, found.timed_out) == (size, False)
        assert found.values["alpha_left"] == 18 / math.sqrt(found.values["vertices_left"])
    assert solver("hinted(then=tabu)").runs_to_limit
    found = sweep.solve(graph, "hinted(then=tabu)", time_limit=0.02)
    assert found.timed_out
    assert found.seconds >= 0.02


@pytest.mark.parametrize(("owner", "step"), [(DenseGraph, "_induced"), (Greedy, "prepare")])
def test_cutting_out_the_subgraph_is_timed_and_preparing_it_is_not(owner, step, monkeypatch):
    original = getattr(owner, step)

    def slowly(*arguments):
        end = time.thread_time() + 0.05
        while time.thread_time() < end:
            pass
        return original(*arguments)

    monkeypatch.setattr(owner, step, slowly)
    seconds = execute(solver("hinted(then=greedy)"), HARD.make(0)).seconds
    assert (seconds >= 0.05) == (step == "_induced")


@pytest.mark.parametrize("target", [None, 8])
@pytest.mark.parametrize("inner", ["sm1-es", "sm2", "greedy", "hinted"])
def test_parts_give_the_unsplit_clique(inner, target):
    hinted, instance = solver(f"hinted(then={inner})"), HARD.make(4)
    whole = execute(hinted, instance, target=target).clique.tolist()
    assert solve_in_parts(hinted, instance, target, random.Random(0)) == whole
    assert hinted.divides(instance.shape, False) == (inner != "greedy")


def test_a_graph_that_is_not_stored_gives_the_same_clique():
    hinted = solver("hinted(hints=2)")
    stored, streamed = execute(hinted, HARD.make(5)), execute(hinted, HARD.stream(5))
    assert (streamed.clique.tolist(), streamed.values) == (stored.clique.tolist(), stored.values)


def test_with_no_common_neighbours_the_hints_are_the_answer():
    graph = sweep.gnp(100, 0, 0.3)
    found = sweep.solve(graph, "hinted(hints=3)")
    assert found.clique == graph.planted.tolist()
    assert found.values == {"vertices_left": 0, "alpha_left": 0}


def test_a_planted_set_that_is_no_clique():
    instance = Gnp(100, 0, 0.3).make(0)
    loose = replace(instance, planted=np.setdiff1d(range(100), instance.planted)[:3])
    assert execute(solver("hinted"), loose).values["alpha_left"] == 0
    for label in ("hinted(hints=2)", "hinted(then=hinted)"):
        with pytest.raises(sweep.SweepError, match="not all joined"):
            execute(solver(label), loose)


@pytest.mark.parametrize(
    ("alpha", "label", "message"),
    [
        (0, "hinted", "nothing is planted"),
        (0.5, "hinted(hints=6)", "has size 5"),
        (0.5, "hinted(then=hinted(hints=3), hints=3)", "common neighbours, .* has size 2"),
        (0.5, "hinted(then=amp(k=2), hints=2)", "k counts the hints"),
        (0.5, "hinted(then=hinted(then=amp(k=2)))", "k counts the hints"),
        (0.5, "hinted(then=funnel(then=amp(k=2)), hints=2)", "k counts the hints"),
        (0.5, "hinted(then=amp(k=90))", "common neighbours, amp cannot seek"),
        (0.5, "hinted(hints=-1)", "hints"),
        (0.5, "funnel(then=hinted)", "gets no hint"),
        (0.5, sweep.solver(lambda graph, rng: sweep.solve(graph, "hinted").clique), "hidden"),
    ],
)
def test_what_cannot_be_done_is_refused(alpha, label, message):
    with pytest.raises((sweep.SweepError, RuntimeError), match=message):
        sweep.solve(sweep.gnp(100, 0.5, alpha), label)


def test_estimates_and_revisions_follow_the_inner_solver(monkeypatch):
    whole, left = Shape(8040, 0.5, 40), Shape(2038, 0.5, 38)
    hinted, inner = solver("hinted(then=amp, hints=2)"), solver("amp")
    assert inner.seconds(left) < hinted.seconds(whole) < 1.2 * inner.seconds(left)
    assert inner.memory(left) < hinted.memory(whole) < 1.2 * inner.memory(left)
    before = revision_of(solver("hinted").identity())
    monkeypatch.setattr(SmEs, "revision", SmEs.revision + 1)
    assert revision_of(solver("hinted").identity()) == before + 1
