"""Keeps a machine's faults from being stored as a sweep's failed runs.

A failure of a new kind is held back while other workers try one such run, on other machines if
there are any. If they fail too, that kind of failure is the solver's, and is stored from then on.
If one succeeds, the held runs are done again, and workers that keep failing are set aside.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from urllib.parse import urlsplit

from sweep._common.stored import FAILED
from sweep._engine.plan import Plan
from sweep._engine.tasks import Finished, Part, Reply, RunRange, Task
from sweep._store.results import as_text

# An algorithm's number, and the error types and lines that a message names.
_Kind = tuple[int, tuple[str, ...]]

_NAMED = re.compile(r"\w*(?:Error|Exception|Exit)\b|line \d+")
_RETRIES = 2
_FAILURES_IN_A_ROW = 3
_SET_ASIDE_SECONDS = 300.0


@dataclass
class _Doubt:
    """The failures of one kind. `retry` is one of them, to be done by any of `retriers`."""

    message: str
    retry: Task
    failed_on: set[str] = field(default_factory=set)
    retriers: set[str] = field(default_factory=set)
    retries: int = 0
    is_out: bool = False
    runs: list[Finished] = field(default_factory=list)
    parts: list[tuple[Part, Reply]] = field(default_factory=list)


class FailureReview:
    """The failures of one sweep that are in doubt, and the workers that it has set aside. Workers
    are known by their addresses."""

    def __init__(self) -> None:
        self._doubts: dict[_Kind, _Doubt] = {}
        self._accepted: set[_Kind] = set()
        self._in_a_row: Counter[tuple[str, int]] = Counter()
        self._set_aside: dict[str, tuple[str, float]] = {}

    @property
    def has_doubts(self) -> bool:
        return bool(self._doubts)

    def set_aside(self, worker: str, reason: str) -> None:
        """Give a worker no tasks for some minutes, after which its machine may have been mended."""
        self._set_aside[worker] = reason, time.monotonic() + _SET_ASIDE_SECONDS

    def why_set_aside(self, worker: str) -> str | None:
        reason, until = self._set_aside.get(worker, (None, 0.0))
        return reason if reason and time.monotonic() < until else None

    def is_in_doubt(self, worker: str) -> bool:
        """Whether a worker keeps failing in a way that is still in doubt. It then gets no new runs,
        which it would only fail at once."""
        return any(
            worker in doubt.failed_on and self._in_a_row[worker, algorithm] >= _FAILURES_IN_A_ROW
            for (algorithm, _), doubt in self._doubts.items()
        )

    def retry_for(self, worker: str, free_bytes: int) -> Task | None:
        for doubt in self._doubts.values():
            if (
                not doubt.is_out
                and worker in doubt.retriers
                and doubt.retry.footprint <= free_bytes
            ):
                doubt.is_out = True
                return doubt.retry
        return None

    def screen(self, plan: Plan, worker: str, task: Task, reply: Reply) -> Reply | None:
        """The reply without the failures that are held back. A part that is held back gives
        None."""
        retried = next((kind for kind, d in self._doubts.items() if d.retry is task), None)
        if reply.fault:
            self.set_aside(worker, reply.fault)
        has_failed = any(FAILED in each.results.status for each in reply.finished)
        if retried and has_failed:
            doubt = self._doubts[retried]
            doubt.failed_on.add(worker)
            doubt.retries, doubt.is_out = doubt.retries + 1, False
            return None if isinstance(task, Part) else Reply()
        if retried and (reply.finished or reply.round or reply.findings is not None):
            self._blame_workers(retried)
            self._release(plan, retried)
        if not has_failed:
            if reply.finished or isinstance(task, Part):
                self._note_success(worker, task)
            return reply
        kept = [
            finished
            for finished, message in _stretches(reply.finished)
            if not self._hold(plan, worker, task, reply, finished, message)
        ]
        return None if isinstance(task, Part) and not kept else replace(reply, finished=kept)

    def note_end(self, plan: Plan, task: Task) -> None:
        """Note that a task has ended. A retry that ends with no outcome, as when its worker dies,
        settles nothing, and the held runs are done again."""
        for kind, doubt in list(self._doubts.items()):
            if doubt.retry is task and doubt.is_out:
                self._release(plan, kind)

    def decide(self, plan: Plan, able: Callable[[int], Iterable[str]]) -> None:
        """Store the failures that no worker is left to refute. `able` gives the workers that have
        so much memory."""
        for kind, doubt in list(self._doubts.items()):
            if doubt.is_out:
                continue
            others = {w for w in able(doubt.retry.footprint) if not self.why_set_aside(w)}
            others -= doubt.failed_on
            hosts = set(map(_host, doubt.failed_on))
            doubt.retriers = {w for w in others if _host(w) not in hosts} or others
            if not plan.needs(doubt.retry):
                self._release(plan, kind)
            elif not others or doubt.retries >= _RETRIES:
                if len(doubt.failed_on) > 1:
                    self._accepted.add(kind)
                plan.finish(doubt.runs)
                for part, reply in doubt.parts:
                    plan.accept(part, reply, False)
                self._release(plan, kind)

    def _note_success(self, worker: str, task: Task) -> None:
        """End the worker's series of failures, for each algorithm of the task."""
        if self._in_a_row:
            for run in task.run_ranges():
                self._in_a_row.pop((worker, run.series[0]), None)

    def _hold(
        self, plan: Plan, worker: str, task: Task, reply: Reply, runs: Finished, message: str | None
    ) -> bool:
        (algorithm, *_), results = runs.series, runs.results
        if message is None:
            self._in_a_row.pop((worker, algorithm), None)
            return False
        if (kind := (algorithm, tuple(_NAMED.findall(message)))) in self._accepted:
            return False
        self._in_a_row[worker, algorithm] += results.status.size
        if kind not in self._doubts:
            first = RunRange(runs.series, results.first, results.first + 1)
            retry = replace(task) if isinstance(task, Part) else plan.batcher.batch_of(first)
            self._doubts[kind] = _Doubt(message, retry)
        doubt = self._doubts[kind]
        doubt.failed_on.add(worker)
        doubt.retriers.discard(worker)
        if isinstance(task, Part):
            doubt.parts.append((task, reply))
        else:
            doubt.runs.append(runs)
            plan.series[runs.series].held.add(results.first, results.stop)
        return True

    def _blame_workers(self, kind: _Kind) -> None:
        doubt = self._doubts[kind]
        for worker in doubt.failed_on:
            if self._in_a_row[worker, kind[0]] >= _FAILURES_IN_A_ROW:
                self.set_aside(worker, f"runs fail on it that another can do ({doubt.message})")

    def _release(self, plan: Plan, kind: _Kind) -> None:
        doubt = self._doubts.pop(kind)
        for each in doubt.runs:
            run_range = RunRange(each.series, each.results.first, each.results.stop)
            plan.series[each.series].held.remove(run_range.start, run_range.stop)
            plan.requeue_range(run_range)
        for part, _ in doubt.parts:
            plan.requeue(part)


def _stretches(some: list[Finished]) -> Iterator[tuple[Finished, str | None]]:
    """The runs, cut where they start or cease to fail with one kind of message."""
    for finished in some:
        results = finished.results
        if (failed := results.records.get("message")) is None:
            yield finished, None
            continue
        messages = dict(zip(failed.runs.tolist(), map(as_text, failed.arrays()), strict=True))
        kinds = {seed: _NAMED.findall(message) for seed, message in messages.items()}
        for _, stretch in groupby(range(results.first, results.stop), kinds.get):
            first, *rest = stretch
            runs = results.between(first, first + 1 + len(rest))
            wall = finished.wall * runs.status.size / results.status.size
            yield Finished(finished.series, runs, wall), messages.get(first)


def _host(address: str) -> str | None:
    return urlsplit(address).hostname
