import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep import SweepError
from sweep._report.table import csv_text, summary_frame
from sweep.analysis import _slabs, compare, summary
from tests.analysis.made_up import above_log, dataset, with_every_status


@pytest.fixture
def ds():
    laws = {"a": above_log(1), "b": above_log(3)}
    return with_every_status(dataset(laws, [100, 200, 400], 50, p=(0.2, 0.5)))


@pytest.mark.parametrize("chunks", [None, {"seed": 7, "n": 2, "algorithm": 1}, {}])
def test_agrees_with_pandas_however_it_is_cut(ds, chunks, monkeypatch):
    monkeypatch.setattr(_slabs, "SLAB_CELLS", 40)
    found = summary(ds if chunks is None else ds.chunk(chunks)).to_dataframe()
    rows = ds.to_dataframe()
    keys = ["algorithm", "n", "p", "alpha"]
    finished = rows[rows.status.isin([2, 3])].groupby(keys)
    sizes = finished.clique_size.agg(["count", "mean", "std", "sem", "min", "max"])
    np.testing.assert_allclose(found[["runs", "mean", "std", "stderr", "min", "max"]], sizes)
    np.testing.assert_allclose(
        found[["seconds", "seconds_stderr"]], finished.seconds.agg(["mean", "sem"])
    )
    for name, flag in {"pending": 1, "timed_out": 3, "failed": 4}.items():
        assert found[name].tolist() == (rows.status == flag).groupby(keys).sum().tolist()


@pytest.mark.parametrize(
    "where",
    [{"p": 0.5}, {"algorithm": "b", "n": 200, "p": 0.2, "alpha": 0}, {"n": [400, 100]}, {"n": []}],
)
def test_a_selection_gives_that_selection_of_the_whole(ds, where):
    xr.testing.assert_allclose(summary(ds.chunk(seed=9).sel(where)), summary(ds).sel(where))


def test_one_seed_a_transposed_and_a_masked_dataset(ds):
    one = summary(ds.sel(seed=3))
    assert (one.runs == ds.status.sel(seed=3).isin([2, 3])).all() and one["std"].isnull().all()
    assert (summary(ds.transpose()).runs == summary(ds).runs).all()
    assert summary(ds.where(ds.n > 100)).runs.sel(n=100).sum() == 0


def test_a_run_cut_short_is_counted_and_has_not_recovered():
    ds = dataset({"a": above_log(1)}, [100], 4)
    ds["recovered"][:] = 1
    ds["status"][..., 0] = 3
    ds["target"][..., 1] = 2
    found = summary(ds).squeeze()
    assert (found.runs, found.timed_out, found.at_target, found.recovered) == (4, 1, 1, 0.75)


def test_an_infinite_value_is_not_dropped_from_a_mean():
    ds = dataset({"a": above_log(1), "b": above_log(1)}, [100, 200], 4)
    ds["explored"] = xr.full_like(ds.seconds, 3)
    ds["explored"][:, 0, ..., 0] = ds["explored"][0, 0, ..., 1] = np.inf
    found = summary(ds).sel(algorithm="a").squeeze()
    np.testing.assert_equal(found.explored.values, [np.inf, 3])
    np.testing.assert_equal(found.explored_stderr.values, [np.nan, 0])
    paired = compare(ds, "a", "b", "explored").sel(n=100).squeeze()
    assert (paired.wins, paired.ties, paired.difference) == (1, 3, np.inf)


def test_what_is_not_a_store_is_refused(ds):
    with pytest.raises(SweepError, match="not a DataArray"):
        summary(ds.clique_size)
    with pytest.raises(SweepError, match="no 'status'"):
        summary(ds[["clique_size"]])


def test_the_table_has_requested_points_and_columns_with_values(ds):
    ds["status"].loc[{"algorithm": "a", "n": 400}] = 0
    ds["status"].loc[{"algorithm": "b", "n": 400}] = 1
    frame = summary_frame(ds.sel(p=0.5))
    assert list(frame.columns) == [
        *("algorithm", "n", "p", "alpha", "runs", "pending", "failed", "timed_out"),
        *("mean", "std", "stderr", "min", "max", "seconds"),
    ]
    assert len(frame) == 5
    assert csv_text(frame).endswith("b,400,0.5,0.0,0,50,0,0,,,,,,\n")


def test_csv_keeps_text_from_becoming_a_formula():
    frame = pd.DataFrame({"=name": ["=1+1", " @x", "a\r=b", "plain"], "value": [-1, 2, 3, 4]})
    assert csv_text(frame) == "'=name,value\n'=1+1,-1\n' @x,2\n\"a\n=b\",3\nplain,4\n"


def test_the_table_loads_no_plotting_or_statistics():
    heavy = {"bokeh", "matplotlib", "scipy.stats", "scipy.optimize"}
    code = f"import sys, sweep._report.table; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
