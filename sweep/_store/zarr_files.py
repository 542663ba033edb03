"""The zarr (format 2) metadata and axes, through which other programs read a store.

They are made from the layout, and are never trusted in turn, except in a store of format 1.
"""

import itertools
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numcodecs import VLenUTF8

from sweep._store.encoding import CODEC, Position, decode, encode
from sweep._store.folder import Folder
from sweep._store.layout import StoreLayout

METADATA = ".zmetadata"
Metadata = dict[str, Any]

_AXIS_CHUNK, _SEED_AXIS_CHUNK = 1024, 2**18
_MOST_BLANK_CHUNKS = 1024


def blank_positions(layout: StoreLayout, used: set[Position]) -> list[Position] | None:
    """The chunks of `status` to write as zeros, or None where they would be too many.

    An absent chunk is undefined unless the array has a fill value, and xarray turns a fill value
    into NaN. So only a store with very many empty chunks has one.
    """
    if math.prod(layout.chunk_counts) - len(used) > _MOST_BLANK_CHUNKS:
        return None
    return [p for p in itertools.product(*map(range, layout.chunk_counts)) if p not in used]


def zarr_metadata(layout: StoreLayout, fills_status: bool) -> Metadata:
    metadata = {
        ".zgroup": {"zarr_format": 2},
        ".zattrs": layout.shown_attributes,
        "records/.zgroup": {"zarr_format": 2},
    }
    for name, length in zip(layout.dims, layout.shape, strict=True):
        size = _SEED_AXIS_CHUNK if name == "seed" else _AXIS_CHUNK
        metadata[f"{name}/.zarray"] = _array([length], [size], _axis_type(layout, name))
        metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": [name]}
    for name in layout.variables:
        dtype = "|i1" if name == "status" else "<f8"
        metadata[f"{name}/.zarray"] = _array(list(layout.shape), list(layout.chunks), dtype)
        attributes = layout.variable_attributes(name)
        metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": layout.dims, **attributes}
    metadata["status/.zarray"]["fill_value"] = 0 if fills_status else None
    return metadata


def metadata_files(metadata: Metadata) -> Iterator[tuple[str, bytes]]:
    """The metadata's files. The consolidated one, which xarray reads, comes last."""
    for key, value in metadata.items():
        yield key, json.dumps(value, indent=1).encode()
    consolidated = {"zarr_consolidated_format": 1, "metadata": metadata}
    yield METADATA, json.dumps(consolidated, indent=1).encode()


def axis_files(layout: StoreLayout, seeds_written: int = 0) -> Iterator[tuple[str, bytes]]:
    for name, values in layout.axes.items():
        dtype = _axis_type(layout, name)
        for start in range(0, len(values), _AXIS_CHUNK):
            yield f"{name}/{start // _AXIS_CHUNK}", _axis_chunk(values[start:], dtype)
    size = _SEED_AXIS_CHUNK
    for number in range(seeds_written // size, math.ceil(layout.seeds / size)):
        yield f"seed/{number}", encode(np.arange(number * size, (number + 1) * size))


def read_json(folder: Folder, key: str) -> dict[str, Any]:
    """The JSON object in a file, or an empty one if the file is missing or holds none."""
    try:
        document = json.loads(folder.get(key) or b"{}")
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def read_metadata(folder: Folder) -> Metadata:
    metadata = read_json(folder, METADATA).get("metadata")
    return metadata if isinstance(metadata, dict) else {}


def axis_chunks(folder: Folder, name: str, array: dict[str, Any]) -> Iterator[Any]:
    """An axis, file by file. Raises `ValueError`, with a file's name, if that cannot be read."""
    (length,), (size,) = array["shape"], array["chunks"]
    for number in range(math.ceil(length / size)):
        content = folder.get(f"{name}/{number}") or b""
        try:
            if array["dtype"] == "|O":
                stated = min(int.from_bytes(content[4:8], "little"), 2**26)
                packed = decode(content, np.uint8, stated)
                if int.from_bytes(packed[:4].tobytes(), "little") != size:
                    raise ValueError
                values = VLenUTF8().decode(packed)
            else:
                values = decode(content, array["dtype"], size)
        except ValueError:
            raise ValueError(f"{name}/{number}") from None
        yield values[: length - number * size]


def _axis_type(layout: StoreLayout, name: str) -> str:
    return {str: "|O", bool: "|b1", int: "<i8", float: "<f8"}[type(layout.axes.get(name, [0])[0])]


def _array(shape: list[int], chunks: list[int], dtype: str) -> dict[str, Any]:
    return {
        "zarr_format": 2,
        "shape": shape,
        "chunks": chunks,
        "dtype": dtype,
        "fill_value": "NaN" if dtype == "<f8" else None,
        "order": "C",
        "compressor": CODEC.get_config(),
        "filters": [{"id": "vlen-utf8"}] if dtype == "|O" else None,
        "dimension_separator": ".",
    }


def _axis_chunk(values: list[Any], dtype: str) -> bytes:
    chunk = np.full(_AXIS_CHUNK, "" if dtype == "|O" else 0, dtype)
    chunk[: len(values)] = values[:_AXIS_CHUNK]
    return bytes(CODEC.encode(VLenUTF8().encode(chunk))) if dtype == "|O" else encode(chunk)
