import itertools
import math
import re
import shutil
import subprocess

import networkx as nx
import numpy as np
import pytest

from sweep._api.solve import solve
from sweep._graphs.complement import complement_of
from sweep._graphs.convert import as_graph
from sweep._graphs.cores import peel_lists, peel_matrix
from sweep._graphs.dense import DenseGraph
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.write import write_file
from sweep._kernels.control import cancel, new_control
from sweep._solvers.base.execute import execute
from sweep._solvers.exact.findings import Maxima
from sweep._solvers.labels import resolve
from tests.solvers.exact.graphs import maximum_cliques, random_graphs


@pytest.mark.parametrize("share", [0, 0.05, 0.9])
def test_finds_counts_and_lists_what_networkx_does(share):
    for graph in random_graphs():
        expected = maximum_cliques(graph)
        found = solve(graph, f"exact(local_search={share})")
        assert found.clique in expected and found.optimal and found.upper_bound == found.size
        listed = solve(graph, f"exact(count=true, keep=all, local_search={share})")
        assert listed.cliques == expected
        assert listed.values["maximum_cliques"] == len(expected)


@pytest.mark.skipif(not shutil.which("cliquer"), reason="needs Cliquer")
@pytest.mark.parametrize(("n", "p"), [(80, 0.9), (70, 0.96), (150, 0.7), (520, 0.35), (1200, 0.15)])
def test_agrees_with_cliquer(n, p, tmp_path):
    for seed in range(3):
        graph = Gnp(n, p, 0).make(seed).graph
        write_file(graph, tmp_path / "g.clq")
        command = ["cliquer", "-a", "-u", "-q", "-q", tmp_path / "g.clq"]
        sizes = re.findall(r"size=(\d+)", subprocess.check_output(command, text=True))
        assert solve(graph, "exact(local_search=0)").size == int(sizes[0])
        assert solve(graph, "exact(count=true)").values["maximum_cliques"] == len(sizes)


def test_wide_neighbourhoods_and_more_than_64_colours():
    """The complement of odd cycles and paths: colouring is never tight, and the answer is known."""
    parts = [nx.cycle_graph(5)] * 3 + [nx.cycle_graph(7)] + [nx.path_graph(3)] * 190
    matrix = nx.to_numpy_array(nx.disjoint_union_all(parts))
    order = np.random.default_rng(1).permutation(len(matrix))
    found = solve(matrix[order][:, order], "exact(count=true)", complement=True)
    assert (found.size, found.optimal) == (3 * 2 + 3 + 190 * 2, True)
    assert found.values["maximum_cliques"] == 5**3 * 7


def test_keep_limits_the_list_but_not_the_count():
    found = solve(nx.complete_multipartite_graph(3, 3, 3, 3), "exact(count=true, keep=5)")
    assert (found.values["maximum_cliques"], len(found.cliques)) == (81, 5)


def test_a_time_limit_gives_the_best_so_far_and_a_true_bound():
    hard = Gnp(600, 0.9, 0).make(0).graph
    found = solve(hard, "exact(count=true, local_search=0)", time_limit=0.1)
    assert found.timed_out and not found.optimal and found.seconds < 0.3
    assert "maximum_cliques" not in found.values
    assert found.size < solve(hard, "tabu(steps=100000)").size <= found.upper_bound < 300


def test_the_bound_holds_wherever_the_search_is_stopped():
    for n, p in [(100, 0.7), (400, 0.5)]:
        graph = Gnp(n, p, 0).make(1).graph
        omega = solve(graph, "exact").size
        for target in range(1, omega + 2):
            found = solve(graph, "exact(local_search=0)", target=target)
            assert min(target, omega) <= found.size <= omega <= found.upper_bound
            assert found.optimal == (found.size == found.upper_bound) and not found.timed_out


@pytest.mark.parametrize("planted", [0, 12])
def test_sparse_graphs_stay_sparse(planted, monkeypatch):
    graph = nx.barabasi_albert_graph(6000, 3, seed=1)
    graph.add_edges_from(itertools.combinations(range(5000, 5000 + planted), 2))
    monkeypatch.delattr(SparseGraph, "_dense")
    monkeypatch.setattr(SparseGraph, "__abstractmethods__", frozenset())
    assert solve(graph, "exact(count=true, keep=all)").cliques == maximum_cliques(graph)
    assert solve(graph, "exact(local_search=0)").clique in maximum_cliques(graph)


@pytest.mark.parametrize("label", ["exact", "tabu"])
def test_a_clique_outside_the_densest_core(label):
    left = np.repeat(np.arange(3000), 20)
    bipartite = np.column_stack([left, 3000 + (left + np.tile(np.arange(20), 3000)) % 3000])
    clique = list(itertools.combinations(range(6000, 6005), 2))
    graph = SparseGraph.from_edges(80_000, np.concatenate([bipartite, clique]))
    assert solve(graph, label).clique == list(range(6000, 6005))


def test_orders_are_degeneracy_orders():
    for graph in random_graphs():
        edges = np.array(graph.edges, np.int64)
        dense = DenseGraph.from_edges(len(graph), edges)
        sparse = SparseGraph.from_edges(len(graph), edges)
        for order in (
            peel_matrix(dense.rows, dense.n, new_control()),
            peel_lists(sparse.offsets, sparse.targets, new_control()),
        ):
            assert sorted(order) == list(graph)
            earlier = np.tril(dense.to_numpy()[order][:, order]).sum(axis=1)
            assert earlier.max() == max(nx.core_number(graph).values())


@pytest.mark.parametrize("n", [0, 1, 63, 64, 65, 513])
def test_complement(n):
    graph = nx.gnp_random_graph(n, 0.1, seed=0)
    ours = complement_of(as_graph(graph))
    assert np.array_equal(ours.to_numpy(), nx.to_numpy_array(nx.complement(graph), dtype=bool))
    assert ours.number_of_edges() == math.comb(n, 2) - graph.number_of_edges()


@pytest.mark.parametrize(
    "graph",
    [lambda: nx.complete_multipartite_graph(*[100] * 3), lambda: nx.empty_graph(20_000)],
    ids=["multipartite", "edgeless"],
)
def test_a_cancelled_count_does_not_go_on_through_its_ties(graph, monkeypatch):
    control, met = new_control(), []

    def meet(*arguments, usual=Maxima.meet):
        met.append(usual(*arguments))
        cancel(control)

    monkeypatch.setattr(Maxima, "meet", meet)
    instance = given_instance(as_graph(graph()), 0)
    outcome = execute(resolve("exact(count=true)").solver, instance, control=control)
    assert outcome.stopped and "maximum_cliques" not in outcome.values and 0 < len(met) <= 2
