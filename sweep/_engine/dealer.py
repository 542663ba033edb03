"""Deals the waiting runs out as orders that suit a worker."""

import heapq
from collections import deque
from dataclasses import dataclass

from sweep._engine.costs import Costs
from sweep._engine.orders import HOLD_SECONDS, Batch, Claim, Item, Order, Slice
from sweep._engine.series import Series
from sweep._engine.split import SplitRun
from sweep._solvers.divisible import Divisible
from sweep._store.admit import Index

RunKey = tuple[Index, int]

_ALWAYS_SPLIT_SECONDS, _NEVER_SPLIT_SECONDS = 20.0, 2.0
_PATIENCE_SECONDS = 30.0
_MOST_RUNS_IN_BATCH, _MOST_SLICES_IN_BATCH = 200_000, 200


@dataclass
class Opening:
    """A free thread. Its worker has `room` bytes free, and last had the graph of `last_run`.
    `threads` counts those of the whole cluster, and a batch should take `seconds`."""

    room: int
    is_alone: bool
    last_run: RunKey | None
    threads: int
    seconds: float


class Dealer:
    """Points advance evenly, so that a partial store already shows the whole picture."""

    def __init__(self, series: dict[Index, Series], costs: Costs) -> None:
        self.series, self.costs = series, costs
        self.points: dict[Index, list[Series]] = {}
        for each in series.values():
            self.points.setdefault(each.index[1:], []).append(each)
        self.splits: dict[RunKey, SplitRun] = {}
        self.suspects: deque[Claim] = deque()
        self.slow_runs: deque[Claim] = deque()
        self._queue: list[tuple[float, float, Index]] = []
        self._queued: set[Index] = set()

    @property
    def has_work(self) -> bool:
        return bool(self._queue or self.splits or self.suspects or self.slow_runs)

    def enqueue(self, point: Index) -> None:
        waiting = [each for each in self.points[point] if each.waiting]
        if waiting and point not in self._queued:
            share = min(each.waiting.first()[0] / each.surveyed for each in waiting)
            heapq.heappush(self._queue, (share, -max(map(self.costs.per_run, waiting)), point))
            self._queued.add(point)

    def next_order(self, opening: Opening) -> Order | None:
        own = self.splits.get(opening.last_run) if opening.last_run else None
        return (
            (self._set_apart(self.suspects, opening) if opening.is_alone else None)
            or self._set_apart(self.slow_runs, opening)
            or self._next_part([own] if own else [], opening)
            or self._next_part([run for run in self.splits.values() if run.is_idle], opening)
            or self._next_batch(opening)
            or self._next_part(list(self.splits.values()), opening)
        )

    def split(self, series: Series, seed: int) -> SplitRun:
        series.waiting.remove(seed, seed + 1)
        source, item = series.requests[0].source, self.item(series, seed)
        run = self.splits[series.index, seed] = SplitRun(source, seed, item, series.way.footprint)
        return run

    def item(self, series: Series, seed: int) -> Item:
        request, seconds = series.request(seed), self.costs.per_run(series)
        how = request.algorithm.solver, request.time_limit, request.target, series.way.streamed
        patience = _PATIENCE_SECONDS + 3 * seconds if self.can_split(series) else None
        return Item(series.index, series.label, *how, seconds, patience)

    def can_split(self, series: Series) -> bool:
        request = series.requests[0]
        solver, shape = request.algorithm.solver, request.source.shape
        return isinstance(solver, Divisible) and solver.divides(shape, series.way.streamed)

    def _should_split(self, series: Series, opening: Opening) -> bool:
        seconds = self.costs.per_run(series)
        if seconds < _NEVER_SPLIT_SECONDS or not self.can_split(series):
            return False
        would_lag = (
            opening.threads > 1 and self.costs.seconds_left() < 3 * opening.threads * seconds
        )
        return would_lag or seconds > _ALWAYS_SPLIT_SECONDS

    def _next_part(self, runs: list[SplitRun], opening: Opening) -> Order | None:
        fitting = (run for run in runs if run.footprint <= opening.room)
        return next(filter(None, (run.next_part(opening.threads) for run in fitting)), None)

    def _set_apart(self, claims: deque[Claim], opening: Opening) -> Order | None:
        for claim in list(claims):
            series = self.series[claim.series]
            if not series.missing.within(claim.start, claim.stop):
                claims.remove(claim)
            elif series.way.footprint <= opening.room:
                claims.remove(claim)
                is_suspect = claims is self.suspects
                if claim.stop - claim.start == 1 and self._should_split(series, opening):
                    return self.split(series, claim.start).next_part(opening.threads)
                source, item = series.requests[0].source, self.item(series, claim.start)
                alone = Slice(source, claim.start, claim.stop, [item])
                return Batch([alone], series.way.footprint, True, is_suspect)
        return None

    def _next_batch(self, opening: Opening) -> Order | None:
        batch, seconds = Batch([], 0, False), opening.seconds
        taken: list[Index] = []
        try:
            while self._queue and seconds > opening.seconds / 4:
                taken.append(point := heapq.heappop(self._queue)[2])
                self._queued.remove(point)
                group = self._sharing_a_graph(point, opening)
                if not group:
                    continue
                if batch.slices and self.costs.per_run(group[0]) > seconds:
                    break
                if self._should_split(group[0], opening):
                    if batch.slices:
                        break
                    return self.split(group[0], group[0].waiting.first()[0]).next_part(
                        opening.threads
                    )
                seconds -= self._add_slice(batch, group, seconds)
                if len(batch.slices) == _MOST_SLICES_IN_BATCH:
                    break
        finally:
            for point in taken:
                self.enqueue(point)
        return batch if batch.slices else None

    def _sharing_a_graph(self, point: Index, opening: Opening) -> list[Series]:
        """Those that wait on the point's lowest seed, cheapest first. A long run goes alone,
        unless its graph is a fair part of its cost."""
        fitting = [s for s in self.points[point] if s.waiting and s.way.footprint <= opening.room]
        fitting.sort(key=lambda each: (each.waiting.first()[0], self.costs.per_run(each)))
        group, total = fitting[:1], sum(map(self.costs.per_run, fitting[:1]))
        for each in fitting[1:]:
            first, seconds = group[0], self.costs.per_run(each)
            is_short = total + seconds < HOLD_SECONDS or seconds < 10 * each.way.graph_seconds
            is_alike = (
                each.way.streamed == first.way.streamed
                and each.waiting.first()[0] == first.waiting.first()[0]
            )
            if is_alike and is_short and not self._should_split(each, opening):
                group.append(each)
                total += seconds
        return group

    def _add_slice(self, batch: Batch, group: list[Series], seconds: float) -> float:
        """Returns how much of the batch's time it takes. A guess is trusted less than a measure."""
        start, costs = group[0].waiting.first()[0], self.costs
        each_seed = sum(costs.per_run(s) * (1 if costs.is_measured(s) else 4) for s in group)
        seeds = max(1, int(min(seconds / each_seed, _MOST_RUNS_IN_BATCH / len(group))))
        ends = [min(each.waiting.first()[1], each.request(start).seeds) for each in group]
        stop = min(start + seeds, *ends)
        for each in group:
            each.waiting.remove(start, stop)
            batch.footprint = max(batch.footprint, each.way.footprint)
            batch.may_be_long |= not costs.is_measured(each) or each_seed > HOLD_SECONDS
        items = [self.item(each, start) for each in group]
        # Only some grids' copies of a file may hold its weights, and those serve every solver.
        source = max((each.requests[0].source for each in group), key=lambda s: s.memory())
        batch.slices.append(Slice(source, start, stop, items))
        runs = (stop - start) * len(group)
        return max((stop - start) * each_seed, seconds * runs / _MOST_RUNS_IN_BATCH)
