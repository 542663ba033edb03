"""What the coordinator knows of the cluster's workers."""

import asyncio
import time
from dataclasses import dataclass, field
from typing import Any

from distributed import Client

from sweep._engine.dealer import RunKey
from sweep._engine.fingerprint import PROBE, fingerprint, mismatch
from sweep._engine.orders import IDLE_GRAPH_SECONDS, Order
from sweep._engine.sweeps import Sweep
from sweep._jobs.ways import room_within

_SILENT_SECONDS = 10.0
_UNLIMITED = 2**50


@dataclass(eq=False)
class Flight:
    """An order on a worker. Once `given_back` another may do it too; the first reply wins."""

    sweep: Sweep
    order: Order
    worker: "Hand"
    yields_thread: bool
    is_alone: bool
    task: "asyncio.Task[None]" = field(init=False)
    started: float = field(default_factory=time.monotonic)
    given_back: bool = False


@dataclass(eq=False)
class Hand:
    """A worker. Those that this process started on its own machine `share_memory`."""

    address: str
    threads: int
    memory_limit: int
    shares_memory: bool
    is_checked: bool = False
    refusal: str | None = None
    state: str = "running"
    last_seen: float = 0.0
    silence: float = 0.0
    last_run: RunKey | None = None
    flights: set[Flight] = field(default_factory=set)
    _last_footprint: int = 0
    _landed: float = 0.0

    def land(self, flight: Flight) -> None:
        self.flights.discard(flight)
        self._last_footprint, self._landed = flight.order.footprint, time.monotonic()

    @property
    def idle_memory(self) -> int:
        """An idle worker keeps its last graph for a moment."""
        is_recent = time.monotonic() < self._landed + IDLE_GRAPH_SECONDS + 1
        return self._last_footprint if is_recent and not self.flights else 0

    @property
    def is_responsive(self) -> bool:
        return self.state == "running" and self.silence < _SILENT_SECONDS

    @property
    def is_ready(self) -> bool:
        return self.is_checked and self.refusal is None and self.is_responsive


class Crew:
    def __init__(self, client: Client, local_prefix: str | None, local_count: int) -> None:
        self._client, self._local_prefix, self._local_count = client, local_prefix, local_count
        self.hands: dict[str, Hand] = {}
        self.threads = self.largest_room = 0
        self._looked = time.monotonic()
        self._checks: set[asyncio.Task[None]] = set()

    async def look(self) -> list[Hand]:
        """Ask the scheduler who is there. Returns the workers that have gone."""
        listed = (await self._client.scheduler.identity(n_workers=-1))["workers"]
        # A pause of this process, such as a laptop's sleep, is no silence of the workers.
        passed, self._looked = min(time.monotonic() - self._looked, 2.0), time.monotonic()
        for address, info in listed.items():
            hand = self.hands.get(address) or self._welcome(address, info)
            hand.silence = hand.silence + passed if info["last_seen"] == hand.last_seen else 0.0
            hand.last_seen, hand.state = info["last_seen"], info.get("status", "running")
        gone = [self.hands.pop(address) for address in self.hands.keys() - listed.keys()]
        self._count()
        return gone

    async def left_in_good_order(self, hand: Hand) -> bool:
        events = [message for _, message in await self._client.get_events(hand.address)]
        return any(e.get("expected") or e.get("action") == "closing-worker" for e in events[-20:])

    def capacity(self, hand: Hand) -> int:
        processes = self._local_count if hand.shares_memory else 1
        return room_within(hand.memory_limit or _UNLIMITED, processes)

    def free_room(self, hand: Hand) -> int:
        sharing = (
            [h for h in self.hands.values() if h.shares_memory] if hand.shares_memory else [hand]
        )
        in_use = sum(f.order.footprint for h in sharing for f in h.flights)
        return self.capacity(hand) - in_use - sum(h.idle_memory for h in sharing if h is not hand)

    def total_refusal(self) -> str | None:
        """The reason, where there are workers and every one was turned away."""
        refusals = [hand.refusal for hand in self.hands.values()]
        return refusals[0] if refusals and all(refusals) else None

    def trouble(self) -> str | None:
        """Why no worker can be used, if that is so."""
        if self.threads:
            return None
        for hand in self.hands.values():
            if hand.refusal:
                return f"a worker: the one at {hand.address} was turned away, since {hand.refusal}"
        if any(hand.is_checked for hand in self.hands.values()):
            return f"workers: all {len(self.hands)} are paused or have stopped answering"
        return "workers: none has joined"

    def _count(self) -> None:
        self.threads = sum(hand.threads for hand in self.hands.values() if hand.is_ready)
        accepted = [hand for hand in self.hands.values() if hand.refusal is None]
        self.largest_room = max(map(self.capacity, accepted), default=0)

    def _welcome(self, address: str, info: dict[str, Any]) -> Hand:
        is_local = self._local_prefix is not None and str(info["name"]).startswith(
            self._local_prefix
        )
        hand = self.hands[address] = Hand(address, info["nthreads"], info["memory_limit"], is_local)
        check = asyncio.create_task(self._check(hand))
        self._checks.add(check)
        check.add_done_callback(self._checks.discard)
        return hand

    async def _check(self, hand: Hand) -> None:
        while self.hands.get(hand.address) is hand and not hand.is_checked:
            try:
                replies = await self._client.run(eval, PROBE, workers=[hand.address])
                if (theirs := replies[hand.address]) != fingerprint():
                    hand.refusal = mismatch(theirs, fingerprint())
            except ImportError as error:
                hand.refusal = f"it cannot load clique-sweep ({error}): install it there"
            except Exception:
                await asyncio.sleep(1)
                continue
            hand.is_checked = True
        self._count()
