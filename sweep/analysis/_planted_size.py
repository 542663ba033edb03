"""The planted size k as a dimension, in place of α, and back."""

import numpy as np
import xarray as xr

from sweep._errors import SweepError
from sweep.analysis._ensembles import is_gnp, require_gnp
from sweep.analysis._series import require
from sweep.analysis._slabs import checked, per_point, point_shape, slabs
from sweep.theory._formulas import planted_size


def by_planted_size(ds: xr.Dataset) -> xr.Dataset:
    """The runs with a dimension `k`, the size of the planted clique, in place of `alpha`.

    A store keeps a grid's `k` as α = k / √n, so one k lies at another α for each n.

    Parameters
    ----------
    ds : xarray.Dataset
        A store of G(n, p) graphs from `sweep.open`, or a selection that keeps `n` and `alpha`. A
        store whose ensemble has an axis `k` is returned as it is.

    Returns
    -------
    xarray.Dataset
        The same variables, along every `k` that was requested at some n. `alpha` remains as a
        coordinate, and is NaN where that k was not requested. Two α that plant the same k at one n
        give different graphs, and are refused.

    Examples
    --------
    >>> import sweep
    >>> job = {"grid": [{"algorithm": "top-degree", "n": [200, 300], "k": [5, 60], "seeds": 5}]}
    >>> ds = sweep.run(job, store="sizes.zarr", workers=1, progress=False)
    >>> large = sweep.analysis.by_planted_size(ds).sel(k=60)
    >>> sweep.analysis.recovery(large).rate.squeeze().values.tolist()
    [1.0, 1.0]
    """
    checked(ds)
    if "k" in ds.coords:
        return ds
    require_gnp(ds, "by_planted_size")
    require(ds, "n", "alpha")
    full = ds.expand_dims([name for name in ("n", "alpha") if name not in ds.dims])
    parts, asked = [], _requested(checked(full))
    for index, n in enumerate(full["n"].to_numpy().tolist()):
        part = full.isel(n=[index], alpha=np.flatnonzero(asked[index]))
        alphas = part["alpha"].to_numpy()
        sizes = np.array([planted_size(n, alpha) for alpha in alphas.tolist()], np.int64)
        for k in sizes:
            if len(alike := alphas[sizes == k]) > 1:
                raise SweepError(
                    f"at n = {n:,}, alpha = {alike[0]:.12g} and {alike[1]:.12g} both plant {k} "
                    f"vertices, in different graphs: select one of them first"
                )
        part = part.drop_vars("alpha").rename_dims(alpha="k").assign_coords(k=sizes)
        parts.append(part.assign_coords(alpha=(("n", "k"), alphas[None])))
    result = _joined(parts, "k", ds)
    return result if "n" in ds.dims else result.squeeze("n")


def by_alpha(ds: xr.Dataset) -> xr.Dataset:
    """Undoes `by_planted_size`. Any other dataset stays as it is."""
    if not (is_gnp(ds) and {"k", "n", "alpha"} <= set(ds.coords)):
        return ds
    full = ds.expand_dims([name for name in ("n", "k") if name not in ds.dims])
    alphas = full["alpha"].variable.set_dims({name: full.sizes[name] for name in ("n", "k")})
    parts = []
    for index, row in enumerate(alphas.to_numpy()):
        used = np.flatnonzero(~np.isnan(row))
        part = full.drop_vars(["alpha", "k"]).isel(n=[index], k=used)
        parts.append(part.rename_dims(k="alpha").assign_coords(alpha=row[used]))
    result = _joined(parts, "alpha", ds)
    return result if "n" in ds.dims else result.squeeze("n")


def _requested(ds: xr.Dataset) -> np.ndarray:
    """Whether any run was asked for, at each n and α."""
    asked = np.zeros(point_shape(ds), np.bool_)
    for slab in slabs(ds):
        asked[slab.points] |= (slab.status > 0).any(-1)
    found = per_point(ds, {"asked": asked})["asked"].transpose("n", "alpha", ...).to_numpy()
    return np.asarray(found.any(axis=tuple(range(2, found.ndim))))


def _joined(parts: list[xr.Dataset], dim: str, original: xr.Dataset) -> xr.Dataset:
    """The parts joined along n, with every value of `dim` that any part has."""
    if not parts:
        raise SweepError("the selection holds no value of n")
    values = np.unique(np.concatenate([part[dim].to_numpy() for part in parts]))
    parts = [part.reindex({dim: values}, fill_value={"status": 0}) for part in parts]
    result = xr.concat(parts, "n", "minimal", "minimal", compat="override", join="exact")
    result.encoding = dict(original.encoding)
    return result
