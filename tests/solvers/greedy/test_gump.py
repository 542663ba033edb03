import networkx as nx
import numpy as np
import pytest

from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import new_control
from sweep._kernels.mixer import derive
from sweep._solvers.base.solver import Run
from sweep._solvers.greedy.gump import Gump, leaders_in_lists, tie_breakers, triangles_in_rows
from tests import plain


def plain_gump(graph, key):
    best = []
    for left in sorted(nx.connected_components(graph), key=len, reverse=True):
        clique = []
        while left:
            part = nx.Graph(graph.subgraph(left))
            counts = nx.triangles(part)
            triangles = [(u, v, w) for u, v in part.edges for w in part[u].keys() & part[v].keys()]
            top = max((sum(map(counts.get, each)) for each in triangles), default=0)
            corners = [v for each in triangles if sum(map(counts.get, each)) == top for v in each]
            choices = corners or [v for v in part if part[v]] or left
            clique.append(max(choices, key=lambda v: (counts[v], plain.draw(key, v))))
            left = set(part[clique[-1]])
        best = max(best, clique, key=len)
    return sorted(best)


@pytest.mark.parametrize(("n", "p"), [(1, 0.5), (64, 0.5), (129, 0.9), (600, 0.05), (50, 1)])
def test_triangle_counts_match_networkx(n, p):
    dense = Gnp(n, p, 0).make(0).graph
    sparse, control = SparseGraph.from_edges(n, dense.edges()), new_control()
    expected = list(nx.triangles(dense.to_networkx()).values())
    one_part, ties = np.zeros(n, np.int64), tie_breakers(derive(0), n)
    assert triangles_in_rows(dense.rows, n, control).tolist() == expected
    counts, _ = leaders_in_lists(sparse.offsets, sparse.targets, one_part, ties, control)
    assert counts.tolist() == expected


GRAPHS = {
    "half": lambda seed: nx.gnp_random_graph(66, 0.4, seed),
    "dense": lambda seed: nx.gnp_random_graph(18, 0.85, seed),
    "scattered": lambda seed: nx.gnp_random_graph(200, 0.008, seed),
    "few triangles": lambda seed: nx.gnp_random_graph(600, 0.01, seed),
    "no triangles": lambda seed: nx.complete_bipartite_graph(5, 7),
    "ties": lambda seed: nx.ring_of_cliques(5, 4),
    "small part wins": lambda seed: nx.disjoint_union(nx.turan_graph(20, 3), nx.complete_graph(5)),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_both_layouts_find_the_plain_versions_clique(name):
    for seed in range(4):
        graph = GRAPHS[name](seed)
        sparse = SparseGraph.from_edges(len(graph), np.array(graph.edges))
        expected = plain_gump(graph, derive(seed))
        for layout in (sparse, sparse._dense()):
            run = Run(derive(seed), new_control(), Shape(sparse.n, 0.5))
            assert sorted(Gump().solve(layout, run).clique.tolist()) == expected
