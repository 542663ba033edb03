"""Keeps a user's solver within its limits.

Python code is ended by an exception that is raised in its thread. That cannot reach a thread that
waits, so the threads and the processes that it waits for are ended too.
"""

import ctypes
import math
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import FrameType

import psutil

from sweep._common.arrays import Ints
from sweep._kernels.compile_clock import compile_clock
from sweep._kernels.control import ALLOWED, CANCELLED, STARTED, STOPPED, UNLIMITED, cancel
from sweep._solvers.base.solver import Run
from sweep._solvers.own.usage import Usage

_PERIOD = 0.02
# An exception in the middle of an import or a compilation would spoil later runs.
_DELICATE = ("numba.core", "llvmlite", "importlib", "_frozen_importlib")
# For a solver to hand in what an inner search had found when the time ran out.
_GRACE_NANOSECONDS = 50_000_000
# A pool that is told to close is given time to, since a killed member may hold one of its locks.
_POOL_SECONDS = 0.25
_IDLE_PROCESS_SECONDS = 1.0


class WatchedRun:
    """One run, made in its own thread. `inner` is the control of a search that it has started,
    which is stopped in its place. `is_theirs` tells the frames of the user's code."""

    def __init__(self, run: Run, usage: Usage, is_theirs: Callable[[FrameType], bool]) -> None:
        self.control, self.usage, self._is_theirs = run.control, usage, is_theirs
        self.inner: Ints | None = None
        self.thread, self._clock = threading.get_ident(), _clock_of(threading.get_ident())
        self._compiling, self._limits = compile_clock(), run.limits
        self._deadline = self._wall_seconds() + (run.limits.wall_limit or math.inf)
        self._memory_before = _resident_bytes() if run.limits.memory_limit else 0
        self.is_over_memory = False
        # Nanoseconds outside the run's thread, and how many of them its clock shows already.
        self._outside = self._charged = 0
        self.ended_at, self._kill_at = math.inf, math.inf

    @property
    def elapsed(self) -> int:
        return self._clock() - int(self.control[STARTED]) + self._outside - self._charged

    @property
    def is_over(self) -> bool:
        allowed = self.control[ALLOWED]
        if self.control[CANCELLED] or self.is_over_memory or self._wall_seconds() > self._deadline:
            return True
        return bool(allowed < UNLIMITED and self.elapsed >= allowed)

    @property
    def uncounted_seconds(self) -> float:
        """The time outside the run's thread that may be another run's, and so was not counted."""
        return self.usage.seconds() - 1e-9 * self._charged if self.usage.is_shared else 0.0

    def measure(self) -> None:
        if self.usage.is_shared:
            return
        self._outside = max(self._outside, int(1e9 * self.usage.seconds()))
        if limit := self._limits.memory_limit:
            used = _resident_bytes() - self._memory_before + self.usage.processes.memory()
            self.is_over_memory |= used > limit

    def charge(self) -> None:
        """In the run's thread: put the time outside it on the run's clock."""
        began = time.thread_time_ns()
        self.measure()
        measuring = time.thread_time_ns() - began
        # An interruption can land at any call, so there is none between these two lines.
        before, self._charged = self._charged, self._outside
        self.control[STARTED] += measuring - (self._charged - before)

    def interrupt(self) -> None:
        _raise_in(self.thread, _TimeIsUp)
        self.ended_at = self._kill_at = time.monotonic()
        frame = sys._current_frames().get(self.thread)
        if frame and frame.f_code is threading.Condition.wait.__code__:
            self._kill_at += _POOL_SECONDS
            with suppress(KeyError, RuntimeError):
                frame.f_locals["waiter"].release()

    def end_helpers(self, *, at_once: bool = False) -> None:
        """End the threads and the processes that still work for a run that is over."""
        if self.usage.is_shared:
            return
        frames = sys._current_frames()
        for thread in self.usage.new_threads():
            if thread.ident in frames and _may_interrupt(frames[thread.ident], self._is_theirs):
                _raise_in(thread.ident, SystemExit)
        if at_once or time.monotonic() >= self._kill_at:
            self.usage.kill(idle_too=time.monotonic() > self.ended_at + _IDLE_PROCESS_SECONDS)

    def _wall_seconds(self) -> float:
        return time.monotonic() - self._compiling.wall_seconds


# By the id of the run's control. Whoever pops an entry decides whether the run is interrupted.
_watched: dict[int, WatchedRun] = {}
_interrupted: set[WatchedRun] = set()


class _TimeIsUp(BaseException):
    pass


def run_watched(work: Callable[[], None], watched: WatchedRun) -> None:
    """Call `work` until it ends or its run is over, and then set the run's clock and stop flag. A
    long call into compiled code is not cut short; the end comes when it returns."""
    _start_watching(os.getpid())
    control, key = watched.control, id(watched.control)
    try:
        try:
            _watched[key] = watched
            work()
        finally:
            if _watched.pop(key, None) is None and not isinstance(sys.exception(), _TimeIsUp):
                time.sleep(2 * _PERIOD)  # The exception is on its way, and must land here.
                control[STOPPED] = 1
    except _TimeIsUp:
        control[STOPPED] = 1
    finally:
        watched.charge()
        _interrupted.discard(watched)
        if control[STOPPED] or watched.is_over:
            control[STOPPED] = 1
            watched.end_helpers(at_once=True)


@contextmanager
def stopped_with(outer: Ints, inner: Ints) -> Iterator[None]:
    """Cancel an inner search when the watched run's time is up, so that it returns its best."""
    watched = _watched.get(id(outer))
    if watched is None:
        time.sleep(2 * _PERIOD)  # As above.
    if watched is None or outer[STOPPED] or watched.is_over:
        raise _TimeIsUp
    watched.inner = inner
    try:
        yield
        if watched.is_over:
            outer[STOPPED], outer[ALLOWED] = 1, watched.elapsed + _GRACE_NANOSECONDS
    finally:
        watched.inner = None


def _clock_of(thread: int) -> Callable[[], int]:
    if hasattr(time, "pthread_getcpuclockid"):
        clock = time.pthread_getcpuclockid(thread)
        return lambda: time.clock_gettime_ns(clock)
    ahead = time.process_time_ns() - time.thread_time_ns()
    return lambda: time.process_time_ns() - ahead


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss


def _raise_in(thread: int, error: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error))


@cache
def _start_watching(process: int) -> None:
    threading.Thread(target=_watch, name="sweep-time-limits", daemon=True).start()


def _watch() -> None:
    busy = 0.0
    while True:
        # Looking for processes takes long on a machine with thousands of them.
        time.sleep(max(_PERIOD + len(_watched) / 1000, 10 * busy))
        began = time.thread_time()
        for key, watched in list(_watched.items()):
            if not _is_due(watched):
                continue
            if (inner := watched.inner) is not None:
                cancel(inner)
            elif _watched.get(key) is watched and _watched.pop(key, None) is not None:
                _interrupted.add(watched)
                watched.interrupt()
        for watched in list(_interrupted):
            watched.end_helpers()
        busy = time.thread_time() - began


def _is_due(watched: WatchedRun) -> bool:
    try:
        watched.measure()
        if not watched.is_over:
            return False
        frame = sys._current_frames()[watched.thread]
    except (OSError, KeyError):
        return False
    return _may_interrupt(frame, lambda outer: outer.f_code is run_watched.__code__)


def _may_interrupt(innermost: FrameType, is_wanted: Callable[[FrameType], bool]) -> bool:
    """Whether a thread is inside a wanted frame, with nothing delicate in between."""
    for frame, _ in traceback.walk_stack(innermost):
        if is_wanted(frame):
            return True
        if frame.f_globals.get("__name__", "").startswith(_DELICATE):
            break
    return False
