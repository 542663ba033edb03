"""The kernels of `anneal`.

The plain algorithm visits the vertices in order. It puts each into the set, and evicts its
neighbours from there, if the weight that this loses is below a random threshold.

A set is held as the array of those losses, or *costs*: the weight of a vertex's neighbours in the
set, less its own. A member has the largest number of the array's type instead. Few vertices pass
their thresholds, so a sweep tests a block of them at once in vector instructions, fetches what the
moves of those that pass will read, and tests each again when its turn comes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Lanes, Words
from sweep._kernels.bits import lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import next_word
from sweep._kernels.simd import prefetch_near

Costs = NDArray[np.int16 | np.int64]

_BLOCK = 1024
_CACHED_ENTRIES = 1 << 17
_GOLDEN = np.uint32(0x9E3779B9)
_GATHER_BITS = np.uint64(0x0102040810204080)
_ONE = np.uint64(1)


class Lists(NamedTuple):
    """A graph with its vertices' weights, which have the type of the costs. Indices are unsigned,
    so that numba does not test them for a sign."""

    offsets: Words
    targets: NDArray[np.uint32]
    units: Costs
    member: int
    is_uniform: bool


@leaf
def _unit(lists: Lists, v: Any) -> int:
    return 1 if lists.is_uniform else lists.units[v]


@leaf
def _insert(lists: Lists, costs: Costs, v: Any) -> int:
    """Put a vertex into the set, and evict its neighbours. Return a count of the work."""
    offsets, targets, weight = lists.offsets, lists.targets, _unit(lists, v)
    work = offsets[v + _ONE] - offsets[v]
    for i in range(offsets[v], offsets[v + _ONE]):
        u = targets[i]
        if costs[u] != lists.member:
            costs[u] += weight
            continue
        lost = _unit(lists, u)
        costs[u] = weight - lost
        for j in range(offsets[u], offsets[u + _ONE]):
            costs[targets[j]] -= lost
        work += offsets[u + _ONE] - offsets[u]
    costs[v] = lists.member
    return np.int64(work)


@kernel
def complete(lists: Lists, costs: Costs) -> int:
    """Add each vertex that has no neighbour in the set, and return the weight gained."""
    gained = 0
    for v in range(np.uint64(costs.size)):
        if costs[v] < 0 and costs[v] == -_unit(lists, v):
            gained -= costs[v]
            _insert(lists, costs, v)
    return gained


@leaf
def _threshold(noise: Any, place: Any, slope: Any, shift: Any) -> Any:
    """A random threshold with an exponential tail. The bits of a float stand for its logarithm,
    which is quick, and is the same on every machine."""
    uniform = np.int32(np.uint32(noise + np.uint32(place) * _GOLDEN) >> np.uint32(1))
    bits = np.float32(uniform).view(np.int32)
    return np.float32(np.int32(shift - bits)) * slope


@kernel
def sweeps(
    lists: Lists,
    costs: Costs,
    best: Costs,
    values: Ints,
    temperature: float,
    count: int,
    goal: int,
    stream: Words,
    control: Ints,
    lazy: float,
) -> int:
    """Do `count` sweeps, or fewer if the run must stop or the set weighs `goal`. Return how many.

    `values` holds the weights of the sets `costs` and `best`. A move's chance halves with each
    `temperature` that it loses.
    """
    passed, chosen = np.zeros(_BLOCK, np.uint8), np.empty(_BLOCK, np.uint64)
    evicted = np.empty(_BLOCK, np.uint64)
    words = passed.view(np.uint64)
    slope, shift = np.float32(temperature / 2**23), np.int32((158 - lazy) * 2**23)
    for sweep in range(count):
        for first in range(0, costs.size, _BLOCK):
            noise = np.uint32(next_word(stream))
            size = min(_BLOCK, costs.size - first)
            for i in range(np.uint64(size)):
                cost = costs[np.uint64(first) + i]
                passed[i] = (np.float32(cost) < _threshold(noise, i, slope, shift)) & (
                    cost != lists.member
                )
            for i in range(size, min(size + 63, _BLOCK)):
                passed[i] = 0
            found = _list_passed(words, size, first, chosen)
            if lists.targets.size > _CACHED_ENTRIES and lists.targets.size < 8 * costs.size:
                _fetch(lists, costs, chosen, evicted, found)
            work = size
            for i in range(found):
                v = chosen[i]
                cost = costs[v]
                if cost != lists.member and np.float32(cost) < _threshold(
                    noise, v - np.uint64(first), slope, shift
                ):
                    values[0] -= cost
                    values[2] += max(cost, 0)
                    values[3] += 1
                    work += 4 * _insert(lists, costs, v)
            if should_stop(control, work):
                break
        if values[0] > values[1]:
            values[1] = values[0]
            for v in range(costs.size):
                best[v] = costs[v]
        if values[1] >= goal or should_stop(control, 64):
            return sweep + 1
    return count


@leaf
def _list_passed(words: Words, size: int, first: int, chosen: Words) -> int:
    """List the vertices whose bytes in `words` are 1, and count them."""
    found = 0
    for group in range((size + 63) >> 6):
        mask = np.uint64(0)
        for i in range(8):
            mask |= (words[np.uint64(8 * group + i)] * _GATHER_BITS >> np.uint64(56)) << np.uint64(
                8 * i
            )
        while mask:
            chosen[np.uint64(found)] = first + 64 * group + lowest_bit(mask)
            found += 1
            mask &= mask - _ONE
    return found


@leaf
def _fetch(lists: Lists, costs: Costs, chosen: Words, evicted: Words, found: int) -> None:
    """Bring into the cache what the moves will read. Each loop's misses overlap, where a move on
    its own would wait for four in turn."""
    offsets, targets = lists.offsets, lists.targets
    for i in range(found):
        prefetch_near(targets, np.int64(offsets[chosen[i]]))
    for i in range(found):
        v = member = chosen[i]
        for j in range(offsets[v], offsets[v + _ONE]):
            u = np.uint64(targets[j])
            member ^= (member ^ u) * np.uint64(costs[u] == lists.member)
        evicted[i] = member
        prefetch_near(offsets, np.int64(member))
    for i in range(found):
        prefetch_near(targets, np.int64(offsets[evicted[i]]))


@kernel
def merge(lists: Lists, costs: Costs, best: Costs, queue: Lanes, control: Ints) -> int:
    """Improve the set `best` by the set `costs`, and return the weight gained.

    The vertices that lie in just one of the two fall into components. No edge joins two of those,
    so each can take the side that weighs more.
    """
    differs = np.empty(costs.size, np.bool_)
    for v in range(costs.size):
        differs[v] = (costs[v] == lists.member) != (best[v] == lists.member)
    gained = 0
    for root in range(costs.size):
        if not differs[root]:
            continue
        queue[0], differs[root] = root, False
        done, size, gain = 0, 1, 0
        while done < size:
            v = np.uint64(queue[done])
            done += 1
            gain += _unit(lists, v) if costs[v] == lists.member else -_unit(lists, v)
            for i in range(lists.offsets[v], lists.offsets[v + _ONE]):
                if differs[u := lists.targets[i]]:
                    queue[size], differs[u] = u, False
                    size += 1
            if should_stop(control, 32 * np.int64(lists.offsets[v + _ONE] - lists.offsets[v])):
                return gained
        if gain >= 0:
            for i in range(size):
                if costs[queue[i]] == lists.member:
                    gained -= best[queue[i]]
                    _insert(lists, best, np.uint64(queue[i]))
    return gained
