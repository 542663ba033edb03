"""The cavity chain (Iovanella, Scoppola and Scoppola, section 4)."""

import math

import numpy as np
from pydantic import Field

from sweep._common.arrays import Ints, Words
from sweep._graphs.dense import DenseGraph
from sweep._graphs.source import Shape
from sweep._kernels.bits import count_common, insert, list_members, member_at
from sweep._kernels.compiler import inline, kernel
from sweep._kernels.control import TARGET, improved, should_stop
from sweep._kernels.levels import digits_of, new_set, select_level
from sweep._kernels.mixer import below, new_stream, next_word, unit
from sweep._solvers.base.budgeted import Budgeted
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.chains.cavity_step import Chain, cavity_step, move_to_following, new_chain

# Without a given β the run goes in rounds. Each starts from a nearly random set, draws h and a
# turnover from these ranges, and steers β until about turnover · √k vertices change in a step.
_H_RANGE = (0.5, 2.0)
_TURNOVER_RANGE = (0.3, 1.0)
_FIRST_BETA, _BETA_RANGE, _SCRAMBLING_BETA = 2.5, (0.2, 10.0), 1e-3
_GAIN = 3e-3
_SHORTEST_ROUND = 1000


class Cavity(Budgeted):
    """Redraws a set of k vertices all at once, favouring those that fit the last set."""

    name = "cavity"

    beta: float | None = Field(
        None, ge=0.01, le=20, description="inverse temperature; by default steered, with restarts"
    )
    h: float | None = Field(
        None,
        gt=0,
        le=10,
        description="cost of a change of vertex; by default 0.5 to 2, or 1 with a given beta",
    )

    def solve(self, graph: DenseGraph, run: Run) -> Found:
        clique, budget = np.empty(graph.n, np.int64), self.budget(run)
        beta, h = self.beta or 0.0, self.h or (1.0 if self.beta else 0.0)
        size, steps = cavity(graph.rows, graph.n, beta, h, budget, run.key, run.control, clique)
        return Found(clique[:size], {"steps": steps})

    def default_steps(self, shape: Shape) -> int:
        return 10**5

    def step_seconds(self, shape: Shape) -> float:
        return 1.3e-6 + 1e-9 * shape.n


@kernel
def cavity(
    rows: Words,
    n: int,
    given_beta: float,
    given_h: float,
    budget: int,
    key: np.uint64,
    control: Ints,
    clique: Ints,
) -> tuple[int, int]:
    """Run the chain, and return the largest clique's size and the steps taken. `given_beta` and
    `given_h` are 0 where the user gave none."""
    chain, stream = new_chain(rows, n), new_stream(key)
    last, before_last = new_set(rows, 0), new_set(rows, 0)
    beta, h, turnover = given_beta or _FIRST_BETA, given_h, 1.0
    k = best = steps = last_success = round_ends = 0
    while True:
        if select_level(chain.levels, digits_of(k), 1, chain.inside, chain.selected) == k:
            best, last_success = list_members(chain.inside, clique), steps
            improved(control, best, steps)
            if best >= min(n, control[TARGET]) or should_stop(control, 100 + n):
                break
            k += 1
            _add_best_outsider(rows, chain, k, stream)
            round_ends = max(round_ends, steps + _SHORTEST_ROUND) if steps else 0
            continue
        if steps >= budget or should_stop(control, 2000 + 2 * n):
            break

        if steps >= round_ends and not given_beta:
            round_ends = steps + _SHORTEST_ROUND + (steps - last_success) // 8
            h = given_h or _log_uniform(_H_RANGE, stream)
            turnover = _log_uniform(_TURNOVER_RANGE, stream)
            if steps:
                cavity_step(rows, n, chain, k, _SCRAMBLING_BETA, h, stream)
        for w in range(last.size):
            before_last[w], last[w] = last[w], chain.inside[w]
        cavity_step(rows, n, chain, k, beta, h, stream)
        steps += 1
        if not given_beta:
            # A frozen chain may flip between two sets, so change is measured over two steps.
            changed = k - count_common(before_last, chain.inside)
            beta *= 1 + _GAIN * (changed / (turnover * math.sqrt(k)) - 1)
            beta = min(max(beta, _BETA_RANGE[0]), _BETA_RANGE[1])
    return best, steps


@inline
def _add_best_outsider(rows: Words, chain: Chain, k: int, stream: Words) -> None:
    level = ties = 0
    while not ties:
        ties = select_level(chain.levels, digits_of(k), level, chain.outside, chain.selected)
        level += 1
    for w in range(chain.inside.size):
        chain.following[w] = chain.inside[w]
    insert(chain.following, member_at(chain.selected, below(next_word(stream), ties)))
    move_to_following(rows, chain, digits_of(k))


@inline
def _log_uniform(ends: tuple[float, float], stream: Words) -> float:
    return ends[0] * math.pow(ends[1] / ends[0], unit(next_word(stream)))
