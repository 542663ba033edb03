"""Each chain's long-run distribution on a tiny graph, against its exact stationary measure."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import chisquare, nchypergeom_fisher

from sweep._graphs.dense import DenseGraph
from sweep._graphs.ensembles.gnp import Gnp
from sweep._kernels.bits import list_members
from sweep._kernels.control import new_control
from sweep._kernels.levels import digits_of, new_set
from sweep._kernels.mixer import derive
from sweep._solvers.chains import cavity, lattice_gas
from sweep._solvers.chains.metropolis import Jerrum, Metropolis
from sweep._solvers.chains.occupancy import draw_occupancy

# A triangle with a tail, and a vertex that makes the last edge of a square.
EDGES = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (2, 5)]
N = 6
TINY = DenseGraph.from_edges(N, np.array(EDGES))
SETS = [members for size in range(N + 1) for members in combinations(range(N), size)]


def missing(first, second):
    return sum(u != v and (min(u, v), max(u, v)) not in EDGES for u in first for v in second)


def fit(seen, weights):
    """The p-value of the counts under these weights, with the rare states pooled."""
    assert all(weights.get(state, 0) > 0 for state in seen)
    states = [state for state in weights if weights[state] > 0]
    observed = np.array([seen[state] for state in states])
    expected = np.array([weights[state] for state in states], float)
    expected *= observed.sum() / expected.sum()
    pools = np.where(expected < 10, expected.argmin(), np.arange(len(states)))
    observed, expected = np.bincount(pools, observed), np.bincount(pools, expected)
    return chisquare(observed[expected > 0], expected[expected > 0]).pvalue


def members(words, n=N):
    listed = np.empty(n, np.int64)
    return tuple(listed[: list_members(words, listed)].tolist())


def states_after(solver, steps, runs=20_000):
    chances, control, seen = solver.chances(N), new_control(), Counter()
    for run in range(runs):
        inside, clique = new_set(TINY.rows, 0), np.empty(N, np.int64)
        key = derive(steps, run)
        lattice_gas.chain(TINY.rows, N, *chances, steps, key, control, inside, clique)
        seen[members(inside)] += 1
    return seen


def gibbs(beta, h):
    return {s: math.exp(-beta * (missing(s, s) / 2 - h * len(s))) for s in SETS}


@pytest.mark.parametrize(("beta", "h"), [(0.5, 0.5), (2.0, 0.8)])
def test_metropolis_settles_to_the_gibbs_measure(beta, h):
    seen = states_after(Metropolis(beta=beta, h=h), 400)
    assert fit(seen, gibbs(beta, h)) > 1e-3
    assert fit(seen, gibbs(1.15 * beta, h)) < 1e-6


@pytest.mark.parametrize("fugacity", [1.0, 3.0])
def test_jerrum_weighs_each_clique_by_its_size(fugacity):
    seen = states_after(Jerrum(fugacity=fugacity), 600)
    cliques = [s for s in SETS if not missing(s, s)]
    assert fit(seen, {s: fugacity ** len(s) for s in cliques}) > 1e-3
    assert fit(seen, {s: (1.2 * fugacity) ** len(s) for s in cliques}) < 1e-6


def test_skipping_refused_offers_keeps_the_chains_clock():
    weights = gibbs(2.0, 0.6)
    moves = np.zeros((len(SETS), len(SETS)))
    for (i, state), vertex in product(enumerate(SETS), range(N)):
        flipped = tuple(sorted(set(state) ^ {vertex}))
        chance = min(1, weights[flipped] / weights[state])
        moves[i, SETS.index(flipped)] += chance / N
        moves[i, i] += (1 - chance) / N
    seen = states_after(Metropolis(beta=2.0, h=0.6), 4)
    after = {t: dict(zip(SETS, np.linalg.matrix_power(moves, t)[0], strict=True)) for t in (4, 5)}
    assert fit(seen, after[4]) > 1e-3
    assert fit(seen, after[5]) < 1e-6


def cavity_at(graph, state):
    chain = cavity.new_chain(graph.rows, graph.n)
    jump(graph, chain, state)
    return chain


def jump(graph, chain, state):
    bits = np.isin(np.arange(64 * chain.following.size), state)
    chain.following[:] = np.packbits(bits, bitorder="little").view(np.uint64)
    cavity.move_to_following(graph.rows, chain, digits_of(len(state)))


def pair_weight(first, second, beta, h):
    return math.exp(-beta * (missing(first, second) + h * len(set(second) - set(first))))


@pytest.mark.parametrize(("k", "beta", "h"), [(3, 1.0, 0.7), (4, 0.6, 1.5), (2, 1.5, 0.3)])
def test_cavity_settles_to_the_measure_of_equation_15(k, beta, h):
    states = list(combinations(range(N), k))
    chain, stream, seen = cavity_at(TINY, states[0]), np.array([derive(1, k)]), Counter()
    for _ in range(6000):
        for _ in range(11):
            cavity.cavity_step(TINY.rows, N, chain, k, beta, h, stream)
        seen[members(chain.inside)] += 1

    def measure(beta):
        return {s: sum(pair_weight(s, t, beta, h) for t in states) for s in states}

    assert fit(seen, measure(beta)) > 1e-3
    assert fit(seen, measure(1.5 * beta)) < 1e-6


def test_one_cavity_step_follows_equation_16():
    start, stream, seen = (0, 3, 5), np.array([derive(2)]), Counter()
    chain = cavity_at(TINY, start)
    for _ in range(10_000):
        cavity.cavity_step(TINY.rows, N, chain, 3, 1.2, 0.5, stream)
        seen[members(chain.inside)] += 1
        jump(TINY, chain, start)
    assert fit(seen, {s: pair_weight(start, s, 1.2, 0.5) for s in combinations(range(N), 3)}) > 1e-3


@pytest.mark.parametrize(("beta", "h"), [(0.01, 0.1), (2.0, 1.0), (20.0, 10.0)])
@pytest.mark.parametrize("k", [1, 31, 64, 650, 700])
def test_cavity_keeps_its_size_and_its_fields_at_any_temperature(k, beta, h):
    graph = Gnp(700, 0.5, 0).make(0).graph
    chain, stream = cavity_at(graph, range(k)), np.array([derive(3)])
    for _ in range(20):
        cavity.cavity_step(graph.rows, graph.n, chain, k, beta, h, stream)
    state = list(members(chain.inside, graph.n))
    digits = np.unpackbits(chain.levels.view(np.uint8), axis=1, bitorder="little")[:, : graph.n]
    assert len(state) == k
    assert (2 ** np.arange(len(digits)) @ digits == (~graph.to_numpy())[state].sum(0)).all()


@pytest.mark.parametrize(("sizes", "odds", "k"), [((1500, 2000), 3.0, 1400), ((9, 900), 1e3, 12)])
def test_two_large_classes_follow_fishers_law(sizes, odds, k):
    stream, taken, seen = np.array([derive(4)]), np.empty(2, np.int64), Counter()
    for _ in range(10_000):
        draw_occupancy(np.array(sizes), np.array([odds, 1.0]), 2, k, stream, taken)
        assert taken.sum() == k
        seen[taken[0]] += 1
    law = nchypergeom_fisher(sum(sizes), sizes[0], k, odds)
    assert fit(seen, dict(enumerate(law.pmf(np.arange(k + 1))))) > 1e-3
