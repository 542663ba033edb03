"""Does a batch of whole runs. It returns early rather than sit on finished ones."""

import math
import time

from sweep._engine.orders import HOLD_SECONDS, Batch, Claim, Finished, Reply, Slice
from sweep._engine.worker.collect import Collector
from sweep._engine.worker.held import instance_of
from sweep._engine.worker.stacks import can_stack, run_stacks
from sweep._engine.worker.watch import Watch
from sweep._graphs.source import Instance
from sweep._solvers.execute import execute

# A user's solver may even call sys.exit.
RUN_FAULTS = (Exception, SystemExit)


def run_batch(batch: Batch, watch: Watch) -> Reply:
    work = _Work(watch)
    for each in batch.slices:
        if not work.run_slice(each):
            break
    return work.reply


class _Work:
    def __init__(self, watch: Watch) -> None:
        self.watch, self.reply, self.hold_until = watch, Reply(), math.inf

    def run_slice(self, each: Slice) -> bool:
        """Whether to go on with the next."""
        if can_stack(each):
            self._hold()
            self.reply.finished += run_stacks(each, self.watch)
            return not self.watch.called_off
        collectors = [Collector(item, each.start) for item in each.items]
        whole = all(self._run_seed(each, seed, collectors) for seed in range(each.start, each.stop))
        self.reply.finished += [
            Finished(runs.item.series, runs.results(), runs.wall)
            for runs in collectors
            if len(runs)
        ]
        return whole

    def _run_seed(self, each: Slice, seed: int, collectors: list[Collector]) -> bool:
        instance: Instance | BaseException | None = None
        for runs in collectors:
            if self.watch.called_off or time.monotonic() + runs.item.seconds > self.hold_until:
                return False
            if instance is None:
                try:
                    instance = instance_of(each.source, seed, runs.item.streamed)
                except RUN_FAULTS as error:
                    instance = error
                making = self.watch.lap() / len(collectors)
            if isinstance(instance, BaseException):
                runs.fail(instance)
            elif not self._run(runs, instance):
                self.reply.given_up = Claim(runs.item.series, seed, seed + 1)
                self.reply.seconds = self.watch.lap()
                return False
            runs.wall += making + self.watch.lap()
            self._hold()
        return True

    def _run(self, runs: Collector, instance: Instance) -> bool:
        item, watch = runs.item, self.watch
        watch.deadline = min(self.hold_until, time.monotonic() + (item.patience or math.inf))
        try:
            outcome = execute(item.solver, instance, item.time_limit, item.target, watch.control)
            if outcome.stopped and watch.called_off:
                return False
            runs.add(outcome)
        except RUN_FAULTS as error:
            if watch.called_off:
                return False
            runs.fail(error)
        return True

    def _hold(self) -> None:
        self.hold_until = min(self.hold_until, time.monotonic() + HOLD_SECONDS)
        self.watch.deadline = self.hold_until
