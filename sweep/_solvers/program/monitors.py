"""The worker's side of the monitor processes, which it keeps between runs."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path

from sweep._solvers.base.outcome import RunError
from sweep._solvers.program.monitor import Ended, Order, Printed

_START = (
    "import sys; sys.path.insert(0, sys.argv[1]); from sweep._solvers.program.monitor import serve;"
    " serve(int(sys.argv[2]), sys.argv[3])"
)
_PERIOD = 0.05

# The ids of the monitors, whose time belongs to no Python solver.
PIDS: set[int] = set()
_idle: list["Monitor"] = []
os.register_at_fork(after_in_child=_idle.clear)


class Monitor:
    """It ends by itself when this process does, and then removes its `scratch` folder."""

    def __init__(self) -> None:
        self.scratch = tempfile.mkdtemp(prefix="sweep-program-")
        self._connection, theirs = Pipe()
        with theirs:
            arguments = [str(Path(__file__).parents[3]), str(theirs.fileno()), self.scratch]
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *arguments],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        PIDS.add(self._process.pid)

    def run(self, order: Order, goes_on: Callable[[Printed | None], bool]) -> Ended:
        """Have a program run. `goes_on` is given what it prints, and None now and then, and ends
        it by saying no. An `OSError` tells why it could not start."""
        is_wanted = True
        try:
            self._connection.send(order)
            while True:
                message = self._connection.recv() if self._connection.poll(_PERIOD) else None
                if isinstance(message, Ended | OSError):
                    break
                if is_wanted and not (is_wanted := goes_on(message)):
                    self._connection.send(None)
        except (EOFError, ConnectionError):
            raise RunError("the process that watches the program was killed") from None
        if isinstance(message, OSError):
            raise message
        return message

    def close(self) -> None:
        self._connection.close()
        self._process.terminate()
        self._process.wait()
        PIDS.discard(self._process.pid)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None and os.path.isdir(self.scratch)


@contextmanager
def idle_monitor() -> Iterator[Monitor]:
    """A monitor for one run. After an error it is closed, since it may be in mid-run."""
    monitor = None
    with suppress(IndexError):
        while not (monitor := _idle.pop()).is_alive:
            monitor.close()
            monitor = None
    monitor = monitor or Monitor()
    try:
        yield monitor
    except BaseException:
        monitor.close()
        raise
    _idle.append(monitor)
