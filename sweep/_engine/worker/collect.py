"""Gathers single runs into columns."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.stored import BOUND, DONE, FAILED, TIMED_OUT, weight_values
from sweep._common.variables import SETTINGS
from sweep._engine.tasks import Finished, RunSpec
from sweep._errors import SweepError
from sweep._solvers.base.execute import Outcome
from sweep._store.results import Ragged, Results, as_record, narrowed

_LONGEST_MESSAGE = 2000


class Collector:
    """One algorithm's runs at one point, on consecutive seeds."""

    def __init__(self, spec: RunSpec, first: int) -> None:
        self.spec, self.first, self.wall = spec, first, 0.0
        self._status: list[int] = []
        self._values: list[dict[str, float]] = []
        self._records: dict[str, dict[int, NDArray[Any]]] = {}

    def __len__(self) -> int:
        return len(self._status)

    def add(self, outcome: Outcome | BaseException | str) -> None:
        """Add a run's outcome, or the reason why it failed."""
        if not isinstance(outcome, Outcome):
            return self._fail(outcome)
        if undeclared := outcome.values.keys() - self.spec.solver.outputs.keys():
            return self._fail(f"the solver gave '{min(undeclared)}' without declaring that output")
        values = {k: v for k, v in outcome.notes.items() if k not in self.spec.solver.outputs}
        values |= {name: float(value) for name, value in outcome.values.items()}
        values |= {"clique_size": outcome.clique.size, "seconds": outcome.seconds}
        if outcome.weight is not None:
            values |= weight_values(outcome.weight, outcome.values.get(BOUND))
        if not math.isnan(outcome.overlap):
            values |= {"overlap": outcome.overlap, "recovered": outcome.overlap == 1}
        status = TIMED_OUT if outcome.stopped else DONE
        self._append(status, values, outcome.records | {"clique": outcome.clique})

    def take(self) -> Finished:
        """Take out the runs so far. The next seed follows on from them."""
        names = {name for values in self._values for name in values}
        columns = {n: np.array([v.get(n, math.nan) for v in self._values], float) for n in names}
        records = {name: Ragged.of(arrays) for name, arrays in self._records.items()}
        results = Results(self.first, np.array(self._status, np.int8), columns, records)
        finished = Finished(self.spec.series, labelled(results, self.spec), self.wall)
        self.first, self.wall = results.stop, 0.0
        self._status, self._values, self._records = [], [], {}
        return finished

    def _fail(self, reason: BaseException | str) -> None:
        named = not isinstance(reason, SweepError | str)
        message = f"{type(reason).__name__}: {reason}" if named else str(reason)
        self._append(FAILED, {}, {"message": as_record(message[:_LONGEST_MESSAGE])})

    def _append(self, status: int, values: dict[str, float], records: dict[str, Any]) -> None:
        for name, array in records.items():
            self._records.setdefault(name, {})[self.first + len(self)] = np.asarray(array)
        self._status.append(status)
        self._values.append(values)


def failures(spec: RunSpec, start: int, stop: int, reason: BaseException | str) -> Finished:
    runs = Collector(spec, start)
    for _ in range(start, stop):
        runs.add(reason)
    return runs.take()


def labelled(results: Results, spec: RunSpec) -> Results:
    """Add how the runs were done, and make them small for the journey."""
    settings = {name: getattr(spec, name) for name in SETTINGS} | spec.limits._asdict()
    for name, value in settings.items():
        if value is not None:
            results.values[name] = np.where(results.status == FAILED, math.nan, float(value))
    for ragged in results.records.values():
        ragged.values = narrowed(ragged.values)
    return results
