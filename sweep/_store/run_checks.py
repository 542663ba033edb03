"""Checks stored cliques against their graphs, made anew."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from sweep._common.arrays import Ints
from sweep._common.nouns import reworded
from sweep._common.stored import REMAINDER, WEIGHT, weight_values
from sweep._graphs.source import Instance, Source
from sweep._store.selection import Selection
from sweep._store.sources import source_maker
from sweep._store.store import CLIQUES, Store

_CHECKED = ("clique_size", "overlap", "recovered", WEIGHT, REMAINDER)


def wrong_runs(
    store: Store, graph_folders: list[Path], most_in_chunk: int | None = None, trust: bool = False
) -> Iterator[str | None]:
    """For each finished run, what is wrong with it, or None. Runs that damage has left without
    one of the values to check are passed over."""
    source_at = source_maker(store, graph_folders, trust)

    @lru_cache(1)
    def instance_at(point: tuple[int, ...], seed: int) -> Instance:
        return instance_of(source_at(point), seed)

    for (algorithm, *point, seed), clique, values in _finished_runs(store, most_in_chunk):
        fault = _fault(instance_at(tuple(point), seed), clique, values)
        label, source = store.layout.axes["algorithm"][algorithm], source_at(tuple(point))
        yield fault and f"{label} at {source}, seed {seed}: {reworded(fault, source.complement)}"


def instance_of(source: Source, seed: int) -> Instance:
    return source.stream(seed) if source.streams else source.make(seed)


def _finished_runs(
    store: Store, most_in_chunk: int | None
) -> Iterator[tuple[list[int], Ints | None, list[float]]]:
    """Within a chunk, the runs on one graph come together. A limit spreads over the chunk."""
    finished = Selection(store.layout, {"status": ["done", "timed_out"]})
    for position in sorted(store.positions):
        data = store.salvage(position, [*_CHECKED, CLIQUES])
        cells = np.flatnonzero(finished.cells(position, data.status) & ~data.incomplete)
        cells = cells[:: 1 + cells.size // most_in_chunk] if most_in_chunk else cells
        index = store.layout.indices(position, cells)
        order = np.lexsort(index[[0, *range(len(index) - 1, 0, -1)]])
        values = np.array([data.array(name)[cells] for name in _CHECKED])
        ragged = data.record(CLIQUES)
        cliques = dict(zip(ragged.runs.tolist(), ragged.arrays(), strict=True))
        rows = index.T[order].tolist(), cells[order].tolist(), values.T[order].tolist()
        for where, cell, own in zip(*rows, strict=True):
            yield where, cliques.get(cell), own


def _fault(instance: Instance, clique: Ints | None, values: list[float]) -> str | None:
    size, overlap, recovered, weight, remainder = values
    if clique is None:
        return "its clique is missing"
    if clique.size != size:
        return f"clique_size is {size:g}, but the clique has {clique.size} vertices"
    if not instance.graph.is_clique(clique.tolist()):
        shown = clique.tolist() if clique.size <= 100 else f"its set of {clique.size:,} vertices"
        return f"{shown} is not a clique"
    if instance.weighting:
        true = instance.weighting.of(clique)
        remainder = 0 if math.isnan(remainder) else remainder
        wanted = weight_values(true)
        if (weight, remainder) != (wanted[WEIGHT], wanted.get(REMAINDER, 0)):
            rest = f" with the remainder {remainder:g}" if remainder else ""
            return f"clique_weight is {weight:.17g}{rest}, but the clique weighs {true}"
    if instance.planted.size:
        share = np.intersect1d(clique, instance.planted).size / instance.planted.size
        if abs(share - overlap) > 1e-12 or overlap != overlap or recovered != (share == 1):
            return f"overlap is {overlap:g} and recovered {recovered:g}, but it holds {share:g}"
    return None
