"""Vega's Gump: in each component, follow the triangles.

A best triangle is one whose corners lie in the most triangles in all. Vertices rank by their number
of triangles, and then by a hash. Of all the best triangles' corners, the one that ranks highest is
the leader. With no triangle, it is the highest vertex that has a neighbour, if any has.
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph, matrix_bytes
from sweep._graphs.dense_kernels import induce
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.bits import (
    FULL,
    ONE,
    ZERO,
    aligned_words,
    count,
    list_members,
    lowest_bit,
    row_width,
)
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import STOPPED, TARGET, should_stop
from sweep._kernels.levels import new_set
from sweep._kernels.mixer import draw
from sweep._kernels.simd import load, popcounts, repeat, total
from sweep._solvers.base.solver import Found, Run, Solver


class Gump(Solver):
    """Takes the top vertex of the triangle richest in triangles, and keeps to its neighbours."""

    name = "gump"

    def solve(self, graph: Any, run: Run) -> Found:
        ties, control = tie_breakers(run.key, graph.n), run.control
        if isinstance(graph, DenseGraph):
            component = _components(graph.rows, graph.n)
        else:
            component = _sparse_components(graph.offsets, graph.targets, control)
            leaders = leaders_in_lists(graph.offsets, graph.targets, component, ties, control)[1]

        best, sizes = np.zeros(1, np.int64), np.bincount(component)
        if control[STOPPED]:
            return Found(best)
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


@kernel
def _sparse_components(offsets: Ints, targets: Ints, control: Ints) -> Ints:
    """The same for lists of neighbours. It is of no use if the run is stopped."""
    n, parts = offsets.size - 1, 0
    component, waiting = np.zeros(n, np.int64), np.empty(n, np.int64)
    seen = np.zeros(n, np.bool_)
    for first in range(n):
        if seen[first]:
            continue
        seen[first], waiting[0], top = True, first, 1
        while top:
            top -= 1
            vertex = waiting[top]
            component[vertex] = parts
            if should_stop(control, 16 * (1 + offsets[vertex + 1] - offsets[vertex])):
                return component
            for other in targets[offsets[vertex] : offsets[vertex + 1]]:
                if not seen[other]:
                    seen[other], waiting[top] = True, other
                    top += 1
        parts += 1
    return component


@inline
def outranks(counts: Ints, ties: Words, u: int, v: int) -> bool:
    return (counts[u] > counts[v]) | ((counts[u] == counts[v]) & (ties[u] > ties[v]))


@kernel
def tie_breakers(key: np.uint64, n: int) -> Words:
    """A distinct random word for each vertex, which settles ties in rank."""
    ties = np.empty(n, np.uint64)
    for vertex in range(n):
        ties[vertex] = draw(key, vertex)
    return ties


@kernel
def triangles_in_rows(rows: Words, n: int, control: Ints) -> Ints:
    twice, width = np.zeros(n, np.int64), rows.shape[1]
    for u in range(n):
        if should_stop(control, u * width // 8):
            break
        for w in range((u >> 6) + 1):
            earlier = rows[u, w] & (FULL if w < u >> 6 else (ONE << np.uint64(u & 63)) - ONE)
            while earlier:
                v = 64 * w + lowest_bit(earlier)
                earlier &= earlier - ONE
                common = repeat(ZERO)
                for at in range(0, width, 8):
                    common += popcounts(load(rows, u * width + at) & load(rows, v * width + at))
                twice[u] += total(common)
                twice[np.uint64(v)] += total(common)
    for u in range(n):
        twice[u] >>= 1
    return twice


@kernel
def leader_in_rows(rows: Words, counts: Ints) -> int:
    """The leader of a graph whose vertices are in order of rank."""
    n, best, leader = counts.size, 0, -1
    for a in range(n - 2):
        for b in range(a + 1, n - 1):
            if counts[a] + counts[b] + counts[b + 1] <= best:
                break
            if counts[b] and rows[a, b >> 6] >> np.uint64(b & 63) & ONE:
                # A third corner that outranks b was met before, so the first one will do.
                for w in range(rows.shape[1]):
                    common = rows[a, w] & rows[b, w]
                    if common:
                        score = counts[a] + counts[b] + counts[64 * w + lowest_bit(common)]
                        if score > best:
                            best, leader = score, a
                        break
    for a in range(n):
        if leader < 0 and count(rows[a]):
            leader = a
    return max(leader, 0)


@kernel
def leaders_in_lists(
    offsets: Ints, targets: Ints, component: Ints, ties: Words, control: Ints
) -> tuple[Ints, Ints]:
    """Each vertex's number of triangles, and each component's leader. Components are numbered
    below n. Triangles are listed twice: to count them, and then to score them."""
    n = component.size
    counts, marks = np.zeros(n, np.int64), np.zeros(n, np.int64)
    scores, leaders = np.zeros(n, np.int64), np.zeros(n, np.int64)
    # With each edge led to its end of higher degree, no list is longer than √(2 · edges).
    starts, higher = np.zeros(n + 1, np.int64), np.empty(targets.size // 2, np.int64)
    for u in range(n):
        if should_stop(control, 16 * (1 + offsets[u + 1] - offsets[u])):
            return counts, leaders
        at = starts[u]
        for v in targets[offsets[u] : offsets[u + 1]]:
            gain = (offsets[v + 1] - offsets[v]) - (offsets[u + 1] - offsets[u])
            if gain > 0 or (gain == 0 and v > u):
                higher[at] = v
                at += 1
        starts[u + 1], leaders[component[u]] = at, u
    for u in range(n):
        if ties[u] > ties[leaders[component[u]]]:
            leaders[component[u]] = u

    for scoring in range(2):
        for u in range(n):
            own, part = higher[starts[u] : starts[u + 1]], component[u]
            if should_stop(control, 32 * own.size + own.size**2):
                break
            for v in own:
                marks[v] = u + 1
            for v in own:
                for w in higher[starts[v] : starts[v + 1]]:
                    if marks[w] != u + 1:
                        continue
                    score = counts[u] + counts[v] + counts[w]
                    for corner in (u, v, w):
                        if not scoring:
                            counts[corner] += 1
                        elif score > scores[part] or (
                            score == scores[part] and outranks(counts, ties, corner, leaders[part])
                        ):
                            scores[part], leaders[part] = score, corner
    return counts, leaders
