"""Decides for each run whether it succeeded, and when."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from sweep._common.arrays import Floats
from sweep._common.stored import size_or_weight
from sweep._errors import SweepError
from sweep.analysis._series import require
from sweep.analysis._slabs import TIMED_OUT, slabs
from sweep.analysis._solution.times import SolutionTimes

_CLOCK_TICK = 1e-9
_NO_TRACE = np.empty((0, 3))

Index = tuple[int, ...]


class Runs(NamedTuple):
    """One point's finished runs. `size` is a weight where vertices have weights."""

    seed: Floats
    timed_out: Floats
    size: Floats
    seconds: Floats
    recovered: Floats
    target: Floats
    time_limit: Floats
    streamed: Floats


class Verdict(NamedTuple):
    """`times` is None where they cannot be known, and then `remarks` say why."""

    goal: float
    solved: int
    gave_up: int
    times: SolutionTimes | None
    remarks: list[str]


def finished_runs(ds: xr.Dataset) -> Iterator[tuple[Index, Runs]]:
    parts: dict[Index, list[Floats]] = defaultdict(list)
    seeds = ds["seed"].to_numpy()
    for slab in slabs(ds):
        columns = [
            np.broadcast_to(seeds[slab.box["seed"]], slab.status.shape),
            slab.status == TIMED_OUT,
            size_or_weight(slab.values),
            *map(slab.values, Runs._fields[3:]),
        ]
        corner = [cut.start for cut in slab.points]
        for inner in np.argwhere(slab.finished.any(-1)):
            at = (*inner, slab.finished[tuple(inner)])
            parts[tuple((corner + inner).tolist())].append(np.array([c[at] for c in columns]))
    for index, blocks in parts.items():
        yield index, Runs(*np.concatenate(blocks, axis=1))


class Traces:
    """The `improvements` of each run, found by the coordinates that the store gave it."""

    def __init__(self, ds: xr.Dataset, records: pd.DataFrame | None) -> None:
        self._axes: list[str] = []
        self._traces: dict[tuple[Any, ...], Floats] = {}
        if records is None:
            return
        if not isinstance(records, pd.DataFrame) or not {"seed", "value"} <= set(records):
            raise SweepError("improvements must be what sweep.records(store, 'improvements') gives")
        self._axes = [name for name in records if name not in ("seed", "value")]
        require(ds, "seed", *self._axes)
        keys = records[[*self._axes, "seed"]].itertuples(index=False, name=None)
        self._traces = dict(zip(keys, records["value"], strict=True))
        if any(np.shape(trace)[1:] != (3,) for trace in self._traces.values()):
            raise SweepError("these records are not 'improvements', whose rows have three numbers")

    def reached(self, point: Mapping[str, Any], seed: float, held: float, size: float) -> float:
        """When a run that ended with `held` first had `size`. NaN if no trace leads to its end."""
        trace = self._traces.get((*(point[axis] for axis in self._axes), seed), _NO_TRACE)
        if not len(trace) or not math.isclose(trace[-1, 0], held):
            return math.nan
        return float(trace[int(np.searchsorted(trace[:-1, 0], size)), 1])


def judge(
    runs: Runs,
    point: Mapping[str, Any],
    planted: float,
    goal: float,
    traces: Traces,
    is_anytime: bool,
) -> Verdict:
    """Success is reaching `goal`, or if that is NaN recovering the planted clique, or if there is
    none reaching the runs' target. `planted` is its size, or NaN where that is unknown."""
    at_target = runs.size >= runs.target
    if math.isnan(goal) and not np.isnan(runs.recovered).all():
        goal, solved, sought, stopped_there = planted, runs.recovered == 1, runs.size, at_target
    else:
        if math.isnan(goal):
            if (targets := np.unique(runs.target)).size > 1:
                return Verdict(goal, 0, 0, None, ["the runs have different targets: give goal"])
            if math.isnan(goal := targets[0]):
                reason = "no clique is planted and the runs have no target: give goal"
                return Verdict(goal, 0, 0, None, [reason])
        solved, sought = runs.size >= goal, np.full(runs.size.size, goal)
        stopped_there = at_target & (runs.target <= goal)
    gave_up = ~solved & (runs.timed_out == 0)
    counts = goal, int(solved.sum()), int(gave_up.sum())
    if early := np.count_nonzero(~solved & at_target & (runs.target < goal)):
        return Verdict(*counts, None, [f"{early:,} of the runs ended at a target below {goal:g}"])

    when = np.where(stopped_there, runs.seconds, np.nan)
    for run in np.flatnonzero(solved & ~stopped_there):
        when[run] = traces.reached(point, runs.seed[run], runs.size[run], sought[run])
    whole = solved & np.isnan(when)
    went_on = is_anytime | (runs.timed_out > 0) | at_target
    if unknown := np.count_nonzero(whole & went_on):
        reason = (
            f"{unknown:,} of the runs succeeded at an unknown time, and may have searched on: "
            "run them with the goal as their target, or pass any records of their 'improvements'"
        )
        return Verdict(*counts, None, [reason])
    when = np.maximum(np.where(solved & ~whole, when, runs.seconds), _CLOCK_TICK)
    if np.isnan(when).any():
        return Verdict(*counts, None, ["some of the runs have no seconds"])

    # A run can overstep its limit, and its success would then count for all that stopped in time.
    solved &= ~(when > runs.time_limit)
    censored = np.fmin(when, runs.time_limit)[~solved & ~gave_up]
    times = SolutionTimes(when[solved], censored, when[gave_up])
    remarks = {
        "of the times are those of whole runs, which did not stop at a target": whole & solved,
        "of the runs ended at their target with another clique": gave_up & at_target,
        "of the runs ended by themselves, and never succeed": gave_up & ~at_target,
    }
    said = [f"{flags.sum():,} {text}" for text, flags in remarks.items() if flags.any()]
    if np.unique(runs.time_limit[runs.timed_out > 0]).size > 1:
        said.append("the runs timed out at different limits")
    return Verdict(goal, times.solved.size, times.gave_up.size, times, said)
