"""Degeneracy orders: vertices of least degree are peeled off one by one, and put last.

No vertex then has more earlier neighbours than the graph's largest core number, and a clique is
its last vertex with a clique among those neighbours (Eppstein, Löffler and Strash, 2010).
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import ONE, popcount
from sweep._kernels.compiler import kernel
from sweep._kernels.control import should_stop

_PEELED = 1 << 62


@kernel
def peel_matrix(rows: Words, n: int, control: Ints) -> Ints:
    """The degeneracy order of the graph in the top left of `rows`. The lower number wins a tie. It
    is of no use if the run is stopped."""
    words = (n + 63) >> 6
    order, keys = np.empty(n, np.int64), np.full(64 * words, _PEELED)
    for vertex in range(n):
        degree = 0
        for w in range(words):
            degree += popcount(rows[vertex, w])
        keys[vertex] = degree << 32 | n - 1 - vertex
    for place in range(n - 1, -1, -1):
        if should_stop(control, n):
            break
        least = _PEELED
        for i in range(keys.size):
            least = min(least, keys[i])
        vertex = order[place] = n - 1 - (least & 0xFFFFFFFF)
        keys[vertex] = _PEELED + (n << 32)
        for w in range(words):
            word = rows[vertex, w]
            for i in range(64):
                keys[np.uint64(64 * w + i)] -= np.int64(word >> np.uint64(i) & ONE) << 32
    return order


@kernel
def peel_lists(offsets: Ints, targets: Ints, control: Ints) -> Ints:
    """The degeneracy order of a sparse graph, in linear time (Batagelj and Zaveršnik, 2003). It is
    of no use if the run is stopped."""
    n = offsets.size - 1
    degrees, starts = np.empty(n, np.int64), np.zeros(n + 2, np.int64)
    for vertex in range(n):
        degrees[vertex] = offsets[vertex + 1] - offsets[vertex]
        starts[degrees[vertex] + 2] += 1
    for degree in range(n + 1):
        starts[degree + 1] += starts[degree]
    queue, places = np.empty(n, np.int64), np.empty(n, np.int64)
    for vertex in range(n):
        places[vertex] = starts[degrees[vertex] + 1]
        queue[places[vertex]] = vertex
        starts[degrees[vertex] + 1] += 1
    order = np.empty(n, np.int64)
    for place in range(n):
        vertex = order[n - 1 - place] = queue[place]
        if should_stop(control, 16 * (1 + offsets[vertex + 1] - offsets[vertex])):
            break
        for at in range(offsets[vertex], offsets[vertex + 1]):
            other = targets[at]
            if degrees[other] > degrees[vertex]:
                front = starts[degrees[other]]
                queue[places[other]], places[queue[front]] = queue[front], places[other]
                queue[front], places[other] = other, front
                starts[degrees[other]] += 1
                degrees[other] -= 1
    return order
