"""metropolis with gamma, against the exact law of its plain algorithm."""

from collections import Counter

import numpy as np
import pytest

import sweep
from sweep._graphs.ensembles.gnp import Gnp
from sweep._kernels.control import UNLIMITED, new_control
from sweep._kernels.mixer import derive
from sweep._solvers.base.execute import execute
from sweep._solvers.chains import descent
from sweep._solvers.labels import resolve
from tests.solvers.chains.test_chains import SETS, TINY, N, fit, members, missing


def law_after(steps, full, beta, gamma):
    lacking = np.array([missing(s, s) / 2 for s in SETS])
    edges = np.array([len(s) * (len(s) - 1) / 2 for s in SETS]) - lacking
    near = np.array([[len(set(s) ^ set(t)) <= 1 for t in SETS] for s in SETS])
    moves = near * np.exp(-beta * (gamma * lacking - edges))
    moves /= moves.sum(axis=1, keepdims=True)
    return dict(zip(SETS, np.linalg.matrix_power(moves, steps)[-1 if full else 0], strict=True))


@pytest.mark.parametrize(
    ("full", "beta", "gamma", "steps"), [(True, 0.4, 1.5, 3), (False, 0.7, 0.5, 9), (True, 2, 9, 8)]
)
def test_the_chain_has_the_law_of_the_plain_one(full, beta, gamma, steps):
    seen, control = Counter(), new_control()
    for run in range(4000):
        chain = descent.new_chain(TINY, np.uint64(derive(steps, run)), full)
        while chain.counters[descent.STEPS] < steps:
            descent.advance(TINY.rows, N, chain, float(beta), float(gamma), steps, N, control)
        seen[members(chain.inside)] += 1
    assert fit(seen, law_after(steps, full, beta, gamma)) > 1e-3
    assert fit(seen, law_after(steps, full, beta / 2, gamma)) < 1e-6


def test_the_whole_graph_leads_to_the_planted_clique_and_the_empty_set_does_not():
    graphs = [Gnp(2000, 0.5, 1.3).make(seed) for seed in range(1000, 1010)]

    def recovered(label):
        return sum(execute(resolve(label).solver, graph).overlap == 1 for graph in graphs)

    assert recovered("metropolis(start=full)") == 10
    assert recovered("metropolis(gamma=4)") <= 1


@pytest.mark.parametrize(("p", "k"), [(0.1, 18), (0.78, 80), (0.9, 130)])
def test_the_default_gamma_serves_any_density(p, k):
    solver, ensemble = resolve("metropolis(start=full)").solver, Gnp(1000, p, k / 1000**0.5)
    assert all(execute(solver, ensemble.make(seed)).overlap == 1 for seed in range(5))


@pytest.mark.parametrize("setting", ["start=full", "gamma=0.1, beta=0.2", "start=full, gamma=0.1"])
def test_any_graph_and_budget_give_a_clique(setting):
    solver = resolve(f"metropolis({setting})").solver
    for n, p, size in [(1, 0.5, 1), (70, 0.0, 1), (64, 1.0, 64)]:
        assert execute(solver, Gnp(n, p, 0).make(0)).clique.size == size
    graph = Gnp(513, 0.8, 0).make(0)
    for steps, limit in [(1, None), (300, None), (UNLIMITED, 0.01), (None, 1e-9)]:
        found = execute(solver.model_copy(update={"steps": steps}), graph, limit).clique
        assert graph.graph.to_numpy()[np.ix_(found, found)].sum() == found.size * (found.size - 1)


def test_stores_know_the_old_chain_as_before_and_tell_the_new_ones_apart():
    def identity(label):
        return resolve(label).solver.identity()

    stored = {"repeat": 0, "steps": None, "beta": 6.0, "h": 0.65}
    assert identity("metropolis") == {"solver": "metropolis", "revision": 1, "parameters": stored}
    assert identity("metropolis(start=empty)") == identity("metropolis")
    labels = ["", "start=full", "gamma=4", "start=full, gamma=4"]
    assert len({str(identity(f"metropolis({label})")) for label in labels}) == 4
    with pytest.raises(sweep.SweepError, match="h has no part"):
        resolve("metropolis(start=full, h=0.5)")
