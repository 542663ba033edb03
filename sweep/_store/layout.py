"""A store's axes, chunks, variables and attributes."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints
from sweep._common.stored import MEANINGS
from sweep._store.encoding import Position

FORMAT_VERSION = 2
ENSEMBLE_FINGERPRINT = "ensemble_fingerprint"
JSON_ATTRIBUTES = ("jobs", "algorithms", "instances", "versions", "cpu_types")
UNRECORDED = "unrecorded"

COMMON_VARIABLES = {
    "status": "state of the run",
    "clique_size": "size of the clique found",
    "seconds": "the solver's CPU time",
    "overlap": "share of the planted clique found",
    "recovered": "whether all of the planted clique was found",
    "streamed": "whether the run made its edges as it went",
    "time_limit": "the run's limit on CPU time",
    "target": "the size at which the run was to stop",
}

_MOST_CELLS_IN_CHUNK = 2**16

# A series' place: the numbers of its algorithm and of its point's values on their axes.
Index = tuple[int, ...]


def blank_attributes(ensemble: str) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "ensemble": ensemble,
        "jobs": [],
        "algorithms": {},
        "instances": {},
        "versions": {},
        "cpu_types": [],
    }


@dataclass
class StoreLayout:
    """`axes` runs from `algorithm` to the ensemble's last axis. Seeds are 0 to `seeds` − 1.
    `variables` gives each one's meaning. The paths in jobs started from one of `job_folders`.
    `ensemble_files` is the bundle of a user's own ensemble, with each byte as one character."""

    axes: dict[str, list[Any]]
    seeds: int
    chunks: tuple[int, ...]
    variables: dict[str, str]
    attributes: dict[str, Any]
    job_folders: list[str] = field(default_factory=list)
    ensemble_files: dict[str, str] = field(default_factory=dict)

    @property
    def dims(self) -> list[str]:
        return [*self.axes, "seed"]

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.axes.values()), self.seeds)

    @property
    def chunk_counts(self) -> tuple[int, ...]:
        return tuple(
            -(-length // size) for length, size in zip(self.shape, self.chunks, strict=True)
        )

    @property
    def chunk_cells(self) -> int:
        return math.prod(self.chunks)

    @property
    def shown_attributes(self) -> dict[str, Any]:
        """The attributes as a Dataset has them, with the nested ones as JSON text."""
        return {
            key: json.dumps(value, ensure_ascii=False) if key in JSON_ATTRIBUTES else value
            for key, value in self.attributes.items()
        }

    @property
    def cpu_types(self) -> set[str]:
        """Those that have computed for the store. Older stores did not keep them."""
        return set(self.attributes.get("cpu_types", [UNRECORDED]))

    def variable_attributes(self, name: str) -> dict[str, Any]:
        attributes: dict[str, Any] = {"long_name": self.variables[name]}
        if name == "status":
            attributes["flag_values"] = list(range(len(MEANINGS)))
            attributes["flag_meanings"] = " ".join(MEANINGS)
        if name in ("seconds", "time_limit"):
            attributes["units"] = "s"
        return attributes

    def indices(self, position: Position, cells: Ints) -> Ints:
        """Where some cells of a chunk lie in the store, as one row for each dimension."""
        corner = np.multiply(position, self.chunks)
        return np.array(np.unravel_index(cells, self.chunks)) + corner[:, None]

    def labels(self, indices: Ints) -> dict[str, NDArray[Any]]:
        """The coordinates of the runs at these indices."""
        axes = zip(self.axes.items(), indices, strict=False)
        return {axis: np.array(values)[at] for (axis, values), at in axes} | {"seed": indices[-1]}

    def add_cpu_types(self, types: set[str]) -> None:
        self.attributes["cpu_types"] = sorted(self.cpu_types | types)

    def choose_chunks(self) -> None:
        """Chunks never change, so they leave room for more seeds."""
        seed_chunk = min(2**14, max(256, 1 << (self.seeds - 1).bit_length()))
        chunks = [1] * len(self.axes)
        while 2 * math.prod(chunks) * seed_chunk <= _MOST_CELLS_IN_CHUNK:
            pieces = [length / chunk for length, chunk in zip(self.shape, chunks, strict=False)]
            if max(pieces) <= 1:
                break
            chunks[pieces.index(max(pieces))] *= 2
        self.chunks = (*chunks, seed_chunk)
