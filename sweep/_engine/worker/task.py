"""Carries out an order, watched by a thread that can stop the kernel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from distributed import get_worker, secede

from sweep._engine.orders import Batch, Order, Reply
from sweep._engine.worker.batch import run_batch
from sweep._engine.worker.held import forget_graph_soon, forget_idle_graph
from sweep._engine.worker.part import run_part
from sweep._engine.worker.watch import Watch

_WANTED = ("executing", "long-running", "resumed")


def carry_out(order: Order, yields_thread: bool) -> Reply:
    """A task that `yields_thread` lets its worker start one more beside it."""
    watch = Watch()
    with _watching(watch, _wish_for_this_task()):
        if yields_thread:
            secede()
        if isinstance(order, Batch):
            forget_idle_graph(order.slices[0].source, order.slices[0].start)
            return run_batch(order, watch)
        forget_idle_graph(order.source, order.seed)
        return run_part(order, watch)


def _wish_for_this_task() -> Callable[[], bool]:
    """Dask marks a cancelled task, but cannot stop its thread."""
    worker = get_worker()
    key = worker.get_current_task()

    def is_wanted() -> bool:
        task = worker.state.tasks.get(key)
        is_closing = worker.status.name in ("closing", "closed")
        return task is not None and task.state in _WANTED and not is_closing

    return is_wanted


@contextmanager
def _watching(watch: Watch, is_wanted: Callable[[], bool]) -> Iterator[None]:
    ended = threading.Event()

    def keep_watch() -> None:
        while not ended.wait(0.2):
            if not is_wanted() or time.monotonic() > watch.deadline:
                watch.call_off()

    threading.Thread(target=keep_watch, name="sweep-watch", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        forget_graph_soon()
