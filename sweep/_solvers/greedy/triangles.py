"""Each vertex's number of triangles, and the triangle whose three numbers have the highest sum.

Vertices rank by their number of triangles, and then by a hash. Of all the best triangles'
corners, the one that ranks highest is the leader. With no triangle, it is the highest vertex that
has a neighbour, if any has.
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import FULL, ONE, ZERO, count, lowest_bit
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import draw
from sweep._kernels.simd import load, popcounts, repeat, total


@inline
def outranks(counts: Ints, ties: Words, u: int, v: int) -> bool:
    return (counts[u] > counts[v]) | ((counts[u] == counts[v]) & (ties[u] > ties[v]))


@kernel
def tie_breakers(key: np.uint64, n: int) -> Words:
    """A distinct random word for each vertex, which settles ties in rank."""
    ties = np.empty(n, np.uint64)
    for vertex in range(n):
        ties[vertex] = draw(key, vertex)
    return ties


@kernel
def triangles_in_rows(rows: Words, n: int, control: Ints) -> Ints:
    twice, width = np.zeros(n, np.int64), rows.shape[1]
    for u in range(n):
        if should_stop(control, u * width // 8):
            break
        for w in range((u >> 6) + 1):
            earlier = rows[u, w] & (FULL if w < u >> 6 else (ONE << np.uint64(u & 63)) - ONE)
            while earlier:
                v = 64 * w + lowest_bit(earlier)
                earlier &= earlier - ONE
                common = repeat(ZERO)
                for at in range(0, width, 8):
                    common += popcounts(load(rows, u * width + at) & load(rows, v * width + at))
                twice[u] += total(common)
                twice[np.uint64(v)] += total(common)
    for u in range(n):
        twice[u] >>= 1
    return twice


@kernel
def leader_in_rows(rows: Words, counts: Ints) -> int:
    """The leader of a graph whose vertices are in order of rank."""
    n, best, leader = counts.size, 0, -1
    for a in range(n - 2):
        for b in range(a + 1, n - 1):
            if counts[a] + counts[b] + counts[b + 1] <= best:
                break
            if counts[b] and rows[a, b >> 6] >> np.uint64(b & 63) & ONE:
                # A third corner that outranks b was met before, so the first one will do.
                for w in range(rows.shape[1]):
                    common = rows[a, w] & rows[b, w]
                    if common:
                        score = counts[a] + counts[b] + counts[64 * w + lowest_bit(common)]
                        if score > best:
                            best, leader = score, a
                        break
    for a in range(n):
        if leader < 0 and count(rows[a]):
            leader = a
    return max(leader, 0)


@kernel
def leaders_in_lists(
    offsets: Ints, targets: Ints, component: Ints, ties: Words, control: Ints
) -> tuple[Ints, Ints]:
    """Each vertex's number of triangles, and each component's leader. Components are numbered
    below n. Triangles are listed twice: to count them, and then to score them."""
    n = component.size
    counts, marks = np.zeros(n, np.int64), np.zeros(n, np.int64)
    scores, leaders = np.zeros(n, np.int64), np.zeros(n, np.int64)
    # With each edge led to its end of higher degree, no list is longer than √(2 · edges).
    starts, higher = np.zeros(n + 1, np.int64), np.empty(targets.size // 2, np.int64)
    for u in range(n):
        at = starts[u]
        for v in targets[offsets[u] : offsets[u + 1]]:
            gain = (offsets[v + 1] - offsets[v]) - (offsets[u + 1] - offsets[u])
            if gain > 0 or (gain == 0 and v > u):
                higher[at] = v
                at += 1
        starts[u + 1], leaders[component[u]] = at, u
    for u in range(n):
        if ties[u] > ties[leaders[component[u]]]:
            leaders[component[u]] = u

    for scoring in range(2):
        for u in range(n):
            own, part = higher[starts[u] : starts[u + 1]], component[u]
            if should_stop(control, 10 + own.size**2):
                break
            for v in own:
                marks[v] = u + 1
            for v in own:
                for w in higher[starts[v] : starts[v + 1]]:
                    if marks[w] != u + 1:
                        continue
                    score = counts[u] + counts[v] + counts[w]
                    for corner in (u, v, w):
                        if not scoring:
                            counts[corner] += 1
                        elif score > scores[part] or (
                            score == scores[part] and outranks(counts, ties, corner, leaders[part])
                        ):
                            scores[part], leaders[part] = score, corner
    return counts, leaders
