"""The layout of a store of format 1, which has only zarr's metadata to describe it."""

import json
from contextlib import suppress
from typing import Any

from sweep._common.stored import MEANINGS
from sweep._common.variables import old_variable
from sweep._errors import SweepError
from sweep._graphs.ensembles.registry import ENSEMBLES
from sweep._solvers.labels import resolve
from sweep._store.encoding import CODEC, chunk_position
from sweep._store.folder import Folder
from sweep._store.layout import StoreLayout
from sweep._store.run_checks import wrong_runs
from sweep._store.store import Store
from sweep._store.zarr_files import Metadata, axis_chunks

_JSON_ATTRIBUTES = ("jobs", "algorithms", "instances", "versions")
_RUNS_TO_TELL_THE_ENSEMBLE = 200


def store_of_format_1(folder: Folder, metadata: Metadata) -> Store | None:
    """The store that zarr's metadata describes, or None if that is not ours."""
    status, attributes = metadata.get("status/.zattrs", {}), metadata.get(".zattrs", {})
    has_attributes = "format_version" in attributes and "ensemble" in attributes
    is_ours = status.get("flag_meanings") == " ".join(MEANINGS)
    if not is_ours or not (has_attributes or "clique" in folder.names("records")):
        return None
    try:
        layout = _layout(folder, metadata)
        if has_attributes:
            own = {key: attributes[key] for key in ("ensemble", *_JSON_ATTRIBUTES)}
            layout.attributes |= {
                k: v if k == "ensemble" else json.loads(v) for k, v in own.items()
            }
    except (ValueError, KeyError, TypeError) as error:
        raise SweepError(
            f"{folder.location}: its metadata or an axis is damaged ({error}): restore it"
        ) from None
    keys = [key for name in ("status", "clique_size") for key in folder.keys(name)]
    store = Store(folder, layout, set(filter(None, map(chunk_position, keys))))
    if not has_attributes:
        _recover_attributes(store)
    return store


def _layout(folder: Folder, metadata: Metadata) -> StoreLayout:
    *dims, _ = every_dim = metadata["status/.zattrs"]["_ARRAY_DIMENSIONS"]
    chunks = metadata["status/.zarray"]["chunks"]

    def is_ours(name: str) -> bool:
        array, attributes = metadata[f"{name}/.zarray"], metadata.get(f"{name}/.zattrs", {})
        described = "long_name" in attributes and attributes["_ARRAY_DIMENSIONS"] == every_dim
        packed = (array["compressor"] or {}).get("cname") == CODEC.cname and array[
            "chunks"
        ] == chunks
        return name == "status" or (described and packed and array["dtype"] == "<f8")

    def axis(name: str) -> list[Any]:
        parts = axis_chunks(folder, name, metadata[f"{name}/.zarray"])
        return [value for part in parts for value in part.tolist()]

    arrays = [key.removesuffix("/.zarray") for key in metadata if key.endswith("/.zarray")]
    return StoreLayout(
        axes={name: axis(name) for name in dims},
        seeds=metadata["seed/.zarray"]["shape"][0],
        chunks=tuple(chunks),
        variables={
            n: old_variable(n, metadata[f"{n}/.zattrs"]["long_name"]) for n in arrays if is_ours(n)
        },
        attributes={"format_version": 1},
    )


def _recover_attributes(store: Store) -> None:
    """Restore the attributes that xarray erased in adding a variable. The labels give the built-in
    solvers, and the stored cliques tell the ensemble. The next job supplies the rest."""
    attributes = store.layout.attributes
    attributes |= {
        "ensemble": "files",
        "jobs": [],
        "algorithms": {},
        "instances": {},
        "versions": {},
    }
    for label in store.layout.axes["algorithm"]:
        with suppress(SweepError):
            if ":" not in label:
                attributes["algorithms"][label] = _first_revision(resolve(label).solver.identity())
    for ensemble in [] if "instance" in store.layout.axes else ENSEMBLES:
        attributes["ensemble"] = ensemble
        with suppress(ValueError):
            if not any(wrong_runs(store, [], _RUNS_TO_TELL_THE_ENSEMBLE)):
                return
    if "instance" not in store.layout.axes:
        raise SweepError(
            f"{store.folder.location} has lost its attributes, and its cliques fit no ensemble: "
            "restore its .zmetadata"
        )


def _first_revision(identity: dict[str, Any]) -> dict[str, Any]:
    parameters = identity["parameters"].items()
    inner = {k: _first_revision(v) if isinstance(v, dict) else v for k, v in parameters}
    return identity | {"revision": 1, "parameters": inner}
