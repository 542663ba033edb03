"""Questions about a few rows of a G(n, p), answered from the edge function."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints, Words
from sweep._graphs.edge_function.definition import (
    BLOCKS,
    block_key,
    edge_line,
    edge_word,
    random_edge,
    row_key,
)
from sweep._kernels.bits import FULL, ONE, ZERO, bit, contains, count, insert, lowest_bit
from sweep._kernels.compiler import kernel
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import GAMMA, draw, mix
from sweep._kernels.simd import any_bit, load, repeat, store

_LANES = np.arange(8, dtype=np.uint64)


@kernel
def narrow(
    key: np.uint64, threshold: int, planted: Ints, members: Words, vertex: int, control: Ints
) -> int:
    """Keep the members that are joined to `vertex`, and return their number: 0 if stopped."""
    is_planted, stays = False, np.empty(planted.size, np.bool_)
    for i in range(planted.size):
        is_planted |= planted[i] == vertex
        stays[i] = planted[i] != vertex and contains(members, planted[i])
    own_block, own_key = vertex >> 6, row_key(key, vertex)
    for block in range(members.size):
        word = members[block]
        if word == ZERO:
            continue
        if should_stop(control, 64):
            return 0
        above = FULL if block > own_block else ZERO
        if block == own_block:
            word, above = word & ~bit(vertex), ~ONE << np.uint64(vertex & 63)
        kept = edge_word(own_key + block_key(key, block), threshold, word & above)
        word &= ~above
        while word:
            other = 64 * block + lowest_bit(word)
            kept |= np.uint64(random_edge(key, threshold, other, vertex)) << np.uint64(other & 63)
            word &= word - ONE
        members[block] = kept
    for i in range(planted.size):
        if is_planted and stays[i]:
            insert(members, planted[i])
    return count(members)


@kernel
def scan_common_neighbours(
    key: np.uint64, threshold: int, clique: Ints, start: int, stop: int, most: int, control: Ints
) -> Ints:
    """A clique's common neighbours from `start` up to `stop`, before planting. At p = 1/2, ten
    hashes rule out most lines of 512."""
    row_keys, words = np.empty(clique.size, np.uint64), np.empty(8, np.uint64)
    for i in range(clique.size):
        row_keys[i] = row_key(key, clique[i])
    found, size = np.empty(1024, np.int64), 0
    counters = load(_LANES, 0) * GAMMA + draw(key, BLOCKS)
    for block in range(start >> 6, (stop + 63) >> 6, 8):
        column_keys = mix(counters + np.uint64(block + 1) * GAMMA)
        common = repeat(FULL)
        for i in range(row_keys.size):
            common = edge_line(column_keys + row_keys[i], threshold, common)
            if i % 4 == 3 and not any_bit(common):
                break
        if any_bit(common):
            if size + 512 > found.size:
                found = _doubled(found)
            store(words, 0, common)
            for w in range(8):
                word = words[w]
                while word:
                    found[size] = vertex = 64 * (block + w) + lowest_bit(word)
                    size += start <= vertex < stop
                    word &= word - ONE
        if size >= most or should_stop(control, 128):
            break
    return found[:size]


@kernel
def _doubled(numbers: Ints) -> Ints:
    longer = np.empty(2 * numbers.size, np.int64)
    for i in range(numbers.size):
        longer[i] = numbers[i]
    return longer


@kernel
def joined_to_all(key: np.uint64, threshold: int, vertices: Ints, others: Ints) -> NDArray[Any]:
    joined = np.empty(vertices.size, np.bool_)
    for i in range(vertices.size):
        j = 0
        while j < others.size and random_edge(key, threshold, vertices[i], others[j]):
            j += 1
        joined[i] = j == others.size
    return joined


@kernel
def pairs_joined(key: np.uint64, threshold: int, vertices: Ints, is_planted: NDArray[Any]) -> bool:
    for i in range(vertices.size):
        for j in range(i):
            u, v = vertices[i], vertices[j]
            filled_in = is_planted[i] and is_planted[j]
            if u == v or not (filled_in or random_edge(key, threshold, u, v)):
                return False
    return True


@kernel
def add_planted_degrees(
    key: np.uint64, threshold: int, members: Ints, places: Ints, degrees: Ints
) -> None:
    """Count the edges that planting fills in among the members at `places`."""
    for i in range(places.size):
        for j in range(i):
            missing = not random_edge(key, threshold, members[places[i]], members[places[j]])
            degrees[places[i]] += missing
            degrees[places[j]] += missing
