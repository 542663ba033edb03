import random
from dataclasses import replace
from functools import reduce

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep._api.solve import instance_for
from sweep._graphs.convert import as_graph
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.weighting import Weighting
from sweep._kernels.control import STOPPED
from sweep._solvers.base import neighbourhoods
from sweep._solvers.base.divisible import Round
from sweep._solvers.base.execute import conclude, execute, new_run
from sweep._solvers.exact import ranges, search, strategy
from sweep._solvers.labels import resolve
from sweep._store.results import pack, unpack
from tests.solvers.exact.graphs import constraint_graph, maximum_cliques
from tests.solvers.exact.weights import heaviest_cliques

GRAPHS = {
    "whole": lambda: nx.gnp_random_graph(70, 0.65, seed=1),
    "neighbourhoods": lambda: nx.gnp_random_graph(530, 0.15, seed=2),
    "sparse": lambda: nx.powerlaw_cluster_graph(5000, 6, 0.5, seed=3),
    "constraints": lambda: constraint_graph(9, 7, 0.8, 0.4, seed=4),
    "symmetric": lambda: nx.complement(nx.circulant_graph(31, [1, 5])),
}


@pytest.fixture(autouse=True)
def short_opening(monkeypatch):
    monkeypatch.setattr(search, "_FIRST_REVIEW", 1)
    monkeypatch.setattr(search, "_LONGEST_OPENING", 1)
    monkeypatch.setattr(ranges, "_WORK_BETWEEN_LOOKS", 3000)


@pytest.fixture(scope="module", params=GRAPHS)
def case(request):
    graph = GRAPHS[request.param]()
    return given_instance(as_graph(graph), 0), maximum_cliques(graph)


def stored(arrays):
    return unpack(pack(arrays))


def cut_up(solver, graph, run, this, cuts):
    """Findings that tile a round: some ranges are tiny, and some end early."""
    state, parts, start = stored(this.state), [], 0
    while start < this.extent and not (parts and solver.settles(parts[-1], None)):
        width = cuts.choice([1, this.extent >> 30, this.extent // 40, this.extent // 3])
        stop = min(this.extent, start + width)
        fresh = replace(run, kept=cuts.choice([{}, run.kept]), part_seconds=cuts.choice([0, 99]))
        parts.append(stored(solver.work(graph, fresh, state, start, stop)))
        assert start < solver.end_of(parts[-1], stop) <= stop
        start = solver.end_of(parts[-1], stop)
    return parts


def answer(found):
    listed = found.records.get("cliques")
    trace = found.records.get("improvements", found.records.get("weight_improvements"))
    trace = trace[:, ::2].tolist()
    return sorted(found.clique), found.values, trace, None if listed is None else listed.tolist()


@pytest.mark.parametrize("restless", [False, True])
@pytest.mark.parametrize(
    "settings", ["local_search=0", "local_search=0.5", "count=true, keep=7, local_search=0"]
)
def test_any_cut_gives_the_unsplit_answer(case, settings, restless, monkeypatch):
    if restless:
        monkeypatch.setattr(strategy, "_TRIAL_SHARE", 1e9)
        monkeypatch.setattr(strategy, "_is_clearly_less", lambda *_: True)
        monkeypatch.setattr(strategy, "colouring_work", lambda n, colours: 100)
    (instance, expected), cuts = case, random.Random(0)
    solver = resolve(f"exact({settings})").solver
    whole, graph = execute(solver, instance), solver.prepare(instance.graph)
    assert whole.clique.tolist() in expected and whole.values["optimal"]
    assert whole.values.get("maximum_cliques") == (len(expected) if solver.count else None)
    run = new_run(solver, instance, None, None, None)
    step = solver.begin(graph, run)
    assert isinstance(step, Round) or restless or solver.local_search
    while isinstance(step, Round):
        parts = cut_up(solver, graph, run, step, cuts)
        backwards = reduce(lambda later, earlier: solver.merge(earlier, later), parts[::-1])
        step = solver.advance(graph, run, step.state, backwards)
    assert answer(step) == answer(whole)


def test_the_bound_holds_whichever_parts_are_missing(case):
    (instance, expected), cuts = case, random.Random(1)
    solver = resolve("exact(count=true, local_search=0)").solver
    graph, omega = solver.prepare(instance.graph), len(expected[0])
    run = new_run(solver, instance, None, None, None)
    step = solver.begin(graph, run)
    while isinstance(step, Round):
        parts = cut_up(solver, graph, run, step, cuts)
        for gone in {0, len(parts) // 2, len(parts) - 1} if parts[1:] else ():
            some, stopped = (
                parts[:gone] + parts[gone + 1 :],
                new_run(solver, instance, 1, None, None),
            )
            stopped.control[STOPPED] = 1
            found = solver.advance(graph, stopped, step.state, reduce(solver.merge, some))
            assert found.clique.size == max(each["largest"].size for each in some)
            assert found.values["upper_bound"] >= omega
            assert found.values.get("maximum_cliques", len(expected)) == len(expected)
            progress = solver.progress(step.state, some, 0.5)
            assert progress.best <= omega <= progress.bound and 0.5 <= progress.share < 1
        step = solver.advance(graph, run, step.state, reduce(solver.merge, parts))


def test_the_local_search_goes_on_in_the_rounds():
    graph = sweep.gnp(500, 0.9, seed=0)
    found = sweep.solve(graph, "exact(local_search=0.9)", target=56, time_limit=20)
    assert found.size >= 56 and not found.timed_out
    assert sweep.solve(graph, "exact(local_search=0)", time_limit=0.3).size < 54


def test_a_proof_may_pause_at_its_last_node():
    for seed in range(60):
        graph = nx.gnp_random_graph(3 + seed % 6, 0.6, seed=seed)
        weights = random.Random(seed).choices(range(1, 9), k=len(graph))
        label = "exact(count=true, local_search=0)"
        found = sweep.solve(graph, label, node_weight=weights, workers=2)
        assert found.optimal and (found.weight, found.cliques) == heaviest_cliques(graph, weights)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_run_that_is_stopped_while_it_orders_its_graph_has_a_true_bound(is_weighted, monkeypatch):
    instance = instance_for(sweep.gnp(150, 0.8, seed=0), None)
    if is_weighted:
        instance = replace(instance, weighting=Weighting(np.arange(150) % 23 - 2))
    solver = resolve("exact(local_search=0)").solver
    best = execute(solver, instance).values["upper_bound"]
    monkeypatch.setattr(search, "_FIRST_REVIEW", 20_000)
    monkeypatch.setattr(search, "_LONGEST_OPENING", 20_000)
    monkeypatch.setattr(neighbourhoods, "LARGEST_UNSTOPPED", 0)
    graph, (going, stopped) = instance.graph, (new_run(solver, instance, *[None] * 3) for _ in "ab")
    stopped.control[STOPPED] = 1
    state = solver.begin(graph, going).state
    findings = solver.work(graph, stopped, state, 0, 5)
    assert solver.end_of(findings, 5) == 0
    for found in solver.begin(graph, stopped), solver.advance(graph, stopped, state, findings):
        outcome = conclude(solver, instance, found, 0, True)
        assert (outcome.weight or outcome.clique.size) <= best < found.values["upper_bound"]
        assert not found.values["optimal"]
