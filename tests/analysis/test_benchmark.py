"""The scores of a contest, and the rule for refuted claims, against plain arithmetic."""

import json
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep import SweepError, analysis
from sweep._common.stored import DONE, FAILED, NOT_REQUESTED, PENDING, TIMED_OUT
from sweep.analysis import _slabs, benchmark
from sweep.analysis._claims import judged_claims

BEST = "virtual best"


def contest(axis="n", provers="abc", seeds=1, points=(10, 20), **algorithms):
    """Each algorithm lists its runs' variables, point by point and then seed by seed."""
    usual = {"status": DONE, "clique_size": 5, "seconds": 1, "time_limit": 10, "optimal": 1}
    runs = pd.DataFrame([usual | run for own in algorithms.values() for run in own])
    runs = runs.reindex(columns=runs.columns.union(["target", "upper_bound"])).astype(float)
    runs.loc[~runs["status"].isin([DONE, TIMED_OUT]), runs.columns != "status"] = np.nan
    coords = {"algorithm": list(algorithms), axis: list(points), "seed": range(seeds)}
    shape = [len(values) for values in coords.values()]
    traits = {label: ["proves"] if label in provers else [] for label in algorithms}
    attrs = {"ensemble": "files" if axis == "instance" else "gnp", "traits": json.dumps(traits)}
    variables = {name: (list(coords), runs[name].to_numpy().reshape(shape)) for name in runs}
    return xr.Dataset(variables, coords, attrs)


def scores(ds, *traces, **how):
    return benchmark(ds, *traces, **how).to_pandas()


def refuted(ds):
    claims = judged_claims(ds)
    return claims[claims["refuted"]][["algorithm", "point", "seed"]].to_numpy().tolist()


@pytest.mark.parametrize("cells", [7, 2**21])
def test_scores_match_a_plain_loop(cells, monkeypatch):
    monkeypatch.setattr(_slabs, "SLAB_CELLS", cells)
    random = np.random.default_rng(0)
    states = [DONE] * 8 + [TIMED_OUT, FAILED, FAILED, NOT_REQUESTED, PENDING]

    def run():
        status, seconds, optimal = random.choice(states), random.uniform(0, 12), random.random()
        return {"status": status, "seconds": seconds, "optimal": optimal < 0.8}

    runs = {label: [run() for _ in range(60)] for label in "abc"}
    found = scores(contest(seeds=20, points=(10, 20, 30), **runs))
    graphs = [g for g in zip(*runs.values(), strict=True) if all(r["status"] != PENDING for r in g)]
    graphs = [graph for graph in graphs if any(run["status"] for run in graph)]

    def charge(run):
        solved = run["status"] == DONE and run["optimal"] and run["seconds"] <= 10
        return run["seconds"] if solved else 20

    for label, own in zip("abc", zip(*graphs, strict=True), strict=True):
        row, charges = found.loc[label], list(map(charge, own))
        assert row["runs"] == sum(run["status"] != NOT_REQUESTED for run in own)
        assert row["failed"] == sum(run["status"] == FAILED for run in own)
        assert row["solved"] == sum(each < 20 for each in charges)
        assert row["share"] == pytest.approx(row["solved"] / len(graphs))
        assert row["par2"] == pytest.approx(np.mean(charges))
        assert all(cause in row["message"] for cause in ("pending", "not run on", "after the"))
    least = [min(map(charge, graph)) for graph in graphs]
    assert found.loc[BEST, "par2"] == pytest.approx(np.mean(least))
    assert found.loc[BEST, "solved"] == sum(each < 20 for each in least)


@pytest.mark.parametrize(
    "trick",
    [
        {"status": FAILED},
        {"status": NOT_REQUESTED},
        {"clique_size": 4, "seconds": 0.001},
        {"seconds": 11},
        {"status": TIMED_OUT, "optimal": 0, "time_limit": 0.1, "seconds": 0.1},
        {"time_limit": 1000, "seconds": 500},
    ],
)
def test_no_trick_on_a_hard_graph_gains_on_an_honest_rival(trick):
    honest = [{}, {"status": TIMED_OUT, "optimal": 0, "seconds": 10}]
    found = scores(contest(a=honest, b=[{}, trick]))
    assert found.loc["b", "par2"] >= found.loc["a", "par2"]
    assert found.loc["b", "share"] <= found.loc["a", "share"] == 0.5


def test_one_lie_voids_the_lucky_claims_too():
    found = scores(contest(a=[{}, {}], b=[{"seconds": 0.01}, {"seconds": 0.01, "clique_size": 4}]))
    assert found.loc["b", ["solved", "refuted", "par2"]].tolist() == [0, 1, 20]
    assert found.loc[BEST, "par2"] == 1
    assert "refuted" in found.loc["b", "message"]


def test_which_limit_counts():
    cut = {"status": TIMED_OUT, "optimal": 0, "time_limit": 1}
    slow = [{"seconds": 5}, {"seconds": 5}]
    found = scores(contest(a=slow, b=[cut, {"time_limit": 1, "seconds": 0.5}]))
    assert found["par2"].tolist() == [(2 + 5) / 2, (2 + 0.5) / 2, (2 + 0.5) / 2]
    assert "limits differ at 2" in found.loc["a", "message"]
    # A heuristic's short limit does not bind the provers.
    assert scores(contest(a=slow, h=[cut, cut]))["par2"].tolist() == [5, 20, 5]

    free = {"time_limit": np.nan}
    found = scores(contest(a=[free, free], b=[free, {"status": FAILED}]))
    assert found["par2"].tolist() == [1, math.inf, 1]
    assert "no time limit" in found.loc["b", "message"]

    ds = contest(a=[{}, {"status": FAILED}])
    assert scores(ds).loc["a", "par2"] == (1 + 20) / 2
    jobs = [{"document": {"grid": [{"time_limit": 10}, {"time_limit": 30}]}}]
    found = scores(ds.assign_attrs(jobs=json.dumps(jobs)))
    assert found.loc["a", "par2"] == (1 + 60) / 2
    assert "taken to be 30 s" in found.loc["a", "message"]


def test_a_file_is_one_graph_however_many_seeds_it_has():
    none = {"status": NOT_REQUESTED}
    a = [{"seconds": 4}, none, {"seconds": 4}, none]
    b = [{"seconds": 1}, {"status": FAILED}, {"seconds": 2}, none]
    found = scores(contest("instance", seeds=2, points=("x", "y"), a=a, b=b))
    assert found["par2"].tolist() == [4, ((1 + 20) / 2 + 2) / 2, (4 + 2) / 2]
    assert found["share"].tolist() == [1, 0.75, 1]


def test_a_target_is_dated_by_the_trace_and_a_lower_one_gains_nothing():
    lingers = {"status": TIMED_OUT, "seconds": 10.01, "clique_size": 6}
    low = {"target": 3, "clique_size": 3, "seconds": 0.1}
    ds = contest(provers="", a=[{"target": 5}, {}], b=[lingers, {}], c=[low, {}])
    trace = np.array([[4, 0.1, 0], [5, 0.25, 0], [6, 9, 0]])
    traces = pd.DataFrame({"algorithm": ["b"], "n": [10], "seed": [0], "value": [trace]})
    found = scores(ds, traces, solved="target")
    assert found["par2"].tolist() == [1, 0.25, 20, 0.25]
    assert "lower target" in found.loc["c", "message"]
    assert "1 of the graphs have no target" in found.loc["a", "message"]
    assert scores(ds, solved="target").loc["b", "solved"] == 0
    assert scores(ds.sel(algorithm="b", n=10, seed=0).assign(target=5), traces, solved="target")[
        "par2"
    ].tolist() == [0.25, 0.25]


def test_what_refutes_a_claim():
    larger = {"clique_size": 6, "optimal": np.nan}
    runs = {"seeds": 2, "a": [{}, {}], "h": [{}, larger]}
    assert refuted(contest(points=[10], **runs)) == [["a", 0, 1]]
    assert refuted(contest("instance", points=["x"], **runs)) == [["a", 0, 0], ["a", 0, 1]]
    bounds = [{"optimal": 0, "upper_bound": bound} for bound in (4, 5)]
    assert refuted(contest(a=bounds)) == [["a", 0, 0]]
    assert refuted(contest(provers="", a=bounds)) == []
    planted = contest(points=(25, 36), a=[{}, {}]).assign_coords(alpha=1.0)
    assert refuted(planted) == [["a", 1, 0]]
    assert refuted(planted.assign_attrs(ensemble="models:mine")) == []


def test_weights_are_compared_exactly_but_for_the_rounding_of_sums():
    def weighs(weight, remainder=np.nan, size=5):
        return {"clique_weight": weight, "clique_weight_remainder": remainder, "clique_size": size}

    a = [weighs(0.3), weighs(2.0**60), weighs(7, size=9)]
    b = [weighs(0.1 + 0.2), weighs(2.0**60, 1), weighs(7.5, size=1)]
    assert refuted(contest("instance", points="xyz", a=a, b=b)) == [["a", 1, 0], ["a", 2, 0]]
    bounds = [weighs(2.0**60, 3) | {"upper_bound": 2.0**60 + more} for more in (0, 256)]
    assert refuted(contest("instance", points="xy", a=bounds)) == [["a", 0, 0]]


def test_failing_earns_no_lead():
    found, fails = {"recovered": 1, "seconds": 0.1}, {"status": FAILED}
    ds = contest(seeds=4, points=[10], a=[{"recovered": 1}] * 4, b=[found, fails, fails, fails])
    assert analysis.tradeoff(ds).unbeaten.squeeze().values.tolist() == [True, False]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda ds: benchmark(ds, solved="best"), "'optimal' or 'target'"),
        (lambda ds: benchmark(ds, "target"), "by name"),
        (lambda ds: benchmark(ds, solved="target"), "no run has a target"),
        (lambda ds: benchmark(ds.sel(algorithm="h")), "claims proofs"),
        (lambda ds: benchmark(ds.drop_vars("time_limit")), "time_limit"),
        (lambda ds: benchmark(ds.isel(n=[])), "no runs"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(SweepError, match=cause):
        call(contest(a=[{}, {}], h=[{}, {}]))


def test_a_sweep_that_has_only_begun_has_no_scores():
    found = scores(contest(a=[{"status": PENDING}] * 2))
    assert found["par2"].isna().all()
    assert "2 of the graphs have pending runs" in found.loc["a", "message"]
