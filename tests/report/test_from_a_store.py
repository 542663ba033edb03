"""From a real sweep to its numbers and its page."""

import shutil

import pytest
import xarray as xr

import sweep
from sweep import analysis

JOB = """
# <b>a comment</b>
[[grid]]
algorithm = ["sm0", "sm1"]
n = { steps = [8, 11], points = 2 }
seeds = 100

[[grid]]
algorithm = "SM0-iter"
n = [1000, 100, 300]
seeds = 20
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("real")
    (folder / "small.toml").write_text(JOB)
    sweep.run(folder / "small.toml", store=folder / "small.zarr", client=client, progress=False)
    return folder / "small.zarr"


def test_sm1_keeps_within_the_bounds_on_small_graphs_and_sm0_does_not(store):
    ds = sweep.open(store).squeeze()
    limits = analysis.within_bounds(ds)
    assert limits.n_within.sel(algorithm="sm1") == sweep.theory.step(11, 0.5)
    assert limits.n_outside.sel(algorithm="sm0").notnull()
    paired = analysis.compare(ds, "sm1", "sm0")
    assert paired.pairs.sum() == 800 and paired.wins.sum() > 400


def test_plain_xarray_gives_the_same_results(store):
    ours, plain = sweep.open(store), xr.open_zarr(store)
    for function in (analysis.summary, analysis.extrapolate, analysis.cost_exponents):
        expected = function(ours)
        xr.testing.assert_equal(function(plain).reindex_like(expected), expected)


def test_the_command_writes_the_page_and_the_figures(store, tmp_path, cli):
    done = cli("report", store, "--figures", tmp_path, "--format", "svg")
    page = store.with_suffix(".html")
    assert (done.status, done.out.strip(), done.err) == (0, str(page), "")
    text = page.read_text(encoding="utf-8")
    assert (
        "1,660 finished runs" in text
        and "&lt;b&gt;a comment" in text
        and "partial" not in text[:3000]
    )
    saved = {path.name for path in tmp_path.iterdir()}
    assert {"staircase-p0.5.svg", "staircase-p0.5.csv", "refinement-p0.5.svg"} <= saved


def test_a_missing_store_and_a_page_inside_a_store_are_refused(store, tmp_path, cli):
    missing = cli("report", tmp_path / "none.zarr")
    assert missing.status == 2 and "no store" in missing.err
    with pytest.raises(sweep.SweepError, match="part of the store"):
        sweep.report(store, store / "report.html")


def test_a_dataset_that_has_outlived_its_store(store, tmp_path):
    copy = shutil.copytree(store, tmp_path / "copy.zarr")
    ds = sweep.open(copy).sel(n=[108, 163]).load()
    shutil.rmtree(copy)
    assert "staircase-p0.5" in sweep.figures(ds)
