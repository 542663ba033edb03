"""The optimal policy of the Markov decision process (Stern, Kalech and Felner), solved exactly.

A state keeps only what bears on the future: which vertices are unexplored, which of those are on
the frontier, and the potential cliques that no other outdoes. Sets of vertices are bit masks.
"""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from sweep._errors import SweepError
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._solvers.exploring.cliques import potential_cliques
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior, noisy_prior, uniform_prior

LARGEST_N = 8

Cliques = frozenset[tuple[int, int]]  # Each is its size and its generated common neighbours.


class Mdp(Explorer):
    """The policy that explores least on average, exactly, for graphs of up to 8 vertices."""

    name = "mdp"
    takes_probabilities = True

    noise: float | None = Field(
        None, ge=0, le=1, description="as in rclique-star; else each pair gets the graph's density"
    )

    def check(self, shape: Shape) -> None:
        if shape.n > LARGEST_N:
            raise SweepError(
                f"mdp solves graphs of up to {LARGEST_N} vertices, and this one has "
                f"{shape.n:,}: use rclique-star, which samples the same process"
            )
        super().check(shape)

    def prior(self, graph: SparseGraph, shape: Shape, key: np.uint64) -> Prior:
        if self.noise is None:
            return uniform_prior(shape.p, graph.n)
        return noisy_prior(graph, self.noise, key)

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> "Policy":
        if prior is None or prior.n is None:
            raise self.graph_needed()
        everyone = np.arange(prior.n)
        return Policy(known, prior.between(everyone, everyone).tolist())

    def seconds(self, shape: Shape) -> float:
        return 1e-4 + 2e-3 * 8.0 ** (min(shape.n, LARGEST_N) - 5)

    def memory(self, shape: Shape) -> int:
        return 10**5 + 10**4 * 8 ** max(0, min(shape.n, LARGEST_N) - 5)


class Policy:
    def __init__(self, known: Known, chances: list[list[float]]) -> None:
        self._known, self._chances = known, chances
        self._values: dict[tuple[int, int, Cliques], float] = {}
        self._outcomes: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def notice(self, explored: int, touched: list[int]) -> None:
        pass

    def choose(self) -> int:
        frontier = list(self._known.frontier)
        # Costs that differ only by rounding tie, and the vertex found first wins.
        return (
            frontier[0]
            if len(frontier) == 1
            else min(frontier, key=lambda vertex: round(self.expected_cost(vertex), 9))
        )

    def expected_cost(self, vertex: int) -> float:
        """The expected number of vertices still to explore, this one first, until a k-clique is
        known or the frontier is empty."""
        known = self._known
        unexplored = _mask(range(len(self._chances))) & ~_mask(known.outer)
        found = potential_cliques(known, set(known.outer))
        cliques = _undominated([(size, _mask(common)) for size, common in found])
        return self._cost(vertex, unexplored, _mask(known.frontier), cliques)

    def _cost(self, vertex: int, unexplored: int, frontier: int, cliques: Cliques) -> float:
        self._known.tick()
        k, rest = self._known.k, unexplored & ~(1 << vertex)
        kept = [(m, common & rest) for m, common in cliques if m + (common & rest).bit_count() >= k]
        growing = [(m + 1, common) for m, common in cliques if common >> vertex & 1] + [(1, rest)]
        cost = 1.0
        for neighbours, chance in self._looks(vertex, rest):
            grown = [
                (m, common & neighbours)
                for m, common in growing
                if m + (common & neighbours).bit_count() >= k
            ]
            if all(m < k - 1 for m, _ in grown):
                after = (frontier | neighbours) & rest
                cost += chance * self._value(rest, after, _undominated(kept + grown))
        return cost

    def _value(self, unexplored: int, frontier: int, cliques: Cliques) -> float:
        state = unexplored, frontier, cliques
        if state not in self._values:
            costs = (self._cost(vertex, *state) for vertex in self._members(frontier))
            self._values[state] = min(costs, default=0.0)
        return self._values[state]

    def _looks(self, vertex: int, others: int) -> list[tuple[int, float]]:
        """Each set of neighbours that the vertex may have among `others`, with its chance."""
        if (vertex, others) not in self._outcomes:
            looks = [(0, 1.0)]
            for other in self._members(others):
                p = self._chances[vertex][other]
                looks = [
                    (neighbours | edge << other, chance * factor)
                    for neighbours, chance in looks
                    for edge, factor in ((0, 1 - p), (1, p))
                    if factor > 0
                ]
            self._outcomes[vertex, others] = looks
        return self._outcomes[vertex, others]

    def _members(self, mask: int) -> list[int]:
        return [vertex for vertex in range(len(self._chances)) if mask >> vertex & 1]


def _mask(vertices: Iterable[int]) -> int:
    return sum(1 << vertex for vertex in vertices)


def _undominated(cliques: list[tuple[int, int]]) -> Cliques:
    kept: list[tuple[int, int]] = []
    for size, common in sorted(cliques, reverse=True):
        if all(common & ~other for _, other in kept):
            kept.append((size, common))
    return frozenset(kept)
