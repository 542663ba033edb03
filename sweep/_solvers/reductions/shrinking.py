"""A graph that loses vertices and gains edges, with a log from which its sets are lifted.

A vertex is gone when its weight is 0. Lists of neighbours are linked, and drop such a vertex when
they are next read, so removing a vertex costs its own degree and never that of a hub beside it.
An edge between two vertices that are left never goes. So it is found either by bisection in the
lists that the graph began with, or in a hash table of the edges that were added.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Lanes
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop

Flags = NDArray[np.bool_]

# Columns of a vertex's facts, and the bits of its state.
DEGREE, MARK, _STATE = range(3)
_IS_URGENT, _IS_WAITING, _HAS_GROWN = 1, 2, 4
# Places among the counts. The gain has two halves, since a sum of weights may need over 64 bits.
_LINKS, _LOGGED, _URGENT, _FIRST, _END, _GAIN_HIGH, _GAIN_LOW, STAMP, WORK, _COUNTS = range(10)
LOW_BITS = 31
# An entry (v, u, value) of the log gives v that value if u is in the set, or if u is ALWAYS.
ALWAYS = NONE = -1
# A change beside a vertex of higher degree does not make the rules look at it again.
HUB = 64


class Shrinking(NamedTuple):
    """A link holds a neighbour and the number of the next link, or 0. Link v is the head of the
    list of v. Vertices wait for the rules in a queue, and on a stack if their degree is below 3."""

    offsets: Ints
    targets: Ints
    weights: Ints
    facts: Lanes
    links: NDArray[np.uint32]
    added: Ints
    log: Lanes
    waiting: Lanes
    counts: Ints


@kernel
def new_shrinking(offsets: Ints, targets: Ints, weights: Ints, control: Ints) -> Shrinking:
    n, room = weights.size, 256
    while 4 * room < targets.size:
        room *= 2
    size = n + targets.size + room
    graph = Shrinking(
        offsets,
        targets,
        np.empty(n, np.int64),
        np.empty((n, 3), np.int32),
        np.empty((size, 2), np.uint32),
        np.zeros(room, np.int64),
        np.empty((size + n, 3), np.int32),
        np.empty((2, n + 1), np.int32),
        np.zeros(_COUNTS, np.int64),
    )
    free = n
    for v in range(n):
        last, first = v, free
        for at in range(offsets[v], offsets[v + 1] if weights[v] else 0):
            if weights[targets[at]]:
                graph.links[free, 0], graph.links[last, 1] = targets[at], free
                last, free = free, free + 1
        graph.links[last, 1], graph.weights[v] = 0, weights[v]
        graph.facts[v, DEGREE], graph.facts[v, MARK], graph.facts[v, _STATE] = free - first, 0, 0
        _enqueue(graph, v)
        if should_stop(control, 16 * (1 + free - first)):
            break
    # The table of added edges stays half empty, since each of them takes two of the last links.
    graph.counts[_LINKS] = size - room
    return graph


@leaf
def following(graph: Shrinking, link: int) -> int:
    """The next link of a list whose vertex is left, or 0. A vertex's number gives its first."""
    links = graph.links
    after = links[link, 1]
    while after and not graph.weights[links[after, 0]]:
        after = links[link, 1] = links[after, 1]
    return int(np.int64(after))


@leaf
def neighbour(graph: Shrinking, link: int) -> int:
    return int(np.int64(graph.links[link, 0]))


@leaf
def list_neighbours(graph: Shrinking, v: int, listed: Ints) -> int:
    """Write the neighbours of `v` to the front of `listed`, and return their number."""
    link, size = following(graph, v), 0
    while link:
        listed[size], size = neighbour(graph, link), size + 1
        link = following(graph, link)
    return size


@leaf
def are_joined(graph: Shrinking, u: int, v: int) -> bool:
    graph.counts[WORK] += 4
    if is_listed(graph.offsets, graph.targets, u, v):
        return True
    if not graph.facts[u, _STATE] & graph.facts[v, _STATE] & _HAS_GROWN:
        return False
    return bool(graph.added[_slot(graph.added, _code(u, v))])


@leaf
def is_listed(offsets: Ints, targets: Ints, u: int, v: int) -> bool:
    """Whether the sorted list of `u` holds `v`."""
    low, size = offsets[u], offsets[u + 1] - offsets[u]
    while size > 1:
        half = size >> 1
        low += half if targets[np.uint64(low + half)] <= v else 0
        size -= half
    return bool(size == 1 and targets[low] == v)


@leaf
def _code(u: int, v: int) -> int:
    return min(u, v) << 32 | max(u, v)


@leaf
def _slot(table: Ints, code: int) -> int:
    """The place where a hash table has this code, or would have it."""
    place = (code * 0x2545F4914F6CDD1D >> 32) & table.size - 1
    while table[place] and table[place] != code:
        place = place + 1 & table.size - 1
    return place


@leaf
def has_room(graph: Shrinking, edges: int) -> bool:
    return bool(graph.counts[_LINKS] + 2 * edges <= len(graph.links))


@leaf
def inherit(graph: Shrinking, heir: int, v: int) -> None:
    """Join `heir` to each neighbour of `v`. The two must not be neighbours."""
    link = following(graph, v)
    while link:
        other = neighbour(graph, link)
        if not are_joined(graph, heir, other):
            graph.added[_slot(graph.added, _code(heir, other))] = _code(heir, other)
            _prepend(graph, heir, other)
            _prepend(graph, other, heir)
            wake(graph, other)
        link = following(graph, link)


@leaf
def _prepend(graph: Shrinking, v: int, other: int) -> None:
    link = graph.counts[_LINKS]
    graph.links[link, 0], graph.links[link, 1] = other, graph.links[v, 1]
    graph.links[v, 1], graph.counts[_LINKS] = link, link + 1
    graph.facts[v, DEGREE] += 1
    graph.facts[v, _STATE] |= _HAS_GROWN


@leaf
def lighten(graph: Shrinking, v: int, amount: int) -> None:
    """Take weight from a vertex that is left, and remove it if it then has none."""
    graph.weights[v] = max(0, graph.weights[v] - amount)
    is_gone = not graph.weights[v]
    link = following(graph, v) if is_gone or graph.facts[v, DEGREE] <= HUB else 0
    while link:
        other = neighbour(graph, link)
        graph.facts[other, DEGREE] -= is_gone
        graph.counts[WORK] += 1
        wake(graph, other)
        link = following(graph, link)
    wake(graph, v)


@leaf
def remove(graph: Shrinking, v: int) -> None:
    lighten(graph, v, graph.weights[v])


@leaf
def note(graph: Shrinking, v: int, condition: int, value: bool) -> None:
    """Log that `v` has this value if the vertex `condition` is in the set. An earlier entry
    overrules a later one."""
    entry = graph.counts[_LOGGED]
    graph.log[entry, 0], graph.log[entry, 1], graph.log[entry, 2] = v, condition, value
    graph.counts[_LOGGED] = entry + 1


@leaf
def gain(graph: Shrinking, v: int) -> None:
    """Remove a vertex, count its weight, and log that it is in the set unless an earlier entry
    says otherwise."""
    graph.counts[_GAIN_HIGH] += graph.weights[v] >> LOW_BITS
    graph.counts[_GAIN_LOW] += graph.weights[v] & (1 << LOW_BITS) - 1
    note(graph, v, ALWAYS, True)
    remove(graph, v)


@leaf
def wake(graph: Shrinking, v: int) -> None:
    if graph.weights[v] and graph.facts[v, DEGREE] <= HUB:
        _enqueue(graph, v)


@leaf
def _enqueue(graph: Shrinking, v: int) -> None:
    counts, state = graph.counts, graph.facts[v, _STATE]
    if graph.facts[v, DEGREE] < 3:
        if not state & _IS_URGENT:
            graph.waiting[0, counts[_URGENT]], graph.facts[v, _STATE] = v, state | _IS_URGENT
            counts[_URGENT] += 1
    elif not state & _IS_WAITING:
        graph.waiting[1, counts[_END]], graph.facts[v, _STATE] = v, state | _IS_WAITING
        counts[_END] = 0 if counts[_END] == graph.weights.size else counts[_END] + 1


@leaf
def next_waiting(graph: Shrinking) -> int:
    """The next vertex for the rules to look at, which may be gone, or NONE."""
    counts = graph.counts
    if counts[_URGENT]:
        counts[_URGENT] -= 1
        v = graph.waiting[0, counts[_URGENT]]
        graph.facts[v, _STATE] &= ~_IS_URGENT
        return int(np.int64(v))
    if counts[_FIRST] == counts[_END]:
        return NONE
    v = graph.waiting[1, counts[_FIRST]]
    counts[_FIRST] = 0 if counts[_FIRST] == graph.weights.size else counts[_FIRST] + 1
    graph.facts[v, _STATE] &= ~_IS_WAITING
    return int(np.int64(v))


@kernel
def what_is_left(graph: Shrinking, control: Ints) -> tuple[Any, ...]:
    """The offsets, targets and weights of the graph that is left, with its components one after
    another; where those start; its vertices' old numbers; the log; and the halves of the gain."""
    n = graph.weights.size
    starts, kept = _by_component(graph, control)
    numbers, weights = np.empty(n, np.int32), np.empty(kept.size, np.int64)
    offsets = np.zeros(kept.size + 2, np.int64)
    for i in range(kept.size):
        numbers[kept[i]], weights[i] = i, graph.weights[kept[i]]
        offsets[i + 2] = offsets[i + 1] + graph.facts[kept[i], DEGREE]
    # Each vertex in turn enters its neighbours' lists, which leaves them sorted.
    targets = np.empty(offsets[-1], np.int64)
    for i in range(kept.size):
        if should_stop(control, 64 * graph.facts[kept[i], DEGREE]):
            break
        link = following(graph, kept[i])
        while link:
            after = numbers[neighbour(graph, link)] + 1
            targets[offsets[after]] = i
            offsets[after] += 1
            link = following(graph, link)
    counts = graph.counts
    log = graph.log[: counts[_LOGGED]].copy()
    return offsets[:-1], targets, weights, starts, kept, log, counts[_GAIN_HIGH], counts[_GAIN_LOW]


@kernel
def _by_component(graph: Shrinking, control: Ints) -> tuple[Ints, Ints]:
    """Where each component starts, and the vertices that are left, rising within each."""
    n, count = graph.weights.size, 0
    labels, queue = np.zeros(n, np.int32), np.empty(n, np.int32)
    starts = np.zeros(n + 2, np.int64)
    for root in range(n):
        if labels[root] or not graph.weights[root]:
            continue
        count += 1
        labels[root], queue[0], done, size = count, root, 0, 1
        while done < size:
            if should_stop(control, 64 * graph.facts[queue[done], DEGREE]):
                return starts[:1], starts[:0]
            link = following(graph, int(np.int64(queue[done])))
            done += 1
            while link:
                other = neighbour(graph, link)
                if not labels[other]:
                    labels[other], queue[size], size = count, other, size + 1
                link = following(graph, link)
        starts[count + 1] = starts[count] + size
    kept = np.empty(starts[count + 1], np.int64)
    for v in range(n):
        if labels[v]:
            kept[starts[labels[v]]] = v
            starts[labels[v]] += 1
    return starts[: count + 1].copy(), kept


@kernel
def lift(log: Lanes, chosen: Flags) -> None:
    """Extend a set of the vertices that were left to the graph as it began."""
    for entry in range(len(log) - 1, -1, -1):
        if log[entry, 1] == ALWAYS or chosen[log[entry, 1]]:
            chosen[log[entry, 0]] = log[entry, 2]
