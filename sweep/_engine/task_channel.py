"""Runs a task on a chosen worker through Dask, and brings back what it reports and replies."""

import asyncio
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

import cloudpickle
from distributed import Client

from sweep._engine.dask_internals import fetch_result
from sweep._engine.fingerprint import EXECUTE
from sweep._engine.tasks import REPLY_TOPIC, Assignment, Batch, Reply, Task


class TaskChannel:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._listeners: dict[str, Callable[[bool, Reply], None]] = {}
        client.subscribe_topic(REPLY_TOPIC, self._receive)

    async def execute(
        self, assignment: Assignment, worker: str, on_report: Callable[[Reply], None]
    ) -> Reply | None:
        """Run a task on a worker, and return its reply, or None if the task or the reply went
        astray. Raises what the task raised."""
        client, token, last = self._client, assignment.token, list[Reply]()
        if client.status != "running":
            await asyncio.sleep(1)
            return None
        call = partial(eval, EXECUTE, {"assignment": cloudpickle.dumps(assignment)})
        future = client.submit(call, key=(_task_name(assignment.task), token), workers=[worker])
        self._listeners[token] = lambda is_last, reply: (last.append if is_last else on_report)(
            reply
        )
        try:
            error = await future.exception()
            if last:
                return last[0]
            if error:
                raise error
            if future.status == "finished" and (pickled := await fetch_result(client, future)):
                return pickle.loads(pickled)
            # A scheduler that was restarted has forgotten the subscription.
            if client.status == "running":
                client.subscribe_topic(REPLY_TOPIC, self._receive)
            return None
        finally:
            del self._listeners[token]
            future.release()

    def _receive(self, event: tuple[float, Any]) -> None:
        token, is_last, pickled = event[1]
        if listener := self._listeners.get(token):
            listener(is_last, pickle.loads(pickled))


def dask_name(label: str) -> str:
    """The name of an algorithm's tasks on Dask's dashboard."""
    return label.partition("(")[0]


def _task_name(task: Task) -> str:
    if not isinstance(task, Batch):
        return dask_name(task.spec.label)
    costs = (((s.stop - s.start) * i.seconds, i.label) for s in task.slices for i in s.specs)
    return dask_name(max(costs)[1])
