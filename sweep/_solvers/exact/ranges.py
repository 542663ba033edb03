"""Searches ranges of the units of one round of a proof."""

from sweep._kernels.control import STOPPED, elapsed
from sweep._kernels.keys import derive
from sweep._solvers.base.divisible import Arrays
from sweep._solvers.base.objective import Clique, Objective
from sweep._solvers.base.solver import Run
from sweep._solvers.exact.branching import EXHAUSTED, FOUND, MARKED, SAMPLE, SAMPLE_RATE, SAMPLED
from sweep._solvers.exact.findings import Findings, Maxima
from sweep._solvers.exact.proof import Node
from sweep._solvers.exact.search import Settings, new_walk
from sweep._solvers.exact.strategy import Strategy
from sweep._solvers.exact.units import Units

_WORK_BETWEEN_LOOKS = 10_000_000
_WALKS = 3


class Ranges:
    """A searcher of ranges of the units of one round of a proof. The local search goes on here as
    short walks. A node of the tree starts a walk, and seeds it, by the hash of its candidates, so
    the same walks are made however the round is cut."""

    def __init__(self, objective: Objective, run: Run, settings: Settings, state: Arrays) -> None:
        self.state, self._run, self._settings = state, run, settings
        self._objective, self._best = objective, Clique.restored(state, "best")
        self._strategy = Strategy(objective, run.key, run.control)
        self._strategy.restore(state, objective.goal(self._best.value, settings.counts))
        self._proof, self._walk_steps = self._strategy.proof, int(state["walk"])
        self._units = Units(self._proof, state)
        if self._walk_steps:
            work_per_walk = self._walk_steps * settings.work_per_step(objective)
            self._proof.counters[SAMPLE_RATE] = int(2**53 / max(work_per_walk, 1))

    def search(self, start: int, stop: int) -> Findings:
        """Search the units from `start` up to `stop`. The search ends early at a better clique, or
        soon after the run's `part_seconds`."""
        proof, control, best = self._proof, self._run.control, self._best
        maxima = Maxima(best, self._settings.keep)
        began, nodes, steps = elapsed(control), proof.nodes, 0
        last = self._node_at(stop)
        self._units.seek(start)
        is_placed, is_ending, outcome = not control[STOPPED], False, None
        while outcome not in (EXHAUSTED, MARKED) and maxima.best is best and not control[STOPPED]:
            if (
                outcome is not None
                and not is_ending
                and elapsed(control) > began + self._run.part_seconds
            ):
                stop, is_ending, here = min(stop, self._units.position() + 1), True, proof.save()
                last = self._node_at(stop)
                proof.restore(here)
                continue
            outcome = proof.search(proof.work + _WORK_BETWEEN_LOOKS, last)
            if outcome == FOUND:
                maxima.meet(proof.clique, self._objective, self._settings.counts)
            elif outcome == SAMPLED:
                clique, taken = self._walk()
                maxima.offer(clique)
                steps += taken
        if maxima.best is not best:
            stop = min(stop, self._units.position() + 1)
        elif outcome not in (EXHAUSTED, MARKED):
            stop = start
        if not is_placed:
            proof.restore(self.state)
        return Findings(
            start=start,
            stop=stop,
            cursor=proof.save(),
            maxima=maxima,
            is_better=maxima.best is not best,
            largest=maxima.best,
            bound=proof.upper_bound(maxima.best.value, self._objective),
            nodes=proof.nodes - nodes,
            steps=steps,
            seconds=elapsed(control) - began,
        )

    def _node_at(self, unit: int) -> Node | None:
        if unit == self._units.extent:
            return None
        self._units.seek(unit)
        return self._proof.next_node()

    def _walk(self) -> tuple[Clique, int]:
        proof, (graph, names) = self._proof, self._strategy.dense_core
        key = derive(self._run.key, _WALKS, proof.place, int(proof.counters[SAMPLE]))
        walk, best = new_walk(self._objective, graph, names, key, self._run.control), self._best
        while walk.steps < self._walk_steps and not walk.finished and best is self._best:
            walk.phase(self._walk_steps)
            best = best.or_better(self._objective.valued(names[walk.best]))
        return best, walk.steps
