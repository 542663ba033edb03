"""`sweep.worker`: lends this machine's cores to a service."""

import logging
import re
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from dask.utils import parse_bytes, parse_timedelta

from sweep._engine.fingerprint import fingerprint, mismatch
from sweep._engine.supervisor import LEAST_MEMORY, Supervisor, worker_count
from sweep._errors import SweepError
from sweep._memory import machine_memory
from sweep._service.caller import Caller, NoServiceError, UnreachableError
from sweep._service.security import TlsFolder, is_loopback, require_protection
from sweep._units import bytes_text

_GRACE_SECONDS = 2.0

_log = logging.getLogger("sweep")


def worker(
    scheduler: str | None = None,
    *,
    workers: int | None = None,
    memory: int | str | None = None,
    host: str | None = None,
    lifetime: float | str | None = None,
    tls: TlsFolder = None,
    insecure: bool = False,
) -> None:
    """Run worker processes, by default one for each core, until interrupted or for `lifetime`.

    They wait for the service, and rejoin it after a restart. `memory` is each one's limit, such as
    "4GB"; by default they have equal shares of the machine's. `host` is the address on which they
    listen, by default the one that faces the scheduler.
    """
    caller, count = Caller(scheduler, tls), worker_count(workers, least=1)
    scheduler_host = urlsplit(caller.address).hostname or ""
    require_protection(host or scheduler_host, caller.tls is not None, insecure)
    limit = _positive(parse_bytes, memory, "memory") or machine_memory() // count
    if limit < LEAST_MEMORY:
        raise SweepError(
            f"a worker needs {bytes_text(LEAST_MEMORY)} of memory, and would have "
            f"{bytes_text(limit)}: start fewer, or give the memory with its unit, as in 4GB"
        )
    end = time.monotonic() + (_positive(_parse_duration, lifetime, "lifetime") or float("inf"))
    door = _Door(caller)
    supervisor = Supervisor(count)
    try:
        while not door.is_open():
            if door.refusal or time.monotonic() > end:
                break
        else:
            host = host or ("127.0.0.1" if is_loopback(scheduler_host) else None)
            settings = {"address": caller.address, "tls": caller.tls, "host": host}
            supervisor.connect(settings | {"nthreads": 1, "memory_limit": limit}, door.is_open)
            while time.monotonic() < end and not door.refusal:
                time.sleep(0.2)
    finally:
        supervisor.close(_GRACE_SECONDS)
    if door.refusal:
        raise SweepError(f"{caller.address} turned this worker away: {door.refusal}")


class _Door:
    """Whether the service is there and would have us."""

    def __init__(self, caller: Caller) -> None:
        self._caller, self._was_open = caller, True
        self.refusal: str | None = None

    def is_open(self) -> bool:
        try:
            with suppress(NoServiceError):
                if (theirs := self._caller.ask("version")) != fingerprint():
                    self.refusal = mismatch(fingerprint(), theirs)
        except UnreachableError as error:
            if self._was_open:
                _log.warning("waiting: %s", error)
            self._was_open = False
            time.sleep(0.3)
            return False
        self._was_open = True
        return self.refusal is None


def _parse_duration(given: float | str) -> float:
    """Dask's own parser knows "m" and "minutes", but not "min"."""
    return parse_timedelta(re.sub(r"mins?$", "m", given) if isinstance(given, str) else given)


def _positive(parse: Any, given: float | str | None, name: str) -> Any:
    try:
        if given is None or parse(given) > 0:
            return given and parse(given)
    except (ValueError, KeyError, IndexError):
        pass
    example = "4GB" if name == "memory" else "55min"
    raise SweepError(f"{name} = {given!r} cannot be read: write it like {example}")
