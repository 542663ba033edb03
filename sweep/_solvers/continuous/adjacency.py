"""The adjacency matrix as the continuous methods use it: bit rows, or lists with any weights."""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.bits import ONE, aligned_words, contains, fill, intersect
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import should_stop

_LONG_PRODUCT = 1 << 23


class Adjacency(NamedTuple):
    """An adjacency matrix, as bit rows or as lists of neighbours. The form that is not used is
    empty, and so is `weights` if all weights are 1."""

    n: int
    rows: Words
    offsets: Ints
    targets: Ints
    weights: Floats


def adjacency_of(graph: DenseGraph | SparseGraph) -> Adjacency:
    if isinstance(graph, DenseGraph):
        rows, offsets, targets = graph.rows, np.empty(0, np.int64), np.empty(0, np.int64)
    else:
        rows, offsets, targets = np.empty((0, 0), np.uint64), graph.offsets, graph.targets
    return Adjacency(n=graph.n, rows=rows, offsets=offsets, targets=targets, weights=np.empty(0))


@kernel
def new_vector(n: int) -> Floats:
    """A vector of n zeros, padded to whole words of a row."""
    return np.zeros((n + 63) // 64 * 64)


@kernel
def multiply(matrix: Adjacency, weighted: bool, x: Floats, product: Floats, control: Ints) -> int:
    """Set `product` to the matrix times x, and return the work done. Only the rows where x is
    not 0 are read, and both layouts add them in the same order. Only a long product is cut
    short when the run must stop."""
    n, rows, offsets, targets, weights = matrix
    for i in range(product.size):
        product[i] = 0.0
    work = n
    for j in range(n):
        value = x[j]
        if not value:
            continue
        if work > _LONG_PRODUCT and should_stop(control, n if rows.size else 256):
            break
        if rows.size:
            for w in range(product.size // 64):
                word = rows[j, w]
                for b in range(64):
                    edge = word & (ONE << np.uint64(b))
                    product[np.uint64(64 * w + b)] += value if edge else 0.0
            work += n // 4
        else:
            for at in range(offsets[j], offsets[j + 1]):
                product[np.uint64(targets[at])] += value * weights[at] if weighted else value
            work += offsets[j + 1] - offsets[j]
    return work


@inline
def _listed(matrix: Adjacency, u: int, v: int) -> bool:
    low, high = matrix.offsets[u], matrix.offsets[u + 1]
    while low < high:
        middle = (low + high) // 2
        if matrix.targets[middle] == v:
            return True
        if matrix.targets[middle] < v:
            low = middle + 1
        else:
            high = middle
    return False


def round_to_clique(matrix: Adjacency, scores: Floats) -> Ints:
    """The maximal clique that takes each vertex that fits, from the highest score down."""
    if matrix.rows.size:
        return _take_in_order(matrix.rows, np.argsort(-scores[: matrix.n], kind="stable"))
    return _take_highest(matrix, scores)


@kernel
def _take_in_order(rows: Words, order: Ints) -> Ints:
    candidates, size = aligned_words(rows.shape[1]), 0
    fill(candidates, order.size)
    for vertex in order:
        if contains(candidates, vertex):
            intersect(candidates, rows[vertex])
            order[size] = vertex
            size += 1
    return order[:size]


@kernel
def _take_highest(matrix: Adjacency, scores: Floats) -> Ints:
    candidates, clique = np.empty(matrix.n, np.int64), np.empty(matrix.n, np.int64)
    for vertex in range(matrix.n):
        candidates[vertex] = vertex
    size, left = 0, matrix.n
    while left:
        best = candidates[0]
        for vertex in candidates[:left]:
            if scores[vertex] > scores[best]:
                best = vertex
        clique[size] = best
        size, kept = size + 1, 0
        for vertex in candidates[:left]:
            if _listed(matrix, best, vertex):
                candidates[kept] = vertex
                kept += 1
        left = kept
    return clique[:size]
