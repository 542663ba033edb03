"""A run of `exact` while one worker has it: at its opening, and between its rounds."""

import math
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._graphs.dense import DenseGraph
from sweep._graphs.weighting import Weight
from sweep._kernels.control import STOPPED, UNLIMITED, elapsed
from sweep._solvers.base.divisible import Arrays, Round
from sweep._solvers.base.neighbourhoods import LARGEST_CORE
from sweep._solvers.base.objective import Clique, Objective, WeightObjective, saved_value
from sweep._solvers.base.solver import Progress, Run
from sweep._solvers.exact.branching import FOUND, NODES, OPERATIONS
from sweep._solvers.exact.findings import Findings, Maxima
from sweep._solvers.exact.forecast import Forecast
from sweep._solvers.exact.strategy import Strategy
from sweep._solvers.exact.units import Units, weights_of
from sweep._solvers.local_search.walk import Walk
from sweep._solvers.local_search.weighted_walk import WeightedWalk

# Work is counted in operations of about a nanosecond. A step of the local search costs this many.
WORK_PER_STEP = 130
_SECOND = 10**9
_FIRST_REVIEW, _LONGEST_OPENING = 25_000_000, 1_600_000_000
# Only the opening reviews the strategy as it goes, so it gets this share of a proof.
_OPENING_SHARE = 0.03
# In this many steps the local search goes through all its kinds and lengths of phase.
_LONGEST_WALK = 2_000_000


class Settings(NamedTuple):
    counts: bool
    keep: int
    local_search: float

    def work_per_step(self, objective: Objective) -> float:
        """The work that the proof may spend for each step of the local search."""
        step = WORK_PER_STEP * relative_step_cost(objective)
        return step * (1 - self.local_search) / max(self.local_search, 1e-12)


class Search:
    """A run of `exact` at its opening, or between two of its rounds. `_steps` counts the steps of
    the local search. `trace` has a row for each earlier improvement, and `_seconds` is the run's
    CPU time before this call. `walked` is the local search's own best value, and `work_left` the
    last forecast."""

    def __init__(self, objective: Objective, run: Run, settings: Settings) -> None:
        self.objective, self.strategy = objective, Strategy(objective, run.key, run.control)
        self._run, self._settings = run, settings
        self._steps, self._seconds = 0, 0.0
        self._largest = Clique(np.empty(0, np.int64), -math.inf)
        self._work_per_step = settings.work_per_step(objective)
        self.trace: Floats = np.empty((0, 3))
        self.maxima = Maxima(self._largest, settings.keep)
        self.walked: Weight = 0
        self.work_left = math.inf

    @property
    def is_over(self) -> bool:
        control = self._run.control
        is_at_target = self.objective.is_at_target(self.maxima.best)
        return bool(self.strategy.proof.is_complete or is_at_target or control[STOPPED])

    @property
    def _goal(self) -> int:
        return self.objective.goal(self.maxima.best.value, or_equal=self._settings.counts)

    def start(self) -> None:
        """Find a first clique, and begin the proof."""
        strategy, settings, run = self.strategy, self._settings, self._run
        objective = self.objective
        self.maxima = Maxima(objective.valued(strategy.parts.first_clique), settings.keep)
        self._walk = new_walk(objective, *strategy.dense_core, run.key, run.control)
        if settings.local_search:
            self._walk_on()
        strategy.start(self._goal)
        self._review_at = _FIRST_REVIEW

    def go_on(self, pause_at: float = UNLIMITED) -> Round | None:
        """The proof and the local search take turns, and the strategy is reviewed each time that
        the work has grown fourfold. Returns the first round, if much is left after that. It returns
        None if the search is over, or the proof's work has reached `pause_at`."""
        strategy, objective, walk, run = self.strategy, self.objective, self._walk, self._run
        while True:
            maxima, review_at = self.maxima, self._review_at
            proof, self._steps = strategy.proof, walk.steps
            proof.goal = self._goal
            if objective.is_traced:
                objective.note(maxima.best, walk.steps + proof.nodes)
            if self.is_over or proof.work >= pause_at:
                break
            walk_at = UNLIMITED if walk.finished else walk.steps * self._work_per_step or UNLIMITED
            if proof.work >= review_at:
                left = self._review()
                is_long = left.total >= _SECOND and review_at >= _OPENING_SHARE * left.total
                if not self.is_over and (is_long or review_at >= _LONGEST_OPENING):
                    self.trace = run.trace()
                    return self._round(left)
                self._review_at *= 4
            elif proof.work >= walk_at:
                self._walk_on()
            elif proof.search(int(min(walk_at, review_at, pause_at))) == FOUND:
                maxima.meet(proof.clique, objective, self._settings.counts)
        self.trace = run.trace()
        return None

    def _walk_on(self) -> None:
        self._walk.phase(UNLIMITED)
        clique = self.objective.valued(self.strategy.dense_core[1][self._walk.best])
        self.walked = clique.value
        self.maxima.offer(clique)

    def resume(self, state: Arrays, findings: Findings) -> Round | None:
        """Go on from where the findings of a round end. Returns the next round, if any."""
        self.maxima = Maxima.restored(state, self._settings.keep)
        nodes, work = int(state["nodes"]), int(state["work"])
        self._steps, self._seconds = int(state["steps"]), float(state["seconds"])
        self.trace = state["trace"]
        if findings.start == 0:
            self.maxima.add(findings.maxima)
            state = state | findings.cursor
        # The work that a range counted depends on how it was cut, but its nodes do not.
        nodes, work = nodes + findings.nodes, work + findings.nodes * (work // (nodes + 1) + 1)
        self._steps += findings.steps
        self._seconds += findings.seconds
        self._largest = Clique.restored(state, "largest").or_better(findings.largest)
        self.strategy.restore(state, self._goal)
        proof = self.strategy.proof
        proof.counters[NODES], proof.counters[OPERATIONS] = nodes, work
        left = None if self.is_over else self._review()
        if self._run.control[STOPPED] and not self.strategy.proof.is_complete:
            self.maxima.offer(self._largest)
        if (value := float(self.maxima.best.value)) > self.trace[:, 0].max(initial=0):
            noted = value, self._seconds, self._steps + nodes
            self.trace = np.vstack([self.trace, noted])
        return None if left is None or self.is_over else self._round(left)

    def _review(self) -> Forecast:
        proof = self.strategy.proof
        # A proof that paused at its very last node would leave a round of no units.
        if (following := proof.next_node().place) == proof.parts.order.size:
            proof.move_to(following)
        left, starts_over = self.strategy.review()
        self.work_left = left.total
        if starts_over:
            self.maxima.forget()
        self._run.report(self._progress(left))
        return left

    def _progress(self, left: Forecast) -> Progress:
        proof, best = self.strategy.proof, self.maxima.best.value
        bound = proof.upper_bound(best, self.objective)
        return Progress(best, bound, proof.work / (proof.work + left.total))

    def _round(self, left: Forecast) -> Round:
        proof, weights, progress = self.strategy.proof, weights_of(left), self._progress(left)
        numbers = {
            "nodes": proof.nodes,
            "work": proof.work,
            "steps": self._steps,
            "seconds": self._seconds + elapsed(self._run.control),
            "share": progress.share,
            # Several walks are expected even in a short round.
            "walk": int(min(left.total / self._work_per_step / 8, _LONGEST_WALK)),
        }
        state = {name: np.array(number) for name, number in numbers.items()}
        state |= self.strategy.save() | self.maxima.save() | weights
        state |= {"trace": self.trace, "bound": saved_value(progress.bound)}
        state |= self.maxima.best.or_better(self._largest).save("largest")
        return Round(state, Units(proof, weights).extent, left.total / _SECOND)


def new_walk(
    objective: Objective, graph: DenseGraph, names: Ints, key: np.uint64, control: Ints
) -> Walk | WeightedWalk:
    """The local search that supplies a proof with cliques. It walks on a part of the objective's
    graph, in which that part's vertices are called `names`."""
    if isinstance(objective, WeightObjective):
        return WeightedWalk(graph, objective.units[names], objective.target_units, key, control)
    return Walk(graph, key, control)


def relative_step_cost(objective: Objective) -> int:
    """The cost of a step of the local search, where a step by size costs 1. A step by weight looks
    at each vertex that could enter, and a step by size at none."""
    return 1 if objective.units is None else 2 + min(objective.graph.n, LARGEST_CORE) // 80
