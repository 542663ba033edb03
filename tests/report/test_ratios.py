import pytest

import sweep
from tests.report.test_question import found


def figures_of(client, store, **keys):
    grid = {"algorithm": "min-degree", "n": [20, 200], "degree": [3, 5], "seeds": 3, **keys}
    job = {"ensemble": "regular", "grid": [grid]}
    ds = sweep.run(job, store=store, client=client, progress=False)
    return ds, sweep.figures(ds)


def test_independent_sets_are_drawn_under_their_bound(client, tmp_path):
    ds, figures = figures_of(client, tmp_path / "a.zarr", complement=True)
    assert next(iter(figures)) == "ratio-degree3"
    means = ds.sel(algorithm="min-degree", degree=5).mean("seed")
    ratios = (means["clique_size"] / means["n"]).values
    for name, x in (("ratio", [20, 200]), ("ratio-by-time", means["seconds"] / means["n"])):
        points, bound = figures[f"{name}-degree5"].marks
        assert list(points.x) == pytest.approx(list(map(float, x)))
        assert list(points.y) == pytest.approx(ratios)
        assert bound.y == pytest.approx(0.37927, abs=1e-5)
    table = sweep.tables(ds)["ratios"].data.query("degree == 5")
    assert list(table["share_of_bound"]) == pytest.approx(ratios / 0.37927, abs=1e-4)
    opening = found(ds)
    assert f"At degree = 5, n = 200, the largest mean size over n is {ratios[1]:.4f} (" in opening
    assert "grows is 0.3793." in opening and "mean size of" not in opening


def test_cliques_have_no_such_bound(client, tmp_path):
    _, figures = figures_of(client, tmp_path / "a.zarr")
    assert figures
    assert not [name for name in figures if name.startswith("ratio")]
