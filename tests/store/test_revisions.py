"""A store that began under another revision of a built-in solver."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import analysis
from sweep._common.stored import revision_of
from sweep._solvers.labels import resolve
from sweep._solvers.planted.amp import Amp
from sweep._store.editor import edit_existing

VERTEX = "amp(messages=vertex)"
# Made by the first release: `job(4)`, when both forms of amp were at revision 1.
FIXTURE = Path(__file__).with_name("amp-revision-1.zarr.zip")


def job(seeds, algorithm=("amp", VERTEX), **more):
    grid = {"algorithm": list(algorithm), "n": [200, 500], "alpha": [1.1, 1.5], "seeds": seeds}
    return {"grid": grid | more}


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(FIXTURE, tmp_path / "old.zarr")
    return tmp_path / "old.zarr"


def edit_identity(store, label, change):
    file = store / ".zmetadata"
    whole = json.loads(file.read_text())
    identities = json.loads(whole["metadata"][".zattrs"]["algorithms"])
    change(identities[label])
    whole["metadata"][".zattrs"]["algorithms"] = json.dumps(identities)
    file.write_text(json.dumps(whole))


def test_it_extends_keeps_its_runs_and_says_so_once(old, client, caplog):
    before = sweep.open(FIXTURE)
    ds = sweep.run(job(6), old, client, progress=False)
    (notice,) = (record.getMessage() for record in caplog.records if record.name == "sweep")
    assert f"revision 1 of '{VERTEX}', and this is revision 2" in notice
    xr.testing.assert_equal(ds[list(before)].sel(before.coords), before)
    plain = xr.open_zarr(old).sel(n=500, alpha=1.1).squeeze()
    np.testing.assert_equal(plain.solver_revision.values, [[np.nan] * 6, [np.nan] * 4 + [2, 2]])
    assert plain.converged.sel(algorithm=VERTEX).values.tolist() == [0, 0, 0, 0, 1, 1]


def test_whatever_mixes_revisions_is_flagged_and_nothing_else(old, client, cli):
    ds = sweep.run(job(6, n=500), old, client, progress=False)
    points = analysis.summary(ds).sel(algorithm=VERTEX, alpha=1.1).squeeze()
    assert points.revision_min.values.tolist() == [1, 1] and "solver_revision" not in points
    assert points.revision_max.values.tolist() == [1, 2]
    assert analysis.compare(ds, "amp", VERTEX).mixed_revisions.values.sum() == 2
    assert not analysis.compare(ds, "amp", "amp").mixed_revisions.any()
    for function in (analysis.recovery, analysis.probability_at_step, analysis.tradeoff):
        assert function(ds).mixed_revisions.values.sum() == 2
    for fit in (analysis.cost_exponents, analysis.extrapolate, analysis.within_bounds):
        said = fit(ds).message.str.contains("mix revisions")
        assert said.sel(algorithm=VERTEX).all() and not said.sel(algorithm="amp").any()
    assert analysis.recovery_threshold(ds.sel(algorithm=VERTEX, n=500)).mixed_revisions.item()
    sentence = f"Mixes revisions of {VERTEX} (1 to 2)"
    assert sentence in cli("summary", old).out
    figures = sweep.figures(ds)
    assert sentence in figures["recovery-n500-p0.5"].caption
    legend = figures["recovery-n500-p0.5"].matplotlib().legends[0]
    assert legend.get_texts()[-1].get_text() == "Note: mixes revisions"
    assert "revisions" not in figures["recovery-n200-p0.5"].caption
    newest = ds.sel(n=[500], algorithm=[VERTEX])
    newest = newest.where(newest.solver_revision == 2)
    assert "revisions" not in sweep.figures(newest)["recovery-n500-p0.5"].caption


def test_sizes_of_different_revisions_are_flagged_when_one_figure_joins_them(old, client):
    ds = sweep.run(job(4, n=300), old, client, progress=False)
    points = analysis.summary(ds).sel(algorithm=VERTEX)
    assert (points.revision_min == points.revision_max).all()
    assert "Mixes revisions" in sweep.figures(ds)["cost-p0.5-alpha1.1"].caption


def test_an_unchanged_solver_adds_nothing(old, client, caplog):
    ds = sweep.run(job(5, ["amp"]), old, client, progress=False)
    assert "solver_revision" not in ds and "revision" not in caplog.text


def test_a_run_that_is_redone_takes_the_new_revision(old, client):
    edit_identity(old, "amp", lambda identity: identity.update(revision=0))
    (next((old / "seconds").glob("0.*"))).unlink()
    ds = sweep.run(job(4), old, client, progress=False)
    assert (ds.solver_revision.transpose(..., "algorithm") == [1, 2]).all()


def test_a_parameter_gained_since_may_be_at_its_default_and_no_other_may_change(old, client):
    edit_identity(old, "amp", lambda identity: identity["parameters"].pop("steps"))
    ds = sweep.run(job(5, ["AMP(messages=edge)", "amp(steps=7)"]), old, client, progress=False)
    assert set(ds.algorithm.values) == {"amp", VERTEX, "amp(steps=7)"}
    with edit_existing(old) as editor:
        editor.layout.attributes["algorithms"][VERTEX]["parameters"]["steps"] = 50
        editor.commit()
    with pytest.raises(sweep.SweepError, match="its parameters changed"):
        sweep.run(job(6), old, client, progress=False)


def test_a_solver_that_is_called_by_another_counts(client, tmp_path, monkeypatch):
    label = "funnel(then=amp, keep=100)"
    assert revision_of(resolve(label).solver.identity()) == 1
    sweep.run(job(1, [label], alpha=0), tmp_path / "funnel.zarr", client, progress=False)
    monkeypatch.setattr(Amp, "revision", 3)
    ds = sweep.run(job(2, [label], alpha=0), tmp_path / "funnel.zarr", client, progress=False)
    np.testing.assert_equal(ds.solver_revision.sel(n=200).squeeze().values, [np.nan, 3])
