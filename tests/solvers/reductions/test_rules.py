"""Each rule, and the lifting of its answer, agrees with brute force."""

import itertools
import random
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import new_control
from sweep._solvers.reductions import rules
from sweep._solvers.reductions.cover import cover_charges
from sweep._solvers.reductions.reduce import Problem, Reduction
from sweep._solvers.reductions.relaxation import without_zeros

DRAWS = {
    "ones": lambda rng: 1,
    "few": lambda rng: rng.randint(1, 3),
    "many": lambda rng: rng.randint(0, 100),
    "huge": lambda rng: rng.choice([2**60, 2**61, 2**62 - 4]) + rng.randint(0, 3),
}
RULES = ["HEAVY", "SIMPLICIAL", "FOLD", "UNCONFINED", "FUNNEL", "TWIN", "ALL_RULES"]


def problem_of(known, weights=None):
    known = nx.convert_node_labels_to_integers(known)
    graph = SparseGraph.from_edges(len(known), np.array(known.edges))
    return Problem(graph.offsets, graph.targets, np.array(weights or [1] * graph.n))


@cache
def random_problems(draw):
    rng, problems = random.Random(0), []
    for seed in range(250):
        n = rng.randint(5, 16)
        known = nx.gnm_random_graph(n, round(n * rng.uniform(0.8, 3)), seed)
        for twin in range(n, n + seed % 3):
            known.add_edges_from((twin, v) for v in list(known[rng.randrange(n)]))
        problem = problem_of(known, [DRAWS[draw](rng) for _ in known])
        problems.append((problem, heaviest(problem)[0]))
    return problems


def heaviest(problem):
    """The weight and the vertices of a heaviest set, by trying each vertex in and out."""

    @cache
    def among(vertices):
        if not vertices:
            return 0, ()
        rest = vertices - {v := min(vertices)}
        weight, chosen = among(rest - set(problem.neighbours(v).tolist()))
        return max(among(rest), (weight + int(problem.weights[v]), (*chosen, v)))

    return among(frozenset(range(problem.n)))


def lifted_weight(problem, reduction, vertices):
    chosen = reduction.lifted(np.isin(np.arange(reduction.left.n), vertices))
    assert not (np.repeat(chosen, np.diff(problem.offsets)) & chosen[problem.targets]).any()
    return sum(problem.weights[chosen].tolist())


def assert_sound(problem, best, reduction):
    weight, vertices = heaviest(reduction.left)
    assert reduction.gain + weight == best == lifted_weight(problem, reduction, vertices)
    for v in range(reduction.left.n):
        alone = reduction.gain + int(reduction.left.weights[v])
        assert lifted_weight(problem, reduction, [v]) >= alone


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("rule", RULES)
def test_each_rule(rule, draw):
    fired = 0
    for problem, best in random_problems(draw):
        reduction = Reduction.of(problem, new_control(), getattr(rules, rule))
        assert_sound(problem, best, reduction)
        fired += reduction.left.n < np.count_nonzero(problem.weights)
    # With weights of 1, a heavy vertex is simplicial.
    assert fired >= 20 or (rule, draw) == ("HEAVY", "ones")


@pytest.mark.parametrize("draw", DRAWS)
def test_the_lp_rule(draw):
    fired = 0
    for problem, best in random_problems(draw):
        reduction = Reduction.of(problem, new_control(), 0)
        fired += reduction.relax(new_control(), 0)
        assert_sound(problem, best, reduction)
        if reduction.is_relaxed:
            assert 2 * (best - reduction.gain) <= sum(reduction.sums(reduction.left.weights))
    assert fired >= 20


def test_the_lp_rule_reaches_the_optimum_of_the_relaxation():
    for problem, _ in random_problems("few")[:60]:
        edges = SparseGraph(problem.offsets, problem.targets).edges()
        rows = np.eye(problem.n)[edges].sum(axis=1)
        known = linprog(-problem.weights, rows, np.ones(len(edges)), bounds=(0, 1))
        left = without_zeros(*problem, new_control())
        halves = np.array([left[problem.neighbours(v)].any() for v in range(problem.n)])
        assert left.sum() - left[halves].sum() / 2 == pytest.approx(-known.fun)


@pytest.mark.parametrize("draw", DRAWS)
def test_a_cover_bounds_each_component(draw):
    for problem, _ in random_problems(draw)[:100]:
        reduction = Reduction.of(problem, new_control(), 0)
        bounds = reduction.sums(cover_charges(*reduction.left, new_control()))
        for number, bound in enumerate(bounds):
            part = reduction.left.part(reduction.component(number))
            assert nx.is_connected(SparseGraph(part.offsets, part.targets).to_networkx())
            assert heaviest(part)[0] <= bound < sum(part.weights.tolist()) + (part.n == 1)


@pytest.mark.parametrize(
    ("known", "size"),
    [
        (nx.hypercube_graph(7), 64),
        (nx.complete_bipartite_graph(3, 5000), 5000),
        (nx.wheel_graph(5002), 2500),
        (nx.complete_graph(200), 1),
        (nx.Graph(itertools.chain(*([(0, v), (v, -v), (-v, 1)] for v in range(2, 5002)))), 5001),
    ],
    ids=["cube", "three hubs", "wheel", "clique", "paths between hubs"],
)
def test_graphs_that_vanish(known, size):
    reduction = Reduction.of(problem := problem_of(known), new_control())
    reduction.relax(new_control())
    assert (reduction.left.n, reduction.gain) == (0, size)
    assert lifted_weight(problem, reduction, []) == size
