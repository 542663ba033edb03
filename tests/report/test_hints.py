import numpy as np
import pytest

import sweep
from sweep._report.sections.hints import items
from sweep._report.study import Study
from tests.analysis import made_up

COST = "CPU seconds for each clique recovered"


def test_a_sweep_gives_the_cost_of_each_clique_recovered(tmp_path, client):
    labels = ["hinted(hints=0)", "hinted(hints=2)"]
    job = {"algorithm": [*labels, "sm1-es"], "n": 400, "alpha": [0.3, 0.65, 1], "seeds": 6}
    ds = sweep.run(job, tmp_path / "a.zarr", client, progress=False).load()
    made = {item.name: item for item in items(Study(ds))}
    endings = ["cost", "cost-left", "recovery", "recovery-left"]
    assert list(made) == [*(f"hints-{ending}-n400-p0.5" for ending in endings), "hints-table"]
    runs = ds.sel(algorithm=labels).squeeze()
    recovered = runs.recovered.sum("seed").to_numpy().ravel()
    assert {0, 6} < set(recovered)
    some = recovered > 0
    drawn = made["hints-cost-left-n400-p0.5"].data.dropna(subset=COST)
    spent, left = runs.seconds.sum("seed"), runs.alpha_left.mean("seed")
    assert drawn[COST].tolist() == pytest.approx(spent.to_numpy().ravel()[some] / recovered[some])
    assert drawn["α left among the hints' common neighbours"].tolist() == pytest.approx(
        left.to_numpy().ravel()[some]
    )
    assert made["hints-table"].shown.iloc[:, -1].str.startswith("above").tolist() == list(~some)
    assert not list(items(Study(ds.sel(algorithm=["sm1-es"]))))


@pytest.mark.parametrize("rate", [0.1, 0.5, 0.95])
def test_the_interval_holds_the_true_cost(rate):
    """As with early stopping, a failure takes the whole second and a success any part of it."""
    ds = made_up.dataset({"hinted": made_up.above_log(2)}, [900], 20, alpha=np.arange(1, 401) / 400)
    draws = np.random.default_rng(0).random((2, *ds.status.shape))
    recovered = ds.streamed + (draws[0] < rate)
    seconds = 1 - recovered * draws[1]
    *_, table = items(Study(ds.assign(recovered=recovered, seconds=seconds, alpha_left=recovered)))
    true, rows = (1 - rate / 2) / rate, table.data
    high = rows["cost_high"].where(rows["successes"] > 0, np.inf)
    assert ((rows["cost_low"] < true) & (true < high)).mean() >= 0.95
