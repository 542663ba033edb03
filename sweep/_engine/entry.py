"""The function that every Dask task calls. The scheduler imports this file, so it is light."""

import pickle


def perform(pickled_order: bytes, yields_thread: bool) -> bytes:
    from sweep._engine.worker.task import carry_out

    return pickle.dumps(carry_out(pickle.loads(pickled_order), yields_thread), protocol=5)
