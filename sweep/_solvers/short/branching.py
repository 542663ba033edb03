"""Branch and bound on Python's integers, within a budget of steps.

A set of vertices is an integer. Vertex v, from 1, is its bit v − 1, so `bit_length` gives a set's
highest vertex. Each node colours its candidates greedily, from the highest down, and branches on
them in the opposite order, until the colours of the rest cannot beat the best clique (Tomita and
Seki, 2003). A colour costs the least weight that one of its vertices has left, and takes that from
them all.
"""

from collections.abc import Sequence

import numpy as np

from sweep._graphs.sparse import SparseGraph

# A step colours one vertex. A node costs a few more.
_STEPS_PER_NODE = 8
# Among more candidates, a colour costs its greatest weight, since splitting takes quadratic time.
_MOST_SPLIT = 128
# Vertices to branch on, each with a bound on the cliques of itself and the candidates before it.
Branches = list[tuple[int, int]]


class OverBudgetError(Exception):
    pass


class Branching:
    """Searches a graph for its heaviest cliques, which it gives in the graph's own numbers.
    `weights` are positive, and all 1 by default."""

    def __init__(self, graph: SparseGraph, weights: Sequence[int] | None = None) -> None:
        self.nodes = self.steps = 0
        order = np.argsort(graph.degrees(), kind="stable")
        self._numbers: list[int] = [-1, *order.tolist()]
        self._rows = [0, *_rows(graph, np.argsort(order))]
        self._bits = [1 << vertex >> 1 for vertex in range(graph.n + 1)]
        self._lower_strangers = [
            ~row & bit - 1 for row, bit in zip(self._rows, self._bits, strict=True)
        ]
        self._weights = [0, *(weights[v] if weights else 1 for v in self._numbers[1:])]
        self._branches = self._by_weights if weights else self._by_colours

    def greedy_clique(self, starts: int = 32) -> list[int]:
        """The heaviest clique that grows from one of the vertices of highest degree, by always
        adding the candidate of highest degree."""
        cliques: list[list[int]] = [[]]
        for start in range(len(self._rows) - 1, 0, -1)[:starts]:
            clique, candidates = [start], self._rows[start]
            while candidates:
                clique.append(candidates.bit_length())
                candidates &= self._rows[clique[-1]]
            cliques.append(clique)
        best = max(cliques, key=lambda clique: sum(self._weights[v] for v in clique))
        return [self._numbers[vertex] for vertex in best]

    def heaviest(self, goal: int, budget: int, *, every: bool) -> list[list[int]]:
        """One of the heaviest cliques, or `every` one, if they weigh at least `goal`."""
        found: list[list[int]] = []
        clique: list[int] = []
        above: list[tuple[int, Branches]] = []
        weight, candidates = 0, (1 << len(self._rows) - 1) - 1
        branches = self._branches(candidates, goal)
        at_root = len(branches)
        budget = budget * 4096 // (4096 + len(self._rows))  # Longer integers make slower steps.
        while True:
            if not branches or weight + branches[-1][1] < goal:
                if not above:
                    return found
                candidates, branches = above.pop()
                weight -= self._weights[clique.pop()]
                continue
            vertex = branches.pop()[0]
            candidates ^= self._bits[vertex]
            above.append((candidates, branches))
            clique.append(vertex)
            weight += self._weights[vertex]
            candidates &= self._rows[vertex]
            if not candidates and weight >= goal:
                if weight > goal or not every:
                    found, goal = [], weight + (not every)
                found.append([self._numbers[v] for v in clique])
                self.steps += len(clique)
            branches = self._branches(candidates, goal - weight)
            self.nodes += 1
            self.steps += _STEPS_PER_NODE
            # A search that falls far behind ends early, since the kernels would overtake it.
            share_begun = 1 - len(above[0][1]) / at_root
            if self.steps > budget * min(1, 0.02 + 3 * share_begun):
                raise OverBudgetError

    def _by_colours(self, candidates: int, needed: int) -> Branches:
        """The branches that `_by_weights` would give if all weights were 1."""
        branches: Branches = []
        if (size := candidates.bit_count()) < needed:
            return branches
        self.steps += size
        bits, strangers, bound = self._bits, self._lower_strangers, 0
        while free := candidates:
            bound += 1
            while free:
                vertex = free.bit_length()
                free &= strangers[vertex]
                candidates ^= bits[vertex]
                if bound >= needed:
                    branches.append((vertex, bound))
        return branches

    def _by_weights(self, candidates: int, needed: int) -> Branches:
        branches: Branches = []
        left: dict[int, int] = {}
        bound, choose = 0, min if candidates.bit_count() <= _MOST_SPLIT else max
        while free := candidates:
            colour = []
            while free:
                colour.append(free.bit_length())
                free &= self._lower_strangers[colour[-1]]
            cost = choose(left.setdefault(v, self._weights[v]) for v in colour)
            bound += cost
            for vertex in colour:
                left[vertex] -= cost
                if left[vertex] <= 0:
                    candidates ^= self._bits[vertex]
                    if bound >= needed:
                        branches.append((vertex, bound))
            self.steps += 4 + 2 * len(colour)
        return branches


def _rows(graph: SparseGraph, places: np.ndarray) -> list[int]:
    """The neighbours of the vertex at each place, as a set of places."""
    sources, targets = np.repeat(places, graph.degrees()), places[graph.targets]
    octets = np.zeros((graph.n, graph.n // 8 + 1), np.uint8)
    np.bitwise_or.at(octets, (sources, targets >> 3), (1 << (targets & 7)).astype(np.uint8))
    return [int.from_bytes(row, "little") for row in octets]
