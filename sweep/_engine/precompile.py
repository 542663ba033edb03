"""Compiles a job's kernels ahead of a sweep, by doing short runs as a worker would."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from sweep._engine.tasks import Batch, RunSpec, Slice
from sweep._engine.worker.batch import run_batch
from sweep._engine.worker.task_monitor import TaskMonitor
from sweep._errors import SweepError
from sweep._jobs.job import Job, Request, load_job
from sweep._jobs.run_modes import ALWAYS_STORED
from sweep._solvers.registry import BUILT_IN

_LARGEST_STORED = 3000
_RUN_SECONDS = 0.2
# Small graphs, large ones and streamed ones each have some kernels of their own.
_EXAMPLES: list[tuple[str, dict[str, Any]]] = [
    ("gnp", {"n": [200, _LARGEST_STORED], "alpha": 1}),
    ("gnp", {"n": 10**6, "alpha": 0.1}),
    ("sparse", {"n": 200, "degree": 10, "k": 5}),
]


def example_jobs() -> list[Job]:
    """Every built-in solver, on each kind of graph that it takes."""
    jobs = []
    for name in BUILT_IN:
        for ensemble, grid in _EXAMPLES:
            with suppress(SweepError):
                jobs.append(load_job({"ensemble": ensemble, "grid": grid | {"algorithm": name}}))
    return jobs


def short_runs(jobs: list[Job]) -> dict[str, list[Slice]]:
    """By label, runs at the smallest and the largest point of each built-in solver in each job."""
    runs: dict[str, list[Slice]] = {}
    for job in jobs:
        by_label: dict[str, list[Request]] = {}
        for request in sorted(job.requests, key=lambda r: r.source.shape.n):
            if request.algorithm.solver.name in BUILT_IN:
                by_label.setdefault(request.algorithm.label, []).append(request)
        for label, requests in by_label.items():
            for request in requests[:: max(1, len(requests) - 1)]:
                runs.setdefault(label, []).extend(_shortened(request))
    return runs


def do_runs(runs: list[Slice]) -> str | None:
    """Do the runs, and return what is wrong with this machine, if anything."""
    faults = (run_batch(Batch([each], 0, may_be_long=True), TaskMonitor()).fault for each in runs)
    return next(filter(None, faults), None)


def _shortened(request: Request) -> list[Slice]:
    source, solver = request.source, request.algorithm.solver
    spec = RunSpec(
        series=(0,),
        label=request.algorithm.label,
        solver=solver,
        time_limit=_RUN_SECONDS,
        target=request.target,
        streamed=False,
        seconds=_RUN_SECONDS,
    )
    runs = []
    if source.streams and solver.streams and source.shape.n > ALWAYS_STORED:
        runs.append(Slice(source, 0, 1, [replace(spec, streamed=True)]))
    with suppress(SweepError):
        if source.is_shape_known and "n" in source.axes and source.shape.n > _LARGEST_STORED:
            source = source.resized(_LARGEST_STORED)
        runs.append(Slice(source, 0, 1, [spec]))
    return runs
