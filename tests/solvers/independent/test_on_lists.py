"""`min-degree` and `anneal`."""

import itertools
import math
import threading
import time

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep._graphs.ensembles.complemented import Complemented
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.ensembles.regular import Regular
from sweep._graphs.source import Shape
from sweep._kernels.control import cancel, new_control
from sweep._solvers.base.execute import execute
from sweep._solvers.labels import resolve

BOTH = ["min-degree", "anneal(steps=300)"]
CUBIC = Complemented(Regular(20_000, 3)).make(0)


def solve(label, instance, **limits):
    return execute(resolve(label).solver, instance, **limits)


def is_maximal(instance, clique):
    return not instance.graph._joined_to_all(clique).size


def heaviest(graph, weights):
    """By trying every set."""
    sets = (s for k in range(1, len(graph) + 1) for s in itertools.combinations(graph, k))
    apart = (s for s in sets if not any(graph.has_edge(*e) for e in itertools.combinations(s, 2)))
    add = math.fsum if isinstance(weights[0], float) else sum
    return max(add(weights[v] for v in s) for s in apart)


@pytest.mark.parametrize("label", BOTH)
@pytest.mark.parametrize(("n", "p", "size"), [(1, 0.5, 1), (2, 0, 1), (65, 0, 1), (129, 1, 129)])
def test_empty_and_complete_graphs(label, n, p, size):
    assert solve(label, Gnp(n, p, 0).make(0)).clique.size == size


def test_min_degree_takes_only_vertices_of_least_degree():
    def can_give(graph, taken):
        least = min((degree for _, degree in graph.degree), default=None)
        rests = (
            graph.subgraph(set(graph) - {v, *graph[v]})
            for v in taken & set(graph)
            if graph.degree[v] == least
        )
        return not graph or any(can_give(rest.copy(), taken) for rest in rests)

    for seed in range(20):
        graph = nx.gnp_random_graph(16, 0.3, seed)
        assert can_give(graph, set(sweep.solve(graph, "min-degree", complement=True).clique))


def test_min_degree_breaks_ties_evenly():
    runs = [sweep.solve(nx.empty_graph(4), "min-degree", seed=seed) for seed in range(200)]
    assert np.bincount([run.clique[0] for run in runs], minlength=4).min() > 30


def test_the_shares_of_a_cubic_graph_are_the_known_ones():
    # Frieze and Suen's limit for the greedy search.
    assert solve("min-degree", CUBIC).clique.size / 20_000 == pytest.approx(
        6 * math.log(1.5) - 2, abs=0.002
    )
    assert solve("anneal(steps=1000)", CUBIC).clique.size / 20_000 > 0.446


def test_anneal_fills_a_mesh():
    # The three classes of a triangular lattice on a torus are its largest independent sets.
    mesh = nx.grid_2d_graph(30, 30, periodic=True)
    mesh.add_edges_from([((x, y), ((x + 1) % 30, (y + 1) % 30)) for x, y in mesh])
    assert sweep.solve(mesh, "anneal", complement=True).size == 300


def test_anneal_crosses_barriers_that_single_moves_cannot():
    # Each star is either its centre or its four leaves, and one of the two is a little heavier.
    stars, rng = nx.disjoint_union_all([nx.star_graph(4)] * 200), np.random.default_rng(0)
    weights = np.full((200, 5), 1000)
    weights[:, 0] = 4000 + rng.integers(-50, 50, 200)
    found = sweep.solve(stars, "anneal(steps=3000)", complement=True, node_weight=weights.ravel())
    assert found.weight == np.maximum(weights[:, 0], 4000).sum()


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.integers(1, 50, 10),
        lambda rng: rng.integers(-20, 20, 10),
        lambda rng: -rng.integers(0, 20, 10),
        lambda rng: rng.integers(2**61, 2**63, 10),
        lambda rng: rng.lognormal(0, 3, 10),
        lambda rng: 1e-300 * rng.random(10),
    ],
)
def test_anneal_finds_the_heaviest_set_and_stops_at_its_weight(draw):
    for seed in range(4):
        graph, weights = nx.gnp_random_graph(10, 0.3, seed), draw(np.random.default_rng(seed))
        best = heaviest(graph, weights.tolist())
        options = {"complement": True, "node_weight": weights}
        assert sweep.solve(graph, "anneal(steps=2000)", **options).weight == best
        if best > 0:
            found = sweep.solve(graph, "anneal", target=best, time_limit=20, **options)
            assert (found.weight, found.timed_out) == (best, False)
            assert found.seconds < 2


def test_a_required_vertex_stays_whatever_it_weighs():
    options = {"complement": True, "node_weight": np.array([-5, 9, 1, 3, 1]), "containing": 0}
    found = sweep.solve(nx.path_graph(5), "anneal(steps=100)", **options)
    assert (found.clique, found.weight) == ([0, 3], -2)


def test_steps_fix_the_result_on_every_machine():
    found = solve("anneal(steps=200)", CUBIC, time_limit=60)
    assert (found.values["steps"], found.stopped) == (200, False)
    assert (found.clique.size, int(found.clique.sum())) == (8873, 88799093)
    weights = np.random.RandomState(0).random_sample(20_000)
    heavy = sweep.solve(CUBIC.graph, "anneal(steps=1500)", node_weight=weights)
    assert (heavy.size, sum(heavy.clique)) == (8132, 81442910)
    assert solve("anneal(steps=200, repeat=1)", CUBIC).clique.tolist() != found.clique.tolist()


def test_a_target_ends_the_search_and_its_trace():
    found = solve("anneal", CUBIC, time_limit=60, target=8700)
    assert not found.stopped
    assert 8700 <= found.clique.size < 8850
    sizes, _, steps = found.records["improvements"].T
    assert (np.diff(sizes) > 0).all()
    assert (sizes[-1], steps[-1]) == (found.clique.size, found.values["steps"])


def test_anneal_uses_its_time_limit_and_keeps_it():
    found = solve("anneal", CUBIC, time_limit=0.2)
    assert found.stopped
    assert 0.19 < found.seconds < 0.42
    assert is_maximal(CUBIC, found.clique)


@pytest.mark.parametrize("label", ["min-degree", "anneal(steps=1000000000)"])
def test_a_search_that_is_cut_short_gives_a_maximal_set(label):
    found = solve(label, CUBIC, time_limit=1e-6)
    assert found.stopped
    assert is_maximal(CUBIC, found.clique)


def test_a_cancelled_search_gives_a_maximal_set():
    solve("anneal(steps=1)", CUBIC)
    control, started = new_control(), time.thread_time()
    threading.Timer(0.1, cancel, [control]).start()
    found = solve("anneal", CUBIC, time_limit=600, control=control)
    assert found.stopped
    assert time.thread_time() - started < 5
    assert is_maximal(CUBIC, found.clique)


@pytest.mark.parametrize("label", BOTH)
def test_lists_that_cannot_fit_are_refused(label):
    solver = resolve(label).solver
    solver.check(Shape(10**6, 1 - 3e-6))
    with pytest.raises(sweep.SweepError, match=r"lists all 249,999,750,000 pairs .* needs"):
        solver.check(Shape(10**6, 0.5))
