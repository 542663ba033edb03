"""Gives another solver some planted vertices, and runs it among their common neighbours."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from sweep._common.arrays import Ints
from sweep._common.variables import Role, Trait, Variable, by_name
from sweep._errors import SweepError
from sweep._graphs.complement import ComplementGraph
from sweep._graphs.containing import part_on
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.edge_function.definition import SOLVING
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._kernels.control import TARGET
from sweep._kernels.keys import derive
from sweep._solvers.base.divisible import Arrays, Divisible, Round
from sweep._solvers.base.neighbourhoods import is_sparse
from sweep._solvers.base.solver import Found, Run, Solver, off_the_clock
from sweep._solvers.planted.sm_es import SmEs

Result = TypeVar("Result")

_HINTING = int.from_bytes(b"hints")
# Under its own name, each of these would claim to hold for the whole graph or the whole clique.
_RENAMED = {
    "optimal": Variable(
        "optimal_with_hints", "1 if no larger clique holds the hints, by proof, else 0", Role.SHARE
    ),
    "upper_bound": Variable(
        "upper_bound_with_hints", "no clique that holds the hints is larger, by proof"
    ),
    "maximum_cliques": Variable(
        "maximum_cliques_with_hints", "how many largest cliques hold the hints"
    ),
    "weight": Variable("weight_without_hints", "`weight` for the clique less its hints"),
    "singular_value": Variable("singular_value_without_hints", "`singular_value` for the same"),
}


@dataclass(kw_only=True)
class _FoundWithHints(Found):
    """A clique with its hints. `inner` is what the inner solver found, with each vertex numbered by
    its place in `left`, or None if that solver was not run."""

    hints: Ints
    left: Ints
    inner: Found | None


class Hinted(Divisible):
    """Is told some planted vertices, and runs another solver among their common neighbours.

    The rounds of a divisible solver pass through as they are, since any part can cut out the
    subgraph again from the run's hints.
    """

    name = "hinted"

    then: Solver = Field(SmEs(i=1), description="the solver for the common neighbours")
    hints: int = Field(1, ge=0, le=10**9, description="planted vertices given, chosen at random")

    @property
    def outputs(self) -> dict[str, Variable]:  # type: ignore[override]
        renamed = _RENAMED if self.hints else {}
        return by_name(
            *(renamed.get(name, each) for name, each in self.then.outputs.items()),
            Variable("vertices_left", "common neighbours of the hints"),
            Variable("alpha_left", "planted vertices among those neighbours, over √vertices_left"),
        )

    @property
    def traits(self) -> frozenset[Trait]:  # type: ignore[override]
        inner = self.then.traits - {Trait.PROVES} if self.hints else self.then.traits
        return inner | {Trait.HINTED}

    @property
    def takes_hint(self) -> bool:
        return True

    def hints_from(self, planted: Ints, graph_key: np.uint64) -> Ints:
        """This solver's hints, followed by those of `then`. Each is drawn from the places that
        remain, so asking for one more changes none before it."""
        if planted.size < self.hints:
            raise SweepError(
                "the planted vertices are hidden from a solver of your own, so it cannot call "
                "hinted: write hinted(then=module:function)"
            )
        key, rest = derive(graph_key, SOLVING, self.repeat, _HINTING), planted.tolist()
        own = [rest.pop(int(derive(key, i)) * len(rest) >> 64) for i in range(self.hints)]
        further = self.then.hints_from(np.array(rest, np.int64), self._inner_key(graph_key))
        return np.append(np.array(own, np.int64), further)

    def prepare(self, graph: Graph) -> Graph:
        return graph if self.hints else self.then.prepare(graph)

    def solve(self, graph: Graph, run: Run) -> Found:
        return self._start(graph, run, self._inner.solve)

    def begin(self, graph: Graph, run: Run) -> Round | Found:
        inner = self._inner
        if not isinstance(inner, Divisible):
            return self.solve(graph, run)
        return self._start(graph, run, inner.begin)

    def work(self, graph: Graph, run: Run, state: Arrays, start: int, stop: int) -> Arrays:
        return self._inside(graph, run, self._divisible.work, state, start, stop)

    def advance(self, graph: Graph, run: Run, state: Arrays, findings: Arrays) -> Round | Found:
        step = self._inside(graph, run, self._divisible.advance, state, findings)
        return self._with_hints(graph, run, step) if isinstance(step, Found) else step

    def merge(self, earlier: Arrays, later: Arrays) -> Arrays:
        return self._divisible.merge(earlier, later)

    def settles(self, findings: Arrays, target: float | None) -> bool:
        return self._divisible.settles(findings, self._inner_target(target))

    def salvage(self, settling: Arrays, later: Arrays) -> Arrays:
        return self._divisible.salvage(settling, later)

    def end_of(self, findings: Arrays, stop: int) -> int:
        return self._divisible.end_of(findings, stop)

    def divides(self, shape: Shape, streamed: bool) -> bool:
        inner = self._inner
        return isinstance(inner, Divisible) and inner.divides(self._likely_shape(shape), streamed)

    def _start(self, graph: Graph, run: Run, call: Callable[..., Result]) -> Result | Found:
        # A run that is timed again, after compiling, must pay for its subgraph again.
        run.kept.clear()
        if self.hints and (self.hints >= run.control[TARGET] or not self._left(graph, run).size):
            return self._with_hints(graph, run, None)
        step = self._inside(graph, run, call)
        return self._with_hints(graph, run, step) if isinstance(step, Found) else step

    def _inside(self, graph: Graph, run: Run, call: Callable[..., Result], *given: Any) -> Result:
        """Calls the inner solver with its own graph and run, on the outer run's clock."""
        if "inside" not in run.kept:
            inner = self._inner_run(run, self._left(graph, run))
            self._check_inner(inner.shape)
            run.kept["inside"] = self._subgraph(graph, run), inner
        subgraph, inner = run.kept["inside"]
        inner.part_seconds = run.part_seconds
        taken = 0 if run.target is None else self.hints
        run.control[TARGET] -= taken
        try:
            return call(subgraph, inner, *given)
        finally:
            run.control[TARGET] += taken

    def _left(self, graph: Graph, run: Run) -> Ints:
        if "left" not in run.kept:
            own, every = run.hints[: self.hints], np.sort(run.hints)
            if own.size and not graph._joins_all(every):
                raise SweepError(
                    f"the hints {graph._names(every)} are not all joined: hinted needs an ensemble "
                    "whose planted vertices form a clique"
                )
            run.kept["left"] = graph._joined_to_all(own) if own.size else np.arange(graph.n)
        left: Ints = run.kept["left"]
        return left

    def _subgraph(self, graph: Graph, run: Run) -> Graph:
        """The prepared subgraph on the hints' common neighbours. Cutting it out is timed. Preparing
        it is not, as for any solver."""
        if not self.hints:
            return graph
        left = self._left(graph, run)
        has_lists = isinstance(graph, SparseGraph | ComplementGraph)
        cut = part_on(graph, left) if has_lists else graph._induced(left)
        with off_the_clock(run.control):
            return self._inner.prepare(cut)

    def _inner_run(self, run: Run, left: Ints) -> Run:
        graph_key = self._inner_key(run.graph_key)
        return Run(
            key=derive(graph_key, SOLVING, self.then.repeat),
            control=run.control,
            shape=self._shape_of(run.shape, left.size),
            time_limit=run.time_limit,
            target=self._inner_target(run.target),
            hints=_places(run.hints[self.hints :], left),
            graph_key=graph_key,
            limits=run.limits,
            notes=run.notes,
        )

    def _inner_key(self, graph_key: np.uint64) -> np.uint64:
        """The graph's key as the inner solver sees it. At repeat 0 that solver makes the choices
        that it would make alone."""
        return derive(graph_key, _HINTING, self.repeat) if self.repeat else graph_key

    def _inner_target(self, target: float | None) -> float | None:
        return None if target is None else target - self.hints

    def _with_hints(self, graph: Graph, run: Run, inner: Found | None) -> Found:
        hints, left = run.hints[: self.hints], self._left(graph, run)
        rest = left[np.asarray(inner.clique if inner else [], np.int64)]
        return _FoundWithHints(np.append(hints, rest), hints=hints, left=left, inner=inner)

    def score(self, found: Found, planted: Ints) -> Found:
        """Add the outputs that describe the hints' common neighbours, and the inner solver's
        outputs and records."""
        if not isinstance(found, _FoundWithHints):
            return found
        planted, n = _places(planted, found.left), found.left.size
        values = {"vertices_left": float(n), "alpha_left": planted.size / math.sqrt(max(n, 1))}
        if found.inner is None:
            return Found(found.clique, values)
        # The trace that the run noted is the inner solver's.
        inner = replace(found.inner, records=found.records | found.inner.records)
        inner = self._inner.score(inner, planted)
        if self.hints:
            inner = _counting_hints(inner, found.hints, found.left)
        return Found(found.clique, values | inner.values, inner.records)

    def check(self, shape: Shape) -> None:
        if self.hints > shape.planted_size:
            raise SweepError(
                f"hints = {self.hints:,}, but the planted clique has size {shape.planted_size:,}: "
                "lower hints, or plant a larger clique"
                if shape.planted_size
                else "nothing is planted, so there are no hints to give: set alpha or k above 0. "
                "To give vertices of your own graph, use `containing` in sweep.solve"
            )
        self._check_inner(self._likely_shape(shape))

    def _check_inner(self, shape: Shape) -> None:
        inner = self._inner
        try:
            inner.check(shape)
        except SweepError as error:
            if not self.hints:
                raise
            raise SweepError(f"among the hints' common neighbours, {error}") from None

    @property
    def _inner(self) -> Solver:
        return _seeking_fewer(self.then, self.hints)

    @property
    def _divisible(self) -> Divisible:
        inner = self._inner
        assert isinstance(inner, Divisible)
        return inner

    def _shape_of(self, whole: Shape, left: int) -> Shape:
        return Shape(left, whole.p, min(max(whole.planted_size - self.hints, 0), left))

    def _likely_shape(self, whole: Shape) -> Shape:
        k = whole.planted_size
        left = k - self.hints + (whole.n - k) * whole.p**self.hints
        return self._shape_of(whole, max(1, round(left)))

    @property
    def takes_weights(self) -> bool:
        return self.then.takes_weights

    @property
    def is_foreign(self) -> bool:
        return self.then.is_foreign

    @property
    def runs_to_limit(self) -> bool:
        return self.then.runs_to_limit

    def seconds(self, shape: Shape) -> float:
        left = self._likely_shape(shape)
        cutting = 2e-4 + 4e-10 * left.n**2 if self.hints else 0
        return cutting + self._inner.seconds(left)

    def memory(self, shape: Shape) -> int:
        left = self._likely_shape(shape)
        is_made_dense = self.then.makes_matrix(shape) and is_sparse(
            shape.n, min(shape.p, 1 - shape.p) * shape.n**2 / 2
        )
        copy = matrix_bytes(left.n) if self.hints or is_made_dense else 0
        return 24 * shape.n + copy + self._inner.memory(left)


def _seeking_fewer(solver: Solver, hints: int) -> Solver:
    """The solver with its `k` lowered by the hints. A `k` in a label is the size of the whole
    clique, so one label serves any number of hints."""
    if isinstance(then := getattr(solver, "then", None), Solver):
        return solver.model_copy(update={"then": _seeking_fewer(then, hints)})
    if (k := getattr(solver, "k", None)) is None:
        return solver
    if k <= hints:
        raise SweepError("k counts the hints, so it must be above their number")
    return solver.model_copy(update={"k": k - hints})


def _counting_hints(inner: Found, hints: Ints, left: Ints) -> Found:
    """The inner solver's findings, with their values and records restated for the whole graph."""
    values = {_RENAMED[k].name if k in _RENAMED else k: value for k, value in inner.values.items()}
    records = dict(inner.records)
    if "upper_bound_with_hints" in values:
        values["upper_bound_with_hints"] += hints.size
    if "improvements" in records:
        records["improvements"] = records["improvements"] + [hints.size, 0, 0]
    for name in records.keys() & {"cliques", "cliques_with_hints"}:
        rests = left[records.pop(name)]
        records["cliques_with_hints"] = np.sort(np.hstack([np.tile(hints, (len(rests), 1)), rests]))
    return Found(inner.clique, values, records)


def _places(vertices: Ints, left: Ints) -> Ints:
    """The places in `left` of those `vertices` that it holds."""
    return np.searchsorted(left, vertices[np.isin(vertices, left)])
