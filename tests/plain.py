"""The edge function and the SM family in plain Python, to check the kernels against."""

import struct
from fractions import Fraction
from itertools import combinations

MASK = 2**64 - 1


def draw(key, *counters):
    key = int(key)
    for counter in counters:
        key = (key + (int(counter) + 1) * 0x9E3779B97F4A7C15) & MASK
        key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9 & MASK
        key = (key ^ key >> 27) * 0x94D049BB133111EB & MASK
        key ^= key >> 31
    return key


def graph_key(n, p, alpha, seed):
    return draw(0, n, *struct.unpack("<2Q", struct.pack("<2d", p, alpha)), seed)


def edge(key, p, u, v):
    u, v = sorted((u, v))
    seed = (draw(key, 0, u) + draw(key, 1, v // 64)) & MASK
    uniform = sum((1 - (draw(seed, r) >> v % 64 & 1)) << 31 - r for r in range(32))
    return uniform < int(Fraction(p) * 2**32 + Fraction(1, 2))


def neighbour_sets(graph):
    return [set(row.nonzero()[0].tolist()) for row in graph.to_numpy()]


def common(neighbours, clique):
    return set(range(len(neighbours))).intersection(*(neighbours[v] for v in clique))


def greedy(neighbours, key):
    clique = []
    while candidates := sorted(common(neighbours, clique)):
        clique.append(candidates[draw(key, len(clique)) * len(candidates) >> 64])
    return clique


def sm0(neighbours, key, start=()):
    start_key = (int(key) + sum(draw(key, 0, v) for v in start)) & MASK
    clique = list(start)
    while candidates := common(neighbours, clique):
        degrees = {v: len(neighbours[v] & candidates) for v in candidates}
        top = max(degrees.values())
        tied = [v for v in candidates if degrees[v] == top]
        clique.append(max(tied, key=lambda v: draw(start_key, len(clique), v)))
    return clique


def ranked(key, vertices):
    return sorted(vertices, key=lambda v: draw(key, 1, v))


def sm(neighbours, key, i):
    starts = [()]
    order = ranked(key, range(len(neighbours)))
    for _ in range(i):
        longer = [
            (*start, v)
            for start in starts
            for v in order[order.index(start[-1]) + 1 if start else 0 :]
            if neighbours[v].issuperset(start)
        ]
        starts = longer or starts
    return max((sm0(neighbours, key, start) for start in starts), key=len)


def refine(neighbours, key, clique, i):
    grown = (sm0(neighbours, key, start) for start in combinations(ranked(key, clique), i))
    return max([clique, *grown], key=len)


def sm0_sm(neighbours, key, i):
    return refine(neighbours, key, sm0(neighbours, key), i)


def sm0_iter(neighbours, key, i):
    before, clique = [], sm0(neighbours, key)
    while len(clique) > len(before):
        before, clique = clique, refine(neighbours, key, clique, i)
    return clique


def funnel(neighbours, key, depth):
    """With sm0 inside."""
    taken = []
    while len(taken) < depth and (left := common(neighbours, taken)):
        taken.append(min(left))
    left = sorted(common(neighbours, taken))
    inside = [{i for i, v in enumerate(left) if v in neighbours[u]} for u in left]
    return taken + [left[i] for i in sm0(inside, draw(key, 0))]
