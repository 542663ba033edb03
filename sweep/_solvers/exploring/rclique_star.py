"""RClique* (Stern, Kalech and Felner, algorithm 1)."""

from typing import Literal

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats, Ints
from sweep._common.memory import require_memory
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.mixer import derive
from sweep._solvers.exploring.cliques import potential_cliques
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.priors import Prior, noisy_prior
from sweep._solvers.exploring.rollouts import SURE_EDGE, Thresholds, add_costs

_PAIRS_PER_SLICE = 1 << 23


class RCliqueStar(Explorer):
    """Explores the vertex from which simulated runs of clique-star find a k-clique soonest."""

    name = "rclique-star"
    takes_probabilities = True

    samples: int = Field(250, ge=1, le=10**9, description="simulated runs from each vertex")
    depth: int = Field(3, ge=1, le=10, description="vertices explored in a simulated run")
    noise: float = Field(
        0.25, ge=0, le=1, description="largest error of the simulated edge probabilities"
    )
    ties: Literal["expected", "known"] = Field(
        "expected",
        description="settles equal costs: by the prior's expected degree, or as clique-star would",
    )

    def prior(self, graph: SparseGraph, shape: Shape, key: np.uint64) -> Prior:
        return noisy_prior(graph, self.noise, key)

    def heuristic(self, known: Known, key: np.uint64, prior: Prior | None) -> "Sampling":
        return Sampling(known, key, prior, self)

    def seconds(self, shape: Shape) -> float:
        steps = min(shape.n, 5 + shape.n / 15, self.budget or shape.n)
        return steps * (3e-4 + self.samples * self.depth * shape.n * (1.2e-7 + 1e-10 * shape.n))

    def memory(self, shape: Shape) -> int:
        return super().memory(shape) + 12 * shape.n**2


class Sampling:
    """The heuristic of RClique*. With no prior, the chance of every edge is the share of frontier
    vertices that explored vertices have so far been joined to."""

    def __init__(
        self, known: Known, key: np.uint64, prior: Prior | None, settings: RCliqueStar
    ) -> None:
        self.known, self._key, self._prior = known, key, prior
        self._samples, self._depth, self._ties = settings.samples, settings.depth, settings.ties
        self._hits, self._trials = 1, 2
        self._frontier = np.empty(0, np.int64)
        self._thresholds: Thresholds = np.empty((0, 0), np.uint32)

    def notice(self, explored: int, touched: list[int]) -> None:
        new = sum(len(self.known.inner[vertex]) == 1 for vertex in touched)
        self._hits += len(touched) - new
        self._trials += len(self.known.frontier) - new

    def choose(self) -> int:
        """The frontier vertex of least mean cost. The paper leaves ties open, although they decide
        most steps when the prior is certain."""
        frontier = list(self.known.frontier)
        if len(frontier) == 1:
            return frontier[0]
        costs, levels, degrees = self.scores()
        tied = np.arange(len(frontier))
        expected = [self._thresholds.sum(1)] if self._ties == "expected" else []
        for score in (-costs, *expected, levels, degrees):
            tied = tied[score[tied] == score[tied].max()]
        return frontier[tied[int(derive(self._key, len(self.known.outer))) * tied.size >> 64]]

    def scores(self) -> tuple[Floats, Ints, Ints]:
        """Each frontier vertex's mean cost, the size of its largest potential clique, and its known
        degree."""
        known, count = self.known, len(self.known.frontier)
        require_memory(12 * count**2, f"rclique-star on a frontier of {count:,} vertices")
        self._follow_frontier()
        place = {vertex: i for i, vertex in enumerate(known.frontier)}
        cliques = sorted(potential_cliques(known, set(known.outer)), key=lambda each: -each[0])
        cliques.append((0, set(known.frontier)))
        sizes = np.array([size for size, _ in cliques])
        owners = np.repeat(np.arange(sizes.size), [len(common) for _, common in cliques])
        members = np.array([place[vertex] for _, common in cliques for vertex in common])
        commons = np.zeros((sizes.size, -(-count // 64)), np.uint64)
        np.bitwise_or.at(commons, (owners, members >> 6), 1 << (members & 63).astype(np.uint64))
        beside = owners[np.argsort(members, kind="stable")]
        offsets = np.concatenate([[0], np.cumsum(np.bincount(members))])
        degrees = np.array([len(known.inner[vertex]) for vertex in known.frontier])

        costs, key = np.zeros(count, np.int64), derive(self._key, len(known.outer), 0)
        state = self._thresholds, degrees, sizes, commons, offsets, beside
        at_once = 1 + _PAIRS_PER_SLICE // (count * (count + sizes.size << self._depth))
        for first in range(0, self._samples, at_once):
            last = min(first + at_once, self._samples)
            add_costs(*state, known.k, self._depth, key, first, last, costs, known.control)
            known.poll()
        return costs / self._samples, sizes[beside[offsets[:-1]]], degrees

    def _follow_frontier(self) -> None:
        """Bring the thresholds up to date. The prior is asked only about new vertices."""
        frontier = np.fromiter(self.known.frontier, np.int64)
        count = frontier.size
        thresholds = np.zeros((count, -(-count // 64) * 64), np.uint32)
        if self._prior is None:
            thresholds[:, :count] = SURE_EDGE * self._hits // self._trials
        else:
            kept = np.flatnonzero(np.isin(self._frontier, frontier))
            old = kept.size
            thresholds[:old, :old] = self._thresholds[np.ix_(kept, kept)]
            at_once = 1 + _PAIRS_PER_SLICE // (16 * count)
            for first in range(old, count, at_once):
                self.known.poll()
                new = slice(first, min(first + at_once, count))
                rows = np.rint(SURE_EDGE * self._prior.between(frontier[new], frontier))
                thresholds[new, :count], thresholds[:count, new] = rows, rows.T
        np.fill_diagonal(thresholds, 0)
        self._frontier, self._thresholds = frontier, thresholds
