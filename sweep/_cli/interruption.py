"""Keeps a command open to signals, which Python takes only between calls of numpy or a kernel."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

# `sweep.solve` gives its thread this name too.
_THREAD = "sweep-solve"


def interruptibly(work: Callable[[], Result]) -> Result:
    """Do the work in a thread of its own, which Ctrl-C leaves behind."""
    future: Future[Result] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=attempt, name=_THREAD, daemon=True).start()
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()


def exit_if_busy(status: int) -> None:
    """End the process at once if work was left behind. Python's own exit could crash under it."""
    if any(thread.name == _THREAD for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
