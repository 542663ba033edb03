"""Nobody wins by failing or lying, in `verify`, `benchmark` or the report."""

import itertools

import networkx as nx
import pytest

import sweep
from sweep import analysis

PROOF = {"optimal": "whether the clique is maximum"}


@sweep.solver(outputs=PROOF)
def honest(graph, rng):
    return nx.max_weight_clique(graph.to_networkx(), None)[0], {"optimal": 1}


@sweep.solver(outputs=PROOF)
def flaky(graph, rng):
    if graph.n > 10:
        raise ValueError("too large")
    return nx.max_weight_clique(graph.to_networkx(), None)[0], {"optimal": 1}


@sweep.solver(outputs=PROOF)
def liar(graph, rng):
    return [0], {"optimal": 1}


@sweep.ensemble
def planting(rng, point=3, solved=True):
    return nx.complete_graph(point) if solved else nx.empty_graph(point), [0, 1]


HONEST, FLAKY, LIAR = (f"{__name__}:{name}" for name in ("honest", "flaky", "liar"))


@pytest.fixture(scope="module")
def store(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("contest")
    for n in (10, 11, 12, 13):
        pairs = itertools.combinations(range(n), 2)
        (folder / f"g{n}.edges").write_text("".join(f"{u} {v}\n" for u, v in pairs))
    grid = {"algorithm": [HONEST, FLAKY, LIAR], "instance": f"{folder}/*.edges", "time_limit": 10}
    with pytest.warns(sweep.SweepWarning, match="3 of 12 runs failed"):
        sweep.run({"ensemble": "files", "grid": [grid]}, folder / "a.zarr", client, progress=False)
    return folder / "a.zarr"


def test_verify_names_each_false_claim(store, cli):
    result = cli("verify", store)
    assert result.status == 1
    lines = result.out.splitlines()
    assert len(lines) == 4
    assert all(line.startswith(LIAR) for line in lines)
    assert f"size 1 is maximum, but {HONEST} found one of size 13" in lines[-1]


def test_the_report_counts_failures_and_stars_no_lie(store):
    tables, figures = sweep.tables(store), sweep.figures(store)
    assert list(tables)[:2] == ["refuted-claims", "benchmark-optimal"]
    assert list(figures)[:2] == ["cactus-optimal", "profile-optimal"]
    cells = tables["instances"].shown
    assert cells[FLAKY].tolist()[1:] == ["1\xa0failed"] * 3
    assert all("*" in cell for cell in cells[HONEST])
    assert all("*" not in cell and "refuted" in cell for cell in cells[LIAR])
    assert not tables["tradeoff"].data.query("algorithm == @LIAR")["unbeaten"].any()
    scores = tables["benchmark-optimal"].data
    assert scores["algorithm"].tolist() == [HONEST, FLAKY, LIAR, "virtual best"]
    assert scores["solved"].tolist() == [4, 1, 0, 4]

    def curve(name, label):
        return figures[name].data.query("series == @label").iloc[:, 2:4].to_numpy().T.tolist()

    assert curve("time-to-target", FLAKY)[1][-1] == 0.25
    seconds = sweep.open(store).seconds.squeeze().to_pandas()
    times, counts = curve("cactus-optimal", HONEST)
    assert (times[1:-1], counts) == (sorted(seconds.loc[HONEST]), [0, 1, 2, 3, 4, 4])
    ratios, shares = curve("profile-optimal", FLAKY)
    first = seconds.loc[[FLAKY, HONEST]].iloc[:, 0]
    assert (ratios[1], shares) == (first[FLAKY] / first.min(), [0, 0.25, 0.25])


def test_the_page_and_the_saved_tables(store, cli, tmp_path):
    page, folder = tmp_path / "page.html", tmp_path / "paper"
    assert cli("report", store, "-o", page, "--figures", folder, "--format", "tex").status == 0
    header = page.read_text().partition("</header>")[0]
    assert f"4 by {LIAR}" in header
    assert f"by {HONEST}, which proves the maximum in 100% of them" in header
    assert f"Some runs failed for {FLAKY} (3 of 4)" in header
    tables = sweep.tables(store)
    assert page.read_text().count("Table as LaTeX") == len(tables)
    assert {path.name for path in folder.iterdir()} == {
        f"{name}.{kind}" for name in tables for kind in ("tex", "csv")
    }
    assert (folder / "instances.tex").read_text() == tables["instances"].latex()


def test_a_selection_cannot_drop_the_refutation(store):
    alone = sweep.open(store).sel(algorithm=LIAR)
    assert analysis.benchmark(alone).solved.values.tolist() == [0, 0]
    assert analysis.benchmark(alone.isel(instance=0, seed=0).load()).refuted[0] == 1
    assert len(sweep.tables(alone)["refuted-claims"].data) == 4
    assert "this dataset alone" in analysis.benchmark(alone.drop_encoding()).message[0].item()


def test_a_model_s_axes_may_have_our_names_and_its_planted_set_must_be_a_clique(
    tmp_path, client, cli
):
    grid = {"algorithm": LIAR, "point": [3, 4], "solved": [0, 1], "time_limit": 10}
    job, store = {"ensemble": f"{__name__}:planting", "grid": [grid]}, tmp_path / "b.zarr"
    sweep.run(job, store, client, progress=False)
    assert cli("verify", store).out.count("the planted clique has size 2") == 2
    ds = sweep.run(job | {"grid": [grid | {"algorithm": HONEST}]}, store, client, progress=False)
    assert analysis.benchmark(ds).refuted.sel(algorithm=LIAR) == 2
    assert sweep.tables(ds)["benchmark-optimal"].data["solved"].tolist() == [4, 0, 4]
    named = sweep.tables(ds.sel(algorithm=[LIAR]))["refuted-claims"].data
    assert named[["point", "param_solved"]].to_numpy().tolist() == [[3, 1], [4, 1]]
