import io
import shutil
import sys

import pandas as pd
import pytest

import sweep
from sweep._cli.main import COMMANDS
from sweep._jobs.draft import shipped_jobs
from sweep._solvers.registry import BUILT_IN
from tests.processes import write_job


@pytest.mark.parametrize("name", [name for group in COMMANDS.values() for name in group])
def test_every_command_has_help(cli, name):
    assert name in cli("--help").out
    shown = cli(name, "--help")
    assert (shown.status, f"sweep {name}" in shown.out) == (0, True)


def test_help_imports_nothing_heavy(processes):
    said = processes.finish("-X", "importtime", "-m", "sweep", "--help", command=[sys.executable])
    assert "Usage" in said
    assert not any(name in said for name in ("numpy", "dask", "pydantic"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rn"], "Did you mean 'run'"),
        (["run"], "sweep run --help"),
        (["run", "quickstart", "--wrokers", "2"], "--wrokers"),
        (["run", "quickstart", "--workers", "0"], "workers must be"),
        (["run", "quikstart"], "Did you mean 'quickstart'"),
        (["summary", "nowhere.zarr"], "no store at nowhere.zarr"),
        (["status", "--scheduler", "http://x"], "not a scheduler's address"),
        (["status", "--scheduler", "tls://127.0.0.1:1"], "needs certificates"),
        (["serve", "--host", "0.0.0.0"], "--insecure"),
        (["serve", "--dashboard", "x"], "HOST:PORT"),
        (["worker", "--host", "0.0.0.0"], "--insecure"),
        (["worker", "--memory", "lots"], "4GB"),
    ],
)
def test_bad_input_exits_2_with_one_line(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    refusal = cli(*arguments)
    assert (refusal.status, refusal.out, refusal.err.count("\n")) == (2, "", 1)
    assert words in refusal.err


def test_listings_name_everything(cli):
    assert set(BUILT_IN) <= set(cli("algorithms").out.split())
    assert set(shipped_jobs()) <= set(cli("jobs").out.split())
    assert cli("jobs", "quickstart").out == shipped_jobs()["quickstart"].read_text()


@pytest.mark.parametrize("name", shipped_jobs())
@pytest.mark.parametrize("quick", [[], ["--quick"]])
def test_shipped_jobs_can_be_estimated_and_nothing_is_written(
    cli, tmp_path, monkeypatch, name, quick
):
    monkeypatch.chdir(tmp_path)
    estimate = cli("run", name, "--dry-run", *quick)
    assert not list(tmp_path.iterdir())
    if "[program.cliquer]" in shipped_jobs()[name].read_text() and not shutil.which("cliquer"):
        pytest.skip("Cliquer is not installed")
    if 'ensemble = "files"' in shipped_jobs()[name].read_text():
        assert (estimate.status, "no file matches" in estimate.err) == (2, True)
    else:
        assert estimate.status == 0, estimate.err
        total = next(line for line in estimate.out.splitlines() if line.startswith("total"))
        assert not quick or float(total.split()[4]) * 3600 < 120


def test_run_prints_its_summary_and_exits_1_after_failures(cli, client, tmp_path):
    job = write_job(tmp_path, "job", {"algorithm": ["sm0", "tricky:moody"], "n": 9, "seeds": 20})
    store = tmp_path / "a.zarr"
    ran = cli("run", job, "--store", store, "--scheduler", client.scheduler.address)
    assert (ran.status, "are joined" in ran.err) == (1, True)
    assert ran.out == cli("summary", store).out
    table = pd.read_csv(io.StringIO(cli("summary", store, "--csv").out), index_col="algorithm")
    sizes = sweep.open(store).clique_size.squeeze().to_pandas()
    assert table["mean"].tolist() == pytest.approx(sizes.mean(axis=1).tolist())
    assert cli("summary", store, "--failures").out.count("are joined") == table["failed"].sum()
    assert "0 0 40" in " ".join(cli("run", job, "--store", store, "--dry-run").out.split())
