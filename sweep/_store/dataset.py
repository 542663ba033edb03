"""A store as a lazy Dataset with sorted axes, whose every value is checked as it is read."""

import math
import uuid
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from sweep._common.arrays import Ints
from sweep._common.stored import WHOLE_STORE
from sweep._store.folder import LocalFolder, Location, ZipFolder
from sweep._store.opening import open_store
from sweep._store.store import Store, warn_of_lost
from sweep._store.user_variables import aligned_with, read_user_variables

_MOST_CELLS_IN_BLOCK = 2**21


def open_dataset(location: Location, *, with_dask: bool = True) -> xr.Dataset:
    """A store as a Dataset. Without Dask a selection reads only its own chunks, at no cost for the
    empty ones, but anything that is computed from a whole variable loads all of it."""
    store = open_store(location)
    layout, folder = store.layout, store.folder
    orders = [np.argsort(values, kind="stable") for values in layout.axes.values()]
    coords: dict[str, Any] = {
        name: np.array(values, object if isinstance(values[0], str) else None)[order]
        for (name, values), order in zip(layout.axes.items(), orders, strict=True)
    } | {"seed": pd.RangeIndex(layout.seeds)}
    variables, token = {}, uuid.uuid4().hex
    for name in sorted(layout.variables):
        array = indexing.LazilyIndexedArray(_StoredArray(store, name, orders, not with_dask))
        variable = xr.Variable(layout.dims, array, layout.variable_attributes(name))
        variables[name] = (
            variable.chunk(_blocks(store), name=f"{name}-{token}") if with_dask else variable
        )
    ds = xr.Dataset(variables, coords, layout.shown_attributes)
    if (added := read_user_variables(folder, layout)) is not None:
        added = aligned_with(added, coords).drop_vars(layout.dims, errors="ignore")
        ds = ds.merge(added, combine_attrs="override").assign_attrs(added.attrs | ds.attrs)
    is_path = isinstance(folder, LocalFolder | ZipFolder)
    ds.encoding["source"] = str(folder.path) if is_path else folder.location  # type: ignore[attr-defined]
    ds.encoding[WHOLE_STORE] = partial(open_dataset, ds.encoding["source"], with_dask=False)
    return ds


def _blocks(store: Store) -> dict[str, int]:
    """The shape of Dask's blocks: several chunks, since a task costs more than reading one."""
    shape, sizes = store.layout.shape, list(store.layout.chunks)
    for axis in reversed(range(len(sizes))):
        others = math.prod(map(min, sizes, shape)) // min(sizes[axis], shape[axis])
        sizes[axis] *= max(1, _MOST_CELLS_IN_BLOCK // (others * sizes[axis]))
    return dict(zip(store.layout.dims, map(min, sizes, shape), strict=True))


class _StoredArray(BackendArray):
    """One variable of a store, read on demand. `orders` sort the axes. With `shares_blanks`, a
    selection of no runs takes no memory."""

    def __init__(self, store: Store, name: str, orders: list[Ints], shares_blanks: bool) -> None:
        self._store, self._name, self._orders = store, name, orders
        self._shares_blanks = shares_blanks
        self._positions = np.array(sorted(store.positions), int).reshape(-1, len(orders) + 1)
        self.shape = store.layout.shape
        self.dtype = np.dtype(np.int8 if name == "status" else float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        *points, seeds = key
        wanted = [order[at] for order, at in zip(self._orders, points, strict=True)]
        wanted.append(
            np.arange(*seeds.indices(self.shape[-1])) if isinstance(seeds, slice) else seeds
        )
        shape = [np.size(indices) for indices in wanted if np.ndim(indices)]
        wanted = [np.atleast_1d(indices) for indices in wanted]
        sizes, positions = self._store.layout.chunks, self._positions
        numbers = [indices // size for indices, size in zip(wanted, sizes, strict=True)]
        for axis, chunks in enumerate(numbers):
            is_wanted = np.zeros(self._store.layout.chunk_counts[axis] + 1, np.bool_)
            is_wanted[chunks] = True
            positions = positions[is_wanted.take(positions[:, axis], mode="clip")]
        blank = self.dtype.type(0 if self._name == "status" else np.nan)
        if self._shares_blanks and not positions.size:
            return np.broadcast_to(blank, shape)
        values = np.full([indices.size for indices in wanted], blank)
        for position in map(tuple, positions.tolist()):
            data = self._store.read(position, [self._name])
            warn_of_lost(self._store, data)
            places = [
                np.flatnonzero(chunks == at) for chunks, at in zip(numbers, position, strict=True)
            ]
            inner = [
                indices[at] % size for indices, at, size in zip(wanted, places, sizes, strict=True)
            ]
            values[_outer(places)] = data.array(self._name).reshape(sizes)[_outer(inner)]
        return values.reshape(shape)


def _outer(indices: list[Ints]) -> tuple[Any, ...]:
    """The index that `np.ix_` gives, but as slices, which are far faster, where they will do."""
    if all((np.diff(each) == 1).all() for each in indices):
        return tuple(slice(each[0], each[-1] + 1) for each in indices)
    return np.ix_(*indices)
