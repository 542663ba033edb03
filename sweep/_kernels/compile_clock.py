"""Keeps the time spent compiling or loading kernels off a run's clock."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from sweep._common.arrays import Ints
from sweep._kernels.control import STARTED


class CompileClock:
    """The time that one thread has spent compiling and loading kernels. `nanoseconds` is its CPU
    time. Other threads may read `wall_seconds`, which also counts waiting for others' compiling."""

    def __init__(self) -> None:
        self.controls: list[Ints] = []
        self.nanoseconds = self._depth = self._entered = 0
        # One tuple, so that a reader never sees half of a change.
        self._wall: tuple[float, float | None] = 0.0, None

    @property
    def wall_seconds(self) -> float:
        spent, since = self._wall
        return spent if since is None else spent + time.monotonic() - since

    def enter(self) -> None:
        if self._depth == 0:
            self._entered, self._wall = time.thread_time_ns(), (self._wall[0], time.monotonic())
        self._depth += 1

    def leave(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            spent = time.thread_time_ns() - self._entered
            self.nanoseconds += spent
            self._wall = self.wall_seconds, None
            for control in self.controls:
                control[STARTED] += spent


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.clock = CompileClock()


_thread = _ThisThread()


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        _thread.clock.enter()

    def on_end(self, _: Any) -> None:
        _thread.clock.leave()


event.register("numba:compiler_lock", _Listener())


def compile_clock() -> CompileClock:
    """The calling thread's clock."""
    return _thread.clock


@contextmanager
def compilation_excluded(control: Ints) -> Iterator[None]:
    controls = _thread.clock.controls
    controls.append(control)
    try:
        yield
    finally:
        controls.pop()
