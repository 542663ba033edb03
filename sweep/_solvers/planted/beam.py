"""Beam search: at each size, keep the cliques with the most common neighbours."""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import ZERO, aligned_words, fill, intersect
from sweep._kernels.compiler import kernel
from sweep._kernels.control import STOPPED, TARGET, should_stop
from sweep._kernels.mixer import draw
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.planted.cleaning import clean
from sweep._solvers.planted.sizes import PlantedSolver, inner_density, stopping_size
from sweep._solvers.planted.weighted_degrees import (
    DegreeBuffers,
    new_degree_buffers,
    take_members,
    weighted_degrees,
)

# A rank is a count of common neighbours above a hash of the clique, which settles ties and makes
# the copies of a clique that several parents reach fall together.
_HASH_BITS = np.uint64(42)


class Beam(PlantedSolver):
    """Keeps, at each size, the cliques that have the most common neighbours."""

    name = "beam"

    width: int | None = Field(None, ge=1, le=10**9, description="cliques kept; by default n")

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        told, stop_size = self.told_size(run.shape), stopping_size(graph.n, run.shape.p)
        beam = np.empty((1, 0), np.int64)
        while len(longer := self.extended(graph, beam, run)):
            beam = longer
            if beam.shape[1] >= run.control[TARGET]:
                return Found(beam[0])
            if told and beam.shape[1] >= stop_size:
                clique = clean(graph, beam[0], run)
                if clique.size >= told:
                    return Found(clique)
        return Found(clean(graph, beam[0], run))

    def extended(self, graph: DenseGraph, beam: Ints, run: Run) -> Ints:
        """The best cliques that are one vertex longer, best first. The array has no rows if the run
        must stop."""
        width = self.width or graph.n
        capacity = 2 * width + graph.n
        children = Children(
            np.empty(capacity, np.uint64),
            np.empty(capacity, np.int64),
            np.empty(capacity, np.int64),
        )
        buffers, done, kept = new_degree_buffers(graph), 0, 0
        while done < len(beam):
            floor = children.ranks[kept - 1] if kept == width else ZERO
            done, filled = _list_children(
                graph.rows,
                graph.n,
                buffers,
                beam,
                done,
                children,
                kept,
                floor,
                run.key,
                run.control,
            )
            if run.control[STOPPED]:
                return beam[:0]
            best = np.unique(children.ranks[:filled], return_index=True)[1][::-1][:width]
            kept = best.size
            for column in children:
                column[:kept] = column[best]
        return np.column_stack([beam[children.parents[:kept]], children.vertices[:kept]])

    def seconds(self, shape: Shape) -> float:
        n, p, levels = shape.n, inner_density(shape), stopping_size(shape.n, shape.p)
        rows = min(n * p / (1 - p), n * levels) + 30 * levels
        return 2e-3 + (self.width or n) * (2e-6 * levels + 9e-12 * rows * max(n, 512))

    def memory(self, shape: Shape) -> int:
        each = 120 + 24 * stopping_size(shape.n, shape.p)
        return 100 * shape.n + each * (self.width or shape.n)


class Children(NamedTuple):
    ranks: Words
    parents: Ints
    vertices: Ints


@kernel
def _list_children(
    rows: Words,
    n: int,
    buffers: DegreeBuffers,
    beam: Ints,
    first: int,
    children: Children,
    filled: int,
    floor: np.uint64,
    key: np.uint64,
    control: Ints,
) -> tuple[int, int]:
    """List the children, of rank `floor` or more, of the cliques from `first` on, while there is
    room. Returns the first clique not dealt with, and how many children are listed."""
    candidates, members = aligned_words(rows.shape[1]), buffers.members
    fewest = np.int64(floor >> _HASH_BITS)
    for parent in range(first, len(beam)):
        if filled + n > children.ranks.size:
            return parent, filled
        fill(candidates, n)
        hashed = ZERO
        for vertex in beam[parent]:
            intersect(candidates, rows[vertex])
            hashed += draw(key, vertex)
        left = take_members(candidates, buffers)
        if should_stop(control, (left + 16) * rows.shape[1]):
            break
        if left > fewest:
            weighted_degrees(rows, candidates, left, buffers)
            for j in range(left):
                if buffers.degrees[j] >= fewest:
                    tie = (hashed + draw(key, members[j])) >> np.uint64(64) - _HASH_BITS
                    children.ranks[filled] = np.uint64(buffers.degrees[j]) << _HASH_BITS | tie
                    children.parents[filled], children.vertices[filled] = parent, members[j]
                    filled += children.ranks[filled] >= floor
    return len(beam), filled
