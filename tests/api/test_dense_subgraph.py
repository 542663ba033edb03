import networkx as nx
import numpy as np
import pytest

from sweep import SweepError
from sweep._api.dense_subgraph import dense_subgraph
from sweep._graphs.ensembles.gnp import Gnp


@pytest.mark.parametrize("density", [0.05, 0.5, 0.8, 0.9, 1])
@pytest.mark.parametrize("p", [0.05, 0.5])
def test_the_density_is_met_and_reported_truly(p, density):
    for seed in range(3):
        ours = Gnp(80, p, 0).make(seed).graph
        graph = nx.relabel_nodes(ours.to_networkx(), str)
        found = dense_subgraph(graph, density, seed=seed)
        inside = graph.subgraph(found.vertices)
        assert found.edges == found.weight == inside.number_of_edges()
        assert found.density == pytest.approx(nx.density(inside))
        assert found.density >= density
        assert list(map(str, dense_subgraph(ours, density, seed=seed).vertices)) == found.vertices


def test_a_community_is_found_whole_where_no_clique_holds_it():
    graph = nx.fast_gnp_random_graph(2000, 0.005, seed=0)
    graph.add_edges_from(nx.gnp_random_graph(40, 0.8, seed=1).edges)
    assert dense_subgraph(graph, 0.6).vertices == list(range(40))
    sizes = [dense_subgraph(graph, density).size for density in (0.6, 0.85, 1)]
    assert sizes[0] > sizes[1] > sizes[2]


def test_a_well_joined_vertex_is_added_and_a_loose_one_is_not():
    assert dense_subgraph(nx.Graph(["ab", "ac", "bc", "bd", "cd", "de"]), 0.8).vertices == [*"abcd"]
    assert dense_subgraph(nx.lollipop_graph(20, 5), 0.8).vertices == list(range(20))


def test_weights_draw_the_search_to_heavy_edges():
    graph = nx.disjoint_union(nx.complete_graph(9), nx.turan_graph(6, 3))
    for u, v, data in graph.edges(data=True):
        data["strength"] = 10 if min(u, v) >= 9 else 1
    assert dense_subgraph(graph, 0.8).vertices == list(range(9))
    heavy = dense_subgraph(graph, 0.8, weight="strength")
    assert (heavy.vertices, heavy.weight, heavy.density) == (list(range(9, 15)), 120, 0.8)


@pytest.mark.parametrize(("n", "size"), [(0, 0), (1, 1), (5, 1)])
def test_graphs_without_edges(n, size):
    assert dense_subgraph(np.zeros((n, n))).size == size
    assert dense_subgraph(nx.empty_graph(n), weight="weight").size == size


@pytest.mark.parametrize(
    "given",
    [{"density": 0}, {"density": 90}, {"density": "1"}, {"seed": -1}, {"time_limit": float("nan")}],
)
def test_bad_arguments_are_named(given):
    with pytest.raises(SweepError, match=next(iter(given)).replace("_", " ")):
        dense_subgraph(nx.path_graph(3), **given)
