"""A first independent set, and a bound from a cover by cliques, each in about linear time."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._kernels.compiler import kernel
from sweep._kernels.control import should_stop
from sweep._solvers.reductions.shrinking import HUB, Flags, is_listed


@kernel
def _by_degree(offsets: Ints) -> Ints:
    """The vertices in order of rising degree, with all hubs alike."""
    order, starts = np.empty(offsets.size - 1, np.int64), np.zeros(HUB + 3, np.int64)
    for v in range(order.size):
        starts[min(offsets[v + 1] - offsets[v], HUB) + 2] += 1
    for degree in range(HUB + 2):
        starts[degree + 1] += starts[degree]
    for v in range(order.size):
        after = min(offsets[v + 1] - offsets[v], HUB) + 1
        order[starts[after]] = v
        starts[after] += 1
    return order


@kernel
def extend_greedily(
    offsets: Ints, targets: Ints, weights: Ints, chosen: Flags, control: Ints
) -> None:
    """Add vertices to an independent set, low degrees first, until it is maximal or the run is
    stopped."""
    for v in _by_degree(offsets):
        if weights[v] and not chosen[v]:
            at = offsets[v]
            while at < offsets[v + 1] and not chosen[targets[at]]:
                at += 1
            chosen[v] = at == offsets[v + 1]
            if should_stop(control, 16 * (1 + at - offsets[v])):
                return


@kernel
def cover_charges(offsets: Ints, targets: Ints, weights: Ints, control: Ints) -> Ints:
    """A charge on each vertex, such that no independent set outweighs its components' charges.

    Each vertex in turn starts cliques until its weight is used up. A clique takes the same weight
    from all its vertices, and a set can have only one of them, so that weight is charged once.
    """
    charges, clique = weights.copy(), np.empty(weights.size, np.int64)
    is_done = np.zeros(weights.size, np.bool_)
    for v in _by_degree(offsets):
        is_done[v], left, first, end = True, charges[v], offsets[v], offsets[v + 1]
        while left and first < end:
            size, amount, last = 0, left, first
            while last < min(end, first + HUB * (size + 1)):
                u, last, joined = targets[last], last + 1, 0
                if is_done[u] or not charges[u]:
                    first += not size
                    continue
                while joined < size and is_listed(offsets, targets, u, clique[joined]):
                    joined += 1
                if joined == size:
                    clique[size], size, amount = u, size + 1, min(amount, charges[u])
            for i in range(size):
                charges[clique[i]] -= amount
            left -= amount
            if should_stop(control, 32 * (size + 1) * (last - first + 1)):
                return charges
    return charges
