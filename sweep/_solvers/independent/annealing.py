"""The schedule of `anneal`.

A *round* heats the set and cools it, and its best set is merged into the best of all. If the two
differ in many separate places, as on a mesh, merging takes the better part from each, so many short
rounds pay. Otherwise, as on a random graph, nearly all of the budget goes to one long round. With
weights, the early rounds also try both kinds of move, and the later ones use the better kind.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from sweep._common.arrays import Ints, Weights
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import STOPPED, UNLIMITED, elapsed
from sweep._kernels.mixer import new_stream
from sweep._solvers.independent.moves import (
    GOAL,
    PEAK,
    SPARE_SCRATCH,
    Costs,
    Lists,
    complete,
    merge,
    sweeps,
)

_FIRST_ROUND = 32
_SLOW_GROWTH, _FAST_GROWTH = 1.03, 8
# Two sets differ in many places if no component holds this share of the difference.
_LOCAL_SHARE = 0.3
# Shares of the budget. A graph may have a random part too, so the last round is always long.
_TRIAL_SHARE, _LAST_ROUND_FROM = 1 / 8, 0.6
# Starting temperatures, over the weight at stake on an edge.
_HOT, _HOT_WITH_WEIGHTS = 0.24, 0.3
_STAGES = 64
_STEPS_BETWEEN_MERGES = 32
# The share of a round after which it only settles.
_QUENCH_FROM = 0.97
_MOST_CHAIN_STEPS = 1024
_SAMPLE = 4096


class Annealing:
    """A search that is planned for `steps`, or without them for `seconds` from now.

    `control` can stop it sooner. The target and the trace that `control` holds are left alone.
    """

    def __init__(
        self,
        graph: SparseGraph,
        weights: Weights | None,
        key: np.uint64,
        control: Ints,
        steps: int | None,
        seconds: float | None,
    ) -> None:
        self._control, self._started, self._stream = control, elapsed(control), new_stream(key)
        self._budget, self._seconds, self.steps = steps, seconds, 0
        self._lists, self._scale = _as_lists(graph, weights)
        self._costs = -self._lists.units
        self._value = complete(self._lists, self._costs)
        self._best, self._peak = self._costs.copy(), np.empty_like(self._costs)
        self._values = np.array([self._value, -1, UNLIMITED])
        if seconds is not None:
            # Listing and weighing the last set takes about half as long as making the first.
            self._seconds = seconds - (elapsed(control) - self._started) / 2
        self._is_local = False

    def vertices(self) -> Ints:
        """The best set so far, in rising order. It is maximal among the vertices that weigh more
        than 0, and holds no others."""
        costs = (self._peak if self._values[PEAK] > self._value else self._best).copy()
        complete(self._lists, costs)
        return np.flatnonzero((costs > self._lists.raised // 2) & (self._lists.units > 0))

    def improvements(self, target: float | None = None) -> Iterator[None]:
        """Search, and pause now and then when there is a better set, the last time for the best.
        A set that may weigh `target` brings a pause at once."""
        values = self._values
        if target is not None:
            # A sum of floats that is just below the target may be rounded up to it.
            values[GOAL] = max(0, min(target * self._scale * (1 - 2**-51), UNLIMITED))
        shown, shown_at = -1, 0
        for _ in self._rounds():
            value = max(self._value, int(values[PEAK]))
            is_due = self.steps >= shown_at + _STEPS_BETWEEN_MERGES or value >= values[GOAL]
            if value > shown and is_due:
                yield
                shown, shown_at = value, self.steps
                values[GOAL] = max(values[GOAL], value + 1)
        if max(self._value, values[PEAK]) > shown:
            yield

    def _spent(self) -> float:
        """The share of the budget that is used up."""
        if self._control[STOPPED]:
            return 1.0
        if self._budget is not None:
            return self.steps / self._budget
        assert self._seconds is not None
        return (elapsed(self._control) - self._started) / max(self._seconds, 1e-9)

    def _steps_left(self) -> float:
        spent = self._spent()
        return self.steps * (1 - spent) / spent

    def _rounds(self) -> Iterator[None]:
        """Do all the rounds, and pause after each of their stages."""
        yield
        if not self._lists.targets.size or self._spent() >= 1:
            return
        self._hot, self._cold = _temperatures(self._lists, self._costs)
        chain_steps = self._chain_steps = _chain_steps(self._lists)
        may_chain = chain_steps <= _MOST_CHAIN_STEPS
        length = 4.0 * chain_steps if may_chain else _FIRST_ROUND
        chained, is_trial = False, True
        while self._spent() < 1:
            if is_trial:
                plain = yield from self._round(False, length, _TRIAL_SHARE)
                if may_chain and chain_steps < _TRIAL_SHARE * self._steps_left():
                    chained = (yield from self._round(True, length, _TRIAL_SHARE)) > plain
            else:
                yield from self._round(chained, length, 1)
            growth = _SLOW_GROWTH if self._is_local else _FAST_GROWTH
            length, left = length * growth, self._steps_left()
            if left < (1 + growth) * length or self._spent() > _LAST_ROUND_FROM:
                length = math.inf
            is_trial = may_chain and 64 * length < left and self._spent() < _TRIAL_SHARE

    def _round(self, chained: bool, length: float, share: float) -> Generator[None, None, int]:
        """Cool for `length` steps, or for that share of the budget that is left if that is less.
        Return the weight of the round's own best set."""
        lists, costs, peak, values = self._lists, self._costs, self._peak, self._values
        first = merged = self.steps
        begun, progress, control = self._spent(), 0.0, self._control
        if begun >= 1:
            return 0
        each = self._chain_steps if chained else 1
        expected = min(length, share * self._steps_left()) if self.steps else 0
        count = max(1, int(expected / (_STAGES * each)))
        values[PEAK] = -1
        while progress < 1:
            temperature = self._temperature(progress)
            left = (self._budget or UNLIMITED) - self.steps
            arguments = chained, temperature, min(count, -(-left // each)), self._stream, control
            self.steps += min(left, each * sweeps(lists, costs, peak, values, *arguments))
            if self.steps >= merged + _STEPS_BETWEEN_MERGES and not control[STOPPED]:
                values[PEAK] += merge(lists, costs, peak, control)[0]
                merged = self.steps
            yield
            spent = (self._spent() - begun) / (share * (1 - begun))
            progress = max((self.steps - first) / length, spent)
        if not control[STOPPED]:
            gained, largest = merge(lists, peak, self._best, control)
            self._is_local |= largest < _LOCAL_SHARE
            self._value += gained
            yield
        return int(values[PEAK])

    def _temperature(self, progress: float) -> float:
        if progress >= _QUENCH_FROM:
            return self._cold / 2
        return self._hot + (self._cold - self._hot) * progress / _QUENCH_FROM


def _as_lists(graph: SparseGraph, weights: Weights | None) -> tuple[Lists, float]:
    """The graph for the kernels, with costs of 16 bits if they fit, and the units in a weight
    of 1."""
    units, scale = (np.ones(graph.n, np.int16), 1.0) if weights is None else _in_units(weights)
    offsets, targets = graph.offsets.astype(np.uint32), graph.targets.astype(np.uint32)
    most = int(units.max(initial=0)) * (int(np.diff(offsets).max(initial=0)) + 32)
    kind, raised = (np.int16, 2**14) if most < 2**12 else (np.int64, 2**62)
    scratch = np.empty(graph.n + SPARE_SCRATCH, np.uint32)
    is_uniform = bool((units == 1).all())
    return Lists(
        offsets, targets, units.astype(kind, copy=False), is_uniform, raised, scratch
    ), scale


def _in_units(weights: Weights) -> tuple[Ints, float]:
    """Weights rounded up to whole units, whose sum is at most 2^60, and the units in a weight of 1.
    A weight of 0 or less has none."""
    useful = np.maximum(weights, 0)
    exponent = 60 - math.frexp(useful.max(initial=0))[1] - max(6, useful.size.bit_length())
    if weights.dtype.kind == "i":
        shift = max(0, -exponent)
        return -(-useful.astype(np.int64) >> shift), 2.0**-shift
    units = np.ceil(np.ldexp(useful, exponent, out=useful), out=useful).astype(np.int64)
    return np.maximum(units, weights > 0, out=units), 2.0 ** min(exponent, 1023)


def _temperatures(lists: Lists, costs: Costs) -> tuple[float, float]:
    """Where a round starts and ends, measured on a sample of the edges of the first set.

    The start follows the weight that is at stake on an edge, which is that of its lighter end. The
    end follows the smallest loss that a move can make. A sparser graph keeps moving when colder.
    """
    coldness = 8 + 16 / max(lists.targets.size / costs.size, 2)
    if lists.is_uniform:
        return _HOT, 1 / coldness
    places = np.arange(0, lists.targets.size, 1 + lists.targets.size // _SAMPLE, dtype=np.uint32)
    sources = np.searchsorted(lists.offsets, places, "right") - 1
    stakes = np.sort(np.minimum(lists.units[sources], lists.units[lists.targets[places]])).tolist()
    stakes = stakes[: len(stakes) - len(stakes) // 200]
    typical = max(1, sum(stake**2 for stake in stakes) / max(1, sum(stakes)))
    losses = costs[lists.targets[places]]
    least = min(typical, int(losses[losses > 0].min(initial=lists.raised)))
    return _HOT_WITH_WEIGHTS * typical, least / coldness


def _chain_steps(lists: Lists) -> int:
    """How many steps a sweep of chained moves counts as. It follows the mean degree at the end of
    an edge. Without weights, plain moves are always the better ones."""
    if lists.is_uniform:
        return UNLIMITED
    degrees = np.diff(lists.offsets).astype(np.int64)
    return 8 * (1 + int(degrees @ degrees) // lists.targets.size)
