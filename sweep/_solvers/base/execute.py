"""Runs one solver on one graph: times it, checks its clique and scores it."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.dense import DenseGraph
from sweep._graphs.edge_function.definition import SOLVING
from sweep._graphs.source import Instance
from sweep._kernels.compile_clock import compilation_excluded, compile_clock
from sweep._kernels.control import CANCELLED, STOPPED, begin, elapsed, new_control
from sweep._kernels.mixer import derive
from sweep._solvers.base.outcome import NotACliqueError as NotACliqueError
from sweep._solvers.base.outcome import Outcome as Outcome
from sweep._solvers.base.outcome import require_clique
from sweep._solvers.base.solver import Found, Limits, Progress, Run, Solver
from sweep._solvers.base.stacked import Stackable, StackResults

Result = TypeVar("Result")

_CHEAP_TO_REDO = 0.1


def execute(
    solver: Solver,
    instance: Instance,
    time_limit: float | None = None,
    target: float | None = None,
    control: Ints | None = None,
    report: Callable[[Progress], None] | None = None,
    seed: int | None = None,
    limits: Limits = Limits(),  # noqa: B008
) -> Outcome:
    """Pass your own `control` to cancel the run, or watch its best size, from another thread."""
    run = new_run(solver, instance, time_limit, target, control)
    run.report, run.seed, run.limits = report or run.report, seed, limits
    graph = solver.prepare(instance.graph)
    if graph.n == 0:
        return conclude(solver, instance, Found(np.empty(0, np.int64)), 0.0, False)
    if isinstance(solver, Stackable) and solver.stacks and isinstance(graph, DenseGraph):
        # Such a run can take less time than calling it does, so it is timed from within.
        outcomes = StackResults.blank(1, graph.n)
        begin(run.control, time_limit, target)
        solver.solve_stack(graph.rows[None], graph.n, np.array([run.key]), run.control, outcomes)
        found, seconds = (
            Found(outcomes.cliques[0, : outcomes.sizes[0]]),
            1e-9 * int(outcomes.nanoseconds[0]),
        )
        return conclude(solver, instance, found, seconds, bool(outcomes.stopped[0]))
    found, seconds = timed(lambda: solver.solve(graph, run), run)
    keep_trace(found, run)
    outcome = conclude(solver, instance, found, seconds, bool(run.control[STOPPED]))
    outcome.notes = run.notes
    return outcome


def new_run(
    solver: Solver,
    instance: Instance,
    time_limit: float | None,
    target: float | None,
    control: Ints | None,
) -> Run:
    solver.check(instance.shape)
    key = derive(instance.key, SOLVING, solver.repeat)
    control = new_control() if control is None else control
    return Run(
        key=key,
        control=control,
        shape=instance.shape,
        time_limit=time_limit,
        target=target,
        hints=solver.hints_from(instance.planted, instance.key),
        graph_key=instance.key,
        weighting=instance.weighting,
    )


def timed(work: Callable[[], Result], run: Run) -> tuple[Result, float]:
    """Call `work` under the run's limits. Its CPU time leaves out compilation."""
    with compilation_excluded(run.control):
        compiled = compile_clock().nanoseconds
        begin(run.control, run.time_limit, run.target)
        result = work()
        seconds = elapsed(run.control)
        # A kernel's first call also spends milliseconds outside the compiler.
        first_call = compile_clock().nanoseconds != compiled
        if first_call and seconds < _CHEAP_TO_REDO and not run.control[CANCELLED]:
            begin(run.control, run.time_limit, run.target)
            result = work()
            seconds = elapsed(run.control)
    return result, seconds


def keep_trace(found: Found, run: Run) -> None:
    """After a call that did a whole run: record what it noted, unless it has done so itself."""
    if (trace := run.trace()).size:
        found.records.setdefault(run.trace_name, trace)


def conclude(
    solver: Solver, instance: Instance, found: Found, seconds: float, stopped: bool
) -> Outcome:
    graph, planted = instance.graph, instance.planted
    clique = np.sort(np.asarray(found.clique, np.int64))
    if clique.size == 0 and graph.n > 0:
        # A search stopped before its first step still knows that any one vertex is a clique.
        if not stopped:
            raise NotACliqueError(f"{solver.name} returned no vertices")
        clique = np.zeros(1, np.int64)
    require_clique(graph, clique, solver.name)
    overlap = math.nan
    if planted.size:
        overlap = np.intersect1d(clique, planted, assume_unique=True).size / planted.size
    found = solver.score(found, planted)
    return Outcome(
        clique=clique,
        seconds=seconds,
        stopped=stopped,
        overlap=overlap,
        values=found.values,
        records=found.records,
        weight=instance.weighting.of(clique) if instance.weighting else None,
    )
