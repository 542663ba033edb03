"""A solver's parameters as dimensions, in place of its labels, and back."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweep._common.names import free_name
from sweep._errors import SweepError, suggestion, warn
from sweep.analysis._settings import Identity, identities, sorted_values, varied, written_name
from sweep.analysis._slabs import checked

_MOST_COMBINATIONS = 10**6
# The attribute that tells a parameter's coordinate from an axis of the ensemble.
_PARAMETER = "parameter"


def by_parameter(ds: xr.Dataset, solver: str) -> xr.Dataset:
    """One solver's runs, with a sorted dimension for each of its parameters that varies.

    A label that leaves a parameter out stands at its default, as the store recorded it. The other
    functions of `sweep.analysis` accept the result, and so do `sweep.figures` and `sweep.report`.

    Parameters
    ----------
    ds : xarray.Dataset
        A store from `sweep.open`, or a selection that keeps its attributes.
    solver : str
        The name in the labels, such as "cavity" or "module:function". "sm" also takes in `sm0`,
        `sm1` and `sm2`.

    Returns
    -------
    xarray.Dataset
        The same variables, with the parameters in place of the dimension `algorithm`.

        - A name that the dataset, a result of the analysis or `sel` already uses gets a prefix, as
          in `param_steps`, `param_k` and `param_method`.
        - Among numbers, a parameter that is none, as when the solver chooses it, is NaN and comes
          last. Nested solvers, and values of mixed kinds, are text.
        - `algorithm` remains as a coordinate, with the label of each combination. One that no
          label gives has an empty label, and the status "not requested".

    Examples
    --------
    >>> import sweep
    >>> labels = [f"cavity(beta={beta}, steps={steps})" for beta in (10, 2) for steps in (50, 500)]
    >>> job = {"grid": [{"algorithm": labels, "n": 100, "seeds": 5}]}
    >>> ds = sweep.run(job, store="parameters.zarr", workers=1, progress=False)
    >>> grid = sweep.analysis.by_parameter(ds, "cavity")
    >>> means = sweep.analysis.summary(grid)["mean"].squeeze()
    >>> means.dims, means.beta.values.tolist()
    (('beta', 'param_steps'), [2.0, 10.0])
    """
    checked(ds)
    ds = by_label(ds)
    if "algorithm" not in ds.coords:
        raise SweepError("this needs the coordinate 'algorithm': select without drop=True")
    ds = ds if "algorithm" in ds.dims else ds.expand_dims("algorithm")
    known = identities(ds)
    labels = _labels_of(solver, ds["algorithm"].to_numpy().tolist(), known)
    in_use = {str(name) for name in (*ds.variables, *ds.dims)}
    axes: dict[str, Any] = {}
    places = []
    columns = varied(labels, known)
    for key, column in columns.items():
        name = free_name(key, in_use | (columns.keys() - {key}))
        in_use.add(name)
        axes[name] = xr.Variable(name, sorted_values(column), {_PARAMETER: key})
        places.append(pd.Index(axes[name].to_numpy()).get_indexer(pd.Index(column)))
    shape = [len(values) for values in axes.values()]
    if math.prod(shape) > _MOST_COMBINATIONS:
        raise SweepError(
            f"the parameters {', '.join(axes)} make {math.prod(shape):,} combinations, of which "
            f"{len(labels):,} were run: select labels that vary fewer"
        )
    grid = np.full(shape, "", object)
    for index, label in enumerate(labels):
        if other := grid[cell := tuple(place[index] for place in places)]:
            raise SweepError(
                f"'{other}' and '{label}' have the same parameters: leave one out, as with "
                f"ds.drop_sel(algorithm={label!r})"
            )
        grid[cell] = label
    return spread(ds, xr.DataArray(grid, axes, list(axes)))


def spread(ds: xr.Dataset, labels: xr.DataArray) -> xr.Dataset:
    """Lays the dimension `algorithm` out as `labels` is. An empty label has no runs."""
    flat = [label or f" {index}" for index, label in enumerate(labels.to_numpy().ravel())]
    blanks = {"b": False, "i": 0, "u": 0, "O": "", "U": ""}
    fill: dict[Any, Any] = {n: blanks.get(v.dtype.kind, np.nan) for n, v in ds.data_vars.items()}
    listed = ds.reindex(algorithm=flat, fill_value=fill).drop_vars("algorithm")

    def laid_out(variable: Any) -> Any:
        if "algorithm" not in variable.dims:
            return variable
        if not labels.dims:
            return variable.isel(algorithm=0)
        return variable.unstack(algorithm=dict(labels.sizes)).transpose(*labels.dims, ...)

    result = xr.Dataset(
        {name: laid_out(array.variable) for name, array in listed.data_vars.items()},
        {name: laid_out(array.variable) for name, array in listed.coords.items()},
        ds.attrs,
    ).assign_coords(labels.coords)
    result = result.assign_coords(algorithm=labels.variable)
    result.encoding = dict(ds.encoding)
    return result


def parameter_dims(ds: xr.Dataset) -> list[str]:
    """The dimensions that `by_parameter` made."""
    if "algorithm" not in ds.coords:
        return []
    return [str(dim) for dim in ds["algorithm"].dims if dim != "algorithm"]


def by_label(ds: xr.Dataset) -> xr.Dataset:
    """Undoes `by_parameter`. Any other dataset stays as it is."""
    marked = [name for name, axis in ds.coords.items() if _PARAMETER in axis.attrs]
    if selected := [name for name in marked if name not in ds.dims]:
        ds = ds.drop_vars(selected)
    if not (dims := parameter_dims(ds)):
        return ds
    labels = ds["algorithm"].transpose(*dims).to_numpy().ravel()
    listed = ds.drop_vars([*dims, "algorithm"]).stack(algorithm=dims, create_index=False)
    listed = listed.assign_coords(algorithm=labels).isel(algorithm=np.flatnonzero(labels != ""))
    listed = listed.transpose("algorithm", ...)
    listed.encoding = dict(ds.encoding)
    return listed


def _labels_of(solver: str, present: list[str], known: dict[str, Identity]) -> list[str]:
    def names(label: str) -> set[str]:
        return {written_name(label), known.get(label, {}).get("solver", written_name(label))}

    if not (labels := [label for label in present if solver in names(label)]):
        offered = sorted({name for label in present for name in names(label)})
        raise SweepError(
            f"the dataset has no solver '{solver}'. {suggestion(str(solver), offered)}"
        )
    for label in labels:
        if "parameters" not in known.get(label, {}):
            raise SweepError(
                f"the dataset does not record the parameters of '{label}': keep the labels and "
                f"the attribute 'algorithms' as sweep.open gives them"
            )
    if len(modules := {written_name(label) for label in labels if ":" in written_name(label)}) > 1:
        raise SweepError(f"'{solver}' may be {' or '.join(sorted(modules))}: give one in full")
    revisions = [known[label].get("revision") for label in labels]
    if len({revision for revision in revisions if isinstance(revision, str)}) > 1:
        warn(f"the code of {solver} changed between its labels, so more than its parameters differ")
    return labels
