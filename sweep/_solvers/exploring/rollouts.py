"""The samples of RClique*: short runs of Clique* on edges drawn from the prior.

The frontier's vertices are numbered from 0. A potential clique is its size and the set of its
generated common neighbours. Simulated edges join frontier vertices only.
"""

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import ONE, ZERO, adjacent, bit, fill, lowest_bit, popcount
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import GAMMA, draw, mix

SURE_EDGE = 1 << 31
Thresholds = NDArray[np.uint32]
_DEGREE = 1 << 32  # In a priority, the known degree stands above 32 random bits.


@kernel
def add_costs(
    thresholds: Thresholds,
    degrees: Ints,
    sizes: Ints,
    commons: Words,
    offsets: Ints,
    beside: Ints,
    k: int,
    depth: int,
    key: np.uint64,
    first: int,
    last: int,
    costs: Ints,
    control: Ints,
) -> None:
    """Add to each vertex's cost that of samples `first` to `last` − 1, explored from it.

    The potential cliques come largest first and end with the empty one. Those that vertex v is
    a common neighbour of are `beside[offsets[v] : offsets[v + 1]]`. A sample's edges serve all
    vertices, so that their costs differ by less noise.
    """
    count, width = degrees.size, commons.shape[1]
    most = 0
    for v in range(count):
        most = max(most, offsets[v + 1] - offsets[v])
    grown_sizes = np.empty(most << depth, np.int64)
    grown = np.empty((most << depth, width), np.uint64)
    edges = np.empty((count, width), np.uint64)
    priorities, path = np.empty(count, np.int64), np.empty(depth, np.int64)
    left, best = np.empty(width, np.uint64), np.empty(width, np.uint64)
    for sample in range(first, last):
        _draw_sample(thresholds, degrees, draw(key, sample), edges, priorities)
        for scored in range(count):
            if should_stop(control, depth * (count + sizes.size)):
                return
            fill(left, count)
            vertex, total, cost = scored, 0, 0
            for d in range(depth):
                path[d] = vertex
                left[vertex >> 6] &= ~bit(vertex)
                earlier, largest = total, 0
                for c in range(earlier):
                    if adjacent(grown, c, vertex):
                        size = grown_sizes[total] = grown_sizes[c] + 1
                        if size + _narrow(grown, c, edges, vertex, left, grown, total) >= k:
                            total, largest = total + 1, max(largest, size)
                for i in range(offsets[vertex], offsets[vertex + 1]):
                    c = beside[i]
                    size = grown_sizes[total] = sizes[c] + 1
                    if size + _narrow(commons, c, edges, vertex, left, grown, total) >= k:
                        total, largest = total + 1, max(largest, size)
                if largest >= k - 1:
                    cost = d + 1
                    break
                level = _best_level(sizes, commons, grown_sizes, grown, total, left, k, best)
                cost = depth + k - 1 - level
                if d + 1 < depth:
                    vertex = _highest(best, priorities, edges, path, d + 1)
                    if vertex < 0:
                        break
            costs[scored] += cost


@kernel
def _draw_sample(
    thresholds: Thresholds, degrees: Ints, key: np.uint64, edges: Words, priorities: Ints
) -> None:
    """Draw one sample's edges and priorities. Each row is drawn independently, since a run reads an
    edge only from the end that it explores first."""
    for u in range(degrees.size):
        seed = draw(key, u)
        priorities[u] = degrees[u] * _DEGREE + np.int64(seed >> np.uint64(32))
        row = thresholds[u]
        for w in range(edges.shape[1]):
            word, at = ZERO, np.uint64(64 * w)
            for i in range(32):
                j = np.uint64(i)
                pair = mix(seed + (at + j + ONE) * GAMMA)
                low, high = pair & np.uint64(SURE_EDGE - 1), pair >> np.uint64(33)
                word |= np.uint64(low < row[at + j]) << j
                word |= np.uint64(high < row[at + j + np.uint64(32)]) << j + np.uint64(32)
            edges[u, w] = word


@inline
def _narrow(
    source: Words, c: int, edges: Words, vertex: int, left: Words, grown: Words, new: int
) -> int:
    """Write the common neighbours of clique c and the vertex to `grown[new]`, and count them."""
    members = 0
    for w in range(left.size):
        word = source[np.uint64(c), w] & edges[np.uint64(vertex), w] & left[w]
        grown[np.uint64(new), w] = word
        members += popcount(word)
    return members


@inline
def _best_level(
    sizes: Ints,
    commons: Words,
    grown_sizes: Ints,
    grown: Words,
    total: int,
    left: Words,
    k: int,
    best: Words,
) -> int:
    """The size of the largest cliques that are still potential. `best` gets their neighbours."""
    level = 0
    for w in range(left.size):
        best[w] = left[w]
    for c in range(total):
        if grown_sizes[c] >= level:
            level = _offer(grown, c, grown_sizes[c], left, k, level, best)
    for c in range(sizes.size - 1):
        if sizes[c] < level:
            break
        level = _offer(commons, c, sizes[c], left, k, level, best)
    return level


@inline
def _offer(source: Words, c: int, size: int, left: Words, k: int, level: int, best: Words) -> int:
    members = 0
    for w in range(left.size):
        members += popcount(source[c, w] & left[w])
    if size + members < k:
        return level
    for w in range(left.size):
        best[w] = source[c, w] & left[w] | (best[w] if size == level else ZERO)
    return size


@inline
def _highest(members: Words, priorities: Ints, edges: Words, path: Ints, steps: int) -> int:
    """The member of highest known degree after the path's steps, or −1."""
    chosen, highest = -1, -1
    for w in range(members.size):
        word = members[w]
        while word:
            vertex = 64 * w + lowest_bit(word)
            word &= word - ONE
            priority = priorities[np.uint64(vertex)]
            if priority + steps * _DEGREE > highest:
                for d in range(steps):
                    priority += _DEGREE * adjacent(edges, path[d], vertex)
                if priority > highest:
                    chosen, highest = vertex, priority
    return chosen
