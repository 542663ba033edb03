"""A dense subgraph from the rank-one approximation (Belachew and Gillis, section 4.3)."""

import math

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._graphs.dense import DenseGraph
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighted import WeightedGraph
from sweep._kernels.bits import aligned_words, contains, count_common, fill, insert
from sweep._kernels.compiler import kernel
from sweep._kernels.control import must_stop, should_stop
from sweep._solvers.continuous.adjacency import Adjacency, adjacency_of, round_to_clique
from sweep._solvers.continuous.nmf import FIRST_PENALTY, GROWTH
from sweep._solvers.continuous.rank_one import descend, penalty_range, weighted_adjacency

_STEPS = 2000


def dense_vertices(
    graph: DenseGraph | SparseGraph, density: float, key: np.uint64, control: Ints
) -> tuple[Ints, int]:
    """Vertices among which at least this share of the pairs are edges, and the number of those
    edges.

    At a stationary point, u is positive on the vertices that are joined to more than d / (1 + d)
    of u's mass, so the penalty stops at the d that makes this share `density`.
    """
    matrix = weighted_adjacency(graph) if isinstance(graph, WeightedGraph) else adjacency_of(graph)
    balanced, last = penalty_range(matrix)
    if density < 1:
        last = min(last, density / (1 - density))
    first = FIRST_PENALTY * min(balanced, last)
    point, d, _ = descend(matrix, first, last, GROWTH, _STEPS, key, control)
    scores: Floats = (point.reward - d * point.conflict)[: graph.n]

    ranked = np.argsort(-scores, kind="stable")[: max(1, np.count_nonzero(scores > 0))]
    edges, sizes = _edges_so_far(matrix, ranked), np.arange(1, ranked.size + 1)
    pairs = sizes * (sizes - 1) / 2
    size = sizes[(pairs == 0) | (edges / np.maximum(pairs, 1) >= density)][-1]
    clique = round_to_clique(matrix, scores)
    if clique.size > size:
        return _extended(graph, clique, math.comb(clique.size, 2), density, control)
    return _extended(graph, ranked[:size], int(edges[size - 1]), density, control)


def _extended(
    graph: Graph, core: Ints, edges: int, density: float, control: Ints
) -> tuple[Ints, int]:
    """Add the best-joined outsider while the density holds. An outsider that is joined to the set
    at less than half that density would be mere padding, and is left out."""
    inside, links = np.zeros(graph.n, bool), np.zeros(graph.n, np.int64)
    inside[core] = True
    for vertex in core:
        if should_stop(control, graph.n if isinstance(graph, DenseGraph) else 1000):
            return np.flatnonzero(inside), edges
        links[graph._neighbours(vertex)] += 1
    size = core.size
    while True:
        best = int(np.argmax(np.where(inside, -1, links)))
        gain = int(links[best])
        fits = 2 * gain >= density * size and (edges + gain) / math.comb(size + 1, 2) >= density
        if inside[best] or not fits or must_stop(control):
            return np.flatnonzero(inside), edges
        inside[best], size, edges = True, size + 1, edges + gain
        links[graph._neighbours(best)] += 1


@kernel
def _edges_so_far(matrix: Adjacency, vertices: Ints) -> Ints:
    """The number of edges among the first 1, 2, ... of the vertices."""
    earlier, edges = aligned_words((matrix.n + 63) // 64), np.empty(vertices.size, np.int64)
    fill(earlier, 0)
    total = 0
    for i, vertex in enumerate(vertices):
        if matrix.rows.size:
            total += count_common(earlier, matrix.rows[vertex])
        else:
            for other in matrix.targets[matrix.offsets[vertex] : matrix.offsets[vertex + 1]]:
                total += contains(earlier, other)
        insert(earlier, vertex)
        edges[i] = total
    return edges
