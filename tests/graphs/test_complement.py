"""The complement of a sparse graph is a view that answers as networkx's complement does."""

import networkx as nx
import numpy as np
import pytest

from sweep._graphs.complement import ComplementGraph, complement_of, non_neighbours
from sweep._graphs.containing import part_on
from sweep._graphs.sparse import SparseGraph


def lists_of(graph):
    return SparseGraph.from_edges(len(graph), np.array(graph.edges))


@pytest.mark.parametrize("n", [0, 1, 5, 64, 130])
def test_a_view_is_networkxs_complement(n):
    graph = nx.gnp_random_graph(n, 0.1, seed=n)
    original, expected = lists_of(graph), nx.to_numpy_array(nx.complement(graph), dtype=bool)
    view, some = complement_of(original), np.arange(0, n, 3)
    assert isinstance(view, ComplementGraph)
    assert complement_of(view) is non_neighbours(view) is original
    assert np.array_equal(view.to_numpy(), expected)
    assert np.array_equal(view.degrees(), expected.sum(axis=1))
    assert np.array_equal(view.edges(), np.argwhere(np.triu(expected)))
    for part in (view.subgraph(some), part_on(view, some)):
        assert np.array_equal(part.to_numpy(), expected[np.ix_(some, some)])
    for other in (original, original._dense()):
        assert np.array_equal(non_neighbours(other).targets, np.nonzero(expected)[1])
        assert np.array_equal(non_neighbours(other).degrees(), expected.sum(axis=1))
        assert np.array_equal(complement_of(other).to_numpy(), expected)


def test_a_set_of_a_million_vertices_is_checked_without_a_matrix():
    n = 2 * 10**6
    view = complement_of(SparseGraph.from_edges(n, np.arange(n - 1)[:, None] + [0, 1]))
    evens = np.arange(0, n, 2)
    assert view._joins_all(evens)
    assert not view._joins_all(np.append(evens, n - 1))
    assert not view._joins_all(np.append(evens, 0))
