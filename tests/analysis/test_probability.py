import numpy as np
import pytest
import xarray as xr
from scipy import stats

from sweep import SweepError, theory
from sweep.analysis import _slabs, probability_at_step, within_bounds
from sweep.analysis._probability import probability_from
from sweep.analysis._summary import size_counts
from tests.analysis.made_up import above_log, dataset, with_every_status

SIZES = np.geomspace(100, 3000, 30).astype(int)


def on_the_lower_bound(seeds, seed=0):
    """An algorithm that reaches each k exactly as often as the lower bound: the hardest pass."""
    ds = dataset({"a": above_log(0)}, SIZES, seeds)
    lower = theory.matula_bounds(SIZES[:, None], 0.5, np.arange(1, 22))[0]
    draws = np.random.default_rng(seed).random((SIZES.size, seeds, 1))
    ds["clique_size"][0, :, 0, 0] = (draws < lower[:, None]).sum(-1)
    return ds


def test_shares_and_intervals_agree_with_scipy(monkeypatch):
    monkeypatch.setattr(_slabs, "SLAB_CELLS", 30)
    laws = {"a": above_log(2), "b": above_log(4)}
    ds = with_every_status(dataset(laws, [100, 554], 60, alpha=(0, 1)))
    found = probability_at_step(ds.chunk(seed=13, n=1))
    where = {"algorithm": "b", "n": 554, "p": 0.5, "alpha": 0}
    point = ds.sel(where)
    sizes = point.clique_size[point.status.isin([2, 3])]
    assert found.sel(where).failed == (point.status == 4).sum() > 0
    for k in found.k.values:
        test = stats.binomtest(int((sizes >= k).sum()), sizes.size)
        row = found.sel(where).sel(k=k)
        expected = [test.statistic, *test.proportion_ci(method="exact")]
        assert [row.probability, row.low, row.high] == pytest.approx(expected)
    assert found.sel(where).matula_lower.sel(k=14) == pytest.approx(0.2760, abs=5e-5)
    assert found.matula_upper.sel(alpha=1).isnull().all()
    alone = probability_at_step(point)
    xr.testing.assert_allclose(alone, found.sel(where).sel(k=alone.k))


def test_k_reaches_past_the_staircase_and_no_runs_give_no_probability():
    ds = dataset({"a": above_log(0)}, [100, 10**12], 5)
    ds["status"][:, 1] = 1
    found = probability_at_step(ds).squeeze()
    assert found.k[-1] == theory.k_max(10**12, 0.5) + 1
    assert found[["probability", "low", "high"]].sel(n=10**12).to_dataarray().isnull().all()
    assert found.pending.values.tolist() == [0, 5]


def test_an_algorithm_on_the_bound_is_rarely_accused():
    results = [within_bounds(on_the_lower_bound(500, seed)).squeeze() for seed in range(12)]
    assert sum(result.n_within == SIZES[-1] for result in results) >= 11


@pytest.mark.parametrize(("shift", "side"), [(-1, "below"), (2, "above")])
def test_the_first_size_outside_is_found(shift, side):
    ds = on_the_lower_bound(500)
    ds["clique_size"][:, 17:] += shift
    found = within_bounds(ds.isel(n=slice(None, None, -1))).squeeze()
    assert (found.n_within, found.n_outside) == (SIZES[16], SIZES[17])
    assert side in found.message.item()
    for ready in (probability_at_step(ds), probability_from(size_counts(ds), tested_only=True)):
        xr.testing.assert_equal(within_bounds(ready).squeeze(), found)


def test_planted_graphs_and_other_ensembles_get_no_verdict():
    ds = dataset({"a": above_log(0)}, SIZES, alpha=(0, 1))
    found = within_bounds(ds).squeeze()
    assert found.n_within.isnull().all() and found.n_outside.sel(alpha=0) > 0
    assert "nothing is planted" in found.message.sel(alpha=1).item()
    with pytest.raises(SweepError, match="coordinate 'p'"):
        probability_at_step(ds.rename(p="degree", alpha="k"))
