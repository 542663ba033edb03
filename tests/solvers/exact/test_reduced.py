"""`exact` on graphs whose complements are sparse agrees with an integer program."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import sweep
from sweep._api.solve import instance_for
from sweep._kernels.control import new_control
from sweep._solvers.exact import branch_and_reduce, component, exact, patches, search
from sweep._solvers.exact.branch_and_reduce import BranchAndReduce, DenseSearch
from sweep._solvers.labels import resolve
from tests.solvers.parts import found_in_parts
from tests.solvers.reductions.test_rules import DRAWS, heaviest, problem_of


def optimum(known, weights=None):
    rows = nx.incidence_matrix(known).T
    costs = -np.array(weights or [1] * len(known))
    options = {"mip_rel_gap": 0}
    result = milp(
        costs,
        constraints=LinearConstraint(rows, ub=1),
        integrality=1,
        bounds=(0, 1),
        options=options,
    )
    return round(-result.fun)


def pieces(sizes, degree, seed=0):
    """Regular graphs, which the rules leave mostly as they are, and a tree."""
    parts = [nx.random_regular_graph(degree, n, seed + n) for n in sizes]
    return nx.disjoint_union_all([*parts, nx.balanced_tree(2, 3)])


def independent(known, algorithm="exact", **options):
    return sweep.solve(known, algorithm, complement=True, **options)


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("dense_work", [None, 1, 10**9])
def test_branch_and_reduce(draw, dense_work, monkeypatch):
    monkeypatch.setattr(branch_and_reduce, "_DENSE_WORK", dense_work)
    monkeypatch.setattr(branch_and_reduce, "_LARGEST_DENSE", 64 if dense_work else 0)
    rng, control = random.Random(0), new_control()
    for seed in range(12):
        known = pieces([10, 12], 5, seed)
        known.add_edges_from((0, v) for v in rng.sample(range(10, len(known)), 8))
        problem = problem_of(known, [max(1, DRAWS[draw](rng)) for _ in known])
        best = heaviest(problem)[0]
        for floor in 0, best - 1, best:
            proof = BranchAndReduce(problem, floor, DenseSearch(control), control)
            while not proof.is_complete:
                proof.search(1)
            if floor == best:
                assert proof.answer is None
            else:
                chosen = np.flatnonzero(proof.answer.chosen)
                assert proof.answer.weight == best == sum(problem.weights[chosen].tolist())
                assert not known.subgraph(chosen).number_of_edges()


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("largest_matrix", [0, 8192])
def test_components_add_up(is_weighted, largest_matrix, monkeypatch):
    monkeypatch.setattr(component, "_LARGEST_MATRIX", largest_matrix)
    monkeypatch.setattr(branch_and_reduce, "_DENSE_WORK", 1)
    known, rng = pieces([20, 30, 50], 4), random.Random(0)
    weights = [rng.randint(-5, 40) for _ in known] if is_weighted else None
    best = optimum(known, weights)
    for algorithm in "exact", "exact(local_search=0)", "exact(local_search=0.9)":
        found = independent(known, algorithm, node_weight=weights)
        assert found.optimal and (found.weight or found.size) == found.upper_bound == best
    for target in range(best - 6, best + 2):
        found = independent(known, node_weight=weights, target=target)
        assert min(target, best) <= (found.weight or found.size) <= best <= found.upper_bound


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: 2**62 + rng.randint(0, 3),
        lambda rng: 2**61 + rng.randint(0, 3),
        lambda rng: rng.uniform(-0.2, 1),
        lambda rng: rng.randint(1, 4) / 10,
        lambda rng: 10 ** rng.uniform(-300, 300),
    ],
    ids=["rounded", "large", "floats", "tenths", "wide floats"],
)
def test_awkward_weights_give_what_the_dense_search_does(draw, monkeypatch):
    rng, cases = random.Random(0), []
    for seed in range(8):
        known = nx.gnm_random_graph(44, 50 + 8 * seed, seed)
        options = {"node_weight": [draw(rng) for _ in known], "containing": [0] * (seed % 2)}
        cases.append((known, options, independent(known, **options)))
    monkeypatch.setattr(exact, "has_sparse_complement", lambda n, edges: False)
    for known, options, found in cases:
        assert found.optimal and found.weight == independent(known, **options).weight


def test_rounded_weights_are_never_called_proved(monkeypatch):
    monkeypatch.setattr(exact, "LARGEST_COLOURED", 0)
    weights = [2**62 + 1, 2**62 + 2] * 20
    found = independent(nx.Graph((v, v + 1) for v in range(0, 40, 2)), node_weight=weights)
    assert not found.optimal and found.upper_bound >= 20 * (2**62 + 2)


def test_a_rounded_search_keeps_its_set_and_bound_and_ends():
    known, rng = nx.gnm_random_graph(600, 780, 0), random.Random(0)
    leading = [rng.randint(100, 200) for _ in known]
    found = independent(known, node_weight=[(w << 55) + 1 for w in leading], time_limit=3)
    assert not found.timed_out
    assert found.weight >> 55 == found.upper_bound >> 55 == optimum(known, leading)


@pytest.mark.parametrize("draw", ["ones", "few"])
def test_patches_improve_a_set(draw, monkeypatch):
    monkeypatch.setattr(patches, "PATCH_SIZE", 40)
    known, rng, control = nx.triangular_lattice_graph(8, 24), random.Random(0), new_control()
    known = nx.convert_node_labels_to_integers(known)
    problem = problem_of(known, weights := [DRAWS[draw](rng) for _ in known])
    chosen, weight, dense = np.zeros(len(known), np.bool_), 0, DenseSearch(control)
    for root in known:
        weight += patches.improve_around(root, problem, chosen, dense, control)[0]
        assert weight == problem.weights[chosen].sum()
        assert not known.subgraph(np.flatnonzero(chosen)).number_of_edges()
    assert weight >= 0.9 * optimum(known, weights)


def test_large_easy_graphs_are_proved():
    tree = nx.random_labeled_tree(20_000, seed=0)
    matched = len(nx.bipartite.maximum_matching(tree)) // 2
    cycles = nx.disjoint_union_all([nx.cycle_graph(5)] * 1000 + [nx.petersen_graph()] * 50)
    for known, size in (tree, 20_000 - matched), (cycles, 2200):
        found = independent(known, None)
        assert (found.size, found.optimal) == (size, True)


def test_a_count_has_every_set():
    known = nx.disjoint_union_all([nx.cycle_graph(5)] * 3 + [nx.path_graph(4), nx.empty_graph(9)])
    found = independent(known, "exact(count=true, keep=all)")
    assert found.values["maximum_cliques"] == len({tuple(each) for each in found.cliques}) == 375


def test_an_unproved_answer_is_annealed_and_has_a_tight_bound():
    known = nx.disjoint_union(nx.random_regular_graph(3, 10_000, 0), nx.star_graph(10_000))
    found = independent(known, time_limit=0.5)
    assert found.timed_out and found.seconds < 0.75
    assert 14_350 < found.size < found.upper_bound <= 15_000


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_rounds_of_components_can_be_cut_anywhere(is_weighted, monkeypatch):
    monkeypatch.setattr(search, "_FIRST_REVIEW", 20_000)
    monkeypatch.setattr(search, "_LONGEST_OPENING", 20_000)
    monkeypatch.setattr(component.Component, "_branch", lambda self, small: None)
    known, rng = pieces([70, 76], 9), random.Random(0)
    weights = [rng.randint(20, 30) for _ in known] if is_weighted else None
    graph = sweep.Graph.from_networkx(known)
    graph.vertex_weights = weights and np.array(weights)
    solver = resolve(label := "exact(local_search=0)").solver
    found, parts = found_in_parts(solver, instance_for(graph, 0, True), None, rng)
    whole, shared = independent(graph, label), independent(graph, label, workers=2)
    assert parts > 10 and sorted(found.clique) == whole.clique == shared.clique
    assert found.values == whole.values == shared.values and whole.optimal
    monkeypatch.undo()
    assert whole.upper_bound == independent(graph).upper_bound


@pytest.mark.parametrize("algorithm", ["exact(count=true)", "exact(count=true, local_search=0)"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_one_bound_does_not_outlast_the_limit(algorithm, is_weighted):
    known = nx.random_regular_graph(3, 6000, 0)
    weights = [1 + v % 7 for v in known] if is_weighted else None
    found = independent(known, algorithm, node_weight=weights, time_limit=0.3)
    assert found.timed_out and found.seconds < 0.53 and found.upper_bound < math.inf
