"""A store says on which types of CPU it was computed."""

import importlib
import json
from contextlib import contextmanager
from pathlib import Path

import xarray as xr
from llvmlite import binding

import sweep

OLD = Path(__file__).parent / "amp-revision-1.zarr.zip"


def job(seeds, algorithm="greedy"):
    return {"grid": {"algorithm": algorithm, "n": 30, "seeds": seeds}}


def cpu_types(store):
    return json.loads(xr.open_zarr(store).attrs["cpu_types"])


@contextmanager
def workers_on(client, name):
    def rename(name):
        module = importlib.import_module("sweep._engine.worker.execute_task")
        real = vars(module).setdefault("real_cpu_type", module.cpu_type)
        module.cpu_type = (lambda: name) if name else real

    client.run(rename, name)
    try:
        yield
    finally:
        client.run(rename, None)


def test_resuming_on_another_cpu_is_recorded_and_warned_of_once(tmp_path, client, caplog):
    store = tmp_path / "a.zarr"
    sweep.run(job(2), store, client, progress=False)
    (own,) = cpu_types(store)
    assert binding.get_host_cpu_name() in own
    with workers_on(client, "<Z80>"):
        sweep.run(job(2), store, client, progress=False)
        assert cpu_types(store) == [own] and "holds runs" not in caplog.text
        for seeds in (3, 4):
            sweep.run(job(seeds), store, client, progress=False)
    assert cpu_types(store) == ["<Z80>", own]
    assert caplog.text.count(f"holds runs from <Z80> and {own}.") == 1
    page = sweep.report(store, tmp_path / "a.html").read_text()
    assert "&lt;Z80&gt;" in page and "not comparable" in page


def test_merging_unites_them_and_an_older_store_is_not_credited_to_a_new_cpu(
    tmp_path, client, caplog
):
    new, old, both = (tmp_path / f"{name}.zarr" for name in ("new", "old", "both"))
    assert "cpu_types" not in sweep.open(OLD).attrs
    sweep.merge([OLD], old)
    with workers_on(client, "Z80"):
        sweep.run(job(1), old, client, progress=False)
    with workers_on(client, "6502"):
        sweep.run(job(1, "sm0"), new, client, progress=False)
    assert cpu_types(old) == ["Z80", "unrecorded"] and "holds runs" not in caplog.text
    sweep.merge([old, new], both)
    assert cpu_types(both) == ["6502", "Z80", "unrecorded"]
