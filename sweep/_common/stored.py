"""What the numbers in a store mean, for the packages that write them and those that read them.
All of this is part of the store's format."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sweep._common.arrays import Floats

# The values of the variable `status`.
NOT_REQUESTED, PENDING, DONE, TIMED_OUT, FAILED = range(5)
MEANINGS = ("not_requested", "pending", "done", "timed_out", "failed")

# The variables are floats, and a weight may be an integer with more digits than a float has.
WEIGHT, REMAINDER, BOUND = "clique_weight", "clique_weight_remainder", "upper_bound"

REVISION = "solver_revision"

# What ends the attribute `ensemble` in a store of independent sets, unless they are of files.
COMPLEMENT = " (complement)"

# The key in a dataset's `encoding` of a function that opens its store again, with every run.
WHOLE_STORE = "whole_store"

# The bins in which a store counts √n times the components of an eigenvector.
BIN = 0.25
EDGES = np.arange(-8, 16 + BIN, BIN)
CENTRES = EDGES[:-1] + BIN / 2


def weight_values(weight: float, bound: float | None = None) -> dict[str, float]:
    """The variables that hold a clique's weight and its upper bound. A bound that no float holds
    is rounded up."""
    values = {WEIGHT: float(weight)}
    if values[WEIGHT] != weight:
        values[REMAINDER] = float(weight - int(values[WEIGHT]))
    if bound is not None:
        values[BOUND] = math.nextafter(bound, math.inf) if float(bound) < bound else float(bound)
    return values


def size_or_weight(column: Callable[[str], Floats]) -> Floats:
    """The value that each run sought to make large, and that its target is compared with. `column`
    gives NaN for a variable that the store lacks."""
    weights = column(WEIGHT)
    return np.where(np.isnan(weights), column("clique_size"), weights)


def revision_of(identity: dict[str, Any]) -> int:
    """A built-in solver's revision, plus one for each revision since the first of any solver
    that it calls, as `funnel` does. A user's solver has a fingerprint instead, and counts as 1."""
    own = identity.get("revision")
    if not isinstance(own, int):
        return 1
    called = [value for value in identity["parameters"].values() if isinstance(value, dict)]
    return own + sum(revision_of(inner) - 1 for inner in called)


def holds_independent_sets(ensemble: str, instances: dict[str, Any]) -> bool:
    """Whether every run sought an independent set, by these two attributes of its store."""
    of_files = {bool(facts.get("complement")) for facts in instances.values()}
    return ensemble.endswith(COMPLEMENT) or of_files == {True}
