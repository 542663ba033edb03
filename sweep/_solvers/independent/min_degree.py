"""The greedy search for an independent set that always takes a vertex of least degree."""

import numpy as np

from sweep._common.arrays import Ints, Lanes
from sweep._graphs.complement import ComplementGraph
from sweep._graphs.source import Shape
from sweep._kernels.compiler import kernel
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import below, new_stream, next_word
from sweep._kernels.simd import prefetch_near
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.independent.on_lists import OnLists, list_entries

_DELETED, _TAKEN = -1, -2


class MinDegree(OnLists):
    """Greedy for independent sets: takes a vertex of least degree, and deletes its neighbours.

    Degrees are those of the complement, among the vertices that are left. Ties are random.
    """

    name = "min-degree"

    def solve(self, graph: ComplementGraph, run: Run) -> Found:
        offsets, targets = graph.original.offsets, graph.original.targets
        # numpy asks for huge pages, which make random access to large arrays quicker.
        degrees, buckets = np.empty(graph.n, np.int32), np.empty(graph.n + targets.size, np.int32)
        np.subtract(offsets[1:], offsets[:-1], out=degrees, casting="unsafe")
        _take_least(offsets, targets, degrees, buckets, run.key, run.control)
        _take_rest(offsets, targets, degrees)
        return Found(np.flatnonzero(degrees == _TAKEN))

    def seconds(self, shape: Shape) -> float:
        return 2e-5 + 1e-7 * shape.n + 5e-9 * list_entries(shape)

    def memory(self, shape: Shape) -> int:
        return 32 * shape.n + 12 * list_entries(shape)


@kernel
def _take_least(
    offsets: Ints, targets: Ints, degrees: Lanes, buckets: Lanes, key: np.uint64, control: Ints
) -> None:
    """Take vertices until none is left or the run must stop, and mark them in `degrees`.

    The bucket of the degree d is `buckets[starts[d] : ends[d]]`. A vertex joins a bucket whenever
    its degree falls, and its entries in other buckets are dropped when they are drawn.
    """
    starts = _bucket_starts(degrees)
    ends = starts.copy()
    for v in range(degrees.size):
        buckets[ends[degrees[v]]] = v
        ends[degrees[v]] += 1
    stream, least, left, work = new_stream(key), 0, degrees.size, 0
    while left and not should_stop(control, 32 * work):
        while ends[least] == starts[least]:
            least += 1
        place = starts[least] + below(next_word(stream), ends[least] - starts[least])
        ends[least] -= 1
        v, buckets[place], work = buckets[place], buckets[ends[least]], 1
        prefetch_near(offsets, v)
        if degrees[v] != least:
            continue
        degrees[v] = _TAKEN
        left -= 1 + least
        for i in range(offsets[v], offsets[v + 1]):
            prefetch_near(degrees, targets[i])
            prefetch_near(targets, offsets[targets[i]])
        for i in range(offsets[v], offsets[v + 1]):
            u = targets[i]
            if degrees[u] < 0:
                continue
            degrees[u] = _DELETED
            work += offsets[u + 1] - offsets[u]
            for j in range(offsets[u], offsets[u + 1]):
                w = targets[j]
                if degrees[w] > 0:
                    degrees[w] -= 1
                    buckets[ends[degrees[w]]] = w
                    ends[degrees[w]] += 1
                    least = min(least, degrees[w])
                    prefetch_near(offsets, w)


@kernel
def _bucket_starts(degrees: Lanes) -> Ints:
    """Where each bucket starts, if it has room for all vertices of its degree or more."""
    counts = np.zeros(degrees.max() + 1, np.int64)
    for degree in degrees:
        counts[degree] += 1
    starts, room = np.zeros(counts.size, np.int64), degrees.size
    for degree in range(1, counts.size):
        starts[degree] = starts[degree - 1] + room
        room -= counts[degree - 1]
    return starts


@kernel
def _take_rest(offsets: Ints, targets: Ints, degrees: Lanes) -> None:
    """Make the set of a search that was stopped maximal, in the order of the vertices."""
    for v in range(degrees.size):
        if degrees[v] >= 0:
            degrees[v] = _TAKEN
            for i in range(offsets[v], offsets[v + 1]):
                degrees[targets[i]] = _DELETED
