"""Every use that the engine makes of a private part of Dask."""

import math
from typing import Any

from distributed import Client, Future, Worker

_WANTED = ("executing", "long-running", "resumed")


def is_still_wanted(worker: Worker, key: Any) -> bool:
    """Whether a running task has not been cancelled. Dask marks that, but cannot stop a thread.

    If the mark cannot be read, the task runs to its end, and the coordinator drops its reply.
    """
    try:
        task = worker.state.tasks.get(key)
        return task is not None and task.state in _WANTED
    except AttributeError:
        return True


def pausing_memory(worker: Worker) -> float:
    """The bytes at which Dask pauses this worker. If they cannot be read, a batch that leaks may
    kill it."""
    try:
        manager = worker.memory_manager
        return (manager.memory_limit or 0) * manager.memory_pause_fraction or math.inf
    except (AttributeError, TypeError):
        return math.inf


async def fetch_result(client: Client, future: Future) -> Any:
    """A finished task's result, or None if it was lost with its worker.

    The client would fetch many results in one call, which one frozen worker can hold up. So this
    asks the scheduler for the one, and leaves it to the client only if that fails.
    """
    try:
        reply = await client.scheduler.gather(keys=[future.key])
        return None if reply["status"] == "error" else reply["data"][future.key]
    except OSError:
        return None
    except Exception:
        return await future


async def list_workers(client: Client) -> dict[str, dict[str, Any]]:
    """Every worker by its address. The client's own list is seconds old, and is cut short."""
    return (await client.scheduler.identity(n_workers=-1))["workers"]
