"""Bron and Kerbosch's search on Python's integers, which needs no numba.

`bron_kerbosch.py` explains it. On a graph that is searched whole, both give the same cliques in the
same order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.graph import Graph

# Scoring this many pivots takes about a tenth of the time that numba takes to start.
_BUDGET = 400_000


class Slice(NamedTuple):
    """A few milliseconds' worth of maximal cliques. `counts[k]` is the number of them that have k
    vertices. If they are listed, `members` has the rising vertex numbers of one after another, and
    `ends` has the end of each."""

    counts: Ints
    members: Ints
    ends: Ints

    @classmethod
    def of(cls, cliques: list[list[int]]) -> "Slice":
        sizes = np.array(list(map(len, cliques)), np.int64)
        members = np.array([vertex for clique in cliques for vertex in clique], np.int64)
        return cls(np.bincount(sizes), members, np.cumsum(sizes))


class _OverBudgetError(Exception):
    pass


def is_small(graph: Graph) -> bool:
    return graph.n <= 1024 and graph.number_of_edges() <= 5000


def all_cliques(graph: Graph, min_size: int) -> list[list[int]] | None:
    """The maximal cliques of a small graph, or None if the budget runs out."""
    rows = [
        int.from_bytes(np.packbits(row, bitorder="little"), "little") for row in graph.to_numpy()
    ]
    cliques, steps = [], 0

    def expand(clique: list[int], candidates: int, excluded: int) -> None:
        nonlocal steps
        lacking = min_size - len(clique)
        if candidates.bit_count() < lacking:
            return
        if not candidates:
            if not excluded:
                cliques.append(sorted(clique))
            return
        steps += 8 + (candidates | excluded).bit_count()
        if steps > _BUDGET:
            raise _OverBudgetError
        pivot = max(
            _members(candidates | excluded), key=lambda v: (rows[v] & candidates).bit_count()
        )
        branches = candidates & ~rows[pivot]
        if clique and lacking > 1:
            branches = min(branches, _uncovered(rows, candidates, lacking - 1), key=int.bit_count)
        for vertex in _members(branches):
            expand([*clique, vertex], candidates & rows[vertex], excluded & rows[vertex])
            candidates ^= 1 << vertex
            excluded |= 1 << vertex

    try:
        expand([], (1 << graph.n) - 1, 0)
    except _OverBudgetError:
        return None
    return cliques


def _members(vertices: int) -> Iterator[int]:
    while vertices:
        yield (vertices & -vertices).bit_length() - 1
        vertices &= vertices - 1


def _uncovered(rows: list[int], vertices: int, colours: int) -> int:
    """The vertices that a greedy colouring leaves over when it has so many colours."""
    for _ in range(colours):
        free = vertices
        while free:
            lowest = free & -free
            vertices ^= lowest
            free &= ~(lowest | rows[lowest.bit_length() - 1])
    return vertices
