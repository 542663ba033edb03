"""Message passing (Marino and Kirkpatrick, section III B, after Deshpande and Montanari)."""

import math
from itertools import islice
from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy.special import expit

from sweep._common.arrays import Floats
from sweep._common.memory import require_memory
from sweep._common.variables import CONVERGED, STEPS, by_name
from sweep._graphs.dense import DenseGraph
from sweep._graphs.products import fixed_point, product_extent, product_part, product_seconds
from sweep._graphs.source import Shape
from sweep._graphs.streamed import AnyGraph
from sweep._kernels.control import STOPPED
from sweep._solvers.base.divisible import Arrays, Divisible, Round
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.planted.amp_messages import message_bytes, propagate
from sweep._solvers.planted.cleaning import clean_ranking
from sweep._solvers.planted.eigen import uniform
from sweep._solvers.planted.sizes import PlantedSolver, inner_density, strength

_SETTLED = 1e-4
_SUREST = 40.0


class Amp(PlantedSolver, Divisible):
    """Passes messages on each vertex's odds of being planted, and cleans the k likeliest.

    Log odds are the paper's Γ − log sqrt(n). With messages on vertices, each step is a round.
    """

    name = "amp"
    outputs = by_name(STEPS, CONVERGED)

    messages: Literal["edge", "vertex"] = Field(
        "edge", description="edge: one for each pair, in 4n² bytes; vertex: one for each vertex"
    )
    steps: int = Field(100, ge=1, lt=2**63, description="most iterations")

    def begin(self, graph: AnyGraph, run: Run) -> Round | Found:
        log_odds = -uniform(graph.n, run.key) - math.log(graph.n) / 2
        if self.messages == "vertex":
            state = {"log_odds": log_odds, "earlier": np.zeros(graph.n), "steps": np.zeros(1)}
            return Round(state, product_extent(graph))
        assert isinstance(graph, DenseGraph)
        what = f"amp on {graph.n:,} vertices, unlike amp(messages=vertex),"
        require_memory(message_bytes(graph.n), what)
        p, steps, converged = inner_density(run.shape), 0, False
        for newer in islice(
            propagate(graph, p, self._prior(run), log_odds, run.control), self.steps
        ):
            log_odds, steps, converged = newer, steps + 1, _settled(log_odds, newer)
            if converged:
                break
        return self._found(graph, run, log_odds, steps, converged)

    def work(self, graph: AnyGraph, run: Run, state: Arrays, start: int, stop: int) -> Arrays:
        entries, unit = fixed_point(np.log1p(_odds(state) / inner_density(run.shape)))
        sums = product_part(graph, entries, start, stop, run.control)
        return {"sums": sums, "unit": np.array([unit])}

    def merge(self, earlier: Arrays, later: Arrays) -> Arrays:
        return earlier | {"sums": earlier["sums"] + later["sums"]}

    def advance(self, graph: AnyGraph, run: Run, state: Arrays, findings: Arrays) -> Round | Found:
        """Update the odds by eq. 9, with each vertex's own odds in place of its messages.

        Those odds hold an echo of the receiver's belief one step earlier, which the Onsager term
        takes out.
        """
        steps = int(state["steps"][0])
        if run.control[STOPPED]:
            return self._found(graph, run, state["log_odds"], steps, False)
        odds = _odds(state)
        belief, norms = odds / (1 + odds), np.log1p(odds)
        onsager = _onsager(belief, state["earlier"], inner_density(run.shape))
        evidence = findings["sums"] * findings["unit"] - (norms.sum() - norms)
        log_odds = self._prior(run) + evidence - onsager
        converged = _settled(state["log_odds"], log_odds)
        if converged or steps + 1 == self.steps:
            return self._found(graph, run, log_odds, steps + 1, converged)
        state = {"log_odds": log_odds, "earlier": belief, "steps": state["steps"] + 1}
        return Round(state, product_extent(graph))

    def identity(self) -> dict[str, Any]:
        """The vertex form is one revision ahead, since the edge form has no Onsager term."""
        return super().identity() | {"revision": self.revision + (self.messages == "vertex")}

    def _prior(self, run: Run) -> float:
        return math.log(self.sought_size(run.shape) / run.shape.n)

    def _found(self, graph: AnyGraph, run: Run, log_odds: Floats, steps: int, done: bool) -> Found:
        clique = clean_ranking(graph, log_odds, self.sought_size(run.shape), run)
        return Found(clique, {"steps": steps, "converged": float(done)})

    @property
    def streams(self) -> bool:
        return self.messages == "vertex"

    def divides(self, shape: Shape, streamed: bool) -> bool:
        return streamed

    def _likely_steps(self, shape: Shape) -> int:
        """A guess at the number of steps. Beliefs settle slowly near the threshold."""
        return min(self.steps, 50 if 0.58 < strength(shape, self.sought_size(shape)) < 0.85 else 12)

    def seconds(self, shape: Shape) -> float:
        step = 8e-10 * shape.n**2 if self.messages == "edge" else product_seconds(shape, False)
        return 1e-3 + self._likely_steps(shape) * (5e-8 * shape.n + step)

    def streamed_seconds(self, shape: Shape) -> float:
        return self._likely_steps(shape) * product_seconds(shape, True)

    def memory(self, shape: Shape) -> int:
        return 120 * shape.n + 2**20 + (message_bytes(shape.n) if self.messages == "edge" else 0)


def _odds(state: Arrays) -> Floats:
    return np.exp(np.minimum(state["log_odds"], _SUREST))


def _onsager(belief: Floats, earlier: Floats, p: float) -> Floats:
    """The echo of each receiver's `earlier` belief, to first order, summed over the senders.

    It differs for a pair that is joined and one that is not, and is averaged over the two. A pair
    of planted vertices is always joined, so the chance of an edge rises from p with both beliefs.
    With p alone, a clique that has been found would have its own evidence taken for an echo, and
    its beliefs would swing for ever.
    """
    excess = 1 / p - 1
    joined, apart = excess**2 * belief * (1 - belief) / (1 + excess * belief), belief
    by_chance = p * joined + (1 - p) * apart
    by_planting = (1 - p) * belief * (joined - apart)
    return earlier * (by_chance.sum() - by_chance + earlier * (by_planting.sum() - by_planting))


def _settled(before: Floats, after: Floats) -> bool:
    return bool(np.abs(expit(after) - expit(before)).max() < _SETTLED)
