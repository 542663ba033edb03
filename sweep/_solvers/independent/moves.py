"""The kernels of `anneal`.

The plain algorithm visits the vertices in order. It puts each into the set, and evicts its
neighbours from there, if the weight that this loses is below a random threshold. A *chained* move
also inserts whatever gains weight beside the evicted vertices, and is judged as a whole. That
covers the swaps of Andrade, Resende and Werneck.

A set is held as the array of those losses, or *costs*: the weight of a vertex's neighbours in the
set, less its own. A member's cost is raised far above all others. Few vertices pass their
thresholds, so a plain sweep tests a block of them at once in vector instructions, fetches what the
moves of those that pass will read, and tests each again when its turn comes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Words
from sweep._kernels.bits import lowest_bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import STOPPED, WORK, should_stop
from sweep._kernels.mixer import next_word
from sweep._kernels.simd import prefetch_near

Costs = NDArray[np.int16 | np.int64]
Vertices = NDArray[np.uint32]

# The places in `values` of the weights of two sets, and of the weight at which sweeps end.
CURRENT, PEAK, GOAL = range(3)
_BLOCK = 1024
_LONGEST_CHAIN = 32
SPARE_SCRATCH = _BLOCK + _LONGEST_CHAIN
# If nearly every even swap is made, most just undo the one before.
_PLAIN_SHIFT, _CHAINED_SHIFT = 1.5, 0.25
_CACHED_ENTRIES = 1 << 17
_GOLDEN = np.uint32(0x9E3779B9)
_GATHER_BITS = np.uint64(0x0102040810204080)
_ONE = np.uint64(1)


class Lists(NamedTuple):
    """A graph for the kernels. Indices are unsigned, so that numba does not test their signs.

    `units` are the weights, in the type of the costs. `raised` is what a member's cost is raised
    by. No other cost reaches a quarter of it, and no weight a 128th.
    `scratch` has `SPARE_SCRATCH` more than n places.
    """

    offsets: Vertices
    targets: Vertices
    units: Costs
    is_uniform: bool
    raised: int
    scratch: Vertices


@leaf
def _unit(lists: Lists, v: Any) -> int:
    return 1 if lists.is_uniform else lists.units[v]


@leaf
def _is_member(lists: Lists, cost: Any) -> bool:
    return cost > lists.raised >> 1


@leaf
def _span(lists: Lists, v: Any) -> range:
    """The places of a vertex's neighbours in `targets`."""
    return range(np.uint64(lists.offsets[v]), np.uint64(lists.offsets[v + _ONE]))


@leaf
def _degree(lists: Lists, v: Any) -> int:
    return len(_span(lists, v))


@leaf
def _flip(lists: Lists, costs: Costs, v: Any, sign: int) -> None:
    """Add a vertex to the set with the sign 1, or remove it with −1."""
    costs[v] += sign * lists.raised
    _charge_neighbours(lists, costs, v, sign * _unit(lists, v))


@leaf
def _charge_neighbours(lists: Lists, costs: Costs, v: Any, change: int) -> None:
    for i in _span(lists, v):
        costs[lists.targets[i]] += change


@leaf
def _insert(lists: Lists, costs: Costs, v: Any, first: int) -> int:
    """Put a vertex into the set, and evict its neighbours. They are listed in `scratch` from the
    place `first` on, up to the place that is returned."""
    costs[v] += lists.raised
    weight, last = _unit(lists, v), first
    for i in _span(lists, v):
        u = lists.targets[i]
        lists.scratch[np.uint64(last)] = u
        last += _is_member(lists, costs[u])
        costs[u] += weight
    for place in range(first, last):
        _flip(lists, costs, lists.scratch[np.uint64(place)], -1)
    return last


@kernel
def complete(lists: Lists, costs: Costs) -> int:
    """Add each vertex that has no neighbour in the set, and return the weight gained."""
    gained = 0
    for v in range(np.uint64(costs.size)):
        if costs[v] < 0 and costs[v] == -_unit(lists, v):
            gained -= costs[v]
            _flip(lists, costs, v, 1)
    return gained


@leaf
def _passes(loss: Any, v: Any, noise: Any, temperature: float, shift: float) -> bool:
    """Whether to make a move, which has a chance of about 2^−(shift + loss/temperature).

    The bits of a float stand for its logarithm, which is quick and the same on every machine.
    """
    uniform = np.int32(np.uint32(noise + np.uint32(v) * _GOLDEN) >> np.uint32(1))
    halvings = np.int32(np.int32((127 + 31 - shift) * 2**23) - np.float32(uniform).view(np.int32))
    return bool(np.float32(loss) < np.float32(halvings) * np.float32(temperature / 2**23))


@kernel
def sweeps(
    lists: Lists,
    costs: Costs,
    peak: Costs,
    values: Ints,
    chained: bool,
    temperature: float,
    count: int,
    stream: Words,
    control: Ints,
) -> int:
    """Do `count` sweeps on the set `costs`, keep the best set that one ends with in `peak`, and
    return how many were done. They end sooner at the goal, or when the run must stop."""
    passed, chosen = np.zeros(_BLOCK, np.uint8), np.empty(_BLOCK, np.uint32)
    for sweep in range(count):
        for first in range(0, costs.size, _BLOCK):
            noise, size = np.uint32(next_word(stream)), min(_BLOCK, costs.size - first)
            if chained:
                gain = _chained_moves(lists, costs, first, size, noise, temperature, control)
            else:
                found = _choose(costs, first, size, noise, temperature, passed, chosen)
                gain = _plain_moves(lists, costs, chosen, found, noise, temperature, control)
            values[CURRENT] += gain
            if should_stop(control, 64 + size):
                break
        if values[CURRENT] > values[PEAK]:
            values[PEAK] = values[CURRENT]
            for v in range(np.uint64(costs.size)):
                peak[v] = costs[v]
        if values[PEAK] >= values[GOAL] or control[STOPPED]:
            return sweep + 1
    return count


@leaf
def _plain_moves(
    lists: Lists,
    costs: Costs,
    chosen: Vertices,
    found: int,
    noise: Any,
    temperature: float,
    control: Ints,
) -> int:
    """Insert those of the chosen vertices that still pass, and return the weight gained."""
    if lists.targets.size > _CACHED_ENTRIES:
        _fetch(lists, costs, chosen, found)
    gain = work = 0
    for i in range(found):
        v = chosen[i]
        if _passes(costs[v], v, noise, temperature, _PLAIN_SHIFT):
            gain -= costs[v]
            work += _insert(lists, costs, v, 1) * _degree(lists, v)
    control[WORK] += 8 * work
    return gain


@leaf
def _chained_moves(
    lists: Lists, costs: Costs, first: int, size: int, noise: Any, temperature: float, control: Ints
) -> int:
    """Try a chain from each vertex of a block, undo those that do not pass, and return the weight
    gained."""
    gain = 0
    for v in range(np.uint64(first), np.uint64(first + size)):
        if _is_member(lists, costs[v]):
            continue
        loss, length = _chain(lists, costs, v)
        work = 0
        for place in range(length):
            work += _degree(lists, lists.scratch[np.uint64(place)])
        if _passes(loss, v, noise, temperature, _CHAINED_SHIFT):
            gain -= loss
        else:
            for place in range(length - 1, -1, -1):
                u = lists.scratch[np.uint64(place)]
                _flip(lists, costs, u, 1 - 2 * _is_member(lists, costs[u]))
        if should_stop(control, 16 * work):
            break
    return gain


@leaf
def _chain(lists: Lists, costs: Costs, v: Any) -> tuple[int, int]:
    """Insert a vertex, and then each neighbour of an evicted vertex that gains weight. Return the
    weight lost, and the number of vertices that came or went, which `scratch` lists."""
    flipped, loss = lists.scratch, 0
    loss += costs[v]
    flipped[0] = v
    done, length = 1, _insert(lists, costs, v, 1)
    # A toll on its neighbours keeps the chain from evicting the vertex that started it.
    _charge_neighbours(lists, costs, v, lists.raised >> 5)
    while done < length < _LONGEST_CHAIN:
        u = flipped[np.uint64(done)]
        done += 1
        if _is_member(lists, costs[u]):
            continue
        for i in _span(lists, u):
            w = lists.targets[i]
            if costs[w] < 0 and length < _LONGEST_CHAIN:
                loss += costs[w]
                flipped[np.uint64(length)] = w
                length = _insert(lists, costs, w, length + 1)
    _charge_neighbours(lists, costs, v, -(lists.raised >> 5))
    return loss, length


@leaf
def _choose(
    costs: Costs,
    first: int,
    size: int,
    noise: Any,
    temperature: float,
    passed: NDArray[np.uint8],
    chosen: Vertices,
) -> int:
    """List the vertices of a block whose plain moves pass, and count them."""
    for i in range(np.uint64(size)):
        v = np.uint64(first) + np.uint64(i)
        passed[i] = _passes(costs[v], v, noise, temperature, _PLAIN_SHIFT)
    for i in range(size, min(size + 63, _BLOCK)):
        passed[i] = 0
    words, found = passed.view(np.uint64), 0
    for group in range((size + 63) >> 6):
        mask = np.uint64(0)
        for i in range(8):
            byte = words[np.uint64(8 * group + i)] * _GATHER_BITS >> np.uint64(56)
            mask |= byte << np.uint64(8 * i)
        while mask:
            chosen[np.uint64(found)] = first + 64 * group + lowest_bit(mask)
            found += 1
            mask &= mask - _ONE
    return found


@leaf
def _fetch(lists: Lists, costs: Costs, chosen: Vertices, found: int) -> None:
    """Bring into the cache what the moves will read. Each loop's misses overlap, where a move on
    its own would wait for four in turn."""
    targets, evicted = lists.targets, lists.scratch
    for i in range(found):
        _fetch_list(lists, chosen[i])
    last = 0
    for i in range(found):
        for j in _span(lists, chosen[i]):
            evicted[np.uint64(last)] = targets[j]
            last += _is_member(lists, costs[targets[j]]) & (last < _BLOCK)
    for i in range(last):
        _fetch_list(lists, evicted[i])


@leaf
def _fetch_list(lists: Lists, v: Any) -> None:
    prefetch_near(lists.targets, np.int64(lists.offsets[v]))
    prefetch_near(lists.targets, np.int64(lists.offsets[v + _ONE]) - 1)


@kernel
def merge(lists: Lists, costs: Costs, best: Costs, control: Ints) -> tuple[int, float]:
    """Improve the set `best` by the set `costs`. Return the weight gained, and the share of their
    difference that its largest component holds.

    The vertices that lie in just one of the two fall into components. No edge joins two of those,
    so each can take the side that weighs more.
    """
    differs, queue = np.empty(costs.size, np.bool_), lists.scratch
    gained = largest = total = 0
    for v in range(costs.size):
        differs[v] = _is_member(lists, costs[v]) != _is_member(lists, best[v])
    for root in range(costs.size):
        if not differs[root]:
            continue
        queue[0], differs[root] = root, False
        done, size, gain = 0, 1, 0
        while done < size:
            v = queue[done]
            done += 1
            gain += _unit(lists, v) * (2 * _is_member(lists, costs[v]) - 1)
            for i in _span(lists, v):
                u = queue[np.uint64(size)] = lists.targets[i]
                size += differs[u]
                differs[u] = False
            if should_stop(control, 32 * _degree(lists, v)):
                return gained, 1.0
        largest, total = max(largest, size), total + size
        if gain >= 0:
            gained += gain
            for i in range(size):
                _flip(lists, best, queue[i], 2 * _is_member(lists, costs[queue[i]]) - 1)
    return gained, largest / total if total else 1.0
