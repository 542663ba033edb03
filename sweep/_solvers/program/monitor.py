"""A small process that runs programs for one thread of a worker, one at a time.

It is their parent, and on Linux it adopts any process that they leave behind. So all the processes
below it belong to the run, and it can count their time and end them, also after its worker was
killed. It imports little, since each program starts as a copy of it.
"""

import ctypes
import math
import os
import select
import shutil
import signal
import subprocess
import sys
import time
import tty
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

import psutil

from sweep._common.processes import Descendants
from sweep._solvers.program.output import OutputFile, Stream

_PERIOD, _EXIT_SECONDS = 0.02, 0.002
# After SIGTERM a program has a moment to print, but not enough CPU time to search on.
_GRACE_SECONDS, _GRACE_CPU_SECONDS = 1.0, 0.2
_SET_PDEATHSIG, _SET_CHILD_SUBREAPER = 1, 36
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Order(NamedTuple):
    """A run to do. With an `output` file, the pattern `clique` is matched there."""

    command: list[str]
    folder: str
    environment: dict[str, str]
    input: str
    output: str | None
    clique: str
    proof: str | None
    cpu_limit: float
    wall_limit: float
    memory_limit: float


class Printed(NamedTuple):
    """The text of some cliques, and the CPU time by which they were printed."""

    cliques: list[str]
    seconds: float


class Ended(NamedTuple):
    """How a run ended. `limit` is "time" or "memory" if one of those ended it."""

    exit_code: int
    limit: str | None
    seconds: float
    peak_memory: int
    claims_proof: bool
    errors: str
    output: str


class _Run:
    """One run of a program. `child_signals` becomes readable when a child process ends."""

    def __init__(self, order: Order, worker: Connection, child_signals: int) -> None:
        self.order, self.worker, self.child_signals = order, worker, child_signals
        self.processes, self.started = Descendants(), time.monotonic()
        self.output = Stream(None if order.output else order.clique, order.proof)
        self.file = OutputFile(order.output, order.clique, order.proof) if order.output else None
        self.errors, self.streams = Stream(), dict[int, Stream]()
        # Looking for processes takes milliseconds, so it gets a tenth of the time at most.
        self.dating_looks_at = 0.0
        self.exit_code: int | None = None
        self.limit: str | None = None
        self.peak_memory, self.kill_at, self.kill_at_cpu = 0, math.inf, math.inf

    def do(self) -> Ended:
        with ExitStack() as stack:
            self._start(stack)
            try:
                self._follow()
            finally:
                self._end_all()
            while self.streams and (ready := select.select(self.streams, [], [], 0.2)[0]):
                self._read(ready[0])
        assert self.exit_code is not None
        outputs = [self.output, self.file] if self.file else [self.output]
        for stream in outputs:
            self._report(stream.finish(was_cut=self.exit_code != 0))
        self._check_limits(seconds := self.processes.cpu_seconds())
        ends = (
            stream.end.decode(errors="replace").strip() for stream in (self.errors, outputs[-1])
        )
        claims = any(stream.claims_proof for stream in outputs)
        return Ended(self.exit_code, self.limit, seconds, self.peak_memory, claims, *ends)

    def _start(self, stack: ExitStack) -> None:
        # On a terminal, C's and Python's libraries write each line at once, so it can be dated.
        (output, terminal), (errors, pipe) = os.openpty(), os.pipe()
        tty.setraw(terminal)
        self.streams = {output: self.output, errors: self.errors}
        for descriptor in self.streams:
            stack.callback(os.close, descriptor)
        try:
            self.program = subprocess.Popen(
                self.order.command,
                stdin=stack.enter_context(open(self.order.input, "rb")),  # noqa: SIM115
                stdout=terminal,
                stderr=pipe,
                cwd=self.order.folder,
                env=self.order.environment,
                start_new_session=True,
                preexec_fn=lambda: _prctl(_SET_PDEATHSIG, signal.SIGKILL),
            )
        finally:
            os.close(terminal)
            os.close(pipe)
        self.processes.add(psutil.Process(self.program.pid))

    def _follow(self) -> None:
        """Returns when the program has ended, or is to be killed."""
        look_at, worker = time.monotonic() + _PERIOD, self.worker.fileno()
        signals = worker, self.child_signals
        while self._reap() and self.exit_code is None:
            wait = max(0, look_at - time.monotonic())
            for ready in select.select([*signals, *self.streams], [], [], wait)[0]:
                if ready == worker:
                    return
                if ready == self.child_signals:
                    os.read(ready, 4096)
                else:
                    self._read(ready)
            if time.monotonic() >= look_at:
                began = time.process_time()
                if self._must_kill():
                    return
                look_at = time.monotonic() + max(_PERIOD, 10 * (time.process_time() - began))

    def _must_kill(self) -> bool:
        if self.file:
            self._report(self.file.read())
        self.processes.look()
        self.peak_memory = max(self.peak_memory, self.processes.memory())
        self._check_limits(seconds := self.processes.cpu_seconds())
        if self.limit == "time" and self.kill_at == math.inf:
            self.processes.signal(signal.SIGTERM)
            self.kill_at = time.monotonic() + _GRACE_SECONDS
            self.kill_at_cpu = seconds + _GRACE_CPU_SECONDS
        is_late = time.monotonic() > self.kill_at or seconds > self.kill_at_cpu
        return is_late or self.limit == "memory" or os.getppid() != _WORKER

    def _check_limits(self, seconds: float) -> None:
        order = self.order
        if self.peak_memory > order.memory_limit:
            self.limit = "memory"
        elif seconds >= order.cpu_limit or time.monotonic() > self.started + order.wall_limit:
            self.limit = "time"

    def _read(self, descriptor: int) -> None:
        chunk = b""
        with suppress(OSError):  # That is how a terminal says that its writers have gone.
            chunk = os.read(descriptor, 2**16)
        if chunk:
            self._report(self.streams[descriptor].feed(chunk))
        else:
            del self.streams[descriptor]

    def _report(self, cliques: list[str]) -> None:
        if not cliques:
            return
        seconds, known = self.processes.cpu_seconds(), list(self.processes.living)
        if time.monotonic() >= self.dating_looks_at:
            # Most programs end once they have printed, and then there is nothing to look for.
            if self._reap() and select.select([self.child_signals], [], [], _EXIT_SECONDS)[0]:
                self._reap()
            began = time.process_time()
            self.processes.look()
            self.dating_looks_at = time.monotonic() + 10 * (time.process_time() - began)
            if self.exit_code is not None or self.processes.living != known:
                seconds = self.processes.cpu_seconds()
        self.worker.send(Printed(list(dict.fromkeys(cliques)), seconds))

    def _reap(self) -> bool:
        """Take in the processes that have ended. Returns whether any is left."""
        try:
            while (ended := os.wait4(-1, os.WNOHANG))[0]:
                pid, status, usage = ended
                self.peak_memory = max(self.peak_memory, usage.ru_maxrss * _MAXRSS_BYTES)
                if pid == self.program.pid:
                    self.exit_code = self.program.returncode = os.waitstatus_to_exitcode(status)
        except ChildProcessError:
            return False
        return True

    def _end_all(self) -> None:
        while True:
            with suppress(OSError):
                os.killpg(self.program.pid, signal.SIGKILL)
            if not self._reap():
                return
            self.processes.look()
            self.processes.cpu_seconds()
            self.processes.signal(signal.SIGKILL)
            time.sleep(0.001)


_WORKER = os.getppid()
_LIBC = ctypes.CDLL(None)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        _LIBC.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def serve(descriptor: int, scratch: str) -> None:
    """Do the orders that come through this socket, until it closes. Any other message ends the
    run that is under way. `scratch` is removed at the end."""
    _prctl(_SET_CHILD_SUBREAPER, 1)
    child_signals, waking = os.pipe()
    os.set_blocking(waking, False)
    signal.set_wakeup_fd(waking, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    worker = Connection(descriptor)
    try:
        while os.getppid() == _WORKER:
            if worker.poll(1) and isinstance(order := worker.recv(), Order):
                try:
                    worker.send(_Run(order, worker, child_signals).do())
                except OSError as error:
                    worker.send(error)
    except (EOFError, ConnectionError):
        pass
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
