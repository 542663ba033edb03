"""Vega's Gump: in each component, follow the triangles."""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph, matrix_bytes
from sweep._graphs.dense_kernels import induce
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.bits import ONE, ZERO, aligned_words, list_members, lowest_bit, row_width
from sweep._kernels.compiler import kernel
from sweep._kernels.control import STOPPED, TARGET
from sweep._kernels.levels import new_set
from sweep._solvers.base.solver import Found, Run, Solver
from sweep._solvers.greedy.triangles import (
    leader_in_rows,
    leaders_in_lists,
    outranks,
    tie_breakers,
    triangles_in_rows,
)


class Gump(Solver):
    """Takes the top vertex of the triangle richest in triangles, and keeps to its neighbours."""

    name = "gump"

    def solve(self, graph: Any, run: Run) -> Found:
        ties, control = tie_breakers(run.key, graph.n), run.control
        if isinstance(graph, DenseGraph):
            component = _components(graph.rows, graph.n)
        else:
            component = _sparse_components(graph)
            leaders = leaders_in_lists(graph.offsets, graph.targets, component, ties, control)[1]

        best, sizes = np.zeros(1, np.int64), np.bincount(component)
        by_component, ends = np.argsort(component, kind="stable"), np.cumsum(sizes)
        for part in np.argsort(-sizes, kind="stable"):
            if sizes[part] <= best.size or best.size >= control[TARGET] or control[STOPPED]:
                break
            if isinstance(graph, DenseGraph):
                members = by_component[ends[part] - sizes[part] : ends[part]]
                clique = follow_triangles(graph.rows, members, ties, control)
            else:
                around = graph._neighbours(leaders[part])
                rows, members = graph._induced(around).rows, np.arange(around.size)
                clique = around[follow_triangles(rows, members, ties[around], control)]
                clique = np.append(clique, leaders[part])
            best = max(best, clique, key=len)
        return Found(best)

    def prepare(self, graph: Graph) -> Graph:
        if isinstance(graph, SparseGraph) and 100 * graph.targets.size < graph.n**2:
            return graph
        return graph._dense()

    def seconds(self, shape: Shape) -> float:
        rounds = min(1 / (1.0001 - shape.p**3), shape.n / 4) if shape.p < 1 else 1
        return 1e-4 + shape.n**2 * (1e-9 + rounds * shape.p * (4e-9 + 4e-12 * shape.n))

    def memory(self, shape: Shape) -> int:
        dense = 3 * matrix_bytes(shape.n) if shape.p >= 0.01 else 0
        return int(96 * shape.n + (dense or 16 * shape.p * shape.n**2))


@kernel
def follow_triangles(rows: Words, candidates: Ints, ties: Words, control: Ints) -> Ints:
    """The paper's loop on the subgraph of `candidates`."""
    clique, size = np.empty(candidates.size, np.int64), 0
    while candidates.size:
        m = candidates.size
        counts = triangles_in_rows(_subgraph(rows, candidates), m, control)
        if control[STOPPED]:
            break
        ranked, ranked_counts = _ranked(candidates, counts, ties)
        if m > 2 and ranked_counts[m - 1] == (m - 1) * (m - 2) // 2:
            for i in range(m):
                clique[size + i] = candidates[i]
            return clique[: size + m]
        subgraph = _subgraph(rows, ranked)
        leader = leader_in_rows(subgraph, ranked_counts)
        clique[size] = ranked[leader]
        size += 1
        candidates = counts[: list_members(subgraph[leader], counts)]
        for i in range(candidates.size):
            candidates[i] = ranked[candidates[i]]
    return clique[:size]


@kernel
def _subgraph(rows: Words, vertices: Ints) -> Words:
    words = aligned_words(vertices.size * row_width(vertices.size))
    for w in range(words.size):
        words[w] = ZERO
    subgraph = words.reshape(vertices.size, row_width(vertices.size))
    induce(rows, vertices, subgraph)
    return subgraph


@kernel
def _ranked(vertices: Ints, counts: Ints, all_ties: Words) -> tuple[Ints, Ints]:
    """The vertices and their counts of triangles, in order of rank. Comparing every pair costs far
    less than counting the triangles did."""
    m = vertices.size
    ranked, ranked_counts = np.empty(m, np.int64), np.empty(m, np.int64)
    ties = np.empty(m, np.uint64)
    for i in range(m):
        ties[i] = all_ties[vertices[i]]
    for i in range(m):
        rank = 0
        for j in range(m):
            rank += outranks(counts, ties, j, i)
        ranked[rank], ranked_counts[rank] = vertices[i], counts[i]
    return ranked, ranked_counts


@kernel
def _components(rows: Words, n: int) -> Ints:
    """Each vertex's component, numbered in the order of their lowest vertices."""
    component, waiting = np.empty(n, np.int64), np.empty(n, np.int64)
    unseen, parts = new_set(rows, n), 0
    for first in range(unseen.size):
        while unseen[first]:
            waiting[0], top = 64 * first + lowest_bit(unseen[first]), 1
            unseen[first] &= unseen[first] - ONE
            while top:
                top -= 1
                vertex = waiting[top]
                component[vertex] = parts
                for w in range(first, unseen.size):
                    fresh = rows[vertex, w] & unseen[w]
                    unseen[w] ^= fresh
                    while fresh:
                        waiting[top] = 64 * w + lowest_bit(fresh)
                        fresh, top = fresh & (fresh - ONE), top + 1
            parts += 1
    return component


def _sparse_components(graph: SparseGraph) -> Ints:
    from scipy.sparse import csgraph, csr_array

    entries = np.ones(graph.targets.size, np.int8), graph.targets, graph.offsets
    matrix = csr_array(entries, shape=(graph.n, graph.n))
    return csgraph.connected_components(matrix, directed=False)[1].astype(np.int64)
