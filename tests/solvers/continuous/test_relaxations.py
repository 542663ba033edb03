import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

from sweep import SweepError
from sweep._graphs.convert import as_weighted
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.source import Instance, Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import new_control
from sweep._kernels.mixer import derive
from sweep._solvers.base.execute import execute
from sweep._solvers.continuous import rank_one
from sweep._solvers.continuous.adjacency import adjacency_of, multiply, new_vector
from sweep._solvers.continuous.replicator import replicate, starting_point
from sweep._solvers.labels import resolve


def solve(label, graph, seed=0):
    return execute(resolve(label).solver, Instance(graph, derive(seed), Shape(graph.n, 0.5)))


def point_at(matrix, u):
    point = rank_one.new_iterate(matrix.n)
    point.u[: matrix.n] = u
    rank_one.evaluate(matrix, point, new_control())
    return point


def descend(graph, seed, first=0.1):
    matrix = adjacency_of(graph)
    balanced, last = rank_one.penalty_range(matrix)
    found = rank_one.descend(
        matrix, first * balanced, last, 1.1, 10**5, derive(seed), new_control()
    )
    return found[0].u[: graph.n]


def random_weights(n, seed):
    random = np.random.default_rng(seed)
    upper = np.triu(random.exponential(size=(n, n)) * (random.random((n, n)) < 0.5), 1)
    return upper + upper.T


@pytest.mark.parametrize("n", [1, 64, 130, 600])
def test_both_layouts_give_the_same_product(n):
    dense = Gnp(n, 0.3, 0).make(0).graph
    x, products = new_vector(n), [new_vector(n), new_vector(n)]
    x[:n] = np.maximum(np.random.default_rng(0).normal(size=n), 0)
    multiply(adjacency_of(dense), False, x, products[0], new_control())
    multiply(
        adjacency_of(SparseGraph.from_edges(n, dense.edges())), False, x, products[1], new_control()
    )
    assert (products[0] == products[1]).all()
    assert products[0][:n] == pytest.approx(dense.to_numpy() @ x[:n])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("d", [0.0, 0.7, 30.0])
def test_objective_and_gradient_are_those_of_the_frobenius_norm(d, weighted):
    weights = random_weights(20, 0)
    graph = as_weighted(weights)
    matrix = rank_one.weighted_adjacency(graph) if weighted else adjacency_of(graph._dense())
    entries = weights / weights[weights > 0].mean() if weighted else 1
    m = np.where(weights > 0, entries, -d)
    np.fill_diagonal(m, 1)

    def half_distance(u):
        return (((m - np.outer(u, u)) ** 2).sum() - (m**2).sum()) / 2

    u, slope = np.random.default_rng(1).random(20), new_vector(20)
    rank_one.gradient(point_at(matrix, u), d, slope)
    differences = [(half_distance(u + e) - half_distance(u - e)) / 2e-5 for e in 1e-5 * np.eye(20)]
    assert rank_one.objective(point_at(matrix, u), d) == pytest.approx(half_distance(u))
    assert slope[:20] == pytest.approx(differences, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("p", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("first", [0.1, 1, 100])
def test_each_minimum_reached_is_the_indicator_of_a_maximal_clique(p, first):
    for seed in range(10):
        graph = Gnp(24, p, 0).make(seed).graph
        u = descend(graph, seed, first)
        assert u == pytest.approx(u.round(), abs=2e-3)
        maximal = {frozenset(clique) for clique in nx.find_cliques(graph.to_networkx())}
        assert frozenset(np.flatnonzero(u > 0.5).tolist()) in maximal


def test_the_maximal_cliques_and_no_others_are_local_minima():
    graph = Gnp(12, 0.6, 0).make(0).graph
    matrix, d, random = adjacency_of(graph), 12.0, np.random.default_rng(0)
    maximal = {frozenset(clique) for clique in nx.find_cliques(graph.to_networkx())}
    moves = 1e-3 * np.vstack([np.eye(12), -np.eye(12), random.normal(size=(20, 12))])
    for clique in nx.enumerate_all_cliques(graph.to_networkx()):
        u = np.isin(np.arange(12), clique).astype(float)
        near = [rank_one.objective(point_at(matrix, np.maximum(u + move, 0)), d) for move in moves]
        assert (min(near) >= -(len(clique) ** 2) / 2) == (frozenset(clique) in maximal)


def test_descent_neither_collapses_nor_sticks_where_vertices_mirror_each_other():
    graph = SparseGraph.from_edges(120, np.array(nx.turan_graph(120, 4).edges))
    for seed in range(5):
        u = descend(graph, seed)
        assert np.sort(u)[-5:] == pytest.approx([0, 1, 1, 1, 1], abs=2e-3)


@pytest.mark.parametrize("beta", [1.0, 1.05])
def test_replicator_steps_follow_the_formula_and_climb(beta):
    graph = Gnp(70, 0.5, 0).make(0).graph
    a, x, heights = graph.to_numpy().astype(float), starting_point(70, 1.0, derive(0)), []
    for _ in range(30):
        v = x[:70].copy()
        replicate(adjacency_of(graph), beta, 1, new_control(), x, new_vector(70))
        assert x[:70] == pytest.approx((v * (a @ v) / (v @ a @ v)) ** (1 / beta))
        heights.append(x[:70] @ a @ x[:70])
    assert (x**beta).sum() == pytest.approx(1)
    assert (np.diff(heights) > 0).all()


def test_replicator_ends_at_the_motzkin_straus_value_of_its_clique():
    for seed in range(5):
        instance = Gnp(60, 0.5, 0).make(seed)
        x = starting_point(60, 0.01, derive(instance.key, 3, 0, 0))
        replicate(adjacency_of(instance.graph), 1.0, 10**4, new_control(), x, new_vector(60))
        size = execute(resolve("replicator").solver, instance).clique.size
        assert x[:60] @ instance.graph.to_numpy() @ x[:60] == pytest.approx(1 - 1 / size, abs=1e-4)


@pytest.mark.parametrize("label", ["nmf", "replicator", "ding"])
def test_a_sparse_graph_stays_sparse_and_gives_the_same_clique(label):
    dense = Gnp(300, 0.03, 0.5).make(0).graph
    sparse = SparseGraph.from_edges(300, dense.edges())
    assert resolve(label).solver.prepare(sparse) is sparse
    assert solve(label, sparse).clique.tolist() == solve(label, dense).clique.tolist()


def test_more_starts_find_more():
    graph = Gnp(150, 0.8, 0).make(0).graph
    one, many = (solve(f"nmf(starts={starts})", graph) for starts in (1, 60))
    assert many.clique.size > one.clique.size
    assert many.values["steps"] > 20 * one.values["steps"]


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_weights_choose_a_heavy_triangle_over_a_light_clique(unit):
    graph = nx.complete_graph(6)
    nx.set_edge_attributes(graph, unit, "cost")
    graph.add_edges_from(["ab", "bc", "ac"], cost=9 * unit)
    graph.add_edge(0, "a", cost=unit)
    weighted = as_weighted(graph, "cost")
    found = solve("nmf(weighted=true)", weighted)
    assert found.clique.tolist() == [6, 7, 8]
    assert found.values["weight"] / unit == pytest.approx(27)
    assert found.values["singular_value"] / unit == pytest.approx(18)
    assert solve("nmf", weighted).clique.size == 6


def test_weighted_search_nears_the_best_singular_value():
    shares = []
    for seed in range(20):
        weights = random_weights(25, seed)
        cliques = nx.find_cliques(nx.from_numpy_array(weights))
        best = max(np.linalg.norm(weights[np.ix_(c, c)], 2) for c in cliques)
        found = solve("nmf(weighted=true, starts=30)", as_weighted(weights))
        shares.append(found.values["singular_value"] / best)
    assert max(shares) < 1 + 1e-9
    assert np.mean(shares) > 0.97


@pytest.mark.filterwarnings("ignore:ignored directions")
def test_weights_come_alike_from_networkx_and_matrices():
    weights = random_weights(9, 0)
    forms = [weights, np.triu(weights), csr_array(weights), nx.from_numpy_array(weights)]
    for form in forms:
        assert (as_weighted(form).weights_among(np.arange(9)).toarray() == weights).all()
    repeated = nx.MultiDiGraph([(0, 1, {"weight": 2}), (1, 0, {"weight": 5}), (1, 1), (1, 2)])
    assert as_weighted(repeated).weights.tolist() == [5, 5, 1, 1]


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        ({"weight": -1}, "from 'a' to 'b' has weight -1"),
        ({"weight": float("nan")}, "has weight nan"),
        ({"weight": "3"}, "make it a number"),
        ({"cost": 1}, "no edge has the attribute 'weight'"),
    ],
)
def test_bad_weights_are_refused(data, complaint):
    with pytest.raises(SweepError, match=complaint):
        as_weighted(nx.Graph([("a", "b", data)]))


def test_a_graph_without_weights_is_refused():
    with pytest.raises(SweepError, match="no edge weights"):
        solve("nmf(weighted=true)", Gnp(9, 0.5, 0).make(0).graph)
