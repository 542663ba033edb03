"""The search for a heavy clique in one dense graph, in phases that can be broken off."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph
from sweep._kernels.control import STOPPED
from sweep._solvers.local_search.moves import STEPS
from sweep._solvers.local_search.walk import best_clique, blank_sets, phase_lengths
from sweep._solvers.local_search.weighted_phases import (
    BEST_STEP,
    BEST_WEIGHT,
    LENGTH,
    WEIGHTED_COUNTERS,
    push_phase,
    swap_phase,
    weighted_kick_phase,
)

# In a large and very dense graph, kicks do best and cost least. So they go first, and for longer.
_LARGE, _VERY_DENSE = 200, 0.95


class WeightedWalk:
    """The search for a heavy clique in one dense graph. `weights` are positive integers.
    `steps_before` is what the run has spent on other graphs."""

    def __init__(
        self,
        graph: DenseGraph,
        weights: Ints,
        goal: int,
        key: np.uint64,
        control: Ints,
        steps_before: int = 0,
    ) -> None:
        self._graph, self._goal, self._control = graph, goal, control
        self._sets, self._counters = blank_sets(graph), np.zeros(WEIGHTED_COUNTERS, np.int64)
        self._counters[STEPS] = steps_before
        stream = np.array([key], np.uint64)
        self._state = graph.rows, weights, self._sets, self._counters, stream, control
        turn = [(swap_phase, 1), (push_phase, 1), (weighted_kick_phase, 1)]
        if graph.n >= _LARGE and 2 * graph.number_of_edges() > _VERY_DENSE * graph.n**2:
            turn = [(weighted_kick_phase, 2 * graph.n // _LARGE), *turn[:2]]
        lengths = phase_lengths(graph.n)
        self._phases = ((phase, times * length) for length in lengths for phase, times in turn)

    @property
    def steps(self) -> int:
        return int(self._counters[STEPS])

    @property
    def best(self) -> Ints:
        return best_clique(self._sets)

    @property
    def best_step(self) -> int:
        """The step that found `best`."""
        return int(self._counters[BEST_STEP])

    @property
    def finished(self) -> bool:
        return self.best.size == self._graph.n or bool(self._control[STOPPED])

    def phase(self, last_step: int) -> None:
        """Run the next phase, at most up to `last_step`. It ends early at a clique that weighs the
        `goal` and is heavier than any before it."""
        phase, length = next(self._phases)
        self._counters[LENGTH] = length
        goal = max(self._goal, int(self._counters[BEST_WEIGHT]) + 1)
        phase(*self._state, min(length, last_step - self.steps), goal)
