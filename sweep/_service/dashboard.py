"""Puts the Sweeps page on a scheduler's dashboard, or where that cannot be, serves it alone."""

import asyncio
import socket
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client
from tornado.ioloop import PeriodicCallback

from sweep._engine.fingerprint import PROBE, fingerprint
from sweep._errors import SweepError
from sweep._service.dashboard_internals import add_dashboard_page, show_finished_tasks
from sweep._service.page import SweepsPage

Statuses = Callable[[], list[dict[str, Any]]]

_KEY = "clique-sweep"


def dashboard_address(given: str | int | None) -> str | None:
    if given is None:
        return None
    host, _, port = str(given).rpartition(":")
    if not port.isdecimal() or int(port) >= 2**16:
        raise SweepError(f"the dashboard's address is PORT or HOST:PORT, not '{given}'")
    return f"{host or '127.0.0.1'}:{port}"


def add_sweeps_page(dask_scheduler: Any, own: Statuses = list) -> bool:
    """Add the Sweeps page to a scheduler's dashboard, from the scheduler's own loop. The page shows
    the `own` sweeps of this process, and those that clients post. Returns whether the scheduler has
    it."""
    if _KEY not in dask_scheduler.periodic_callbacks:
        view = _SchedulerView(dask_scheduler, own)
        if not add_dashboard_page(dask_scheduler, "sweeps", partial(SweepsPage, view.statuses)):
            return False
        callback = dask_scheduler.periodic_callbacks[_KEY] = PeriodicCallback(view.show_tasks, 1000)
        callback.start()
    return True


async def add_page_remotely(client: Client) -> bool:
    """Add the page to a user's scheduler, and return whether that worked. The scheduler needs the
    same clique-sweep."""
    with suppress(Exception):
        async with asyncio.timeout(20):
            if await client.run_on_scheduler(eval, PROBE) == fingerprint():
                return bool(await client.run_on_scheduler(add_sweeps_page))
    return False


async def keep_posting(client: Client, statuses: Statuses) -> None:
    """Post the statuses for the page on a user's scheduler, every second until cancelled."""
    recent = _Recent(statuses)
    while True:
        posted = [status | _whereabouts(status["store"]) for status in recent()]
        with suppress(OSError, AttributeError):
            await client.set_metadata([_KEY, client.id], posted)
        await asyncio.sleep(1)


def serve_sweeps_page(address: str | None, statuses: Statuses) -> tuple[str, Callable[[], None]]:
    """Serve the page by itself, from the coordinator's loop. Returns the link, and a function that
    stops the page."""
    from bokeh.application import Application
    from bokeh.application.handlers import FunctionHandler
    from bokeh.server.server import Server

    host, _, port = (address or "127.0.0.1:0").rpartition(":")
    recent = _Recent(statuses)

    def fill(document: Any) -> None:
        document.title = "Sweeps"
        SweepsPage(recent, document)

    try:
        # As for Dask's own pages, any origin: a tunnel gives the page another host and port.
        options = {"address": host, "port": int(port), "allow_websocket_origin": ["*"]}
        server = Server({"/sweeps": Application(FunctionHandler(fill))}, **options)  # type: ignore[arg-type]
    except OSError as error:
        raise SweepError(
            f"the dashboard cannot listen on {address}: {error.strerror or error}"
        ) from None
    server.start()
    return f"http://{host}:{server.port}/sweeps", server.stop


class _Recent:
    """A cache of statuses. They cost time for each point of a sweep, so making them gets a
    twentieth of the time at most."""

    def __init__(self, statuses: Statuses) -> None:
        self._statuses, self._latest, self._stale_at = statuses, list[dict[str, Any]](), 0.0

    def __call__(self) -> list[dict[str, Any]]:
        if (started := time.monotonic()) > self._stale_at:
            self._latest = self._statuses()
            self._stale_at = started + max(0.5, 20 * (time.monotonic() - started))
        return self._latest


class _SchedulerView:
    def __init__(self, scheduler: Any, own: Statuses) -> None:
        self._scheduler, self._own = scheduler, _Recent(own)
        self._shown: set[str] = set()

    def statuses(self) -> list[dict[str, Any]]:
        posted = self._scheduler.get_metadata([_KEY], default={})
        for client in posted.keys() - self._scheduler.clients.keys():
            del posted[client]
        here = socket.gethostname()
        return self._own() + [
            status | {"readable": status["host"] == here} for s in posted.values() for status in s
        ]

    def show_tasks(self) -> None:
        counts = Counter(dict.fromkeys(self._shown, 0))
        for status in self.statuses():
            counts.update(status.get("tasks_done", {}))
        show_finished_tasks(self._scheduler, counts)
        self._shown = set(+counts)


def _whereabouts(store: str) -> dict[str, str]:
    return {
        "host": socket.gethostname(),
        "store": store if "://" in store else str(Path(store).absolute()),
    }
