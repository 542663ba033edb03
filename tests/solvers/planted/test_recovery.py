"""What holds for every solver of planted cliques."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.stats import fisher_exact

import sweep
from benchmarks.planted import ALPHAS, REFERENCE
from sweep._graphs.dense import DenseGraph
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.ensembles.smoothed import SmoothedGnp
from sweep._kernels.control import new_control
from sweep._solvers.base.execute import execute
from sweep._solvers.base.solver import Run
from sweep._solvers.labels import resolve
from sweep._solvers.planted.cleaning import clean, highest
from sweep._solvers.planted.sizes import stopping_size

# With each, an α at which it recovers about half the cliques at n = 400.
HALFWAY = {
    "top-degree": 1.2,
    "spectral": 1.0,
    "spectral(e0=0.53)": 0.85,
    "spectral(method=power, steps=60)": 1.0,
    "amp(steps=20)": 0.8,
    "amp(messages=vertex, steps=20)": 0.8,
    "sm1-es": None,
    "sm2-es": None,
    "tempering(steps=10000)": 0.85,
    "beam(width=5)": 0.85,
    "hunt(effort=0.01)": None,
}


def run(label, instance, **limits):
    return execute(resolve(label).solver, instance, **limits)


def recovered(label, source, seeds):
    return sum(run(label, source.make(seed)).overlap == 1 for seed in range(seeds))


def relabelled(instance, at_front):
    """The same graph with its planted vertices first, or last."""
    order = np.argsort(np.isin(np.arange(instance.graph.n), instance.planted) != at_front)
    number = np.argsort(order)
    edges = np.argwhere(instance.graph.to_numpy()[np.ix_(order, order)])
    graph = DenseGraph.from_edges(order.size, edges)
    return replace(instance, graph=graph, planted=number[instance.planted])


@pytest.mark.parametrize("label", HALFWAY)
@pytest.mark.parametrize(("n", "p", "alpha"), [(700, 0.5, 3), (700, 0.15, 1.6), (400, 0.75, 5)])
def test_a_plain_clique_is_recovered_at_any_density(label, n, p, alpha):
    assert recovered(label, Gnp(n, p, alpha), 2) == 2


@pytest.mark.parametrize("label", HALFWAY)
def test_the_place_of_the_clique_gives_no_advantage(label):
    solver, source = resolve(label).solver, Gnp(400, 0.5, HALFWAY[label] or 0.9)
    instances = [source.make(seed) for seed in range(40)]
    first, last = (
        [execute(solver, relabelled(each, at_front)) for each in instances]
        for at_front in (True, False)
    )
    wins = [sum(outcome.overlap == 1 for outcome in side) for side in (first, last)]
    assert fisher_exact([wins, [40 - wins[0], 40 - wins[1]]]).pvalue > 0.01
    if HALFWAY[label]:
        assert 8 < sum(wins) < 72
    else:
        work = "searched" if "searched" in solver.outputs else "steps"
        medians = [np.median([outcome.values[work] for outcome in side]) for side in (first, last)]
        assert 1 / 3 < medians[0] / medians[1] < 3


@pytest.mark.parametrize("label", HALFWAY)
def test_with_nothing_planted_each_ends_and_reports_no_recovery(label):
    instance = Gnp(150, 0.5, 0).make(0)
    outcome = run(label, instance)
    assert np.isnan(outcome.overlap) and not outcome.stopped
    assert 6 <= outcome.clique.size <= 12
    assert not instance.graph.to_numpy()[outcome.clique].all(0).any()
    assert outcome.values.keys() <= resolve(label).solver.outputs.keys()


@pytest.mark.parametrize("label", [*HALFWAY, "sm-es(i=3)"])
@pytest.mark.parametrize("n", [1, 2, 3, 64, 65])
def test_empty_complete_and_wholly_planted_graphs(label, n):
    solver = resolve(label).solver
    for source, size in ((Gnp(n, 0, 0), 1), (Gnp(n, 1, 0), n), (Gnp(n, 0.5, n**0.5), n)):
        assert execute(solver, source.make(0)).clique.size == size
        assert 0 < solver.seconds(source.shape) < 100 and solver.memory(source.shape) > 0


@pytest.mark.parametrize("label", HALFWAY)
def test_the_size_can_be_given_for_a_graph_of_the_users(label):
    made = Gnp(300, 0.5, 3).make(1)
    graph = nx.relabel_nodes(made.graph.to_networkx(), lambda v: f"v{v}")
    with_k = label[:-1] + ", k={})" if "(" in label else label + "(k={})"
    assert set(sweep.solve(graph, with_k.format(52)).clique) == {f"v{v}" for v in made.planted}
    with pytest.raises(sweep.SweepError, match="cannot seek k = 301 among 300"):
        sweep.solve(graph, with_k.format(301))


@pytest.mark.parametrize(
    "label",
    ["spectral", "amp", "amp(messages=vertex)", "sm1-es", "sm2-es", "tempering", "beam", "hunt"],
)
def test_a_time_limit_ends_the_run_with_a_clique(label):
    outcome = run(label, Gnp(6000, 0.5, 0).make(0), time_limit=0.001)
    assert outcome.stopped and outcome.clique.size >= 9 and outcome.seconds < 0.5


@pytest.mark.parametrize("label", ["sm1-es", "sm2-es", "tempering", "beam", "hunt"])
def test_a_search_ends_at_the_target(label):
    outcome = run(label, Gnp(3000, 0.5, 0).make(0), target=4, time_limit=20)
    assert outcome.clique.size >= 4 and not outcome.stopped and outcome.seconds < 1


def test_smoothing_defeats_degrees_but_not_the_spectrum():
    assert recovered("top-degree", Gnp(2500, 0.5, 1.6), 10) == 10
    assert recovered("top-degree", SmoothedGnp(2500, 0.5, 1.6), 10) == 0
    assert recovered("spectral", SmoothedGnp(2500, 0.5, 1.6), 3) == 3


def test_cleaning_sheds_impostors():
    made = Gnp(2000, 0.5, 1.2).make(0)
    matrix, outsiders = made.graph.to_numpy(), np.setdiff1d(np.arange(2000), made.planted)
    pair = [outsiders[0], outsiders[matrix[outsiders[0], outsiders]][0]]
    mixed = np.append(pair, made.planted[matrix[pair][:, made.planted].all(0)])
    assert made.graph.is_clique(mixed) and mixed.size < 25
    assert sorted(clean(made.graph, mixed, Run(made.key, new_control(), made.shape))) == sorted(
        made.planted
    )


def test_equal_scores_are_not_ranked_by_vertex_number():
    scores = np.append(np.zeros(1000), 1)
    chosen = highest(scores, 200, np.uint64(5))
    assert chosen[0] == 1000 and np.unique(chosen).size == 200 and 420 < chosen[1:].mean() < 580


def test_the_stopping_size_is_the_papers_and_never_natural():
    assert [stopping_size(n, 0.5) for n in (2500, 10_000)] == [20, 23]
    for p in (0.05, 0.3, 0.7, 0.9):
        assert sweep.theory.expected_cliques(1000, p, stopping_size(1000, p)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("label", REFERENCE)
def test_recovery_agrees_with_an_independent_implementation(label):
    graphs, theirs = REFERENCE[label]
    for alpha, expected in zip(ALPHAS, theirs, strict=True):
        ours = recovered(label, Gnp(2500, 0.5, alpha), 40)
        assert fisher_exact([[ours, 40 - ours], [expected, graphs - expected]]).pvalue > 0.01
