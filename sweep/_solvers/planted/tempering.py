"""Parallel tempering on the planted posterior (Angelini, arXiv 1802.05903).

A clique of m vertices has the weight (k / (n − k))^m · p^−C(m, 2), raised to the power β. Each
chain is Metropolis dynamics in continuous time, so no draw is spent on a rejected move: a sweep is
the time in which every vertex is offered one flip.
"""

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import count, fill, member_at
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import STOPPED, TARGET, UNLIMITED, improved, should_stop
from sweep._kernels.mixer import below, next_word, unit
from sweep._kernels.simd import load, popcounts, repeat, store, total
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.planted.cleaning import clean
from sweep._solvers.planted.sizes import PlantedSolver, inner_density, stopping_size, strength

_SWEEPS_BETWEEN_SWAPS = 5.0
_MOVES_PER_VERTEX = 2000


class Tempering(PlantedSolver, Budgeted):
    """Runs Metropolis chains on cliques, and swaps them along a ladder of temperatures."""

    name = "tempering"

    replicas: int = Field(19, ge=1, le=1000, description="chains, at evenly spaced β from 1 down")
    beta_min: float = Field(0.1, ge=0, le=1, description="β of the hottest chain")

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        budget = self.budget(run)
        target = int(run.control[TARGET])
        enough = min(self.sought_size(run.shape), target)
        stop_size = min(stopping_size(graph.n, run.shape.p), enough)
        ladder = self.ladder(graph, run)
        best, steps = np.empty(0, np.int64), 0
        while steps < budget and best.size < enough and not run.control[STOPPED]:
            clique, steps = temper(
                graph.rows, ladder, steps, budget, stop_size, UNLIMITED, run.control
            )
            if clique.size < target:
                clique = clean(graph, clique, run)
            best = max(best, clique, key=len)
            improved(run.control, best.size, steps)
            stop_size = max(stop_size, best.size + 1)
        return Found(best, {"steps": steps})

    def ladder(self, graph: DenseGraph, run: Run) -> "Ladder":
        n, k = graph.n, self.sought_size(run.shape)
        sizes = np.arange(k + 2, dtype=np.float64)
        log_weights = sizes * math.log(k / max(n - k, 1))
        log_weights -= sizes * (sizes - 1) / 2 * math.log(inner_density(run.shape))
        betas = np.linspace(1, self.beta_min, self.replicas)
        gains = np.outer(betas, np.diff(log_weights))
        everyone = np.empty(graph.rows.shape[1], np.uint64)
        fill(everyone, n)
        return Ladder(
            betas=betas,
            log_weights=log_weights,
            joining=np.exp(np.minimum(gains, 0)),
            leaving=np.exp(np.minimum(-gains, 0)),
            chain_at=np.arange(self.replicas),
            cliques=np.zeros((self.replicas, k + 1), np.int64),
            sizes=np.zeros(self.replicas, np.int64),
            candidates=np.tile(everyone, (self.replicas, 1)),
            everyone=everyone,
            stream=np.array([run.key]),
        )

    def default_steps(self, shape: Shape) -> int:
        return _MOVES_PER_VERTEX * shape.n

    def step_seconds(self, shape: Shape) -> float:
        return 5e-8 + 2e-11 * shape.n

    def seconds(self, shape: Shape) -> float:
        """Above the threshold of message passing, the budget is seldom spent."""
        likely = 50 * shape.n / max(strength(shape, shape.planted_size), 0.1) ** 8
        return 1e-3 + min(super().seconds(shape), likely * self.step_seconds(shape))

    def memory(self, shape: Shape) -> int:
        return (64 + self.replicas // 8) * shape.n + 24 * self.replicas * self.sought_size(shape)


class Ladder(NamedTuple):
    """The chains at their temperatures. Rung r holds the chain `chain_at[r]`. There a candidate
    joins a clique of m at the rate `joining[r, m]`, and a member leaves one of m + 1 at the rate
    `leaving[r, m]`."""

    betas: Floats
    log_weights: Floats
    joining: Floats
    leaving: Floats
    chain_at: Ints
    cliques: Ints
    sizes: Ints
    candidates: Words
    everyone: Words
    stream: Words


@kernel
def temper(
    rows: Words, ladder: Ladder, steps: int, budget: int, stop_size: int, swaps: int, control: Ints
) -> tuple[Ints, int]:
    """Run until a clique reaches `stop_size`, or the budget or the rounds of swaps run out.
    Returns the largest clique seen, and the steps so far.

    The move that a swap cuts short counts as a step, so even frozen chains spend their budget.
    """
    best, best_size = np.empty(ladder.cliques.shape[1], np.int64), 0
    for _ in range(swaps):
        for rung in range(ladder.betas.size):
            chain, clock = ladder.chain_at[rung], 0.0
            left = count(ladder.candidates[chain])
            while clock < _SWEEPS_BETWEEN_SWAPS:
                size = ladder.sizes[chain]
                if size > best_size:
                    best_size = size
                    for j in range(size):
                        best[j] = ladder.cliques[chain, j]
                    improved(control, size, steps)
                if size >= stop_size or steps >= budget or should_stop(control, 4 * rows.shape[1]):
                    return best[:best_size], steps
                steps += 1
                up = left * ladder.joining[rung, size]
                down = size * ladder.leaving[rung, size - 1] if size else 0.0
                clock -= math.log(1 - unit(next_word(ladder.stream))) / (up + down)
                if clock < _SWEEPS_BETWEEN_SWAPS:
                    joins = unit(next_word(ladder.stream)) * (up + down) < up
                    left = _add(rows, ladder, chain, left) if joins else _drop(rows, ladder, chain)
        _swap(ladder)
    return best[:best_size], steps


@leaf
def _add(rows: Words, ladder: Ladder, chain: int, left: int) -> int:
    width, counts = rows.shape[1], repeat(np.uint64(0))
    vertex = member_at(ladder.candidates[chain], below(next_word(ladder.stream), left))
    ladder.cliques[chain, ladder.sizes[chain]] = vertex
    ladder.sizes[chain] += 1
    for w in range(0, width, 8):
        line = load(ladder.candidates, chain * width + w) & load(rows, vertex * width + w)
        store(ladder.candidates, chain * width + w, line)
        counts += popcounts(line)
    return total(counts)


@leaf
def _drop(rows: Words, ladder: Ladder, chain: int) -> int:
    width, counts = rows.shape[1], repeat(np.uint64(0))
    clique, size = ladder.cliques[chain], ladder.sizes[chain] - 1
    clique[below(next_word(ladder.stream), size + 1)] = clique[size]
    ladder.sizes[chain] = size
    for w in range(0, width, 8):
        line = load(ladder.everyone, w)
        for j in range(size):
            line &= load(rows, clique[j] * width + w)
        store(ladder.candidates, chain * width + w, line)
        counts += popcounts(line)
    return total(counts)


@leaf
def _swap(ladder: Ladder) -> None:
    for rung in range(ladder.betas.size - 1):
        cold, hot = ladder.chain_at[rung], ladder.chain_at[rung + 1]
        gain = ladder.log_weights[ladder.sizes[hot]] - ladder.log_weights[ladder.sizes[cold]]
        chance = math.exp(gain * (ladder.betas[rung] - ladder.betas[rung + 1]))
        if unit(next_word(ladder.stream)) < chance:
            ladder.chain_at[rung], ladder.chain_at[rung + 1] = hot, cold
