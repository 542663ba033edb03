"""What a release's service stored opens, and its unfinished sweeps resume."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import sweep
from tests.processes import assert_same_results, runs_done

SWEEPS = {
    "04aa3e2": ["files", "notebook"],
    "398397b": ["files", "module-model", "notebook-model", "proof"],
}


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the pickles hold bytecode of 3.11")
@pytest.mark.parametrize("release", SWEEPS)
def test_unfinished_sweeps_resume(release, processes, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(f"service-{release}.zip"), tmp_path)
    stores = {store.stem: store for store in (tmp_path / "unfinished").iterdir()}
    assert sorted(stores) == SWEEPS[release]
    assert all(60 < runs_done(store) < 120 for name, store in stores.items() if name != "proof")
    saved = saved_proof(stores["proof"]) if "proof" in stores else None

    service = processes.serve(storage="unfinished", workers=1)
    for name, store in stores.items():
        status, twin = (
            sweep.wait(name, service.address, timeout=300),
            tmp_path / "finished" / store.name,
        )
        assert (status["state"], status["done"], status["error"]) == ("done", runs_done(twin), None)
        assert_same_results(store, twin, but=["solver_revision"] if name == "proof" else [])
    if saved:
        assert_went_on_from(*saved, stores["proof"])


def saved_proof(store):
    """The times of a split proof's improvements so far, and the time that it has spent."""
    assert runs_done(store) == 0
    (path,) = store.glob("records/parts/*.npz")
    with np.load(path) as arrays:
        notes = json.loads(arrays["notes"].tobytes())
        assert notes["done"]
        spent = notes["before"] + sum(seconds for *_, seconds in notes["done"])
        return arrays["state trace"][:, 1], spent


def assert_went_on_from(times, spent, store):
    """A proof that started afresh would have measured other times for its improvements."""
    (trace,) = sweep.records(store, "improvements").value
    assert trace[: len(times), 1].tolist() == times.tolist() != []
    assert sweep.open(store).seconds > spent and sweep.open(store).solver_revision > 2
    assert not list(store.glob("records/parts/*"))
