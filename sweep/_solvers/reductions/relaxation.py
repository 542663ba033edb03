"""The LP rule of Nemhauser and Trotter (1975), which weights do not change.

The linear relaxation has an optimum of zeros, halves and ones, and some heaviest independent set
agrees with its zeros and ones. That optimum is a minimum cut in a network with a left and a right
copy of each vertex. Among all such cuts, the strong components of the residual network give the one
with the fewest halves (Iwata, Oka and Yoshida, 2014).

Node v is the left copy of v, and node n + v the right. Arcs from left to right are unbounded.
`flows[e]` is the flow into the right copy of the vertex whose list has the entry e.
"""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Lanes
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop

_UNSEEN = 0
_FINISHED = 1 << 30


class _Network(NamedTuple):
    """`spare` is what each node can still take from the source or give to the sink. `mirrors` has
    each entry's place in the list of its other end, and `cursors` each node's next entry."""

    offsets: Ints
    targets: Ints
    mirrors: Lanes
    flows: Ints
    spare: Ints
    levels: Lanes
    cursors: Lanes
    path: Lanes


@kernel
def without_zeros(offsets: Ints, targets: Ints, weights: Ints, control: Ints) -> Ints:
    """The weights, with 0 for the vertices that the relaxation leaves out. Those that it takes then
    have no neighbours. The result means nothing if the run was stopped."""
    n = weights.size
    spare, mirrors = np.empty(2 * n, np.int64), np.empty(targets.size, np.int32)
    levels, cursors, path = np.empty((3, 2 * n + 1), np.int32)
    for v in range(n):
        spare[v], spare[n + v], cursors[v] = weights[v], weights[v], offsets[v]
    for at in range(targets.size):
        mirrors[at] = cursors[targets[at]]
        cursors[targets[at]] += 1
        if should_stop(control, 16):
            return weights
    flows = np.zeros(targets.size, np.int64)
    network = _Network(offsets, targets, mirrors, flows, spare, levels, cursors, path)
    while _find_levels(network, control):
        for v in range(n):
            while levels[v] == 1 and spare[v] and not should_stop(control, 16):
                _augment(network, v, control)
    left = weights.copy()
    for v in range(n):
        if levels[n + v] != _UNSEEN:
            left[v] = 0
    ranks = _strong_components(network, control)
    for v in range(n):
        if ranks[n + v] < ranks[v]:
            left[v] = 0
    return left


@leaf
def _head(network: _Network, node: int, at: int) -> int:
    """Where the residual arc of a node's entry leads, or -1 if there is none."""
    n = network.offsets.size - 1
    if node < n:
        return int(n + network.targets[at])
    return int(network.targets[at]) if network.flows[at] else -1


@leaf
def _entries(network: _Network, node: int) -> tuple[int, int]:
    n = network.offsets.size - 1
    v = node if node < n else node - n
    return network.offsets[v], network.offsets[v + 1]


@leaf
def _find_levels(network: _Network, control: Ints) -> bool:
    """Give each node its distance from the source, and return whether the sink can be reached."""
    levels, queue, n = network.levels, network.path, network.offsets.size - 1
    done, size, is_reached = 0, 0, False
    for node in range(2 * n):
        levels[node] = _UNSEEN
        if node < n and network.spare[node]:
            levels[node], queue[size], size = 1, node, size + 1
    while done < size:
        node, done = queue[done], done + 1
        first, end = _entries(network, node)
        if should_stop(control, 32 * (1 + end - first)):
            return False
        network.cursors[node] = first
        is_reached |= node >= n and network.spare[node] > 0
        for at in range(first, end):
            head = _head(network, node, at)
            if head >= 0 and levels[head] == _UNSEEN:
                levels[head], queue[size], size = levels[node] + 1, head, size + 1
    return is_reached


@leaf
def _augment(network: _Network, root: int, control: Ints) -> None:
    """Send flow along one path of rising levels (Dinic), and drop the nodes that lead nowhere."""
    levels, cursors, path, n = (
        network.levels,
        network.cursors,
        network.path,
        network.offsets.size - 1,
    )
    path[0], depth = root, 0
    while path[depth] < n or not network.spare[path[depth]]:
        node = path[depth]
        if cursors[node] == _entries(network, node)[1]:
            levels[node], depth = _UNSEEN, depth - 1
            if depth < 0 or should_stop(control, 256):
                return
            continue
        head = _head(network, node, cursors[node])
        if head >= 0 and levels[head] == levels[node] + 1:
            depth += 1
            path[depth] = head
        else:
            cursors[node] += 1
    amount = min(network.spare[root], network.spare[path[depth]])
    for step in range(1, depth, 2):
        amount = min(amount, network.flows[cursors[path[step]]])
    network.spare[root] -= amount
    network.spare[path[depth]] -= amount
    for step in range(depth):
        if step & 1:
            network.flows[cursors[path[step]]] -= amount
        else:
            network.flows[network.mirrors[cursors[path[step]]]] += amount
    should_stop(control, 64 * depth)


@kernel
def _strong_components(network: _Network, control: Ints) -> Lanes:
    """A rank for each node's strong component, such that no arc leads to a higher one (Tarjan).
    Both copies of a vertex get the first rank if the source reaches either."""
    cursors, path, n = network.cursors, network.path, network.offsets.size - 1
    ranks, numbers, stack = np.zeros((3, 2 * n), np.int32)
    for v in range(n):
        if network.levels[v] != _UNSEEN or network.levels[n + v] != _UNSEEN:
            ranks[v] = ranks[n + v] = _FINISHED
    seen, height, rank = 0, 0, _FINISHED
    for root in range(2 * n):
        path[0], depth = root, 0 if ranks[root] == _UNSEEN else -1
        while depth >= 0 and not should_stop(control, 32):
            node = path[depth]
            first, end = _entries(network, node)
            if ranks[node] == _UNSEEN:
                seen += 1
                ranks[node], numbers[node], cursors[node], stack[height] = seen, seen, first, node
                height += 1
            if cursors[node] < end:
                head = _head(network, node, cursors[node])
                if head >= 0 and ranks[head] == _UNSEEN:
                    depth += 1
                    path[depth] = head
                    continue
                ranks[node] = min(ranks[node], ranks[head] if head >= 0 else _FINISHED)
                cursors[node] += 1
                continue
            depth -= 1
            if ranks[node] == numbers[node]:
                rank += 1
                while ranks[node] != rank:
                    height -= 1
                    ranks[stack[height]] = rank
    return ranks
