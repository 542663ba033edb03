"""Passes over all pairs of some vertices of a G(n, p). Written plainly, a pass for degrees is:

    for u, v in the pairs of members, if random_edge(key, u, v):
        degree[u] += 1; degree[v] += 1

Here the edges are made tile by tile, counted, and then forgotten. A tile's rows are 64 of the
chosen vertices, and its columns are one block of the graph.
"""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.edge_function.definition import block_key, edge_line, row_key
from sweep._kernels.bits import ONE, ZERO, aligned_words, bit
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import STOPPED, should_stop
from sweep._kernels.simd import load, popcounts, repeat, store
from sweep._kernels.tiles import transpose

BAND = 1024


@kernel
def add_degrees(
    key: np.uint64,
    threshold: int,
    members: Ints,
    start: int,
    stop: int,
    degrees: Ints,
    control: Ints,
) -> None:
    """Count, at both ends, the edges that rise from some bands of `members` to other members."""
    row_keys, across = aligned_words(BAND), aligned_words(BAND)
    tile, mirror, down = aligned_words(64), aligned_words(64), aligned_words(64)
    bands = (members.size + BAND - 1) // BAND
    for half in range(2 * start, min(2 * stop, bands)):
        top = BAND * (bands - 1 - half // 2 if half & 1 else half // 2)
        height = min(BAND, members.size - top)
        for i in range(height):
            row_keys[i], across[i] = row_key(key, members[top + i]), ZERO
        left = top
        while left < members.size and not should_stop(control, 4 * BAND):
            right, columns = _block_from(members, left)
            column_key = block_key(key, members[left] >> 6)
            for i in range(0, 64, 8):
                store(down, i, repeat(ZERO))
            for at in range(0, min(height, right - top), 64):
                _make_tile(row_keys, at, column_key, threshold, columns, tile)
                _keep_rising(tile, members, top + at, left)
                transpose(tile, 0, mirror, 0)
                for i in range(0, 64, 8):
                    store(across, at + i, load(across, at + i) + popcounts(load(tile, i)))
                    store(down, i, load(down, i) + popcounts(load(mirror, i)))
            for j in range(left, right):
                degrees[np.uint64(j)] += np.int64(down[np.uint64(members[np.uint64(j)] & 63)])
            left = right
        for i in range(height):
            degrees[top + i] += np.int64(across[i])
        if control[STOPPED]:
            break


@kernel
def induce_streamed(
    key: np.uint64, threshold: int, members: Ints, rows: Words, control: Ints
) -> None:
    """Write the subgraph on `members`, which rise, to the blank matrix `rows`, unless stopped."""
    row_keys, tile, mirror = aligned_words(512), aligned_words(64), aligned_words(64)
    for top in range(0, members.size, 512):
        height = min(512, members.size - top)
        for i in range(height):
            row_keys[i] = row_key(key, members[top + i])
        left = top
        while left < members.size:
            if should_stop(control, 4 * 512):
                return
            right, columns = _block_from(members, left)
            column_key = block_key(key, members[left] >> 6)
            for at in range(0, min(height, right - top), 64):
                _make_tile(row_keys, at, column_key, threshold, columns, tile)
                _keep_rising(tile, members, top + at, left)
                transpose(tile, 0, mirror, 0)
                for j in range(left, right):
                    word = mirror[np.uint64(members[np.uint64(j)] & 63)]
                    rows[np.uint64(j), np.uint64((top + at) >> 6)] = word
            left = right
    _mirror_lower_triangle(rows, (members.size + 63) >> 6, tile, mirror)


@leaf
def _block_from(members: Ints, left: int) -> tuple[int, np.uint64]:
    """Where the members in the block of `members[left]` end, and those members as bits."""
    right, columns = left, ZERO
    while right < members.size and members[np.uint64(right)] >> 6 == members[left] >> 6:
        columns |= bit(members[np.uint64(right)])
        right += 1
    return right, columns


@leaf
def _make_tile(
    row_keys: Words, at: int, column_key: np.uint64, threshold: int, columns: np.uint64, tile: Words
) -> None:
    for i in range(0, 64, 8):
        store(tile, i, edge_line(load(row_keys, at + i) + column_key, threshold, repeat(columns)))


@leaf
def _keep_rising(tile: Words, members: Ints, top: int, left: int) -> None:
    """Clear a tile's bits on and below the diagonal, since the edge function holds only above
    it."""
    if top + 64 > left:
        for i in range(max(0, left - top), 64):
            if top + i < members.size and members[top + i] >> 6 == members[left] >> 6:
                tile[i] &= ~ONE << np.uint64(members[top + i] & 63)
            else:
                tile[i] = ZERO


@leaf
def _mirror_lower_triangle(rows: Words, blocks: int, tile: Words, mirror: Words) -> None:
    for corner in range(0, blocks, 8):
        for a in range(corner, blocks):
            for b in range(corner, min(corner + 8, a + 1)):
                for i in range(64):
                    tile[i] = rows[np.uint64(64 * a + i), np.uint64(b)]
                transpose(tile, 0, mirror, 0)
                for i in range(64):
                    rows[np.uint64(64 * b + i), np.uint64(a)] |= mirror[i]
