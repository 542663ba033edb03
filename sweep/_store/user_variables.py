"""Variables that a user has added to a store, with xarray's `to_zarr(mode="a")`."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep._errors import SweepError
from sweep._store.folder import Folder, LocalFolder, ZipFolder
from sweep._store.layout import StoreLayout
from sweep._store.zarr_files import Metadata, axis_chunks, read_json

if TYPE_CHECKING:
    import xarray as xr

_METADATA_FILES = (".zarray", ".zattrs", ".zgroup")


def user_names(folder: Folder, layout: StoreLayout) -> list[str]:
    """The arrays and groups at the store's top that are not ours."""
    others = set(folder.names()) - {*layout.dims, *layout.variables, "records"}
    return sorted(
        name
        for name in others
        if not name.startswith(".")
        and (folder.get(f"{name}/.zarray") or folder.get(f"{name}/.zgroup"))
    )


def read_user_variables(folder: Folder, layout: StoreLayout) -> "xr.Dataset | None":
    """The user's variables, lazy and with the coordinates that they were written with."""
    if not user_names(folder, layout):
        return None
    ds = _open_with_zarr(folder, drop_variables=list(layout.variables), chunks={})
    for variable in ds.variables.values():
        variable.encoding = {}
    return ds


def user_metadata(folder: Folder, layout: StoreLayout) -> Metadata:
    """The zarr metadata of the user's arrays, grown to the layout's axes as xarray requires."""
    keys = (key for name in user_names(folder, layout) for key in folder.keys(name))
    metadata = {key: read_json(folder, key) for key in keys if key.endswith(_METADATA_FILES)}
    lengths = dict(zip(layout.dims, layout.shape, strict=True))
    for key, array in metadata.items():
        if key.partition("/")[2] == ".zarray":
            dims = metadata.get(key.replace(".zarray", ".zattrs"), {}).get("_ARRAY_DIMENSIONS", [])
            if len(dims) == len(array.get("shape", [])):
                array["shape"] = list(map(lengths.get, dims, array.get("shape", [])))
    return metadata


def user_files(ds: "xr.Dataset", layout: StoreLayout) -> dict[str, bytes]:
    """The zarr files of these variables, aligned by label with the layout's axes."""
    from zarr.storage import MemoryStore

    written: dict[str, Any] = {}
    aligned = aligned_with(ds, layout.axes | {"seed": range(layout.seeds)})
    aligned = aligned.drop_vars(layout.dims, errors="ignore").compute(scheduler="synchronous")
    aligned.drop_encoding().to_zarr(MemoryStore(written), zarr_format=2, consolidated=False)
    return {key: content.to_bytes() for key, content in written.items() if "/" in key}


def with_texts_changed(
    ds: "xr.Dataset", layout: StoreLayout, change: Callable[[Any], Any]
) -> "xr.Dataset":
    """The variables with `change` applied to their attributes and to their values of text."""
    ds = ds.copy()
    for name in ds.variables.keys() - set(layout.dims):
        variable = ds.variables[name]
        if variable.dtype.kind in "OTU":
            texts = np.vectorize(change, [object])(variable.to_numpy().astype(object))
            ds[name] = variable.dims, texts
        ds.variables[name].attrs = change(variable.attrs)
    return ds.assign_attrs(change(ds.attrs))


def aligned_with(ds: "xr.Dataset", axes: dict[str, Any]) -> "xr.Dataset":
    indexers = {name: values for name, values in axes.items() if name in ds.indexes}
    as_objects = {name: ds[name].astype(object) for name in indexers if ds[name].dtype.kind in "TU"}
    return ds.assign_coords(as_objects).reindex(indexers)


def reordered_arrays(folder: Folder, layout: StoreLayout) -> "xr.Dataset | None":
    """Every array in the layout's order, if the axis files hold the same labels in another.

    `sweep.open` sorts the axes, and xarray writes them back with any variable that is added.
    """
    try:
        found = {
            name: [
                v
                for part in axis_chunks(folder, name, read_json(folder, f"{name}/.zarray"))
                for v in part.tolist()
            ]
            for name in layout.axes
        }
    except (ValueError, KeyError, TypeError):
        return None
    own = {name: values[: len(found[name])] for name, values in layout.axes.items()}
    if found == own or any(sorted(found[name]) != sorted(own[name]) for name in own):
        return None
    return aligned_with(_open_with_zarr(folder, chunks=None), own)


def _open_with_zarr(folder: Folder, **options: Any) -> "xr.Dataset":
    import xarray as xr
    from zarr.storage import ZipStore

    place: Any = folder.path if isinstance(folder, LocalFolder) else folder.location
    if isinstance(folder, ZipFolder):
        place, options["group"] = ZipStore(folder.path, mode="r"), folder.root or None
    try:
        # zarr warns of any file at the top that is no array, such as a user's notes.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return xr.open_zarr(place, consolidated=False, zarr_format=2, **options)
    except (ValueError, KeyError, TypeError) as error:
        raise SweepError(
            f"{folder.location}: the variables that were added to it cannot be read ({error}). "
            "`sweep repair STORE` mends the store's own metadata"
        ) from None
