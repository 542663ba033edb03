"""What a task shares with the thread that watches it: its stop flag, clock and finished runs."""

import math
import threading
import time
from collections.abc import Callable

from sweep._engine.tasks import REPORT_SECONDS, Finished, Reply, RunRange
from sweep._engine.worker.collect import Collector
from sweep._kernels.compile_clock import compile_clock
from sweep._kernels.control import CANCELLED, cancel, new_control

# Loading kernels from the cache takes less, and the pauses within a compilation are shorter.
_COMPILING_SECONDS = 1.0


class TaskMonitor:
    """The shared state of one task, made in the task's thread. Past `deadline` the task is
    cancelled for good, and past `last_start` it starts no other run. Both are times of `clock`.
    Hold `lock` to change a collector."""

    def __init__(self, is_local: bool = False, is_full: Callable[[], bool] = lambda: False) -> None:
        self.is_local, self.is_full = is_local, is_full
        self.control, self.lock = new_control(), threading.Lock()
        self.deadline = self.last_start = math.inf
        self._compile_clock = compile_clock()
        self._compiled_before = self._compiled = self._compile_clock.wall_seconds
        self._compiled_at, self._was_compiling = -math.inf, False
        self._taken_at = self.clock()
        self._current: tuple[RunRange, float] | None = None
        self._finished: list[Finished] = []
        self._collectors: list[Collector] = []
        self._report_by = math.inf
        self._overdue_report_at = 0.0

    @property
    def is_cancelled(self) -> bool:
        return bool(self.control[CANCELLED])

    def cancel(self) -> None:
        cancel(self.control)

    def clock(self) -> float:
        """The time in seconds, on a clock that stands still while kernels compile."""
        return time.monotonic() - self._compile_clock.wall_seconds

    def take_seconds(self) -> float:
        """Seconds of `clock` since the last call."""
        before, self._taken_at = self._taken_at, self.clock()
        return self._taken_at - before

    def may_start(self, run: RunRange) -> bool:
        with self.lock:
            now = self.clock()
            if self.is_cancelled or (self._current and (now > self.last_start or self.is_full())):
                return False
            self._current = run, now
            return True

    def collect(self, collectors: list[Collector]) -> None:
        """Make these the collectors that get the next runs."""
        with self.lock:
            self._drain()
            self._collectors = collectors

    def note_finished(self, finished: list[Finished] | None = None) -> None:
        """Note that a collector has gained a run, or add finished runs that have no collector."""
        with self.lock:
            self._finished += finished or []
            self._report_by = min(self._report_by, time.monotonic() + REPORT_SECONDS)

    def take_finished(self) -> list[Finished]:
        with self.lock:
            self._drain()
            taken, self._finished, self._report_by = self._finished, [], math.inf
            return taken

    def report(self) -> Reply | None:
        """What the coordinator should be told now, if anything."""
        now, reply = time.monotonic(), Reply(is_compiling=self._is_compiling())
        if now > self._overdue_report_at and self.clock() > self.last_start:
            with self.lock:
                if self._current:
                    reply.overdue, started = self._current
                    reply.seconds = self.clock() - started
                    self._overdue_report_at = now + max(REPORT_SECONDS, reply.seconds)
        has_changed, self._was_compiling = (
            reply.is_compiling != self._was_compiling,
            reply.is_compiling,
        )
        if not (has_changed or reply.overdue or now > self._report_by):
            return None
        reply.finished = self.take_finished()
        return reply

    def _is_compiling(self) -> bool:
        if (compiled := self._compile_clock.wall_seconds) > self._compiled:
            self._compiled, self._compiled_at = compiled, time.monotonic()
        is_recent = time.monotonic() < self._compiled_at + _COMPILING_SECONDS
        return is_recent and compiled > self._compiled_before + _COMPILING_SECONDS

    def _drain(self) -> None:
        self._finished += [runs.take() for runs in self._collectors if len(runs)]
