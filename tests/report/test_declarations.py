"""Meaning comes from what solvers and variables declare, and never from their names."""

import json
import shutil
import time

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import analysis
from sweep._common.code_version import code_version
from sweep._common.variables import COMMON, Trait, old_traits, old_variable
from sweep._report.items import Table
from sweep._report.sections import all_items
from sweep._report.study import Study
from sweep._solvers.labels import resolve
from sweep._solvers.registry import BUILT_IN
from sweep._store.tables import read_records
from tests.store.helpers import FORMAT_1

LINGERS = 0.15
OURS = ("paid", "explored", "gap", "leading", "searched", "subset_size", "alpha_left", "found")
OF_SECTIONS = ("nodes", "proved", "hits", "unbeaten", "value", "mean", "runs", "revision_min")
NAMES = dict.fromkeys((*OURS, *OF_SECTIONS), "a number of the user's")


@sweep.solver
def lingers(graph, rng):
    yield sorted(range(graph.n), key=graph.degrees().__getitem__)[-round(4 * graph.n**0.5) :]
    end = time.thread_time() + LINGERS
    while time.thread_time() < end:
        pass


@sweep.solver(outputs=NAMES)
def namesake(graph, rng):
    return [0], {name: rng.normal(50, 10) for name in NAMES}


@sweep.solver
def plain(graph, rng):
    return [0]


def items_of(store):
    study = Study(sweep.open(store), lambda name, **where: read_records(store, name, **where))
    return {item.name: item for _, item in all_items(study) if hasattr(item, "name")}


@pytest.fixture(scope="module")
def lingering(client, tmp_path_factory):
    path = tmp_path_factory.mktemp("declared") / "lingers.zarr"
    grid = {"algorithm": lingers, "n": [100, 144, 196], "p": 0.05, "alpha": 4, "seeds": 4}
    sweep.run({"grid": grid}, path, client, progress=False)
    return path


def test_a_users_trace_dates_its_success(lingering):
    ds = sweep.open(lingering)
    assert (ds.seconds >= LINGERS).all() and ds.recovered.all()
    (table,) = (t for t in items_of(lingering).values() if "seconds_50" in t.data and is_table(t))
    traces = sweep.records(lingering, "improvements")
    found = traces.value.map(lambda trace: trace[-1, 1]).groupby(traces.n)
    assert table.data.seconds_50.tolist() == [sorted(times)[1] for _, times in found]
    untimed = analysis.time_to_solution(xr.open_zarr(lingering)).squeeze()
    assert untimed.seconds_50.isnull().all() and "unknown time" in untimed.message[0].item()


def is_table(item):
    return isinstance(item, Table)


def test_a_store_carries_roles_traits_and_the_code_that_wrote_it(lingering, tmp_path):
    sweep.merge([lingering], tmp_path / "merged.zarr")
    for ds in (xr.open_zarr(lingering), sweep.open(tmp_path / "merged.zarr")):
        assert list(json.loads(ds.traits).values()) == [["anytime"]]
        assert "anytime" not in ds.algorithms
        assert (ds.seconds.role, ds.seconds.units, ds.target.role) == ("time", "s", "limit")
        assert json.loads(ds.code) == [json.loads(ds.jobs)[0]["code"]] == [code_version()]


def test_an_older_store_says_that_its_code_went_unrecorded(client, tmp_path):
    shutil.unpack_archive(FORMAT_1.with_name("format-2.zarr.zip"), path := tmp_path / "old.zarr")
    ds = sweep.run({"algorithm": plain, "n": 9}, path, client, progress=False)
    assert json.loads(ds.code) == [code_version(), "unrecorded"]


@pytest.mark.parametrize("ensemble", ["gnp", "files"])
def test_a_users_outputs_change_no_figure_whatever_their_names(client, tmp_path, ensemble):
    (tmp_path / "path.edges").write_text("1 2\n2 3\n3 4\n1 3\n")
    points = {
        "gnp": {"n": [30, 40], "alpha": [0, 1, 2]},
        "files": {"instance": str(tmp_path / "path.edges")},
    }
    made = {}
    for own in (namesake, plain):
        grid = {"algorithm": [own, "sm0"], "seeds": 5, **points[ensemble]}
        path = tmp_path / f"{own.__name__}.zarr"
        sweep.run({"ensemble": ensemble, "grid": grid}, path, client, progress=False)
        made[own] = items_of(path)
    assert list(made[namesake]) == list(made[plain])
    assert 30 < made[namesake]["summary"].data["paid"].mean() < 70


def test_a_users_output_is_no_share_for_being_named_like_one(client, tmp_path):
    grid = {"algorithm": [namesake, f"{namesake}(repeat=1)"], "n": 20, "seeds": 6}
    ds = sweep.run({"grid": grid}, tmp_path / "own.zarr", client, progress=False)
    labels = ds.algorithm.values
    named = analysis.compare(ds, *labels, "found")
    renamed = analysis.compare(ds.rename(found="other"), *labels, "other")
    assert np.isfinite(named.low).all() and named.equals(renamed)


def test_only_the_explorers_among_those_that_give_paid_are_drawn_as_such(client, tmp_path):
    grid = {"algorithm": [namesake, "random"], "n": 40, "degree": 5, "k": 3, "seeds": 5}
    sweep.run({"ensemble": "sparse", "grid": grid}, tmp_path / "s.zarr", client, progress=False)
    assert items_of(tmp_path / "s.zarr")["explored-means"].data.algorithm.tolist() == ["random"]


@pytest.mark.parametrize("name", [*COMMON, "seed", "algorithm"])
def test_no_output_or_axis_takes_a_name_that_every_store_may_have(name):
    with pytest.raises(sweep.SweepError, match=f"cannot be named '{name}'"):
        sweep.solver(outputs={name: ""})(plain.function)
    with pytest.raises(sweep.SweepError, match=f"cannot be named '{name}'"):
        sweep.ensemble(eval(f"lambda rng, {name}: None"))


RELEASED = [name for name in BUILT_IN if name not in ("min-degree", "anneal")]
NESTED = ["hinted(then=exact)", "hinted(then=spectral)", "funnel(then=tabu)", "nmf(starts=9)"]


@pytest.mark.parametrize("label", [*RELEASED, *NESTED])
def test_old_stores_are_read_as_their_solvers_declare_today(label):
    solver = resolve({"sm": "sm(i=3)"}.get(label, label)).solver
    assert old_traits(solver.identity()) == solver.traits
    for name, variable in solver.outputs.items():
        assert old_variable(name, variable.meaning) == variable or name.endswith("_with_hints")
    assert Trait.ANYTIME in solver.traits or not solver.runs_to_limit
