import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import binom, binomtest

import sweep
from sweep import SweepError
from sweep.analysis import (
    eigenvector_components,
    planted_by_rank,
    recovery,
    recovery_threshold,
)
from tests.analysis import made_up

ALPHAS = np.array([0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])


def with_rates(rates, seeds=60, n=(1000,), seed=0):
    ds = made_up.dataset({"a": made_up.above_log(2)}, list(n), seeds, alpha=ALPHAS)
    found = np.random.default_rng(seed).random(ds.status.shape) < np.asarray(rates)[:, None]
    return ds.assign(recovered=(made_up.AXES, np.where(ALPHAS[:, None] > 0, found, np.nan)))


def test_rates_leave_out_unfinished_runs_and_count_what_timed_out_runs_hold():
    ds = made_up.with_every_status(with_rates(np.full(7, 0.8)))
    rates, runs = recovery(ds).squeeze(), ds.sel(alpha=0.6).squeeze()
    finished = int(runs.status.isin([2, 3]).sum())
    found = int(runs.recovered.where(runs.status.isin([2, 3])).sum())
    interval, point = binomtest(found, finished).proportion_ci(), rates.sel(alpha=0.6)
    assert point.rate == pytest.approx(found / finished)
    assert [point.low, point.high] == pytest.approx(interval)
    assert point.timed_out == (runs.status == 3).sum() > 0
    assert rates[["rate", "low", "high"]].sel(alpha=0).to_dataarray().isnull().all()
    assert (
        "cut short"
        in recovery_threshold(ds.assign(recovered=ds.recovered * (ds.alpha > 0.55))).message.item()
    )


def test_the_threshold_is_the_maximum_likelihood_fit():
    ds = with_rates(expit((ALPHAS - 0.63) / 0.05))
    found = ds.recovered.sum("seed").squeeze().to_numpy()[1:]
    fit = minimize(
        lambda x: -binom.logpmf(found, 60, expit((ALPHAS[1:] - x[0]) * x[1])).sum(),
        [0.6, 10],
        method="Nelder-Mead",
    )
    assert recovery_threshold(ds).alpha_50.item() == pytest.approx(fit.x[0], abs=5e-4)
    assert recovery_threshold(ds.sel(n=1000, algorithm="a", p=0.5)).alpha_50.ndim == 0


def test_rates_that_no_curve_fits_give_no_interval():
    fit = recovery_threshold(with_rates([0, 0, 0.1, 0.6, 0.6, 0.6, 0.6], 400)).squeeze()
    assert np.isnan([fit.alpha_50_low, fit.alpha_50_high]).all()
    assert "no interval" in fit.message.item()


def test_a_search_that_runs_to_its_limit_has_recovered_what_it_holds(client, tmp_path):
    grid = {"algorithm": "ils", "n": 500, "alpha": 1.5, "seeds": 6, "time_limit": 0.1}
    ds = sweep.run({"grid": grid}, tmp_path / "ils.zarr", client, progress=False)
    rates = recovery(ds).squeeze()
    assert (rates.timed_out, rates.rate) == (6, 1)


def test_a_jump_is_bracketed():
    fit = recovery_threshold(with_rates(ALPHAS > 0.65)).squeeze()
    assert fit.alpha_50 == pytest.approx(0.65, abs=2e-3)
    assert [fit.alpha_50_low, fit.alpha_50_high] == pytest.approx([0.6, 0.7], abs=2e-3)


@pytest.mark.parametrize(
    ("ds", "message"),
    [
        (with_rates(np.ones(7)), "every α, down to 0.4"),
        (with_rates(ALPHAS / 4), "any α, up to 0.9"),
        (with_rates(ALPHAS < 0.65), "does not rise"),
        (with_rates(ALPHAS > 0.65).sel(alpha=[0, 0.6, 0.7]), "has 2"),
        (with_rates(ALPHAS > 0.65).sel(alpha=0.6), "has 1"),
    ],
)
def test_nothing_is_extrapolated(ds, message):
    fit = recovery_threshold(ds)
    assert np.isnan(fit.alpha_50.item()) and message in fit.message.item()


def records(*values):
    alphas = [1.0, 1.0, 2.0]
    columns = {"algorithm": "spectral", "n": 9, "p": 0.5, "alpha": alphas, "seed": [0, 1, 0]}
    return pd.DataFrame(columns | {"value": [np.array(value) for value in values]})


def test_ranks_are_pooled_over_seeds():
    pooled = planted_by_rank(records([1, 2], [1, 9], [1, 2, 4])).squeeze()
    assert pooled["rank"].to_numpy().tolist() == [1, 2, 3, 4, 5, 6]
    assert pooled.probability.to_numpy().tolist() == [[1, 0.5, 0, 0, 0, 0], [1, 1, 0, 1, 0, 0]]
    assert pooled.runs.to_numpy().tolist() == [2, 1]


def test_components_become_densities_on_unbroken_bins():
    given = records([[-0.125, 0, 3], [0.625, 1, 1]], [[0.125, 3, 0]], [[0.125, 1, 1]])
    pooled = eigenvector_components(given).sel(alpha=1).squeeze()
    assert pooled.component.to_numpy().tolist() == [-0.125, 0.125, 0.375, 0.625]
    assert pooled.inside.to_numpy().tolist() == [0, 3, 0, 1]
    assert pooled.outside.to_numpy().tolist() == [3, 0, 0, 1]
    with pytest.raises(SweepError, match="no such records"):
        eigenvector_components(given[:0])
