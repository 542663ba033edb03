"""One component of a reduced graph, on which branch and reduce competes with the dense search."""

import math
from dataclasses import replace

import numpy as np

from sweep._graphs.complement import ComplementGraph
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighting import Weighting
from sweep._kernels.control import STOPPED, must_stop
from sweep._kernels.keys import derive
from sweep._solvers.base.divisible import Round
from sweep._solvers.base.objective import Objective, WeightObjective
from sweep._solvers.base.solver import Run
from sweep._solvers.exact.branch_and_reduce import Better, BranchAndReduce, DenseSearch
from sweep._solvers.exact.patches import PATCH_SIZE, improve_around
from sweep._solvers.exact.search import Search, Settings
from sweep._solvers.reductions.reduce import WORK_PER_ENTRY, Problem

_LARGEST_MATRIX = 8192
# A proof that needs more work than this, which is weeks, counts as out of reach.
_REACH = 1e15
# The shares of a turn for a search whose forecast is _FAR times the other's, or is out of reach.
_BEHIND, _IF_OUT_OF_REACH, _FAR = 1 / 16, 1 / 8, 10
# Early forecasts of branch and reduce run high. Up to this mean degree, at which reductions keep
# firing, it is not dropped before it has had this share of what the dense search would need.
_LOW_DEGREE, _FAIR_TRIAL = 6, 1e-3
# At higher degrees the dense search begins with this much work, unless the component is so small
# that setting it up would cost more than the search.
_HEAD_START, _SMALL = 20_000_000, 100
_PATCHES = 5


class Component:
    """The search of one component. It has the set `best`, and none outweighs `bound`. If the dense
    search has ended its opening without a proof, `round` is what is left of it."""

    def __init__(
        self, problem: Problem, best: Better, bound: int, run: Run, settings: Settings
    ) -> None:
        self.problem, self.best, self.bound = problem, best, bound
        self._run, self._settings = run, settings
        self.round: Round | None = None
        self._branching: BranchAndReduce | None = None
        self._dense: Search | None = None
        self._dense_allowed = self._branching_allowed = 0.0
        self._earlier_nodes = self._patches = 0
        self._patches_allowed, self._patches_share = 0.0, 1.0
        # The dense search cannot pause within a node, so it waits until its root can be afforded.
        n, size = problem.n, int(np.count_nonzero(best.chosen))
        self.opening_work = n * (size**2 / 4 + 8 * n) if n <= _LARGEST_MATRIX else math.inf

    @property
    def is_settled(self) -> bool:
        return self.best.weight >= self.bound

    @property
    def branching_nodes(self) -> int:
        return self._earlier_nodes + (self._branching.nodes if self._branching else 0)

    @property
    def dense_nodes(self) -> int:
        return self._dense.strategy.proof.nodes if self._dense else 0

    @property
    def forecast(self) -> float:
        return min(self._branching_forecast, self._dense_forecast)

    @property
    def is_stuck(self) -> bool:
        """Whether no proof can be tried at all."""
        has_given_up = bool(self._branching and self._branching.has_given_up)
        return has_given_up and self.opening_work == math.inf

    @property
    def needs_annealing(self) -> bool:
        """Whether the dense search's own local search, if it has begun, lags behind."""
        return not self._dense or self._dense.walked < self.best.weight

    @property
    def is_for_rounds(self) -> bool:
        """Whether the rest is best left to the dense search alone, which workers can share."""
        if not self.round or self._branching_forecast < self._dense_forecast:
            return False
        if self._dense_forecast > _REACH and self.needs_annealing and self._settings.local_search:
            return False
        is_tried = self._branching_allowed > _FAIR_TRIAL * self._dense_forecast
        return is_tried or not self._has_low_degree

    @property
    def _has_low_degree(self) -> bool:
        return self.problem.targets.size <= _LOW_DEGREE * self.problem.n

    @property
    def _is_dense_first(self) -> bool:
        is_affordable = self.problem.n > _SMALL and self.opening_work < _HEAD_START
        return is_affordable and not self._has_low_degree

    @property
    def _branching_forecast(self) -> float:
        return self._branching.forecast if self._branching else math.inf

    @property
    def _dense_forecast(self) -> float:
        return self._dense.work_left if self._dense else math.inf

    def offer(self, better: Better) -> None:
        if better.weight > self.best.weight:
            self.best = better

    def take_turn(self, work: float, small: DenseSearch) -> float:
        """Search for about this much work, of which the search with the better forecast gets more.
        Returns the work that annealing should be measured against."""
        dense_share, branching_share = self._shares()
        self._branching_allowed += work * branching_share
        self._dense_allowed += work * dense_share
        if self._is_dense_first and not self._dense:
            self._dense_allowed = max(self._dense_allowed, _HEAD_START)
        else:
            self._branch(small)
        if not (self.is_settled or self.round) and self._dense_allowed > self.opening_work:
            self._search_densely()
        is_out_of_reach = self.forecast > _REACH and self._dense_forecast < math.inf
        is_led_by_annealing = self.needs_annealing and self.forecast > _FAR**2 * work
        return work if is_out_of_reach or is_led_by_annealing else work * branching_share

    def patch(self, work: float, small: DenseSearch) -> None:
        """Improve patches of the set, for a share of this work that falls while none gains."""
        problem, control = self.problem, self._run.control
        if problem.n < 2 * PATCH_SIZE or not self._has_low_degree:
            return
        chosen, weight = self.best.chosen.copy(), self.best.weight
        self._patches_allowed += work * self._patches_share
        while self._patches_allowed > 0 and not must_stop(control):
            root = int(derive(self._run.key, _PATCHES, self._patches)) % problem.n
            gained, spent = improve_around(root, problem, chosen, small, control)
            weight, self._patches = weight + gained, self._patches + 1
            self._patches_allowed -= spent
        has_gained = weight > self.best.weight
        self._patches_share = 1 if has_gained else max(self._patches_share / 2, 1 / 4)
        self.offer(Better(chosen, weight))

    def _shares(self) -> tuple[float, float]:
        dense, branching = self._dense_forecast, self._branching_forecast
        if self.round or not self._dense:
            return 1, 1 if branching < _REACH or not self._branching else _IF_OUT_OF_REACH
        if dense == math.inf:
            return 1, 1 / 2 if self._has_low_degree else _BEHIND
        if _FAR * branching < dense:
            return _BEHIND, 1
        if _FAR * dense < branching:
            return 1, _BEHIND if self._has_low_degree else _BEHIND / 4
        return 1, 1

    def _branch(self, small: DenseSearch) -> None:
        search, floor = self._branching, self.best.weight
        if self._branching_allowed < WORK_PER_ENTRY * self.problem.size:
            return
        # A search that began with a lighter set starts again, unless it is well on its way.
        if search is None or (search.floor < floor and search.work < search.forecast < math.inf):
            self._earlier_nodes, spent = self.branching_nodes, search.work if search else 0
            self._branching_allowed -= spent
            search = BranchAndReduce(self.problem, floor, small, self._run.control)
            self._branching = search
        search.search(self._branching_allowed - search.work)
        if search.is_complete:
            self.offer(search.answer or self.best)
            self.bound = self.best.weight

    def _search_densely(self) -> None:
        if self._run.control[STOPPED]:
            return
        if self._dense is None:
            self._dense = dense_search(self.problem, self._run, self._settings)
            self._dense.start()
        search = self._dense
        search.maxima.offer(search.objective.valued(np.flatnonzero(self.best.chosen)))
        self.round = search.go_on(self._dense_allowed)
        self.learn_from(search)

    def learn_from(self, search: Search) -> None:
        """Take the best set and the bound of a dense search."""
        vertices, weight = search.maxima.best
        chosen = np.zeros(self.problem.n, np.bool_)
        chosen[vertices] = True
        self.offer(Better(chosen, int(weight)))
        bound = search.strategy.proof.upper_bound(weight, search.objective)
        self.bound = min(self.bound, int(bound))


def dense_objective(problem: Problem, run: Run) -> Objective:
    """The objective of a dense search of one component. It knows nothing of the run's target, and
    adds nothing to its trace, since those concern the whole graph."""
    graph = ComplementGraph(SparseGraph(problem.offsets, problem.targets))._dense()
    weighting = Weighting(problem.weights) if problem.weights.max() > 1 else None
    inner = replace(run, target=None, weighting=weighting)
    objective = WeightObjective(graph, inner) if weighting else Objective(graph, inner)
    objective.is_traced = False
    return objective


def dense_search(problem: Problem, run: Run, settings: Settings) -> Search:
    silent = replace(run, report=lambda progress: None, kept={})
    return Search(dense_objective(problem, run), silent, settings)
