"""`sweep.worker`: lends this machine's cores to a service."""

import logging
import re
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from dask.utils import parse_bytes, parse_timedelta
from distributed import Client

from sweep._common.memory import machine_memory
from sweep._common.units import bytes_text
from sweep._engine.fingerprint import fingerprint, mismatch
from sweep._engine.supervisor import LEAST_MEMORY, Supervisor, worker_count
from sweep._errors import SweepError
from sweep._service.client import NoServiceError, ServiceClient, UnreachableError
from sweep._service.security import TlsFolder, is_loopback, require_protection, worker_tls_settings

_GRACE_SECONDS = 2.0

_log = logging.getLogger("sweep")


def worker(
    scheduler: Client | str | None = None,
    *,
    workers: int | None = None,
    memory: int | str | None = None,
    host: str | None = None,
    lifetime: float | str | None = None,
    tls: TlsFolder = None,
    insecure: bool = False,
    name: str | None = None,
) -> None:
    """Lend this machine's cores to a service, until interrupted or for a given time.

    The worker processes wait for the service if it is not there, and rejoin it after a restart.

    Parameters
    ----------
    scheduler : str or distributed.Client, optional
        The service's address, or a Dask client of it. The default is `SWEEP_SCHEDULER`, or else
        `127.0.0.1:8786`.
    workers : int, optional
        How many processes to start. The default is one a core.
    memory : int or str, optional
        Each one's limit, in bytes or as in "4GB". By default they share the machine's equally.
    host : str, optional
        The address on which they listen. The default is the one that faces the scheduler.
    lifetime : float or str, optional
        When to leave, in seconds or as in "55min". By default they stay.
    tls : str or path, optional
        A folder of certificates that `sweep certs` made. The default is `SWEEP_TLS`, if set.
    insecure : bool
        Whether to listen beyond loopback without TLS. Whoever reaches the port can then run code.
    name : str, optional
        How the processes' names start, on Dask's dashboard.

    Raises
    ------
    SweepError
        If the service has another version of clique-sweep, which could give other results.

    Examples
    --------
    >>> import sweep
    >>> with sweep.serve(port=0, workers=0, storage="empty") as service:
    ...     sweep.worker(service.address, workers=1, lifetime="1s")
    """
    client, count = ServiceClient(scheduler, tls), worker_count(workers, least=1)
    scheduler_host = urlsplit(client.address).hostname or ""
    certificates = worker_tls_settings(client.security)
    require_protection(host or scheduler_host, certificates is not None, insecure)
    limit = _positive(parse_bytes, memory, "memory") or machine_memory() // count
    if limit < LEAST_MEMORY:
        raise SweepError(
            f"a worker needs {bytes_text(LEAST_MEMORY)} of memory, and would have "
            f"{bytes_text(limit)}: start fewer, or give the memory with its unit, as in 4GB"
        )
    end = time.monotonic() + (_positive(_parse_duration, lifetime, "lifetime") or float("inf"))
    service = _ServiceCheck(client)
    supervisor = Supervisor(count, name)
    try:
        while not service.accepts_workers():
            if service.refusal or time.monotonic() > end:
                break
        else:
            host = host or ("127.0.0.1" if is_loopback(scheduler_host) else None)
            settings = {"address": client.address, "tls": certificates, "host": host}
            supervisor.connect(
                settings | {"nthreads": 1, "memory_limit": limit}, service.accepts_workers
            )
            while time.monotonic() < end and not service.refusal:
                time.sleep(0.2)
    finally:
        supervisor.close(_GRACE_SECONDS)
    if service.refusal:
        raise SweepError(f"{client.address} turned this worker away: {service.refusal}")


class _ServiceCheck:
    """A check that the service is there, and would take this machine's workers."""

    def __init__(self, client: ServiceClient) -> None:
        self._client, self._was_reachable = client, True
        self.refusal: str | None = None

    def accepts_workers(self) -> bool:
        try:
            with suppress(NoServiceError):
                if (theirs := self._client.ask("version")) != fingerprint():
                    self.refusal = mismatch(fingerprint(), theirs)
        except UnreachableError as error:
            if self._was_reachable:
                _log.warning("waiting: %s", error)
            self._was_reachable = False
            time.sleep(0.3)
            return False
        self._was_reachable = True
        return self.refusal is None


def _parse_duration(given: float | str) -> float:
    """A duration in seconds. Dask's own parser knows "m" and "minutes", but not "min"."""
    return parse_timedelta(re.sub(r"mins?$", "m", given) if isinstance(given, str) else given)


def _positive(parse: Any, given: float | str | None, name: str) -> Any:
    try:
        if given is None or parse(given) > 0:
            return given and parse(given)
    except (ValueError, KeyError, IndexError):
        pass
    example = "4GB" if name == "memory" else "55min"
    raise SweepError(f"{name} = {given!r} cannot be read: write it like {example}")
