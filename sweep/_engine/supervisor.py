"""Starts worker processes, and starts them again when they end.

Dask's own nanny imports the user's script anew in each process, which breaks a script that has no
`__main__` guard, and it gives up when the scheduler goes away.
"""

import json
import logging
import os
import signal
import site
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import psutil
from dask.system import CPU_COUNT

from sweep._common.memory import machine_memory
from sweep._common.units import bytes_text
from sweep._errors import SweepError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_KILLED_AT = 0.95
LEAST_MEMORY = 500_000_000

_log = logging.getLogger("sweep")


def worker_count(given: int | None, least: int) -> int:
    if given is None:
        return max(1, min(int(CPU_COUNT), machine_memory() // LEAST_MEMORY))
    if isinstance(given, bool) or not isinstance(given, Integral) or not least <= given <= 4096:
        raise SweepError(f"workers must be a whole number from {least} to 4096, not {given!r}")
    return int(given)


class Supervisor:
    """The keeper of some worker processes. They start at once, and import while the scheduler is
    still coming up."""

    def __init__(self, count: int, name: str | None = None) -> None:
        self.count, self.prefix = count, f"{name or 'sweep'}-{uuid.uuid4().hex[:6]}-"
        self.failed_starts = 0
        self._scratch = tempfile.TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True)
        self._processes = [self._start() for _ in range(count)]
        self._closing, self._started = threading.Event(), 0
        self._background: threading.Thread | None = None

    def connect(
        self, settings: dict[str, Any], may_rejoin: Callable[[], bool] = lambda: True
    ) -> None:
        """Tell the workers to join a scheduler. `settings` has `address`, `tls`, and arguments for
        Dask's `Worker`."""
        self._settings, self._may_rejoin = settings, may_rejoin
        for process in self._processes:
            self._instruct(process)
        self._background = threading.Thread(target=self._keep, name="sweep-supervisor", daemon=True)
        self._background.start()

    def close(self, grace: float = 0) -> None:
        """End the workers. With some seconds' `grace`, they first tell the scheduler that they are
        leaving."""
        self._closing.set()
        if self._background:
            self._background.join()
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(grace)
            _end(process)
        self._scratch.cleanup()

    def _start(self) -> "subprocess.Popen[bytes]":
        environment = _ONE_THREAD | dict(os.environ)
        home = str(Path(__file__).parents[2])
        if home not in site.getsitepackages():
            paths = [home, *filter(None, [environment.get("PYTHONPATH")])]
            environment["PYTHONPATH"] = os.pathsep.join(paths)
        command = [sys.executable, "-P", "-m", "sweep._engine.worker.process"]
        # A process group of its own keeps Ctrl-C from it, and its prints stay out of the results.
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=2, env=environment, process_group=0
        )

    def _instruct(self, process: "subprocess.Popen[bytes]") -> None:
        self._started += 1
        own = {"name": f"{self.prefix}{self._started}", "local_directory": self._scratch.name}
        assert process.stdin is not None
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps(self._settings | own).encode() + b"\n")
            process.stdin.flush()

    def _keep(self) -> None:
        while not self._closing.wait(0.2):
            for i, process in enumerate(self._processes):
                if process.poll() is None:
                    self._limit_memory(process)
                    continue
                _end(process)
                if self._may_rejoin():
                    mark = Path(self._scratch.name, f"{process.pid}.joined")
                    self.failed_starts += process.returncode > 0 and not mark.exists()
                    mark.unlink(missing_ok=True)
                    self._processes[i] = self._start()
                    self._instruct(self._processes[i])

    def _limit_memory(self, process: "subprocess.Popen[bytes]") -> None:
        with suppress(psutil.Error):
            used = psutil.Process(process.pid).memory_info().rss
            limit = self._settings["memory_limit"]
            if limit and used > _KILLED_AT * limit:
                _log.warning("a worker is restarted: it neared its limit of %s", bytes_text(limit))
                process.kill()


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Kill a worker's process group, which holds whatever a user's solver has started. That is
    done only once, since the system may then give its id to another."""
    assert process.stdin is not None
    if process.stdin.closed:
        return
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    with suppress(BrokenPipeError):
        process.stdin.close()
