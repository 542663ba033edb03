"""Solvers so quick on small graphs that the loop over seeds must be compiled too."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense_kernels import joins_all
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import STARTED, STOPPED, cpu_nanoseconds
from sweep._solvers.base.solver import Solver


class StackResults(NamedTuple):
    """The results for a stack of graphs, with a row for each graph. A clique fills the first
    `sizes` places of its row."""

    cliques: Ints
    sizes: Ints
    nanoseconds: Ints
    stopped: Ints

    @classmethod
    def blank(cls, graphs: int, n: int) -> "StackResults":
        return cls(np.empty((graphs, n), np.int64), *np.empty((3, graphs), np.int64))


class Stackable(Solver):
    @property
    def stacks(self) -> bool:
        return True

    @abstractmethod
    def solve_stack(
        self, stack: Words, n: int, keys: Words, control: Ints, outcomes: StackResults
    ) -> None:
        """Do what `solve` does on each matrix, with its run's key, and call `record_run` after
        each."""


@leaf
def record_run(outcomes: StackResults, graph: int, size: int, control: Ints) -> None:
    """Note one run's outcome, and start the clock of the next."""
    now = cpu_nanoseconds()
    outcomes.sizes[graph], outcomes.stopped[graph] = size, control[STOPPED]
    outcomes.nanoseconds[graph] = now - control[STARTED]
    control[STARTED], control[STOPPED] = now, 0


@leaf
def start_clock(control: Ints) -> None:
    control[STARTED] = cpu_nanoseconds()


@kernel
def checked_cliques(matrices: Words, planted: Ints, cliques: Ints, sizes: Ints, hits: Ints) -> Ints:
    """The cliques end to end, each in rising order, or no vertices if any is not a clique. It also
    counts their planted vertices in `hits`."""
    total = 0
    for g in range(sizes.size):
        if sizes[g] == 0:
            # As in `conclude`: a run stopped before its first step has any one vertex.
            cliques[g, 0], sizes[g] = 0, 1
        total += sizes[g]
    vertices, end = np.empty(total, np.int64), 0
    for g in range(sizes.size):
        clique = vertices[end : end + sizes[g]]
        end += sizes[g]
        if not joins_all(matrices[g], cliques[g, : sizes[g]]):
            return vertices[:0]
        for i in range(clique.size):
            rank = 0
            for j in range(clique.size):
                rank += cliques[g, j] < cliques[g, i]
            clique[rank] = cliques[g, i]
            for j in range(planted.shape[1]):
                hits[g] += planted[g, j] == cliques[g, i]
    return vertices
