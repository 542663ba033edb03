"""Keeps every worker thread busy with one order, shared fairly among the sweeps."""

import asyncio
import logging
import pickle
import time
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker

from sweep._engine.crew import Crew, Flight, Hand
from sweep._engine.dealer import Opening
from sweep._engine.entry import perform
from sweep._engine.orders import Order, Part, Reply
from sweep._engine.sweeps import Sweep
from sweep._units import bytes_text

_STARVED_SECONDS = 2.0
_SCHEDULER_PATIENCE_SECONDS = 30.0

_log = logging.getLogger("sweep")


class Coordinator:
    """Lives on one event loop. Where sweeps come and go (`is_shared`), a newcomer may put a task
    beside a long one, so that it never waits for that to end."""

    def __init__(self, client: Client, crew: Crew, is_shared: bool) -> None:
        self.client, self.crew, self.is_shared = client, crew, is_shared
        self.sweeps: dict[str, Sweep] = {}
        self._woken, self._chores = asyncio.Event(), set[asyncio.Task[None]]()
        self._spawn(partial(self._for_ever, self._keep_dealing))
        self._spawn(partial(self._for_ever, self._keep_looking))

    def wake(self) -> None:
        self._woken.set()

    def status(self, sweep: Sweep) -> dict[str, Any]:
        sharing = sum(not each.is_ending for each in self.sweeps.values())
        return sweep.status(self.crew.threads / max(1, sharing), self._waiting_for(sweep))

    async def close(self) -> None:
        for sweep in self.sweeps.values():
            sweep.end("cancelled")
        for sweep in list(self.sweeps.values()):
            await sweep.ended.wait()
        # A call that is completing just as it is cancelled can swallow that, so insist.
        while self._chores:
            for chore in self._chores:
                chore.cancel()
            await asyncio.wait(self._chores, timeout=0.1)

    def _spawn(self, work: Callable[[], Awaitable[None]]) -> "asyncio.Task[None]":
        task = asyncio.create_task(self._guarded(work))
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)
        return task

    async def _guarded(self, work: Callable[[], Awaitable[None]]) -> None:
        """After an error of our own the books cannot be trusted, but the stores can."""
        try:
            await work()
        except Exception as error:
            _log.exception("the coordinator met an error")
            for sweep in self.sweeps.values():
                sweep.end("stopped", f"the coordinator met an error: {error!r}")

    async def _for_ever(self, work: Callable[[], Awaitable[None]]) -> None:
        while True:
            await self._guarded(work)
            await asyncio.sleep(1)

    async def _keep_dealing(self) -> None:
        while True:
            await self._woken.wait()
            self._woken.clear()
            wanting = [sweep for sweep in self.sweeps.values() if sweep.wants_workers]
            hands = [hand for hand in self.crew.hands.values() if hand.is_ready] if wanting else []
            for sweep in wanting:
                sweep.plan.fit(self.crew.largest_room or sweep.plan.room)
            draining = self._worker_to_drain(wanting, hands)
            for hand in hands:
                while len(hand.flights) < hand.threads and hand is not draining:
                    if not self._deal(hand, wanting):
                        break
            for sweep in wanting if self.is_shared else ():
                if not sweep.under_way:
                    any(self._deal(hand, [sweep]) for hand in hands if _has_spare_thread(hand))

    def _worker_to_drain(self, wanting: list[Sweep], hands: list[Hand]) -> Hand | None:
        """A suspect needs a worker to itself."""
        needs = [
            s.plan.series[c.series].way.footprint for s in wanting for c in s.plan.dealer.suspects
        ]
        able = [hand for hand in hands if self.crew.capacity(hand) >= min(needs)] if needs else []
        emptiest = min(able, key=lambda hand: len(hand.flights), default=None)
        return emptiest if emptiest and emptiest.flights else None

    def _deal(self, hand: Hand, wanting: list[Sweep]) -> bool:
        if any(flight.order.suspect for flight in hand.flights):
            return False
        threads, room = self.crew.threads, self.crew.free_room(hand)
        for sweep in sorted(wanting, key=lambda s: (len(s.under_way), s.last_served)):
            # Many threads need longer batches, and a sweep's last seconds need shorter ones.
            usual = min(max(1.0, threads / 60), 3.5)
            seconds = min(usual, max(usual / 10, sweep.plan.costs.seconds_left() / (2 * threads)))
            opening = Opening(room, not hand.flights, hand.last_run, threads, seconds)
            try:
                order = sweep.plan.dealer.next_order(opening)
            except Exception as error:
                _log.exception("no order could be made for %r", sweep.name)
                sweep.end("stopped", f"no order could be made: {error!r}")
                continue
            if order:
                self._launch(sweep, order, hand)
                return True
        return False

    def _launch(self, sweep: Sweep, order: Order, hand: Hand) -> None:
        flight = Flight(sweep, order, hand, self.is_shared and order.may_be_long, not hand.flights)
        for other in hand.flights:
            other.is_alone = False
        hand.flights.add(flight)
        hand.last_run = (order.item.series, order.seed) if isinstance(order, Part) else None
        sweep.under_way[id(flight)], sweep.last_served = order, flight.started
        flight.task = self._spawn(partial(self._follow, flight))

    async def _follow(self, flight: Flight) -> None:
        sweep, order = flight.sweep, flight.order
        try:
            reply = await self._send(flight)
        except KilledWorker:
            return await self._settle(flight, lambda: self._mourn(flight))
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
            return await self._settle(flight, lambda: sweep.plan.fail(order, message))
        if reply is None:
            return await self._settle(flight, lambda: self._give_back(flight))
        await self._settle(flight, lambda: sweep.plan.accept(order, reply, flight.given_back))

    async def _send(self, flight: Flight) -> Reply | None:
        """None if the task or its reply went astray."""
        key = _task_name(flight.order), uuid.uuid4().hex
        arguments = cloudpickle.dumps(flight.order), flight.yields_thread
        if self.client.status != "running":
            await asyncio.sleep(1)
            return None
        future = self.client.submit(perform, *arguments, key=key, workers=[flight.worker.address])
        ended, loop = asyncio.Event(), asyncio.get_running_loop()
        future.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(ended.set))
        try:
            await ended.wait()
            if future.status == "error":
                raise await future.exception()
            # The client would fetch many replies in one call, which one frozen worker can hold up.
            with suppress(OSError, KeyError):
                return pickle.loads((await self.client.scheduler.gather(keys=[key]))["data"][key])
            return None
        finally:
            future.release()

    async def _settle(self, flight: Flight, bookkeeping: Callable[[], None]) -> None:
        flight.worker.land(flight)
        async with flight.sweep.turn:
            flight.sweep.under_way.pop(id(flight), None)
            if not flight.sweep.ended.is_set():
                bookkeeping()
        flight.sweep.note_results()
        self.wake()

    def _give_back(self, flight: Flight) -> None:
        if not flight.given_back:
            flight.given_back = True
            flight.sweep.under_way.pop(id(flight), None)
            flight.sweep.plan.give_back(flight.order)

    def _mourn(self, flight: Flight) -> None:
        self._give_back(flight)
        flight.sweep.plan.blame(flight.order, flight.is_alone, flight.started)

    def _recall_needless_orders(self) -> None:
        for flight in [flight for hand in self.crew.hands.values() for flight in hand.flights]:
            if flight.sweep.is_ending or not flight.sweep.plan.needs(flight.order):
                flight.task.cancel()
                flight.worker.flights.discard(flight)
                self._spawn(partial(self._settle, flight, partial(self._give_back, flight)))

    async def _keep_looking(self) -> None:
        answered = time.monotonic()
        while True:
            try:
                async with asyncio.timeout(_SCHEDULER_PATIENCE_SECONDS):
                    gone = await self.crew.look()
                for hand in gone:
                    await self._part_with(hand)
                answered = time.monotonic()
            except (OSError, RuntimeError, AttributeError):
                if not self.is_shared and time.monotonic() > answered + _SCHEDULER_PATIENCE_SECONDS:
                    for sweep in self.sweeps.values():
                        sweep.end(
                            "stopped",
                            "the scheduler has stopped answering. What is done "
                            "is kept: run the same command again when it is back",
                        )
            for hand in self.crew.hands.values():
                for flight in [] if hand.is_responsive else hand.flights:
                    if not flight.sweep.turn.locked():
                        self._give_back(flight)
            self._recall_needless_orders()
            self.wake()
            await asyncio.sleep(0.1 + len(self.crew.hands) / 300)

    async def _part_with(self, hand: Hand) -> None:
        flights, hand.flights = hand.flights, set()
        for flight in flights:
            flight.task.cancel()
        has_died = True
        with suppress(OSError, RuntimeError, AttributeError):
            has_died = bool(flights) and not await self.crew.left_in_good_order(hand)
        for flight in flights:
            bookkeeping = partial(self._mourn if has_died else self._give_back, flight)
            self._spawn(partial(self._settle, flight, bookkeeping))

    def _waiting_for(self, sweep: Sweep) -> str | None:
        if sweep.under_way or not sweep.plan.missing:
            return None
        if trouble := self.crew.trouble():
            return trouble
        series = min(
            (s for s in sweep.plan.series.values() if s.missing), key=lambda s: s.way.footprint
        )
        if series.way.footprint > self.crew.largest_room:
            return (
                f"a worker with more memory: {series.label} at {series.requests[0].source} needs "
                f"{bytes_text(series.way.footprint)}, and the largest has room for "
                f"{bytes_text(self.crew.largest_room)}"
            )
        is_starved = time.monotonic() > max(sweep.last_served, sweep.began) + _STARVED_SECONDS
        return "a thread or memory that other runs are using" if is_starved else None


def _has_spare_thread(hand: Hand) -> bool:
    """A task that has yielded its thread, and has been running a while, leaves one spare."""
    long_ago = time.monotonic() - _STARVED_SECONDS
    return sum(not (f.yields_thread and f.started < long_ago) for f in hand.flights) < hand.threads


def _task_name(order: Order) -> str:
    """Dask's dashboard cuts a name at the first hyphen that is not followed by a plain word."""
    names = sorted({label.partition("(")[0] for label in order.labels()})
    if len(names) == 1:
        return names[0]
    return "+".join(name.replace("-", "_") for name in names[:3]) + "+…" * (len(names) > 3)
