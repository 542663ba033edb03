"""The local search on one dense graph, as a series of phases that can be broken off."""

import itertools
from collections.abc import Iterator

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._kernels.bits import aligned_words
from sweep._kernels.control import STOPPED, TARGET
from sweep._solvers.local_search.kick_phase import kick_phase
from sweep._solvers.local_search.moves import (
    BEST_CLIQUE,
    BEST_SIZE,
    DELAY,
    FEWEST_DIGITS,
    MISSES,
    PADDING,
    STEPS,
    WALK_COUNTERS,
)
from sweep._solvers.local_search.penalty_phase import penalty_phase
from sweep._solvers.local_search.tabu_phase import tabu_phase

_LONG_TENURE, _SHORT_TENURE, _PENALISED, _KICKED = range(4)
_LONGEST_PHASE = 1 << 17


class Walk:
    """The search for a large clique in one dense graph. `steps_before` is what the run has spent on
    other graphs, for its record of improvements."""

    def __init__(self, graph: DenseGraph, key: np.uint64, control: Ints, steps_before: int = 0):
        self._graph, self._control = graph, control
        self._stream = np.array([key], np.uint64)
        self._sets = blank_sets(graph)
        self._counters = np.zeros(WALK_COUNTERS, np.int64)
        self._counters[STEPS], self._counters[DELAY] = steps_before, 2
        self._phases = _phases(graph.n)

    @property
    def steps(self) -> int:
        return int(self._counters[STEPS])

    @property
    def size(self) -> int:
        return int(self._counters[BEST_SIZE])

    @property
    def best(self) -> Ints:
        return best_clique(self._sets)

    @property
    def finished(self) -> bool:
        return self.size >= self._goal or bool(self._control[STOPPED])

    def phase(self, last_step: int) -> None:
        """Run the next phase, at most up to `last_step`. It starts from an empty clique, and only
        the best clique and the penalties carry over."""
        kind, length = next(self._phases)
        state = self._graph.rows, self._sets, self._counters, self._stream, self._control
        steps = min(length, last_step - self.steps)
        if kind == _PENALISED:
            penalty_phase(*state, steps, self._goal, self._graph.n)
        elif kind == _KICKED:
            kick_phase(*state, steps, self._goal, self._graph.n)
        else:
            tabu_phase(*state, steps, self._goal, kind == _SHORT_TENURE)

    @property
    def _goal(self) -> int:
        return min(self._graph.n, int(self._control[TARGET]))


def blank_sets(graph: DenseGraph) -> Words:
    """The blank array of vertex sets that the kernels of `moves` work on."""
    height, width = MISSES + FEWEST_DIGITS + graph.n.bit_length(), graph.rows.shape[1]
    sets = aligned_words(height * width).reshape(height, width)
    sets[:] = 0
    beyond = np.arange(64 * width) >= graph.n
    sets[PADDING] = np.packbits(beyond, bitorder="little").view(np.uint64)
    return sets


def best_clique(sets: Words) -> Ints:
    return np.flatnonzero(np.unpackbits(sets[BEST_CLIQUE].view(np.uint8), bitorder="little"))


def phase_lengths(n: int) -> Iterator[int]:
    """The lengths of successive phases, which double up to a limit and then start again. The
    shortest is long enough to finish a clique."""
    shortest = 2 * n + 64
    doublings = range(max(1, (_LONGEST_PHASE // shortest).bit_length()))
    return itertools.cycle(shortest << doubling for doubling in doublings)


def _phases(n: int) -> Iterator[tuple[int, int]]:
    """The kind and the length of each phase. The four kinds take turns."""
    shortest = next(phase_lengths(n))
    for length in phase_lengths(n):
        for kind in (_LONG_TENURE, _SHORT_TENURE, _PENALISED):
            yield kind, length
        yield _KICKED, max(shortest, length // 2)
