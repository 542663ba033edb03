"""Answers clients: it takes sweeps on, reports on them, and resumes them after a restart."""

import asyncio
import json
import logging
from collections import defaultdict
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from sweep._engine.coordinator import Coordinator
from sweep._engine.fingerprint import fingerprint
from sweep._engine.forecast import require_room
from sweep._engine.sweeps import Sweep
from sweep._errors import SweepError, suggestion
from sweep._jobs.job import Job, checked_job
from sweep._jobs.ways import LARGEST_IMAGINABLE_ROOM
from sweep._service.bundle import unbundled
from sweep._service.shelf import Shelf
from sweep._store.copy import Original
from sweep._store.folder import folder_at
from sweep._store.lock import StoreBusyError
from sweep._store.writer import StorageFault, storage_fault

_RETRY_SECONDS = 2.0

_log = logging.getLogger("sweep")


class Desk:
    """`resting` has the last status of each sweep that the coordinator does not hold.
    `local_room` is that of the service's own workers, which may not have joined yet."""

    def __init__(self, coordinator: Coordinator, shelf: Shelf, local_room: int) -> None:
        self.coordinator, self.shelf, self._local_room = coordinator, shelf, local_room
        self.resting: dict[str, dict[str, Any]] = {}
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._chores: set[asyncio.Task[None]] = set()
        self._originals: dict[str, Original] = {}

    def resume(self, statuses: dict[str, dict[str, Any]]) -> None:
        self.resting = statuses
        for name, status in statuses.items():
            if status["state"] == "running":
                status |= {"running": 0, "seconds_left": None, "waiting": "its turn to resume"}
                self._spawn(self._resume(name))

    def close(self) -> None:
        """Running sweeps stay noted as running, so that the next start resumes them."""
        for chore in self._chores:
            chore.cancel()

    def statuses(self) -> list[dict[str, Any]]:
        held = {name: self._status_of(sweep) for name, sweep in self.coordinator.sweeps.items()}
        return [status for _, status in sorted((self.resting | held).items())]

    async def version(self) -> str:
        return fingerprint()

    async def submit(self, bundle: bytes, retry_failed: bool) -> str:
        job = await asyncio.to_thread(lambda: checked_job(unbundled(bundle)[0]))
        store = self.shelf.store(job.name)
        await asyncio.to_thread(require_room, job, store, self._room(), "the largest worker")
        async with self._turns[job.name]:
            sweep = self.coordinator.sweeps.get(job.name)
            if sweep is None or not await sweep.extend(job, retry_failed):
                if sweep:
                    await sweep.ended.wait()
                sweep = await self._start(job.name, [job], retry_failed)
            await self._note(self._status_of(sweep), sweep.jobs)
        return job.name

    async def status(self, name: str | None) -> list[dict[str, Any]]:
        statuses = self.statuses()
        return statuses if name is None else [self._named(name, statuses)]

    async def cancel(self, name: str) -> dict[str, Any]:
        self._named(name, self.statuses())
        async with self._turns[name]:
            if sweep := self.coordinator.sweeps.get(name):
                sweep.end("cancelled")
                await self._retire(sweep)
            elif self.resting[name]["state"] == "running":
                self.resting[name] |= {"state": "cancelled", "waiting": None}
                await self._note(self.resting[name])
        return self.resting[name]

    async def outline(self, name: str) -> bytes:
        folder = folder_at(self.shelf.store(name))
        if not await asyncio.to_thread(folder.names):
            self._named(name, self.statuses())
        self._originals[name] = original = await asyncio.to_thread(Original, folder)
        return await asyncio.to_thread(original.outline)

    async def piece(self, name: str, position: tuple[int, ...]) -> bytes:
        if name not in self._originals:
            raise SweepError("the service restarted during the pull: pull again")
        return await asyncio.to_thread(self._originals[name].piece, tuple(position))

    def _named(self, name: str, statuses: list[dict[str, Any]]) -> dict[str, Any]:
        known = {status["name"]: status for status in statuses}
        if name not in known:
            near = suggestion(name, known) if known else "None has been submitted."
            raise SweepError(f"the service has no sweep named '{name}'. {near}")
        return known[name]

    def _status_of(self, sweep: Sweep) -> dict[str, Any]:
        """A sweep has ended, for clients, once its ending is on the shelf."""
        return self.coordinator.status(sweep) | {"state": "running"}

    def _room(self) -> int:
        return max(self.coordinator.crew.largest_room, self._local_room) or LARGEST_IMAGINABLE_ROOM

    async def _start(self, name: str, jobs: list[Job], retry_failed: bool) -> Sweep:
        sweep = Sweep(name, True, self.coordinator.wake)
        await sweep.start(self.shelf.store(name), jobs, self._room(), retry_failed)
        self.coordinator.sweeps[name] = sweep
        self.coordinator.wake()
        self._spawn(self._see_out(sweep))
        return sweep

    async def _see_out(self, sweep: Sweep) -> None:
        await sweep.ended.wait()
        async with self._turns[sweep.name]:
            with suppress(SweepError):
                await self._retire(sweep)

    async def _retire(self, sweep: Sweep) -> None:
        await sweep.ended.wait()
        if self.coordinator.sweeps.get(sweep.name) is sweep:
            status = self.coordinator.status(sweep) | {"running": 0}
            try:
                await self._note(status)
            finally:
                self.resting[sweep.name] = status
                del self.coordinator.sweeps[sweep.name]

    async def _note(self, status: dict[str, Any], jobs: list[Job] | None = None) -> None:
        try:
            await asyncio.to_thread(self.shelf.note, status, jobs)
        except OSError as error:
            raise storage_fault(status["store"], error) from None

    async def _resume(self, name: str) -> None:
        while True:
            async with self._turns[name]:
                status = self.resting[name]
                if name in self.coordinator.sweeps or status["state"] != "running":
                    return
                try:
                    # Another service may have ended it while this one waited for the lock.
                    noted = await asyncio.to_thread(self.shelf.status, name)
                    if noted and noted["state"] != "running":
                        return status.update(noted)
                    await self._start(name, await asyncio.to_thread(self.shelf.jobs, name), False)
                except (StoreBusyError, StorageFault, OSError) as error:
                    status["waiting"] = f"its store: {error}"
                except Exception as error:
                    _log.error("the sweep %r cannot be resumed: %s", name, error)
                    return status.update(state="stopped", waiting=None, error=str(error))
                else:
                    return
            await asyncio.sleep(_RETRY_SECONDS)

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)


def handlers(desk: "Future[Desk]") -> dict[str, Any]:
    """For a scheduler, which listens a moment before there can be a desk."""
    verbs = "version", "submit", "status", "cancel", "outline", "piece"
    return {f"sweep_{verb}": _handler(desk, verb) for verb in verbs}


def _handler(desk: "Future[Desk]", verb: str) -> Any:
    async def handler(**arguments: Any) -> dict[str, Any]:
        try:
            answer = await getattr(await asyncio.shield(asyncio.wrap_future(desk)), verb)(
                **arguments
            )
        except (SweepError, OSError) as error:
            return {"refusal": str(error)}
        return {"bytes": answer} if isinstance(answer, bytes) else {"json": json.dumps(answer)}

    return handler
