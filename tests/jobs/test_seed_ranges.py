"""A grid's seeds may start anywhere."""

import pytest

import sweep
from sweep._jobs.job import count_runs, load_job
from sweep._jobs.quick import quick

POINT = {"algorithm": "sm0", "n": 30}


def grids(*changes):
    return {"grid": [POINT | each for each in changes]}


def test_a_range_does_its_own_seeds_alone_and_as_a_count_would(client, tmp_path):
    job = grids(
        {"seeds": 3, "time_limit": 5},
        {"seeds": {"from": 1000, "count": 4}, "time_limit": 9},
        {"seeds": {"from": 1002, "count": 4}, "time_limit": 9, "target": 2},
    )
    assert count_runs(load_job(job).requests) == 9
    sweep.run(job, store := tmp_path / "a.zarr", client, progress=False)
    rows = sweep.table(store)
    assert rows.seed.tolist() == [0, 1, 2, *range(1000, 1006)] and (rows.status == 2).all()
    assert rows.time_limit.tolist() == [5] * 3 + [9] * 6
    assert rows.target.notna().tolist() == [False] * 7 + [True] * 2
    clique = sweep.records(store, "clique", seed=1001).value[0]
    assert clique.tolist() == sweep.solve(sweep.gnp(30, seed=1001), "sm0").clique


def test_precision_counts_from_the_first_seed_of_each_range(client, tmp_path):
    loose = {"precision": 1, "seeds": 500}
    job = grids(loose, loose | {"seeds": {"from": 1000, "count": 500}})
    for _ in range(2):
        sweep.run(job, tmp_path / "a.zarr", client, progress=False)
        assert sweep.table(tmp_path / "a.zarr").seed.tolist() == [*range(16), *range(1000, 1016)]


def test_a_quick_job_keeps_its_first_seed():
    (request,) = quick(load_job(grids({"seeds": {"from": 1000, "count": 5000}}))).requests
    assert (request.first_seed, request.seeds) == (1000, 1100)


@pytest.mark.parametrize(
    ("seeds", "cause"),
    [
        ({"from": -1, "count": 2}, "from"),
        ({"from": 1}, "'count' is missing"),
        ({"start": 1, "count": 2}, "unknown key 'start'"),
        ([1, 2], "from = 1000"),
    ],
)
def test_a_bad_range_is_refused(seeds, cause):
    with pytest.raises(sweep.SweepError, match=f"seeds: .*{cause}"):
        load_job(grids({"seeds": seeds}))
