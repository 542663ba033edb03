"""The part of a graph that holds every clique through some given vertices.

The given vertices stay in it, joined to all the rest. So each of its maximal cliques holds them,
and sizes, weights, bounds and counts that are found there are those of the whole cliques.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from sweep._common.arrays import Ints
from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._graphs.complement import ComplementGraph, complement_of
from sweep._graphs.dense import DenseGraph
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighted import WeightedGraph

_LARGEST_WITHOUT_KERNELS = 1024


def given_vertices(graph: Graph, containing: Any) -> Ints:
    """The rising vertex numbers for one label, or for a list of labels. A tuple that is a vertex's
    label counts as one label."""
    if containing is None:
        return np.empty(0, np.int64)
    if isinstance(containing, np.ndarray):
        containing = containing.tolist()
    several = isinstance(containing, Iterable) and not isinstance(containing, str | bytes)
    if several and _is_hashable(containing) and graph._number_of(containing) is not None:
        several = False
    labels = list(containing) if several else [containing]
    for label in labels:
        if not _is_hashable(label):
            raise SweepError(f"containing takes a vertex's label, or a list of them, not {label!r}")
    return np.unique(np.array(graph.vertex_numbers(labels), np.int64))


def _is_hashable(label: Any) -> bool:
    """Whether a label can be hashed. A tuple is an instance of `Hashable` even if it holds a
    list."""
    return isinstance(label, Hashable) and (
        not isinstance(label, tuple) or all(map(_is_hashable, label))
    )


def vertices_around(graph: Graph, given: Ints, complement: bool) -> Ints:
    """The given vertices and their common neighbours, in the graph or in its complement."""
    joined = part_on(graph, given).to_numpy()
    for pair in np.argwhere(np.triu(joined == complement, 1))[:1]:
        a, b = graph._names(given[pair])
        fault = "joined, so no independent set" if complement else "not joined, so no clique"
        raise SweepError(f"the vertices {a!r} and {b!r} are {fault} holds both")
    if not complement:
        return np.union1d(given, graph._joined_to_all(given))
    require_memory(9 * graph.n, f"a list of {graph.n:,} vertices")
    free = np.ones(graph.n, np.bool_)
    for vertex in given.tolist():
        free[graph._neighbours(vertex)] = False
    return np.flatnonzero(free)


def part_on(graph: Graph, vertices: Ints) -> Graph:
    """The subgraph on rising vertices, with its labels. Lists of neighbours stay lists."""
    part: Graph
    if isinstance(graph, ComplementGraph):
        return complement_of(part_on(complement_of(graph), vertices))
    if isinstance(graph, SparseGraph):
        part = _sparse_part(graph, vertices)
    elif graph.n <= _LARGEST_WITHOUT_KERNELS:
        joined = graph.to_numpy()[np.ix_(vertices, vertices)]
        part = DenseGraph.from_edges(vertices.size, np.argwhere(joined))
    else:
        part = graph._induced(vertices)
    part.labels = graph._names(vertices)
    if graph.vertex_weights is not None:
        part.vertex_weights = graph.vertex_weights[vertices]
    return part


def _sparse_part(graph: SparseGraph, vertices: Ints) -> SparseGraph:
    lists, kept = graph._part(vertices)
    if not isinstance(graph, WeightedGraph):
        return lists
    part = WeightedGraph(lists.offsets, lists.targets)
    part.weights = graph.weights[kept]
    return part
