"""The CPU time and the memory of the processes below this one."""

import os
import resource
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


class Descendants:
    """The processes that descend from this one, but not from an id that `is_ignored`. One that
    has been seen stays in view although its parent has gone."""

    def __init__(self, is_ignored: Callable[[int], bool] = lambda pid: False) -> None:
        self._is_ignored = is_ignored
        # Parents come before their children, so a child that ends meanwhile never counts twice.
        self.living: list[psutil.Process] = []
        self._own_seconds: dict[psutil.Process, float] = {}
        self._most = 0.0
        self.look()
        self._at_start = self._totals()

    def look(self) -> None:
        """Find the processes that have started since the last look."""
        if not has_children():
            return
        skipped = set[int]()
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                if self._is_ignored(process.pid) or process.ppid() in skipped:
                    skipped.add(process.pid)
                else:
                    self.add(process)

    def add(self, process: psutil.Process) -> None:
        if process not in self._own_seconds:
            self._own_seconds[process] = 0.0
            self.living.append(process)

    def cpu_seconds(self) -> float:
        """The CPU time that they have used since this object was made."""
        spent = (now - before for now, before in zip(self._totals(), self._at_start, strict=True))
        self._most = max(self._most, *spent)
        return self._most

    def memory(self) -> int:
        """Their resident bytes, in which a page that several share counts once."""
        total, is_shared = 0, len(self.living) > 1 and sys.platform == "linux"
        for process in self.living:
            with suppress(psutil.Error):
                total += process.memory_full_info().pss if is_shared else process.memory_info().rss
        return total

    def signal(self, number: int) -> None:
        for process in self.living:
            with suppress(psutil.Error):
                process.send_signal(number)

    def _totals(self) -> tuple[float, float]:
        """Two lower bounds on their CPU time. The system's own accounts lack a process that nobody
        waits for, and our last readings lack one that came and went between two looks."""
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        accounted = usage.ru_utime + usage.ru_stime
        for process in list(self.living):
            try:
                times = process.cpu_times()
                own = _precise_seconds(process.pid) or times.user + times.system
            except (psutil.Error, OSError):
                self.living.remove(process)
                continue
            self._own_seconds[process] = own
            accounted += own + times.children_user + times.children_system
        return accounted, sum(self._own_seconds.values())


def has_children() -> bool:
    """Whether this process may have any. It takes microseconds, where listing them takes
    milliseconds."""
    try:
        with suppress(AttributeError):  # macOS has no waitid before Python 3.13.
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def _precise_seconds(pid: int) -> float | None:
    """A process's CPU time on the clock of clock_getcpuclockid(3). psutil counts in hundredths."""
    return time.clock_gettime(~pid << 3 | 2) if sys.platform == "linux" else None
