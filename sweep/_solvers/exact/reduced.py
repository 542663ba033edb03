"""A run of `exact` on a graph whose complement is sparse, as a search for an independent set there.

The complement is reduced, and what is left falls into components, whose sets and bounds add up.
They take turns of doubling length, with spells of annealing between. If all that are not settled
suit the dense search, their rounds follow one another, and workers can share those. Turns are
measured in work and not by the clock, so only a run that its time limit ends depends on the clock.
"""

import json
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._graphs.complement import non_neighbours
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighting import Weight
from sweep._kernels.control import (
    ALLOWED,
    CANCELLED,
    STOPPED,
    UNLIMITED,
    WORK,
    elapsed,
    improved,
    improved_weight,
    must_stop,
    new_control,
)
from sweep._kernels.keys import derive
from sweep._solvers.base.divisible import Arrays, Round, prefixed, with_prefix
from sweep._solvers.base.objective import Clique, Objective
from sweep._solvers.base.solver import Found, Progress, Run
from sweep._solvers.exact.branch_and_reduce import Better, DenseSearch
from sweep._solvers.exact.component import Component, dense_objective, dense_search
from sweep._solvers.exact.findings import Findings, answer
from sweep._solvers.exact.search import Settings
from sweep._solvers.independent.anneal import anneal
from sweep._solvers.reductions.cover import cover_charges, extend_greedily
from sweep._solvers.reductions.reduce import WORK_PER_ENTRY, Problem, Reduction
from sweep._solvers.reductions.scale import Scale, in_units
from sweep._solvers.reductions.shrinking import Flags

# Work is counted in operations of about a nanosecond.
_FIRST_TURN, _SHORTEST_ANNEALING, _WORK_PER_VISIT, _FEWEST_SWEEPS = 500_000, 2_000_000, 5, 64
# Shares of the time limit. Reductions end at the first. Annealing gets all the time from the second
# on if no component can be proved within the limit, and from the third on if one cannot.
_FOR_REDUCTIONS, _IF_NONE, _IF_NOT_ALL = 0.4, 0.1, 0.5
# An early forecast may be this many times too high.
_DOUBT = 1000
# A stopped run has these seconds to make a first set, or to make its set maximal.
_GRACE = 0.05
# Beside so many sweeps, merging their set with the best so far costs little.
_WORTH_MERGING = 2000
_ANNEALING = 4


def has_sparse_complement(n: int, edges: float) -> bool:
    """Whether so few edges are missing that reductions may pay, and their 32-bit numbers
    suffice."""
    missing_degree = n - 1 - 2 * edges / max(n, 1)
    return missing_degree <= min(n / 8, max(64, n / 64)) and n * (1 + missing_degree) < 2**29


class ReducedSearch:
    """A run at its opening, or between two rounds. For each component it has a weight in `_weights`
    and a bound in `_bounds`, in units, and `_chosen` holds their sets. `_seconds` and `_trace` are
    from before this call."""

    def __init__(self, graph: Graph, run: Run, settings: Settings) -> None:
        self._run, self._settings, self._control = run, settings, run.control
        lists = non_neighbours(graph)
        units, self._scale = in_units(graph.n, run.weighting)
        self._whole = Problem(lists.offsets, lists.targets, units)
        self._open: dict[int, Component] = {}
        self._nodes = self._sweeps = 0
        self._seconds, self._trace = 0.0, np.empty((0, 3))
        self._best, self._lifted_at = Clique(np.empty(0, np.int64), -math.inf), -1

    def reduce(self) -> bool:
        """Reduce the graph, and give each component a first set and a bound. Returns whether the
        graph has changed."""
        control = self._control
        with _ending_at(control, self._limit * (_FOR_REDUCTIONS if self._may_give_up else 1)):
            self._reduction = reduction = Reduction.of(self._whole, control)
            reduction.relax(control)
            self._is_cut_short = bool(control[STOPPED])
        left, self._chosen = reduction.left, np.zeros(reduction.left.n, np.bool_)
        with self._grace() as lenient:
            extend_greedily(*left, self._chosen, lenient)
            self._bounds = reduction.sums(cover_charges(*left, lenient))
        if reduction.is_relaxed:
            halves = (total // 2 for total in reduction.sums(left.weights))
            self._bounds = list(map(min, self._bounds, halves))
        self._weights = reduction.sums(left.weights * self._chosen)
        return left.n < self._whole.n or len(self._bounds) > 1

    def open(self) -> Round | Found:
        self._take_stock()
        work, small = _FIRST_TURN, DenseSearch(self._control)
        self._unsettled = [
            n for n in self._reduction.by_size() if self._weights[n] < self._bounds[n]
        ]
        while not self._is_over():
            if self._is_time_to_anneal():
                self._anneal_to_the_limit()
                break
            allowed = self._take_turns(work, small)
            share = self._settings.local_search
            if not self._is_time_to_anneal():
                self._search_locally(allowed * share / (1 - share), work, small)
            self._take_stock()
            components = [self._open.get(number) for number in self._unsettled]
            if not self._is_over() and all(each and each.is_for_rounds for each in components):
                return self._hand_over()
            if not share and all(each and each.is_stuck for each in components):
                break
            work *= 2
        return self._found()

    @property
    def is_complete(self) -> bool:
        return self._weights == self._bounds

    @property
    def _may_give_up(self) -> bool:
        """Whether annealing may be planned for all the time that is left."""
        return bool(self._settings.local_search) and self._run.target is None

    @property
    def _limit(self) -> float:
        allowed = self._control[ALLOWED]
        return math.inf if allowed == UNLIMITED else 1e-9 * int(allowed)

    @property
    def _weight(self) -> int:
        return self._reduction.gain + sum(self._weights)

    @property
    def _bound(self) -> Weight:
        units = self._reduction.gain + sum(self._bounds)
        return max(self._best.value, self._scale.most_value(units))

    def _grace(self) -> AbstractContextManager[Ints]:
        """A control for work that gets a little time even if the run is stopped."""
        if self._control[CANCELLED]:
            return _ending_at(new_control(), 3 * _GRACE)
        return _ending_at(self._control, max(self._limit, elapsed(self._control) + _GRACE))

    def _is_over(self) -> bool:
        target = self._run.target
        is_at_target = target is not None and self._best.value >= target
        return is_at_target or self.is_complete or must_stop(self._control)

    def _take_turns(self, work: float, small: DenseSearch) -> float:
        """Give each component a turn. Returns the work that annealing is measured against."""
        allowed = 0.0
        for place, number in enumerate(self._unsettled):
            # The look at all the components is spaced out, since there may be very many.
            is_due = not place & place - 1
            if must_stop(self._control) or (is_due and self._is_time_to_anneal()):
                break
            if self._weights[number] < self._bounds[number]:
                component = self._open[number] = self._open.get(number) or self._component(number)
                for_annealing = component.take_turn(work, small)
                allowed += 0 if component.is_settled else for_annealing
                self._learn(number, component)
        self._unsettled = [n for n in self._unsettled if self._weights[n] < self._bounds[n]]
        return allowed

    def _component(self, number: int) -> Component:
        vertices = self._reduction.component(number)
        problem = self._reduction.left.part(vertices)
        best = Better(self._chosen[vertices].copy(), self._weights[number])
        return Component(problem, best, self._bounds[number], self._run, self._settings)

    def _learn(self, number: int, component: Component) -> None:
        self._chosen[self._reduction.component(number)], self._weights[number] = component.best
        self._bounds[number] = max(component.bound, component.best.weight)
        if component.is_settled and number in self._open:
            del self._open[number]
            self._nodes += component.branching_nodes + component.dense_nodes

    def _is_time_to_anneal(self) -> bool:
        """Whether the proof cannot end within the time limit, and has had its share of it."""
        limit, used = self._limit, elapsed(self._control) / max(self._limit, 1e-9)
        if not self._may_give_up:
            return False
        if self._is_cut_short or used < _IF_NONE:
            return self._is_cut_short
        reach = 1e9 * limit * (1 if used >= _IF_NOT_ALL else _DOUBT)
        lost = [
            each for each in self._open.values() if each.forecast > reach and each.needs_annealing
        ]
        if used >= _IF_NOT_ALL:
            return bool(lost)
        # Where it is quick enough, the dense search may yet find an order that ends a proof.
        return len(self._unsettled) == sum(
            bool(each.round) or each.problem.n**3 > 32e9 * _IF_NONE * limit for each in lost
        )

    def _anneal_to_the_limit(self) -> None:
        # Time is kept for merging the set with the best, lifting it and making it maximal.
        reserve = 0.5e-9 * WORK_PER_ENTRY * self._whole.size + 0.005 * self._limit
        self._anneal(0, seconds=max(0, self._limit - elapsed(self._control) - reserve))
        self._control[STOPPED] = 1

    def _search_locally(self, work: float, turn: int, small: DenseSearch) -> None:
        """Anneal for about this much work, and then improve patches for as much at most."""
        n = np.diff(self._reduction.starts)[self._unsettled].sum()
        sweeps = int(work / (_WORK_PER_VISIT * n + 1))
        if work >= _SHORTEST_ANNEALING and sweeps >= _FEWEST_SWEEPS:
            self._anneal(turn, steps=sweeps)
            for number, component in list(self._open.items()):
                component.patch(work * component.problem.n / n, small)
                self._learn(number, component)

    def _anneal(self, turn: int, steps: int | None = None, seconds: float | None = None) -> None:
        """Anneal the components that are not settled. Each keeps the better of its two sets."""
        reduction, left = self._reduction, self._reduction.left
        if not self._unsettled or must_stop(self._control):
            return
        is_open = np.zeros(len(self._weights), np.bool_)
        is_open[self._unsettled] = True
        vertices = np.flatnonzero(np.repeat(is_open, np.diff(reduction.starts)))
        graph, weights = SparseGraph(left.offsets, left.targets), left.weights
        # Leaving out a few vertices would cost more than it saves.
        if 8 * vertices.size < 7 * left.n:
            graph, weights = graph._part(vertices)[0], weights[vertices]
        else:
            vertices = np.arange(left.n)
        key, given = (
            derive(self._run.key, _ANNEALING, turn),
            None if (weights == 1).all() else weights,
        )
        found, sweeps = anneal(graph, given, key, self._control, steps=steps, seconds=seconds)
        chosen, self._sweeps = np.zeros(left.n, np.bool_), self._sweeps + sweeps
        chosen[vertices[found]] = True
        if sweeps >= _WORTH_MERGING:
            chosen = self._merged(chosen)
        for number, weight in enumerate(reduction.sums(left.weights * chosen)):
            if weight > self._weights[number]:
                better = Better(chosen[reduction.component(number)], weight)
                self._chosen[reduction.component(number)], self._weights[number] = better
                if number in self._open:
                    self._open[number].offer(better)

    def _merged(self, chosen: Flags) -> Flags:
        """The heaviest set among the vertices of this set and the best so far. Those form a
        bipartite graph, which the reductions settle unless they are stopped."""
        left = self._reduction.left
        both = left._replace(weights=left.weights * (chosen | self._chosen))
        reduction = Reduction.of(both, self._control)
        reduction.relax(self._control)
        return chosen if reduction.left.n else reduction.lifted(np.empty(0, np.bool_))

    def _take_stock(self) -> None:
        """Lift the set if it has improved, note that in the trace, and report the progress."""
        run, control = self._run, self._control
        if self._weight > self._lifted_at:
            self._lifted_at, chosen = self._weight, self._reduction.lifted(self._chosen)
            if not self.is_complete:
                with self._grace() as lenient:
                    extend_greedily(*self._whole, chosen, lenient)
            vertices, steps = np.flatnonzero(chosen), self._branches + self._sweeps
            if run.weighting:
                vertices = np.append(vertices, run.weighting.required)
                self._best = self._best.or_better(Clique(vertices, run.weighting.of(vertices)))
                improved_weight(control, self._best.value, steps)
            else:
                self._best = self._best.or_better(Clique(vertices, vertices.size))
                improved(control, vertices.size, steps)
        if self._open:
            left = sum(each.forecast for each in self._open.values())
            done = 1e9 * elapsed(control)
            run.report(Progress(self._best.value, self._bound, done / (done + left)))

    @property
    def _branches(self) -> int:
        return self._nodes + sum(
            each.branching_nodes + each.dense_nodes for each in self._open.values()
        )

    def _found(self) -> Found:
        self._take_stock()
        if self.is_complete:
            self._control[STOPPED] = 0
        found = answer(*self._best, self._bound, self._branches, self._run)
        found.records[self._run.trace_name] = self._whole_trace()
        return found

    def _whole_trace(self) -> Floats:
        later = self._run.trace() + np.array([0, self._seconds, 0])
        is_new = later[:, 0] > self._trace[:, 0].max(initial=-math.inf)
        return np.vstack([self._trace, later[is_new]])

    def _hand_over(self) -> Round:
        rounds = {}
        for number in self._unsettled:
            component = self._open.pop(number)
            assert component.round
            rounds[number] = component.round
            self._nodes += component.branching_nodes
        return self._next_round(rounds)

    def _next_round(self, rounds: dict[int, Round]) -> Round:
        """The first of the components' rounds, with the rest of the run added to its state."""
        scale, (number, first) = self._scale, next(iter(rounds.items()))
        gain = self._reduction.gain
        notes = {
            "rounds": [[n, each.extent, each.seconds] for n, each in rounds.items()],
            "weights": self._weights,
            "bounds": self._bounds,
            "counts": [self._nodes, self._sweeps, self._seconds + elapsed(self._control)],
            "scale": [str(scale.unit), str(scale.offset), scale.is_whole],
            "others": [
                self._weight - self._weights[number],
                gain + sum(self._bounds) - self._bounds[number],
            ],
        }
        own = self._reduction.save() | self._best.save("best")
        own |= {"chosen": self._chosen.copy(), "trace": self._whole_trace()}
        own["notes"] = np.frombuffer(json.dumps(notes).encode(), np.uint8)
        for later in list(rounds)[1:]:
            own |= with_prefix(rounds[later].state, later)
        return Round(first.state | with_prefix(own, "reduced"), first.extent, first.seconds)

    def resume(self, state: Arrays, findings: Findings) -> Round | Found:
        """Go on from where the findings of a component's round end."""
        own, notes = prefixed(state, "reduced"), _notes(state)
        self._reduction, self._chosen = Reduction.restored(own), own["chosen"].copy()
        self._weights, self._bounds = notes["weights"], notes["bounds"]
        self._nodes, self._sweeps, self._seconds = notes["counts"]
        self._best, self._trace = Clique.restored(own, "best"), own["trace"]
        self._seconds += findings.seconds
        (number, *_), *later = notes["rounds"]
        rounds = {n: Round(prefixed(own, n), extent, seconds) for n, extent, seconds in later}
        component = self._component(number)
        search = dense_search(component.problem, self._run, self._settings)
        following = search.resume(state, findings)
        component.learn_from(search)
        self._learn(number, component)
        if following and not component.is_settled:
            rounds = {number: following} | rounds
        else:
            self._nodes += search.strategy.proof.nodes
        self._take_stock()
        if rounds and not self._is_over():
            return self._next_round(rounds)
        self._nodes += sum(int(each.state["nodes"]) for each in rounds.values())
        return self._found()


def is_of_component(state: Arrays) -> bool:
    """Whether a round searches a component of the reduced graph, and not the run's own graph."""
    return "reduced notes" in state


def objective_of_component(state: Arrays, run: Run) -> Objective:
    reduction = Reduction.restored(prefixed(state, "reduced"))
    vertices = reduction.component(_notes(state)["rounds"][0][0])
    return dense_objective(reduction.left.part(vertices), run)


def progress_of_whole(state: Arrays, of_component: Progress) -> Progress:
    notes = _notes(state)
    (unit, offset, is_whole), (weight, bound) = notes["scale"], notes["others"]
    scale, own = Scale(Fraction(unit), Fraction(offset), is_whole), notes["rounds"][0][0]
    weight += max(int(of_component.best), notes["weights"][own])
    bound += min(int(of_component.bound), notes["bounds"][own])
    return Progress(scale.most_value(weight), scale.most_value(bound), of_component.share)


def _notes(state: Arrays) -> dict[str, Any]:
    notes: dict[str, Any] = json.loads(state["reduced notes"].tobytes())
    return notes


@contextmanager
def _ending_at(control: Ints, seconds: float) -> Iterator[Ints]:
    """Give some work another time limit. Whether that stops it is forgotten afterwards."""
    allowed, stopped = control[ALLOWED], control[STOPPED]
    control[ALLOWED], control[STOPPED], control[WORK] = min(1e9 * seconds, UNLIMITED), 0, 0
    try:
        yield control
    finally:
        control[ALLOWED], control[STOPPED] = allowed, stopped
