"""Keeps the main thread open to signals, which Python takes only between calls of numpy or a
kernel."""

import os
import sys
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Result = TypeVar("Result")

_THREAD = "sweep-solve"
_GLANCE = 0.1


class Background(Generic[Result]):
    """Work in a thread of its own, which Ctrl-C may leave behind."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self.ended = threading.Event()
        self._error: BaseException | None = None
        try:
            threading.Thread(target=self._do, args=[work], name=_THREAD, daemon=True).start()
        except RuntimeError as error:
            raise MemoryError("there is no room for a thread's stack") from error

    def _do(self, work: Callable[[], Result]) -> None:
        try:
            self._result = work()
        except BaseException as error:
            self._error = error
        self.ended.set()

    def result(self, meanwhile: Callable[[], None] = lambda: None) -> Result:
        """Wait for the work, and call `meanwhile` now and then."""
        while not self.ended.wait(_GLANCE):
            meanwhile()
        if self._error:
            raise self._error
        return self._result


def interruptibly(work: Callable[[], Result]) -> Result:
    is_main = threading.current_thread() is threading.main_thread()
    return Background(work).result() if is_main else work()


def exit_if_busy(status: int) -> None:
    """End the process at once if work was left behind. Python's own exit could crash under it."""
    if any(thread.name == _THREAD for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
