"""`complement = true` in a grid, from the job to its store and its report."""

import json
import sys

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep._common.nouns import reworded
from sweep._engine.forecast import forecast
from sweep._graphs.complement import ComplementGraph
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.sparse import SparseGraph
from sweep._jobs.job import load_job
from sweep._jobs.quick import quick
from sweep._solvers.base.execute import execute
from sweep._store.admit import grown

MODELS = """
import networkx as nx
import sweep

@sweep.ensemble
def star(rng, n: int):
    return nx.star_graph(n - 1), range(1, n)

@sweep.ensemble
def flagged(rng, n: int, complement: bool = False):
    return nx.empty_graph(n) if complement else nx.complete_graph(n)
"""
SPARSE = {"ensemble": "sparse", "n": 24, "degree": 3, "k": 20, "complement": True}


def independence_number(graph):
    return max(map(len, nx.find_cliques(nx.complement(graph))))


def first_request(job):
    return load_job({"algorithm": "greedy"} | job).requests[0]


@pytest.mark.parametrize(
    "grid",
    [
        {"ensemble": "gnp", "n": 40, "p": 0.2, "alpha": 1},
        {"ensemble": "gnp-smoothed", "n": 40, "alpha": 0.8},
        {"ensemble": "sparse", "n": 40, "degree": 3, "k": 4},
        {"ensemble": "scale-free", "n": 40, "degree": 4, "k": 4},
    ],
)
def test_the_graphs_are_the_complements_of_the_ensembles_own(grid):
    plain = first_request(grid).source.make(3)
    source = first_request(grid | {"complement": True}).source
    made = source.make(3)
    assert np.array_equal(made.graph.to_numpy(), ~plain.graph.to_numpy() & ~np.eye(40, dtype=bool))
    assert (made.shape.p, made.planted.size) == (1 - plain.shape.p, 0)
    assert made.shape == source.shape


def test_a_large_sparse_gnp_is_never_a_matrix():
    grid = {"n": 8200, "p": 0.001, "alpha": 0.1}
    graph = first_request(grid | {"complement": True}).source.make(1).graph
    assert isinstance(graph, ComplementGraph)
    assert np.array_equal(graph.complement().edges(), Gnp(**grid).make(1).graph.edges())


def test_a_model_may_plant_an_independent_set_or_have_its_own_complement(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shapes.py").write_text(MODELS)
    made = first_request({"ensemble": "shapes:star", "n": 6, "complement": True}).source.make(0)
    assert sorted(made.planted) == [1, 2, 3, 4, 5]
    assert made.graph.is_clique(made.planted)
    source = first_request({"ensemble": "shapes:flagged", "n": 6, "complement": True}).source
    assert (source.axes, source.make(0).graph.number_of_edges()) == (("n", "complement"), 0)


def test_a_store_of_independent_sets(tmp_path, client, cli):
    store, cliques = tmp_path / "sets.zarr", tmp_path / "cliques.zarr"
    job = SPARSE | {"algorithm": ["exact", "greedy"], "n": [24, 30], "seeds": 2}
    ds = sweep.run(job, store, client=client, progress=False)
    for seed in range(2):
        original = sweep.graph_at(store, n=30, seed=seed).complement().to_networkx()
        size = ds.clique_size.sel(algorithm="exact", n=30, seed=seed).values.item()
        assert size == independence_number(original) < 20
    # The planted clique of 20 refutes no proof about independent sets.
    assert cli("verify", store).out == "8 independent sets checked: all hold\n"
    figures = list(sweep.figures(store).values())
    texts = [text for each in figures for text in (each.title, each.caption, each.y.label)]
    assert "independent set size" in texts
    assert not any("clique" in text.lower() for text in texts)

    with pytest.raises(sweep.SweepError, match="either cliques or independent sets"):
        sweep.run(job | {"complement": False}, store, client=client, progress=False)
    sweep.run(job | {"complement": False}, cliques, client=client, progress=False)
    assert "holds only one" in cli("merge", store, cliques, "-o", tmp_path / "both.zarr").err


def test_grids_must_agree_on_the_problem():
    grids = [{"algorithm": "greedy", "n": 9, "complement": each} for each in (True, False)]
    with pytest.raises(sweep.SweepError, match="grid 2: set 'complement' in every grid"):
        load_job({"grid": grids})


def test_forecasts_follow_the_edges_unless_the_solver_needs_a_matrix():
    large = SPARSE | {"n": 10**7, "k": 0}
    job = load_job(large | {"algorithm": "min-degree"})
    assert forecast(job, None, 10**10, "it", False).total.peak_memory < 4 * 10**9
    assert grown(None, job, "store").chunk_cells == 1
    assert all(each.source.complement for each in quick(job).requests)
    for label in ("greedy", "tabu", "nmf", "gump"):
        with pytest.raises(sweep.SweepError, match=r"TB of memory.*anneal, min-degree and exact"):
            forecast(load_job(large | {"algorithm": label}), None, 10**10, "it", False)


def test_a_program_may_find_independent_sets_itself():
    script = (
        "import sys; ends = [line.split()[1] for line in sys.stdin if line[0] == 'e'];"
        "print('set:', *set(map(str, range(1, 25))) - set(ends))"
    )
    program = {"command": [sys.executable, "-IS", "-c", script], "clique": "set:(.*)"}
    job = SPARSE | {"algorithm": "mine", "k": 0}
    request = first_request(job | {"program": {"mine": program | {"independent_sets": True}}})
    instance = request.source.make(0)
    expected = np.setdiff1d(np.arange(24), instance.graph.complement().edges()[:, 0])
    assert np.array_equal(execute(request.algorithm.solver, instance).clique, expected)
    with pytest.raises(sweep.SweepError, match=r"would take about 8 TB.*independent_sets = true"):
        load_job(job | {"program": {"mine": program}, "n": 10**6})


def test_a_users_solver_gets_a_view_and_its_original():
    @sweep.solver
    def ends(graph, rng):
        return np.flatnonzero(graph.complement().degrees() < 2)

    n = 10**6
    star = SparseGraph.from_edges(n, np.arange(1, n)[:, None] * [0, 1])
    assert sweep.solve(star, ends, complement=True).cover == [0]
    with pytest.raises(sweep.SweepError, match="anneal, min-degree and exact"):
        sweep.solve(star, "tabu", complement=True)


def test_the_cover_is_the_rest_of_the_vertices(tmp_path, cli):
    path = nx.path_graph("abcde")
    assert sweep.solve(path).cover is None
    assert sweep.solve(path, complement=True).cover == ["b", "d"]
    assert sweep.solve(path, complement=True, containing=["b", "e"]).cover == ["a", "c", "d"]
    assert sweep.solve(path, complement=True, node_weight=[1, 5, 1, 5, 1]).cover == list("ace")
    nx.write_edgelist(path, file := tmp_path / "path.edges", data=False)
    assert json.loads(cli("solve", file, "--cover", "--json").out)["cover"] == ["b", "d"]
    lines = [line.split() for line in cli("solve", file, "--cover").out.splitlines()]
    assert ["vertex", "cover", "b", "d"] in lines


def test_rewording_spares_names():
    names = "clique_size, clique-star, my:clique and clique.clq"
    assert (
        reworded(f"A clique, or a clique. Cliques of {names}", True)
        == f"An independent set, or an independent set. Independent sets of {names}"
    )
