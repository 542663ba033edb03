import tomllib
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep._solvers.labels import resolve
from sweep._solvers.registry import BUILT_IN

JOBS = Path(__file__).parents[2] / "jobs"


def test_the_tournament_has_every_solver_that_sees_the_graph_at_one_limit():
    grids = tomllib.loads((JOBS / "tournament.toml").read_text())["grid"]
    seeing = [name for name, (home, _) in BUILT_IN.items() if not home.startswith("exploring.")]
    seeing.remove("hinted")
    for grid in grids:
        entered = {resolve(label).solver.name for label in grid["algorithm"]}
        assert entered == {resolve(name).solver.name for name in seeing}
    assert len({grid["time_limit"] for grid in grids}) == 1


@pytest.mark.parametrize("job", ["cavity-dimacs", "nmf-dimacs"])
def test_dimacs_jobs_say_where_the_graphs_belong(job, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("run", job)
    assert result.status == 2
    assert "dimacs/" in result.err
    assert str(tmp_path) in result.err
    assert not list(tmp_path.iterdir())


def test_a_real_stores_traces_decide_the_tradeoff(client, tmp_path):
    grid = {"algorithm": ["sm0", "ils(steps=200000)"], "n": 300, "p": 0.9, "seeds": 4}
    store = tmp_path / "race.zarr"
    ds = sweep.run({"grid": [grid]}, store=store, client=client, progress=False)
    verdicts = sweep.analysis.tradeoff(ds, sweep.records(store, "improvements")).squeeze()
    search = verdicts.sel(algorithm="ils(steps=200000)")
    assert search["mean"] == np.mean(ds["clique_size"].sel(algorithm="ils(steps=200000)").values)
    assert search["unbeaten"]
    assert search["leads_from"] < search["seconds"]
