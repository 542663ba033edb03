import random
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from scipy.special import expit

import sweep
from sweep._api.spectral import spectral
from sweep._graphs.ensembles.gnp import Gnp
from sweep._kernels.control import new_control
from sweep._solvers.base.execute import execute, new_run
from sweep._solvers.labels import resolve
from sweep._solvers.planted.amp_messages import propagate
from tests.solvers.parts import solve_in_parts


def eigenpairs(matrix, p, hint=0, e0=0):
    n = len(matrix)
    centred = (matrix - p * (1 - np.eye(n))) / (2 * np.sqrt(n * p * (1 - p)))
    centred[hint, hint] += e0
    return np.linalg.eigh(centred)


@pytest.mark.parametrize(
    ("p", "alpha", "e0", "method"),
    [
        (0.5, 0, 0, "lanczos"),
        (0.5, 1, 0.53, "lanczos"),
        (0.2, 1, 0, "lanczos"),
        (0.5, 2, 0, "power"),
    ],
)
def test_the_eigenpair_and_the_gap_are_lapacks(p, alpha, e0, method):
    graph = sweep.gnp(300, p, alpha, seed=1)
    found = spectral(graph, e0=e0, hint=7 if e0 else None, method=method)
    values, vectors = eigenpairs(graph.to_numpy(), p, 7, e0)
    assert found.eigenvalue == pytest.approx(values[-1], abs=1e-6)
    assert found.gap == pytest.approx(values[-1] - values[-2], abs=1e-5)
    assert abs(found.eigenvector @ vectors[:, -1]) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("method", ["lanczos", "power"])
def test_a_far_negative_eigenvalue_does_not_win(method):
    graph = nx.bipartite.random_graph(60, 60, 0.8, seed=0)
    values = eigenpairs(nx.to_numpy_array(graph), nx.density(graph))[0]
    assert values[0] < -2 - values[-1]
    assert spectral(graph, method=method).eigenvalue == pytest.approx(values[-1], abs=1e-3)


def test_the_python_form_uses_labels_and_explains_bad_input():
    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    found = spectral(graph, k=5, e0=5, hint="33")
    assert found.eigenvector.argmax() == 33 and set(found.clique) <= set(graph)
    for given, message in (
        ({"e0": 0.5}, "go together"),
        ({"hint": "0"}, "go together"),
        ({"e0": 0.5, "hint": 0}, "not a vertex"),
        ({"method": "qr"}, "lanczos"),
        ({"k": 35}, "cannot seek"),
    ):
        with pytest.raises(sweep.SweepError, match=message):
            spectral(graph, **given)


def test_records_describe_the_eigenvector_on_the_planted_vertices():
    made = Gnp(400, 0.5, 1.2).make(0)
    outcome = execute(resolve("spectral").solver, made)
    vector = eigenpairs(made.graph.to_numpy(), 0.5)[1][:, -1]
    vector *= np.sign(vector[made.planted].sum())
    ranks = np.sort([(vector >= vector[v]).sum() for v in made.planted])
    assert outcome.records.keys() == {"ranks", "components"}
    assert outcome.records["ranks"].tolist() == ranks.tolist()
    assert outcome.values["leading"] == (ranks <= 24).mean()
    centres, inside, outside = outcome.records["components"].T
    assert (inside.sum(), outside.sum()) == (24, 376)
    assert centres @ inside / 24 == pytest.approx(20 * vector[made.planted].mean(), abs=0.06)


def test_a_run_that_ends_unconverged_says_so():
    made = Gnp(300, 0.5, 0).make(0)
    for label in ("spectral(steps=5)", "amp(steps=2)", "amp(steps=2, messages=vertex)"):
        solver = resolve(label).solver
        values = execute(solver, made).values
        assert (values["steps"], values["converged"]) == (solver.steps, 0)


@pytest.mark.parametrize(
    ("n", "p", "alpha"), [(500, 0.5, 1.1), (100, 0.5, 2), (500, 0.8, 2.6), (500, 0.2, 0.7)]
)
def test_vertex_messages_settle_on_a_clique_that_they_have_found(n, p, alpha):
    solver = resolve("amp(messages=vertex)").solver
    for seed in range(10):
        outcome = execute(solver, Gnp(n, p, alpha).make(seed))
        assert (outcome.overlap, outcome.values["converged"]) == (1, 1)


def test_a_planted_vertex_ends_with_the_evidence_of_all_its_edges():
    made, solver = Gnp(500, 0.5, 1.1).make(0), resolve("amp(messages=vertex)").solver
    run = new_run(solver, made, None, None, None)
    step = solver.begin(made.graph, run)
    while hasattr(step, "state"):
        log_odds = step.state["log_odds"]
        findings = solver.work(made.graph, run, step.state, 0, step.extent)
        step = solver.advance(made.graph, run, step.state, findings)
    evidence = log_odds[made.planted] - np.log(25 / 500)
    assert np.median(evidence) == pytest.approx(24 * np.log(2), rel=0.05)


def printed_equations(matrix, p, prior, start):
    """Eqs. 8 and 9, in log odds. Entry [l, i] is the message from l to i."""
    messages = np.tile(start[:, None], len(start))
    while True:
        terms = np.log1p(matrix / p * np.exp(messages)) - np.log1p(np.exp(messages))
        np.fill_diagonal(terms, 0)
        totals = prior + terms.sum(0)
        messages = totals[:, None] - terms.T
        yield totals


@pytest.mark.parametrize(("n", "p", "k"), [(300, 0.5, 14), (257, 0.2, 6), (40, 0.8, 10)])
def test_edge_messages_follow_the_printed_equations(n, p, k):
    graph, prior = Gnp(n, p, k / n**0.5).make(0).graph, np.log(k / n)
    start = prior + np.random.default_rng(0).normal(0, 0.3, n)
    ours = propagate(graph, p, prior, start, new_control())
    theirs = printed_equations(graph.to_numpy(), p, prior, start)
    for found, expected in islice(zip(ours, theirs, strict=True), 5):
        assert found == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("p", "alpha"), [(0.5, 0.5), (0.3, 0.3)])
def test_vertex_messages_track_edge_messages(p, alpha):
    made, solver = Gnp(900, p, alpha).make(0), resolve("amp(messages=vertex)").solver
    run = new_run(solver, made, None, None, None)
    step = solver.begin(made.graph, run)
    prior = np.log(made.planted.size / 900)
    exact = printed_equations(made.graph.to_numpy(), p, prior, step.state["log_odds"])
    for expected in islice(exact, 4):
        findings = solver.work(made.graph, run, step.state, 0, step.extent)
        step = solver.advance(made.graph, run, step.state, findings)
        assert np.std(step.state["log_odds"] - expected) < 0.1 * np.std(expected)
        assert expit(step.state["log_odds"]).sum() == pytest.approx(expit(expected).sum(), 0.03)


@pytest.mark.parametrize("label", ["spectral(e0=0.5, steps=12)", "amp(messages=vertex, steps=6)"])
@pytest.mark.parametrize(("n", "p", "alpha"), [(3200, 0.5, 1), (1700, 0.3, 0)])
def test_streaming_changes_nothing(label, n, p, alpha):
    solver, source = resolve(label).solver, Gnp(n, p, alpha)
    stored, streamed = execute(solver, source.make(1)), execute(solver, source.stream(1))
    assert solver.streams and streamed.values == stored.values
    assert streamed.clique.tolist() == stored.clique.tolist()


def test_streamed_message_passing_splits():
    solver, source = resolve("amp(messages=vertex, steps=4)").solver, Gnp(6500, 0.5, 0.5)
    parts = solve_in_parts(solver, source.stream(0), None, random.Random(0))
    assert parts == execute(solver, source.make(0)).clique.tolist()


@pytest.mark.parametrize("label", ["spectral", "amp(messages=vertex)"])
def test_a_streamed_product_obeys_the_time_limit(label):
    outcome = execute(resolve(label).solver, Gnp(300_000, 0.5, 0).stream(0), time_limit=0.05)
    assert outcome.stopped and outcome.seconds < 2
