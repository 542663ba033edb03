"""A sweep's books: which runs are missing, which have come in, and whom a death is blamed on."""

import time
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from sweep._engine.costs import Costs
from sweep._engine.dealer import Dealer, RunKey
from sweep._engine.intervals import ranges_where
from sweep._engine.orders import Batch, Claim, Finished, Order, Part, Reply
from sweep._engine.series import Series
from sweep._engine.survey import Survey, ended_too_soon
from sweep._engine.worker.collect import Collector
from sweep._jobs.job import Job
from sweep._jobs.ways import choose_ways
from sweep._status import FAILED
from sweep._store.admit import Directory, Index
from sweep._store.layout import Layout
from sweep._store.results import Results, as_text

_DEATHS_TO_FAIL, _MOST_DEATHS_TO_FAIL = 4, 12
_PIECES = 16


class Plan:
    """`unwritten` collects results for the store, and `ripe` the series that have finished a
    stage of `precision`. `counts` has the runs that are no longer missing, by status."""

    def __init__(self, jobs: list[Job], layout: Layout, room: int) -> None:
        self.series: dict[Index, Series] = {}
        directory = Directory(layout)
        for request in (request for job in jobs for request in job.requests):
            index = directory.index(request)
            assert index is not None
            if index not in self.series:
                label = layout.axes["algorithm"][index[0]]
                self.series[index] = Series(index, len(self.series), label, [])
            self.series[index].requests.append(request)
        self.costs = Costs(list(self.series.values()))
        self.dealer = Dealer(self.series, self.costs)
        self.counts: Counter[int] = Counter()
        self.missing = self.other_limits = self.room = 0
        self.unwritten: list[tuple[Index, Results]] = []
        self.ripe: set[Series] = set()
        self.failures: deque[str] = deque(maxlen=5)
        self._deaths: dict[RunKey, float] = {}
        self._last_death: dict[RunKey, float] = {}
        self._acquittals = 0
        self.failed_splits: set[RunKey] = set()
        self.fit(room)

    def fit(self, room: int) -> None:
        """Choose between stored and streamed, for a cluster whose largest worker has this room."""
        if room != self.room:
            self.room = room
            for group in self.dealer.points.values():
                ways = choose_ways([each.request(0) for each in group], room)
                for series, way in zip(group, ways, strict=True):
                    series.way = way
                    self.costs.guess(series, len(group))
            for (index, _), run in self.dealer.splits.items():
                if run.footprint > room and self.series[index].way.streamed:
                    run.stream()

    def add(self, series: Series, survey: Survey) -> None:
        series.surveyed, series.is_final = survey.stop, survey.final
        for start, stop in survey.missing:
            series.missing.add(start, stop)
            series.waiting.add(start, stop)
            self.missing += stop - start
        self.counts.update(survey.kept)
        self.other_limits += survey.other_limits
        self.costs.left[series.number] = series.missing.size() + max(
            0, survey.expected - survey.stop
        )
        self.ripe.discard(series)
        self.dealer.enqueue(series.index[1:])

    def take_over(self, earlier: "Plan", under_way: Iterable[Order]) -> None:
        """Go on from a plan for fewer jobs, without disturbing its runs."""
        self.failures = earlier.failures
        for (index, seed), run in earlier.dealer.splits.items():
            if self.series[index].missing.within(seed, seed + 1):
                self.dealer.splits[index, seed] = run
                self.series[index].waiting.remove(seed, seed + 1)
        batches = [order for order in under_way if isinstance(order, Batch)]
        for claim in (claim for order in batches for claim in order.claims()):
            self.series[claim.series].waiting.remove(claim.start, claim.stop)

    def needs(self, order: Order) -> bool:
        if isinstance(order, Part):
            run = self.dealer.splits.get((order.item.series, order.seed))
            return run is not None and run.awaits(order)
        return any(self.series[c.series].missing.within(c.start, c.stop) for c in order.claims())

    def accept(self, order: Order, reply: Reply, was_given_back: bool) -> None:
        """An order on a worker that fell silent `was_given_back` already."""
        if isinstance(order, Part):
            return self._accept_part(order, reply)
        for finished in reply.finished:
            self._finish(finished)
        if not was_given_back:
            self.give_back(order)
            if slow := reply.given_up:
                self.costs.exceeds(self.series[slow.series], 1.5 * reply.seconds)
                self._set_apart(slow, self.dealer.slow_runs)

    def give_back(self, order: Order) -> None:
        if isinstance(order, Batch):
            for claim in order.claims():
                self._requeue(claim)
        elif run := self.dealer.splits.get((order.item.series, order.seed)):
            run.give_back(order)

    def blame(self, order: Order, was_alone: bool, started: float) -> None:
        """The order, which was given back, was on a worker that died. Workers also die through no
        fault of their runs, so suspicion narrows by steps, and only a run that dies again and
        again by itself fails. Each run that finishes after such a death raises that bar."""
        claims = order.claims()
        first = claims[0]
        is_one_run = len(claims) == 1 and first.stop - first.start == 1
        if is_one_run and (was_alone or isinstance(order, Part)):
            key = first.series, first.start
            # Parts of one run that die together, as when a machine is lost, count once.
            if started < self._last_death.get(key, 0):
                return
            self._last_death[key] = time.monotonic()
            self._deaths[key] = self._deaths.get(key, 0) + (1 if was_alone else 0.25)
            if self._deaths[key] >= min(
                _DEATHS_TO_FAIL + 2 * self._acquittals, _MOST_DEATHS_TO_FAIL
            ):
                deaths = round(self._deaths.pop(key))
                return self.fail(order, f"its worker died {deaths} times while doing this run")
        if isinstance(order, Batch):
            suspected = (self.series[c.series].suspected.within(c.start, c.stop) for c in claims)
            if order.suspect or any(suspected):
                for piece in claims if len(claims) > 1 else _cut(first):
                    self._set_apart(piece, self.dealer.suspects)
            for claim in claims:
                self.series[claim.series].suspected.add(claim.start, claim.stop)

    def fail(self, order: Order, message: str) -> None:
        if isinstance(order, Part):
            self.failed_splits.add((order.item.series, order.seed))
        for claim in order.claims():
            runs = Collector(self.dealer.item(self.series[claim.series], claim.start), claim.start)
            for _ in range(claim.start, claim.stop):
                runs.fail(message)
            self._finish(Finished(claim.series, runs.results(), 0))

    def _accept_part(self, part: Part, reply: Reply) -> None:
        key = part.item.series, part.seed
        run = self.dealer.splits.get(key)
        if run and reply.finished and run.awaits(part):
            del self.dealer.splits[key]
            self._finish(reply.finished[0])
            self._requeue(part.claims()[0])
        elif run:
            self._acquittals += self._deaths.pop(key, 0) >= 1
            run.accept(part, reply)

    def _finish(self, finished: Finished) -> None:
        series, results = self.series[finished.series], finished.results
        if finished.wall and FAILED not in results.status:
            self.costs.measure(series, results.status.size, finished.wall)
        for start, stop in series.missing.within(results.first, results.stop):
            new = results.between(start, stop)
            self.unwritten.append((series.index, new))
            # A later job may have raised the limits since these runs were sent out.
            stale = np.zeros(stop - start, np.bool_)
            while start < stop:
                request = series.request(start)
                some = new.between(start, min(stop, request.seeds))
                stale[start - new.first : some.stop - new.first] = ended_too_soon(
                    some.column, request
                )
                start = some.stop
            for low, high in ranges_where(~stale, new.first):
                self._tick_off(series, new.between(low, high))

    def _tick_off(self, series: Series, results: Results) -> None:
        series.missing.remove(results.first, results.stop)
        series.waiting.remove(results.first, results.stop)
        self.missing -= results.status.size
        self.costs.left[series.number] -= results.status.size
        self.counts.update(dict(enumerate(np.bincount(results.status).tolist())))
        for index, seed in [*self._deaths, *self.dealer.splits]:
            if index == series.index and results.first <= seed < results.stop:
                self._acquittals += self._deaths.pop((index, seed), 0) >= 1
                self.dealer.splits.pop((index, seed), None)
        if (messages := results.records.get("message")) and messages.runs.size:
            text = as_text(next(messages.arrays()))
            self.failures.append(f"{series.describe(int(messages.runs[0]))}: {text}")
        if not series.missing and not series.is_final:
            self.ripe.add(series)

    def _requeue(self, claim: Claim) -> None:
        self.series[claim.series].give_back(claim.start, claim.stop)
        self.dealer.enqueue(claim.series[1:])

    def _set_apart(self, claim: Claim, queue: deque[Claim]) -> None:
        series = self.series[claim.series]
        for start, stop in series.waiting.within(claim.start, claim.stop):
            series.waiting.remove(start, stop)
            queue.append(Claim(claim.series, start, stop))


def _cut(claim: Claim) -> list[Claim]:
    step = -(-(claim.stop - claim.start) // _PIECES)
    starts = range(claim.start, claim.stop, step)
    return [claim._replace(start=start, stop=min(start + step, claim.stop)) for start in starts]
