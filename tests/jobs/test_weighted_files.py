import networkx as nx
import numpy as np
import pytest
import xarray as xr

import sweep
from sweep._engine.missing_runs import _spread, ended_too_soon
from sweep._graphs.ensembles.given import given_instance
from sweep._jobs.job import load_job
from sweep._report.sections import comparison, instances
from sweep._report.study import Study
from sweep._store.chunk import _is_worse
from sweep._store.run_checks import _fault
from sweep.analysis._summary import summary_with_intervals

BIG = 2**60 + 1
EDGES = "p edge 4 4\ne 1 2\ne 2 3\ne 3 1\ne 3 4\n"
PROVER, TABU = "exact", "tabu(steps=5000)"


@pytest.fixture
def job(tmp_path):
    (tmp_path / "big.clq").write_text(f"{EDGES}n 1 1\nn 2 1\nn 3 2\nn 4 {BIG}\n")
    graph = nx.gnp_random_graph(40, 0.5, seed=1)
    nx.set_node_attributes(graph, {v: (1 + v) / 64 for v in graph}, "weight")
    nx.write_gml(graph, tmp_path / "real.gml")
    nx.set_node_attributes(graph, {v: 1 + v for v in graph}, "weight")
    best = nx.max_weight_clique(graph)[1] / 64
    (tmp_path / "best.csv").write_text(f"file,size,best_weight\nreal,9,{best}\nbig,2,{BIG + 2}\n")

    def with_grid(**keys):
        grid = {"algorithm": [PROVER, TABU], "instance": ["big.clq", "real.gml"], "seeds": 2}
        return {"ensemble": "files", "grid": grid | {"vertex_weights": True} | keys}

    with_grid.best = best
    return with_grid


@pytest.mark.filterwarnings("ignore:.*ignored vertex weights")
def test_from_run_to_report(job, client, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep.run(job(best_known="best.csv"), "a.zarr", client, progress=False)
    plain = job(vertex_weights=False, instance="big.clq")
    ds = sweep.run(plain, "a.zarr", client, progress=False).load()
    big, real = (ds.sel(instance=f"{name} (vertex weights)") for name in ("big.clq", "real.gml"))
    assert (real.clique_weight == job.best).all()
    assert (big.clique_size == 2).all()
    assert int(big.clique_weight[0, 0]) + int(big.clique_weight_remainder[0, 0]) == BIG + 2
    assert ds.sel(instance="big.clq").clique_weight.isnull().all()
    assert (ds.sel(instance="big.clq").clique_size == 3).all()
    proved = ds.sel(algorithm=PROVER, instance="big.clq (vertex weights)")
    assert (proved.optimal == 1).all() and int(proved.upper_bound[0]) >= BIG + 2
    assert cli("verify", "a.zarr").status == 0
    assert (sweep.analysis.summary(real).clique_weight_max == job.best).all()

    study = Study(ds, lambda name, **where: sweep.records("a.zarr", name, **where))
    table = next(item for item in instances.items(study) if item.name == "instances").data
    table = table.set_index(["algorithm", "instance"]).loc[TABU]
    assert table.loc["real.gml (vertex weights)", ["best", "gap", "hits"]].tolist() == [
        job.best,
        0,
        2,
    ]
    assert table.loc["big.clq", "best"] == 3
    assert any("compared by weight" in item.caption for item in comparison.items(study))

    (tmp_path / "big.clq").write_text(f"{EDGES}n 1 1\nn 2 1\nn 3 2\nn 4 7\n")
    with pytest.raises(sweep.SweepError, match="changed"):
        sweep.run(job(), "a.zarr", client, progress=False)


def test_verify_sees_the_last_digit_of_a_weight(job, tmp_path):
    instance = given_instance(sweep.read(tmp_path / "big.clq", vertex_weights=True), 0)

    def fault(weight, remainder):
        return _fault(instance, np.array([2, 3]), [2, np.nan, np.nan, weight, remainder])

    assert fault(2.0**60, 3) is None
    assert "the clique weighs" in fault(2.0**60, 2)
    assert "the clique weighs" in fault(np.nan, np.nan)


def test_runs_are_compared_by_weight(job, tmp_path, monkeypatch):
    def columns(**values):
        return lambda name: np.array([values.get(name, np.nan)])

    light, heavy = columns(clique_size=3, clique_weight=4), columns(clique_size=2, clique_weight=7)
    assert _is_worse(light, heavy).all()
    assert not _is_worse(heavy, light).any()
    monkeypatch.chdir(tmp_path)
    request = load_job(job(target=8.5)).requests[0]
    assert ended_too_soon(columns(status=2, clique_size=2, clique_weight=7, target=6.5), request)
    assert not ended_too_soon(columns(status=2, clique_size=3, clique_weight=2, target=3), request)


@pytest.mark.filterwarnings("ignore:.*ignored vertex weights")
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algorithm": ["tabu", "sm1"]}, "sm1 at .* cannot use vertex weights"),
        ({"vertex_weights": 1}, "give true, or the name"),
        ({"vertex_weights": "price", "instance": "real.gml"}, "no vertex has the attribute"),
        ({"vertex_weights": False, "target": 2.5}, "no clique size"),
    ],
)
def test_bad_jobs_are_refused(job, keys, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sweep.SweepError, match=message):
        load_job(job(**keys))


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_intervals_and_precision_of_weights_are_those_of_sizes_to_scale(scale):
    sizes = np.array([[9.0] * 6, [9, 8, 9, 9, 7, 9]])
    columns = {"status": np.full(sizes.shape, 2), "clique_size": sizes}
    columns["clique_weight"] = scale * sizes
    variables = {name: (("algorithm", "seed"), each) for name, each in columns.items()}
    ds = xr.Dataset(variables, {"algorithm": ["a", "b"], "seed": range(6)})
    for box in (ds, ds.expand_dims(instance=["x", "y"])):
        by_size = sweep.analysis.compare(box, "a", "b")
        by_weight = sweep.analysis.compare(box, "a", "b", "clique_weight")
        rows = summary_with_intervals(box, ["clique_weight"])
        for end in ("low", "high"):
            np.testing.assert_allclose(by_weight[end], scale * by_size[end])
            np.testing.assert_allclose(rows[f"clique_weight_{end}"], scale * rows[end])
    assert _spread(lambda name: columns[name][0])[1] == pytest.approx(scale / 6)
