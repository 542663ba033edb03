"""What a user's solver spends outside the thread that calls it: in other threads, and in processes.

The system counts those for the whole worker. So whatever was there before a run is left out, unless
the same solver started it earlier, as it may a pool. While two such runs overlap, nothing tells
whose the rest is.
"""

import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakSet

import psutil

from sweep._common.processes import Descendants, has_children
from sweep._solvers.program.monitors import PIDS

_OUR_THREADS = ("Dask-", "sweep-monitor", "sweep-time-limits")
# The clocks cannot all be read at one instant.
_NOISE_SECONDS = 0.001
_HAS_CLOCKS = sys.platform == "linux"


@dataclass
class Belongings:
    """What one solver keeps in this process between its runs. `state` is a list of the one thing
    that its `setup` gave, once that has run."""

    threads: WeakSet[threading.Thread] = field(default_factory=WeakSet)
    pids: set[int] = field(default_factory=set)
    state: list[Any] = field(default_factory=list)
    loading: threading.Lock = field(default_factory=threading.Lock)


class Usage:
    """A context that the calling thread enters for one run. `is_shared` says that another thread's
    run overlapped with it."""

    _under_way: list["Usage"] = []  # noqa: RUF012
    _entering = threading.Lock()

    def __init__(self, belongings: Belongings) -> None:
        self._belongings, self.thread = belongings, threading.current_thread()
        self.is_shared, self._reading = False, threading.Lock()

    def __enter__(self) -> "Usage":
        with self._entering:
            for other in self._under_way:
                if other.thread is not self.thread:
                    other.is_shared = self.is_shared = True
            self._under_way.append(self)
        children = psutil.Process().children() if has_children() else []
        strangers = {child.pid for child in children} - self._belongings.pids
        self.processes = Descendants(lambda pid: pid in strangers or pid in PIDS)
        self._before = set(threading.enumerate())
        self._left_out = dict.fromkeys(
            self._before - set(self._belongings.threads) | {self.thread}, 0.0
        )
        self._at_start = self._in_other_threads()
        return self

    def __exit__(self, *_: object) -> None:
        with self._entering:
            self._under_way.remove(self)
        self._belongings.threads.update(self.new_threads())
        self._belongings.pids = {process.pid for process in self.processes.living}

    def seconds(self) -> float:
        """The CPU time outside the calling thread so far."""
        with self._reading:
            self.processes.look()
            spent = self._in_other_threads() - self._at_start + self.processes.cpu_seconds()
        return spent if spent > _NOISE_SECONDS else 0.0

    def kill(self, idle_too: bool) -> None:
        """Kill the processes that are working. If one was there before the run, the solver's state
        is made anew."""
        self.seconds()
        for process in list(self.processes.living):
            with suppress(psutil.Error):
                if idle_too or process.status() == psutil.STATUS_RUNNING:
                    process.kill()
                    if process.pid in self._belongings.pids:
                        self._belongings.state.clear()

    def new_threads(self) -> list[threading.Thread]:
        started = set(threading.enumerate()) - self._before
        return [thread for thread in started if not thread.name.startswith(_OUR_THREADS)]

    def _in_other_threads(self) -> float:
        """The process's CPU time, less that of the calling thread and those that are left out. So
        it holds threads that have ended, and those that Python does not know, such as BLAS's."""
        for thread in threading.enumerate():
            if thread in self._left_out or thread.name.startswith(_OUR_THREADS):
                with suppress(OSError):
                    self._left_out[thread] = thread_seconds(thread)
        return time.process_time() - sum(self._left_out.values()) if _HAS_CLOCKS else 0.0


def thread_seconds(thread: threading.Thread) -> float:
    """Any thread's CPU time, by Linux's clock for it. Unlike pthread_getcpuclockid(3), this only
    raises `OSError` if the thread has ended."""
    if not _HAS_CLOCKS or thread.native_id is None:
        raise OSError("this thread has no clock")
    return time.clock_gettime(~thread.native_id << 3 | 6)
