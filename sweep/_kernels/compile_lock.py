"""Lets one process compile a kernel, while the others wait to load it from the cache."""

import errno
import fcntl
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# The holder may be frozen. Going on without the lock only costs time.
_LONGEST_WAIT = 90.0


@contextmanager
def compile_lock(path: Path) -> Iterator[None]:
    """Let one process compile a kernel, while the others wait to load it from the cache. A kernel
    is locked before its callees are, so two processes never wait for each other."""
    with ExitStack() as stack:
        with suppress(OSError):
            _acquire(stack.enter_context(path.open("a")).fileno())
        yield


def _acquire(descriptor: int) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise
        time.sleep(0.05)
