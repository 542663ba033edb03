"""A chain that descends the energy −(edges) + γ · (missing edges) of a set of vertices, after
Gheissari, Jagannath and Xu. Plainly:

    for step in range(steps):
        choices = the set itself, and every set that differs from it in one vertex
        move to one of them, each as likely as exp(−β · its energy)

Offering one random vertex at a time would not do. From the whole graph every deletion lowers the
energy, so such a chain would delete the planted vertices as fast as the others.

A flip's energy depends only on the vertex's level, so the kernel draws a level and then a vertex.
It leaves out levels too unlikely for a float to tell, and skips the steps at which the set stays.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._kernels.bits import insert, member_at, remove
from sweep._kernels.compiler import kernel
from sweep._kernels.control import STOPPED, TARGET, improved, should_stop
from sweep._kernels.levels import (
    clique_within,
    count_in,
    count_out,
    digits_of,
    new_levels,
    new_set,
    select_highest,
    select_level,
)
from sweep._kernels.mixer import below, next_word, unit
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.greedy.dismantle import dismantle

SIZE, MISSING, STEPS = range(3)
_NEGLIGIBLE = 40.0


class Chain(NamedTuple):
    """The chain's set, and its levels. `lowest` holds the least energy so far at which no flip led
    down."""

    inside: Words
    outside: Words
    levels: Words
    counters: Ints
    lowest: Floats
    stream: Words


def descend(
    graph: DenseGraph, run: Run, full: bool, beta: float, gamma: float, steps: int
) -> Found:
    """Run the chain, and return the largest clique. Its sets need not be cliques, so the promising
    ones and the last are dismantled."""
    rows, control, spare = graph.rows, run.control, np.empty(graph.n, np.int64)
    chain, best = new_chain(graph, run.key, full), np.zeros(1, np.int64)
    counters, enough = chain.counters, min(graph.n, control[TARGET])
    while counters[STEPS] < steps and best.size < enough and not control[STOPPED]:
        advance(rows, graph.n, chain, beta, gamma, steps, best.size, control)
        size = dismantle(rows, chain.inside.copy(), run.key, control, spare)
        if (size := size or clique_within(rows, chain.inside, spare)) > best.size:
            best = spare[:size].copy()
        improved(control, best.size, counters[STEPS])
    return Found(best, {"steps": int(counters[STEPS])})


def new_chain(graph: DenseGraph, key: np.uint64, full: bool) -> Chain:
    rows, n = graph.rows, graph.n
    size = n if full else 0
    missing = math.comb(n, 2) - graph.number_of_edges() if full else 0
    return Chain(
        inside=new_set(rows, size),
        outside=new_set(rows, n - size),
        levels=_levels_of_first(rows, n, size),
        counters=np.array([size, missing, 0]),
        lowest=np.array([math.inf]),
        stream=np.array([key]),
    )


@kernel
def _levels_of_first(rows: Words, n: int, size: int) -> Words:
    levels = new_levels(rows, n)
    for vertex in range(size):
        count_in(levels, digits_of(size), rows, vertex)
    return levels


@kernel
def advance(
    rows: Words,
    n: int,
    chain: Chain,
    beta: float,
    gamma: float,
    budget: int,
    to_beat: int,
    control: Ints,
) -> None:
    """Run the chain to the budget, or until the set surely holds a clique above `to_beat`, or rests
    at a lower energy than ever before.

    The best flips are those of the members on level `top` and of the outsiders on level `bottom`.
    They raise the energy by `leaving` and `joining`.
    """
    inside, outside, levels, counters, lowest, stream = chain
    size, missing, steps = counters[SIZE], counters[MISSING], counters[STEPS]
    depth = int(min(n, (_NEGLIGIBLE + math.log(n)) / (beta * (1 + gamma)))) + 1
    selected, sums, bottom = new_set(rows, 0), np.empty(2 * depth), 0
    while steps < budget and size - missing <= to_beat:
        digits = digits_of(size + 1)
        if should_stop(control, 200 + 4 * depth * digits * inside.size):
            break
        top = select_highest(levels, digits, inside, selected)[0]
        while size < n and not select_level(levels, digits, bottom, outside, selected):
            bottom += 1
        leaving = size - 1 - (1 + gamma) * (top - 1) if size else math.inf
        joining = (1 + gamma) * bottom - size if size < n else math.inf
        least = min(leaving, joining)
        energy = (1 + gamma) * missing - size * (size - 1) / 2
        if least >= 0 and energy < lowest[0]:
            lowest[0] = energy
            break

        total = 0.0
        for move in range(2 * depth):
            further, joins = move >> 1, move & 1
            level = bottom + further if joins else top - further
            rise = beta * ((joining if joins else leaving) + (1 + gamma) * further - least)
            if 0 <= level <= size and rise < _NEGLIGIBLE + math.log(n):
                among = outside if joins else inside
                total += math.exp(-rise) * select_level(levels, digits, level, among, selected)
            sums[move] = total
        odds = total * math.exp(min(-beta * least, 600.0))
        stays = -math.log(1 - unit(next_word(stream))) / max(math.log1p(odds), 1e-280)
        if stays >= budget - steps:
            steps = budget
            break
        steps += int(stays) + 1

        move, drawn = 0, total * unit(next_word(stream))
        while sums[move] <= drawn:
            move += 1
        level = bottom + (move >> 1) if move & 1 else top - (move >> 1)
        ties = select_level(levels, digits, level, outside if move & 1 else inside, selected)
        vertex = member_at(selected, below(next_word(stream), ties))
        if move & 1:
            insert(inside, vertex)
            remove(outside, vertex)
            count_in(levels, digits, rows, vertex)
            size, missing = size + 1, missing + level
        else:
            remove(inside, vertex)
            insert(outside, vertex)
            count_out(levels, digits, rows, vertex)
            size, missing = size - 1, missing - (level - 1)
            bottom = max(0, min(bottom, level) - 1)
    counters[SIZE], counters[MISSING], counters[STEPS] = size, missing, steps
