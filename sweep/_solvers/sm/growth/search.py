"""Searches a range of starts, copying a shared neighbourhood into a small matrix where it pays."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph, matrix_bytes
from sweep._graphs.source import Shape
from sweep._graphs.streamed import StreamedGraph, member_list
from sweep._kernels.bits import count
from sweep._kernels.control import STOPPED, TARGET
from sweep._solvers.base.solver import Run
from sweep._solvers.sm.growth.pairs import first_picks
from sweep._solvers.sm.growth.shared_picks import best_by_picks
from sweep._solvers.sm.growth.sm0 import NO_VERTICES, grow_streamed
from sweep._solvers.sm.growth.starts import best_start
from sweep._solvers.sm.growth.ties import key_of_start

LARGEST_SHARED = 49_152
SHARES_FIRST_PICKS = 2048
_INDUCING_COST = 1
_CALL_COST = 15_000


def best_of_starts(
    graph: DenseGraph | StreamedGraph,
    run: Run,
    pool: Ints,
    i: int,
    start: int,
    stop: int,
    to_beat: int = 0,
    pool_is_clique: bool = False,
) -> Ints:
    """The first largest clique grown from the i-subsets of `pool` numbered from `start` up to
    `stop` in lexicographic order. It is empty unless it is larger than `to_beat`, and its first
    i vertices are its start."""
    lowest = subset_at(start, pool.size, i) if start else np.zeros(i, np.int64)
    ends = stop == math.comb(pool.size, i)
    beyond = np.full(i, pool.size) if ends else subset_at(stop, pool.size, i)
    search = _Search(run, to_beat, 1.0 if pool_is_clique else run.shape.p)
    starts = _Starts(NO_VERTICES, pool, lowest, beyond)
    if isinstance(graph, StreamedGraph):
        search.streamed(graph, graph._everyone(), starts)
    else:
        search.stored(graph, np.arange(graph.n), starts)
    return search.best


def subset_at(number: int, size: int, i: int) -> Ints:
    """The i-subset of range(size) with this number in lexicographic order."""
    after, subset = math.comb(size, i) - 1 - number, []
    for left in range(i, 0, -1):
        rest = bisect_right(range(size), after, key=lambda m: math.comb(m, left)) - 1
        after -= math.comb(rest, left)
        subset.append(size - 1 - rest)
    return np.array(subset, np.int64)


def starts_memory(shape: Shape, i: int, *, many_starts: bool) -> int:
    """Bytes beside the graph: the nested neighbourhoods, the copy by strips and one batch."""
    nested = sum(matrix_bytes(int(shape.n * shape.p**level)) for level in range(1, min(i, 20)))
    copied = matrix_bytes(shape.n if i == 1 else int(shape.n * shape.p)) if many_starts else 0
    return nested + copied + (600 if many_starts else 80) * shape.n


@dataclass
class _Starts:
    """The starts made of `held` and some of `pool`, between two lists of positions in it."""

    held: Ints
    pool: Ints
    lowest: Ints
    beyond: Ints

    def first_positions(self) -> range:
        return range(self.lowest[0], min(self.pool.size, self.beyond[0] + (self.beyond.size > 1)))

    def onwards(self, position: int) -> "_Starts":
        if position == self.lowest[0]:
            return self
        lowest = np.zeros_like(self.lowest)
        lowest[0] = position
        return _Starts(self.held, self.pool, lowest, self.beyond)

    def through(self, position: int, name: int, members: Ints) -> "_Starts":
        """The starts that take this position first. `members` are the candidates that then remain,
        and the new pool is numbered by them."""
        places = np.searchsorted(members, self.pool)
        kept = np.append(members, -1)[places] == self.pool
        kept[: position + 1] = False
        return _Starts(
            np.append(self.held, name),
            places[kept],
            self._rest(self.lowest, position, kept, 0),
            self._rest(self.beyond, position, kept, self.pool.size),
        )

    @staticmethod
    def _rest(bound: Ints, position: int, kept: np.ndarray, otherwise: int) -> Ints:
        """A bound's later positions, counted among the pool's `kept` vertices."""
        rest = np.full(bound.size - 1, otherwise)
        if position == bound[0]:
            rest[:] = 0
            for j, old in enumerate(bound[1:]):
                rest[j] = np.count_nonzero(kept[:old])
                if old >= kept.size or not kept[old]:
                    break
        return rest


class _Search:
    def __init__(self, run: Run, to_beat: int, pool_density: float) -> None:
        self.run, self.to_beat, self.pool_density = run, to_beat, pool_density
        self.best = NO_VERTICES

    def stored(self, graph: DenseGraph, names: Ints, starts: _Starts) -> None:
        i = starts.lowest.size
        for position in starts.first_positions() if i > 1 else ():
            if not self._worth_copying(graph.n, starts.pool.size - position - 1, i):
                starts = starts.onwards(position)
                break
            vertex = starts.pool[position]
            members = graph._neighbours(vertex)
            if starts.held.size + 1 + members.size > self.to_beat:
                inner = starts.through(position, names[vertex], members)
                self.stored(graph._induced(members), names[members], inner)
            if self._ended():
                return
        else:
            if i > 1 and starts.first_positions():
                return
        if self._tries_every_vertex(graph.n, starts):
            picks = first_picks(graph.rows, names, self.run.key, self.run.control)
            if not self._ended():
                self._offer(best_by_picks(graph, names, self.run, starts.pool, picks, self.to_beat))
                return
        passes = self._starts_among(starts.pool.size, i) * self.run.shape.p**i
        self._offer(
            best_start(
                graph.rows,
                names,
                starts.pool,
                starts.lowest,
                starts.beyond,
                self.run.key,
                key_of_start(self.run.key, starts.held)[0],
                starts.held,
                NO_VERTICES,
                self.to_beat,
                passes > 16,
                self.run.control,
            )
        )

    def streamed(self, graph: StreamedGraph, candidates: Words, starts: _Starts) -> None:
        """Search the starts in a streamed graph. The pool is a clique, in the graph's own
        numbers."""
        if starts.lowest.size == 0:
            self._offer(grow_streamed(graph, self.run, starts.held, candidates))
        elif count(candidates) <= LARGEST_SHARED:
            members = member_list(candidates)
            starts.pool = np.searchsorted(members, starts.pool)
            subgraph = graph._induced(members, self.run.control)
            if not self.run.control[STOPPED]:
                self.stored(subgraph, members, starts)
        else:
            in_order = np.sort(starts.pool)
            for position in starts.first_positions():
                if position + starts.lowest.size > starts.pool.size or self._ended():
                    return
                inner = starts.through(position, starts.pool[position], in_order)
                inner.pool, narrowed = in_order[inner.pool], candidates.copy()
                graph._narrow(narrowed, starts.pool[position], self.run.control)
                if not self._ended():
                    self.streamed(graph, narrowed, inner)

    def _tries_every_vertex(self, n: int, starts: _Starts) -> bool:
        """Whether SM1 will start from every vertex of a large graph. Then it pays to find all first
        picks before any clique."""
        is_sm1 = starts.lowest.size == 1 and starts.held.size == 0 and n > SHARES_FIRST_PICKS
        may_end_early = self.run.time_limit is not None or self.run.control[TARGET] <= n
        return is_sm1 and len(starts.first_positions()) == n and not may_end_early

    def _worth_copying(self, n: int, later: int, i: int) -> bool:
        """Whether a vertex's starts repay a copy of its neighbourhood. Costs are counted in lines
        added up."""
        p, strips = self.run.shape.p, (n + 511) // 512
        saved_strips = strips - math.ceil(p * n / 512)
        starts = self.pool_density ** (i - 1) * self._starts_among(later, i - 1)
        saved = starts * 2.2 * n * p**i * saved_strips
        return saved > _INDUCING_COST * p * n * strips + _CALL_COST

    def _starts_among(self, pool: int, i: int) -> float:
        return min(math.comb(pool, i), 10**100) * self.pool_density ** math.comb(i, 2)

    def _offer(self, clique: Ints) -> None:
        if clique.size > self.to_beat:
            self.best, self.to_beat = clique.copy(), clique.size

    def _ended(self) -> bool:
        control = self.run.control
        return bool(control[STOPPED] or self.to_beat >= control[TARGET])
