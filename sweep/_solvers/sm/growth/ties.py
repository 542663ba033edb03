"""The stateless hashes behind every choice of the SM family. Results depend on them."""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.mixer import draw

_MEMBERS, _RANKS = range(2)


@leaf
def with_member(start_key: np.uint64, run_key: np.uint64, vertex: int) -> np.uint64:
    """The key of a starting set with one more member. That key is the run's key plus a hash of each
    member, in any order."""
    return start_key + draw(draw(run_key, _MEMBERS), vertex)


@leaf
def priority(start_key: np.uint64, depth: int, vertex: int) -> np.uint64:
    """A vertex's priority. Among candidates of equal degree the highest priority wins, and no two
    have the same."""
    return draw(draw(start_key, depth), vertex)


@kernel
def key_of_start(run_key: np.uint64, start: Ints) -> Words:
    """A starting set's key, as an array of one word, since Python would turn a bare word into a
    signed integer."""
    key = np.empty(1, np.uint64)
    key[0] = run_key
    for vertex in start:
        key[0] = with_member(key[0], run_key, vertex)
    return key


@kernel
def first_among(start_key: np.uint64, depth: int, vertices: Ints) -> int:
    pick = vertices[0]
    for vertex in vertices:
        if priority(start_key, depth, vertex) > priority(start_key, depth, pick):
            pick = vertex
    return pick


def ranked(run_key: np.uint64, vertices: Ints) -> Ints:
    """The vertices in hashed order. Starting sets are taken in lexicographic order of it."""
    return vertices[np.argsort(_rank_hashes(run_key, vertices))]


@kernel
def _rank_hashes(run_key: np.uint64, vertices: Ints) -> Words:
    hashes = np.empty(vertices.size, np.uint64)
    for i in range(vertices.size):
        hashes[i] = draw(draw(run_key, _RANKS), vertices[i])
    return hashes
