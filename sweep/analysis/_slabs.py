"""Reads a store a few chunks at a time, so that memory does not grow with the number of runs."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep._common.arrays import Floats, Ints
from sweep._common.stored import DONE as DONE
from sweep._common.stored import TIMED_OUT as TIMED_OUT
from sweep._errors import SweepError

SLAB_CELLS = 2**21
_CELLS_READ_AT_NO_COST = 2**15


def checked(ds: xr.Dataset) -> xr.Dataset:
    """The dataset with a seed dimension, which selecting one seed takes away."""
    if not isinstance(ds, xr.Dataset):
        raise SweepError(
            f"expected the Dataset that sweep.open gives, or a selection of it, "
            f"not a {type(ds).__name__}"
        )
    for name in ("status", "clique_size"):
        if name not in ds.data_vars:
            raise SweepError(f"the dataset has no '{name}': keep that variable in the selection")
    return ds if "seed" in ds["status"].dims else ds.expand_dims("seed")


def point_dims(ds: xr.Dataset) -> list[str]:
    return [str(dim) for dim in ds["status"].dims if dim != "seed"]


def point_shape(ds: xr.Dataset) -> tuple[int, ...]:
    return tuple(ds.sizes[dim] for dim in point_dims(ds))


def require_unused(ds: xr.Dataset, results: Iterable[str]) -> None:
    """A user's model may give its axes any names."""
    for name in sorted(ds.coords.keys() & set(results), key=str):
        raise SweepError(
            f"the axis '{name}' has the name of a result: give it another, as with "
            f"ds.rename({name}='param_{name}')"
        )


def per_point(ds: xr.Dataset, arrays: dict[str, NDArray[Any]]) -> xr.Dataset:
    """Arrays of `point_shape`, under the dataset's coordinates."""
    coords = {name: axis for name, axis in ds.coords.items() if "seed" not in (name, *axis.dims)}
    dims = point_dims(ds)
    require_unused(ds, arrays)
    attrs = {"ensemble": ds.attrs["ensemble"]} if "ensemble" in ds.attrs else {}
    return xr.Dataset({name: (dims, array) for name, array in arrays.items()}, coords, attrs)


@dataclass
class Slab:
    """Some seeds at a box of points. Seeds are the last axis of every array."""

    ds: xr.Dataset
    box: dict[str, slice]

    @property
    def points(self) -> tuple[slice, ...]:
        """Where the box lies in an array of `point_shape`."""
        return tuple(self.box.values())[:-1]

    @cached_property
    def status(self) -> NDArray[Any]:
        return self._read("status")

    @cached_property
    def finished(self) -> NDArray[np.bool_]:
        return (self.status == DONE) | (self.status == TIMED_OUT)

    def values(self, name: str) -> Floats:
        """A variable's values, which are NaN but for finished runs. Status is read first, as it is
        written last."""
        finished = self.finished
        if name not in self.ds or not finished.any():
            return np.full(finished.shape, np.nan)
        return np.where(finished, self._read(name), np.float64("nan"))

    def _read(self, name: str) -> NDArray[Any]:
        part = self.ds.variables[name].isel(self.box, missing_dims="ignore")
        # Never on an open cluster, whose workers need not see the store.
        part = part.compute(scheduler="synchronous")
        shape = {dim: cut.stop - cut.start for dim, cut in self.box.items()}
        return part.set_dims(shape).transpose(*self.box).to_numpy()


def slabs(ds: xr.Dataset, beside: xr.Dataset | None = None) -> Iterator[Slab]:
    """Boxes that cover every requested run once, and few of the other cells.

    They also cover the runs of `beside`, a dataset of the same shape.
    """
    dims = [*point_dims(ds), "seed"]
    if not ds["status"].size:
        return
    chunks = ds["status"].chunksizes
    pieces = [chunks.get(dim) or _even_pieces(ds.sizes[dim]) for dim in dims]
    if math.prod(map(max, pieces)) > 2 * SLAB_CELLS:
        pieces = [_even_pieces(ds.sizes[dim]) for dim in dims]
    longest = [max(lengths) for lengths in pieces]
    cuts: dict[str, list[slice]] = {}
    for axis in reversed(range(len(dims))):
        limit = SLAB_CELLS * longest[axis] // math.prod(longest)
        cuts[dims[axis]] = _joined(pieces[axis], limit)
        longest[axis] = max(cut.stop - cut.start for cut in cuts[dims[axis]])
    for box in itertools.product(*(cuts[dim] for dim in dims)):
        slab = Slab(ds, dict(zip(dims, box, strict=True)))
        other = None if beside is None else Slab(beside, slab.box).status
        yield from _occupied(slab, slab.status if other is None else np.fmax(slab.status, other))


def _occupied(slab: Slab, status: NDArray[Any]) -> Iterator[Slab]:
    """The slab, or if it is nearly empty, smaller ones around the runs that `status` shows."""
    # A store gives a box with no runs as one zero, repeated.
    is_repeated = not any(
        step for step, size in zip(status.strides, status.shape, strict=True) if size > 1
    )
    if is_repeated and not status.flat[0]:
        return
    runs = np.count_nonzero(status)
    if runs and status.size <= _CELLS_READ_AT_NO_COST + 16 * runs:
        yield slab
    elif runs:
        cells = np.array(np.unravel_index(np.flatnonzero(status != 0), status.shape))
        for lows, highs in _boxes_around(cells):
            ends = zip(slab.box.items(), lows.tolist(), highs.tolist(), strict=True)
            box = {dim: slice(cut.start + low, cut.start + high) for (dim, cut), low, high in ends}
            inner = Slab(slab.ds, box)
            inner.status = slab.status[tuple(map(slice, lows, highs))]
            yield inner


def _boxes_around(cells: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Halves the box around some cells, across the points, until each part is small or full."""
    lows, highs = cells.min(axis=1), cells.max(axis=1) + 1
    lengths = highs - lows
    if lengths.prod() <= _CELLS_READ_AT_NO_COST + 16 * cells.shape[1] or lengths[:-1].prod() == 1:
        yield lows, highs
    else:
        axis = lengths[:-1].argmax()
        is_low = cells[axis] < lows[axis] + lengths[axis] // 2
        yield from _boxes_around(cells[:, is_low])
        yield from _boxes_around(cells[:, ~is_low])


def _even_pieces(length: int) -> tuple[int, ...]:
    piece = 1 + length // 4096
    whole, rest = divmod(length, piece)
    return (piece,) * whole + ((rest,) if rest else ())


def _joined(lengths: Sequence[int], limit: int) -> list[slice]:
    """Consecutive pieces, joined while their length stays within `limit`."""
    cuts, start, stop = [], 0, 0
    for length in lengths:
        if stop > start and stop + length - start > limit:
            cuts.append(slice(start, stop))
            start = stop
        stop += length
    return [*cuts, slice(start, stop)]
