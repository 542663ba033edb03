import json
import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep._solvers.registry import BUILT_IN
from tests.solvers.exact.weights import KINDS, heaviest, total

TABU = "tabu(steps=5000)"
ALGORITHMS = [TABU, None, "exact(local_search=0)"]
EDGES = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
WEIGHTS = {"d": 5, "c": 2, "b": 1, "a": 1}
DIMACS = "p edge 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\nn 1 1\nn 2 1.5\nn 3 2\nn 4 5\n"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_weight_is_that_of_the_heaviest_clique(kind, algorithm):
    rng = np.random.default_rng(0)
    for n, p in [(1, 0), (2, 1), (9, 0), (9, 1), (12, 0.5), (20, 0.8), (30, 0.6), (70, 0.3)]:
        graph, weights = nx.gnp_random_graph(n, p, seed=n), KINDS[kind](rng, n).tolist()
        for complement in (False, True)[: 1 + (n < 70)]:
            found = sweep.solve(graph, algorithm, node_weight=weights, complement=complement)
            assert found.weight == heaviest(nx.complement(graph) if complement else graph, weights)
            assert found.weight == total([weights[v] for v in found.clique])
            assert type(found.weight) is type(weights[0])
            assert algorithm == TABU or (found.optimal and found.upper_bound == found.weight)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_vertices_that_add_nothing_are_left_out(algorithm):
    assert sweep.solve(EDGES, algorithm, node_weight=[3, 0, 4, -9]).clique == ["a", "c"]
    found = sweep.solve(EDGES, algorithm, node_weight=[-3, -2, -4, -9])
    assert (found.clique, found.weight) == (["b"], -2)
    assert sweep.solve(nx.Graph(), algorithm, node_weight="w").weight == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("kind", ["signed", "tenths"])
def test_given_vertices_count_whatever_they_weigh(kind, algorithm):
    graph, weights = nx.gnp_random_graph(14, 0.5, seed=2), KINDS[kind](np.random.default_rng(1), 14)
    weights = (weights * np.resize([1, 1, -1], 14)).tolist()
    for complement, searched in [(False, graph), (True, nx.complement(graph))]:
        cliques = list(nx.enumerate_all_cliques(searched))
        for given in cliques[:24]:
            options = {"node_weight": weights, "containing": given, "complement": complement}
            found = sweep.solve(graph, algorithm, **options)
            sums = [total([weights[v] for v in each]) for each in cliques if {*given} <= {*each}]
            assert found.weight == max(sums) == total([weights[v] for v in found.clique])
            assert {*given} <= {*found.clique}
            assert found.upper_bound == (found.weight if found.optimal else None)


@pytest.mark.parametrize("algorithm", ["tabu", "exact"])
def test_a_heavy_clique_outside_the_core_of_a_sparse_graph(algorithm):
    graph = nx.random_regular_graph(4, 6000, seed=0)
    graph.add_edges_from([(6000, 6001), (6001, 6002), (6002, 6000)])
    weights = {v: 1 + v % 7 if v < 6000 else 8 for v in graph}
    found = sweep.solve(graph, algorithm, node_weight=weights, target=24, time_limit=30)
    assert (sorted(found.clique), found.weight) == ([6000, 6001, 6002], 24)


def test_every_way_to_give_weights():
    graph = nx.Graph(EDGES)
    nx.set_node_attributes(graph, WEIGHTS, "w")
    series = pd.Series(WEIGHTS)
    in_order = [1, 1, 2, 5]
    ways = ["w", WEIGHTS, series, series.astype("Int64"), xr.DataArray(series), Counter(c=2, d=5)]
    ways += [in_order, np.array(in_order, np.uint8), xr.DataArray(in_order), iter(in_order)]
    for given in ways:
        found = sweep.solve(graph, TABU, node_weight=given)
        assert (found.clique, found.weight) == (["c", "d"], 7)
    assert "weight 7" in repr(found)
    assert sweep.solve(graph, TABU).weight is None


def test_igraph():
    graph = pytest.importorskip("igraph").Graph.TupleList(EDGES)
    graph.vs["w"] = [1, 1, 2, 5]
    assert sweep.solve(graph, TABU, node_weight="w").clique == ["c", "d"]


def test_a_graph_keeps_its_own_weights(tmp_path):
    (tmp_path / "g.clq").write_text(DIMACS)
    graph = sweep.read(tmp_path / "g.clq", vertex_weights=True)
    assert sweep.solve(graph, TABU, node_weight=[9, 1, 1, 1]).weight == 11
    assert sweep.solve(graph, TABU, node_weight=False).size == 3
    assert sweep.solve(graph, TABU).weight == 7
    assert sweep.solve(tmp_path / "g.clq", TABU, node_weight=True).weight == 7
    with pytest.raises(sweep.SweepError, match="cannot use vertex weights"):
        sweep.dense_subgraph(graph, 0.9)
    random = sweep.gnp(30, seed=1)
    weights = list(range(1, 31))
    best = heaviest(random.to_networkx(), weights)
    assert sweep.solve(random, TABU, node_weight=weights).weight == best
    assert sweep.solve(random, TABU).weight is None


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("w", "has no vertex weights"),
        ([1, 2, 3], "3 weights, and the graph has 4 vertices"),
        ({"a": 1}, "the vertex 'b' has no weight"),
        ([1, 2, 3, math.nan], "the vertex 'd' has the weight nan"),
        (np.ma.array([1, 2, 3, 4], mask=[0, 1, 0, 0]), "the vertex 'b' has no weight"),
        (np.array([1, 1, 1, 2**63], np.uint64), "must fit 64 bits"),
        ([1, 1, 1, 2j], "finite number"),
        (np.ones((4, 1)), "node_weight must be"),
        (3, "node_weight must be"),
        (pd.Series([1] * 5, list("abcda")), "a vertex twice"),
    ],
)
def test_bad_weights_are_refused(given, message):
    with pytest.raises(sweep.SweepError, match=message):
        sweep.solve(EDGES, TABU, node_weight=given)


def test_an_array_is_refused_where_numbered_vertices_are_out_of_order():
    with pytest.raises(sweep.SweepError, match="two ways"):
        sweep.solve(nx.Graph([(2, 0), (0, 1)]), TABU, node_weight=[1, 2, 3])


def test_other_solvers_refuse_weights():
    @sweep.solver
    def own(graph, rng):
        return [0]

    for algorithm in [*BUILT_IN.keys() - {"exact", "tabu", "anneal"}, own]:
        with pytest.raises(sweep.SweepError, match="cannot use vertex weights"):
            sweep.solve(EDGES, algorithm, node_weight=WEIGHTS)


def test_an_own_solver_may_seek_a_heavy_clique():
    @sweep.solver
    def own(graph, rng):
        return sweep.solve(graph, TABU, node_weight=np.array([1, 1, 2, 5])).vertex_numbers

    assert sweep.solve(EDGES, own).clique == ["c", "d"]


@pytest.mark.parametrize("algorithm", ["tabu", "exact"])
def test_a_target_is_a_weight(algorithm):
    graph = sweep.gnp(400, 0.9, seed=1)
    for weights, target in [(np.full(400, 2**53 + 1), 20 * 2**53 + 21), (np.full(400, 0.1), 2.05)]:
        found = sweep.solve(graph, algorithm, node_weight=weights, target=target, time_limit=30)
        assert found.weight >= target
        assert not (found.timed_out or found.optimal)


def test_the_command(cli, tmp_path):
    (path := tmp_path / "g.clq").write_text(DIMACS)
    command = "solve", path, "--vertex-weights", "--algorithm", TABU
    answer = json.loads(cli(*command, "--json", "--complement").out)
    assert (answer["clique"], answer["weight"]) == ([2, 4], 6.5)
    assert "target reached" in cli(*command, "--target", "6.9").out
    assert "target not reached" in cli(*command, "--target", "7.1").out
    for bad in (["--dense", "0.9"], ["--algorithm", "sm1"]):
        done = cli("solve", path, "--vertex-weights", *bad)
        assert (done.status, "cannot use vertex weights" in done.err) == (2, True)
    assert "must be a whole size" in cli("solve", path, "--target", "3.2").err
    assert cli("solve", path, "--target", "big").status == 2
    graph = nx.Graph(EDGES)
    nx.set_node_attributes(graph, WEIGHTS, "price")
    nx.write_graphml(graph, path)
    done = cli("solve", path, "--node-weight", "price", "--algorithm", TABU)
    assert done.out.splitlines()[1].split()[:2] == ["weight", "7"]
    answer = json.loads(cli("solve", path, "--node-weight", "price", "--all", "--json").out)
    assert (answer["cliques"], answer["upper_bound"], answer["optimal"]) == ([["c", "d"]], 7, True)
