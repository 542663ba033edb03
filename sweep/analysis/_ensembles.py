"""What a dataset's axes mean. That follows from its ensemble, and never from their names."""

import json

import numpy as np
import xarray as xr

from sweep._common.stored import COMPLEMENT, holds_independent_sets
from sweep._errors import SweepError

# With nothing planted, the second is the first.
_GNP = ("gnp", "gnp-smoothed")


def ensemble_of(ds: xr.Dataset) -> str:
    """The ensemble's name, whichever of the two problems was solved in its graphs."""
    return str(ds.attrs.get("ensemble", "gnp")).removesuffix(COMPLEMENT)


def is_complement(ds: xr.Dataset) -> bool:
    """Whether every run sought an independent set."""
    files = json.loads(ds.attrs.get("instances", "{}"))
    chosen = {name: files.get(name, {}) for name in np.ravel(ds.coords.get("instance", []))}
    return holds_independent_sets(str(ds.attrs.get("ensemble")), chosen)


def is_gnp(ds: xr.Dataset) -> bool:
    """Whether cliques were sought in G(n, p), with one of α√n vertices planted."""
    return ds.attrs.get("ensemble", "gnp") in _GNP


def require_gnp(ds: xr.Dataset, function: str) -> None:
    if not is_gnp(ds):
        raise SweepError(
            f"{function} holds only for G(n, p), and these graphs are of the ensemble "
            f"'{ds.attrs['ensemble']}'. summary, compare, recovery and tradeoff take any ensemble"
        )
