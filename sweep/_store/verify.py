"""Checks a store's files against their checksums, its cliques against their graphs, and its
claims against its cliques."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from sweep._common.variables import CLAIMS
from sweep._store.folder import Location
from sweep._store.opening import open_store
from sweep._store.run_checks import refuted_claims, wrong_runs
from sweep._store.zarr_check import damaged_zarr_files


@dataclass
class Verdict:
    """What is wrong with a store. `lost` counts, for each column, the runs that lack their value
    there. Claims are `refuted` only in a store without damage."""

    checked: int = 0
    wrong: list[str] = field(default_factory=list)
    refuted: list[str] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)
    lost: Counter[str] = field(default_factory=Counter)


def verify(location: Location, graph_folders: list[Path], trust: bool = False) -> Verdict:
    store = open_store(location)
    verdict = Verdict(damaged=list(damaged_zarr_files(store)))
    for position in sorted(store.positions):
        data = store.salvage(position)
        verdict.damaged += data.damaged
        verdict.lost += Counter({name: int(runs.sum()) for name, runs in data.lost.items()})
    for fault in wrong_runs(store, graph_folders, trust=trust):
        verdict.checked += 1
        if fault:
            verdict.wrong.append(fault)
    if CLAIMS.keys() & store.layout.variables and not (verdict.damaged or verdict.lost):
        verdict.refuted = list(refuted_claims(store, graph_folders, trust))
    return verdict
