import pickle
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep._common.attachments import Attachments
from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.execute import execute
from sweep._solvers.labels import resolve

INSTANCE = Gnp(60, 0.5, 1).make(0)
GUIDE = Path(__file__).parents[3] / "docs" / "own-solver.md"


@pytest.fixture
def own(tmp_path):
    def write(body, label="mine:f", signature="graph, rng", above="", **other_files):
        body = textwrap.indent(body, "    ")
        source = f"import sweep\n{above}\n@sweep.solver\ndef f({signature}):\n{body}\n"
        for name, text in {"mine": source, **other_files}.items():
            (tmp_path / f"{name}.py").write_text(text)
        return resolve(label, Attachments(tmp_path)).solver

    return write


def run_python(code, folder, data=b""):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def test_the_guides_example_is_short_and_runs_as_a_job(client, tmp_path):
    source, job = (
        re.search(f"```{kind}\n(.*?)```", GUIDE.read_text(), re.S)[1] for kind in ("python", "toml")
    )
    assert len(source.splitlines()) <= 15
    (tmp_path / "mine.py").write_text(source)
    (tmp_path / "job.toml").write_text(job)
    sizes = sweep.run(
        tmp_path / "job.toml", tmp_path / "a.zarr", client, progress=False
    ).clique_size
    few, many = (sizes.sel(algorithm=f"mine:restarts{more}") for more in ("", "(tries=100)"))
    assert (few >= 5).all() and (many >= few).all() and (many > few).any()
    (tmp_path / "mine.py").write_text(source.replace("rng.choice", "min"))
    with pytest.raises(sweep.SweepError, match="mine:restarts"):
        sweep.run(tmp_path / "job.toml", tmp_path / "a.zarr", client, progress=False)


def test_the_generator_is_seeded_by_the_graph_and_repeat(own):
    body = "return [rng.integers(graph.n)]"
    drawn = [execute(own(body, f"mine:f(repeat={r})"), INSTANCE).clique[0] for r in (0, 0, 1, 2, 3)]
    assert drawn[0] == drawn[1] and len(set(drawn)) > 2


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return range(graph.n)", "not a clique"),
        ("return [3, 3]", "not a clique"),
        ("return [-1]", "not a clique"),
        ("return [10**30]", "OverflowError"),
        ("yield [0]\nyield range(9)", "not a clique"),
        ("return []", "no vertices"),
        ("pass", "must give vertex numbers, not None"),
        ("return [0.5]", "must give vertex numbers"),
        ("return graph.degrees() > 0", "must give vertex numbers"),
        ("return [0], {'x': 1}", "outputs"),
        ("return 1 / 0", r"ZeroDivisionError: division by zero \(mine.py, line 5\)"),
        ("raise SystemExit(3)", "SystemExit"),
        ("graph.rows[:] = 255", "read-only"),
        ("return graph.planted", "AttributeError"),
    ],
)
def test_a_bad_answer_fails_the_run(own, body, message):
    with pytest.raises(RuntimeError, match=message):
        execute(own(body), INSTANCE)


def test_limits_and_targets(own):
    stuck = execute(own("while True: pass"), INSTANCE, time_limit=0.05)
    assert stuck.stopped and stuck.clique.size == 1 and stuck.seconds < 0.5
    yielding = own("yield [0]\nyield graph.edges()[0]\nwhile True: pass")
    reached = execute(yielding, INSTANCE, time_limit=5, target=2)
    assert not reached.stopped and reached.records["improvements"][:, 0].tolist() == [1, 2]
    limited = execute(yielding, INSTANCE, time_limit=0.05)
    assert limited.stopped and limited.clique.size == 2


def test_parameters(own):
    given = {"body": "return [K]", "signature": "graph, rng, K: int, rate=0.5"}
    solver = own(label="mine:f(K=1e1, rate=1)", **given)
    assert execute(solver, INSTANCE).clique.tolist() == [10]
    assert solver.identity() == own(label="mine.py:f(rate=1.0, K=10)", **given).identity()
    assert (
        own(label="mine:f(K=1)", **given).identity()
        == own(label="mine:f(K=1, rate=.5)", **given).identity()
    )
    for label, message in {
        "mine:f": "'K' is missing",
        "mine:f(K=x)": "valid integer",
        "mine:f(K=1, rat=2)": "Did you mean 'rate'",
        "mine:g": "no function 'g'",
        "mine:sweep": "not marked",
        "other:f": "there is no other.py",
    }.items():
        with pytest.raises(sweep.SweepError, match=message):
            own(label=label, **given)


@pytest.mark.parametrize(
    ("above", "message"),
    [
        ("def (", "mine.py, line 2: this is not valid Python"),
        ("import not_installed_anywhere", r"ModuleNotFoundError.*\(mine.py, line 2\)"),
        ("sweep.solve([[0]], {label!r})", "if __name__"),
    ],
)
def test_a_module_that_cannot_be_imported(own, above, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sweep.SweepError, match=message):
        own("return [0]", above=above.format(label="mine:f"))


def test_only_a_change_that_could_matter_changes_the_identity(own):
    def revision(
        body="return [g() + helper.H]",
        above="import helper\nA = 1\ndef g(): return A",
        helper="H = 0",
    ):
        return own(body, above=above, helper=helper).identity()["revision"]

    first = revision()
    assert first == revision(body='"""Words."""\nreturn [ g()+helper.H ]  # more words')
    assert first == revision(
        above="import os\nimport helper\nA = 1\nB = 2\ndef g(): return A\ndef h(): return B"
    )
    changed = [
        revision(body="return [g() - helper.H]"),
        revision(above="import helper\nA = 2\ndef g(): return A"),
        revision(above="import helper\nA = 1\ndef g(): return 2 * A"),
        revision(above="import helper\nA = 1\ndef g(): return A\nhelper.H = 3"),
        revision(helper="H = 1"),
    ]
    assert len({first, *changed}) == 6


def test_two_versions_of_a_module_keep_apart_and_reach_a_process_without_the_files(own, tmp_path):
    body = "from helper import H\nreturn [H]"
    solvers = [own(body, helper=f"H = {vertex}") for vertex in (4, 7)]
    (tmp_path / "elsewhere").mkdir()
    code = (
        "import pickle, sys; from sweep._solvers.base.execute import execute;"
        "solvers, instance = pickle.load(sys.stdin.buffer);"
        "print([execute(solver, instance).clique.tolist() for solver in solvers])"
    )
    printed = run_python(code, tmp_path / "elsewhere", pickle.dumps((solvers, INSTANCE)))
    assert printed.strip() == b"[[4], [7]]"


def test_an_entry_point_reaches_a_service_that_lacks_the_package(tmp_path, monkeypatch):
    for name, text in {
        "pack/__init__.py": "",
        "pack/start.py": "FIRST = 5",
        "pack/mine.py": "import sweep, pack.start\nfrom . import start\n"
        "@sweep.solver\ndef f(graph, rng): return {start.FIRST, pack.start.FIRST}",
        "pack-1.dist-info/METADATA": "Name: pack\nVersion: 1",
        "pack-1.dist-info/entry_points.txt": "[sweep.solvers]\nfifth = pack.mine:f",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    attachments = Attachments()
    with monkeypatch.context() as installed:
        installed.syspath_prepend(tmp_path)
        identity = resolve("fifth", attachments).solver.identity()
    solver = resolve("fifth", Attachments(None, attachments.contents)).solver
    assert solver.identity() == identity and execute(solver, INSTANCE).clique.tolist() == [5]


def test_a_scripts_own_function_travels_and_its_globals_count(tmp_path):
    code = """
import pickle, sys, sweep
from sweep._solvers.labels import resolve
def pick(): return START
f = sweep.solver(lambda graph, rng: [pick()])
solvers = []
for START in (2, 2, 9):
    solvers.append(resolve("__main__:f").solver)
sys.stdout.buffer.write(pickle.dumps(solvers))
"""
    first, same, other = pickle.loads(run_python(code, tmp_path))
    assert first.identity() == same.identity() != other.identity()
    assert [execute(each, INSTANCE).clique[0] for each in (first, other)] == [2, 9]


def test_solve_takes_the_function_and_answers_in_the_graphs_labels():
    @sweep.solver(outputs={"seen": "cliques"})
    def listing(graph, rng):
        assert isinstance(rng, np.random.Generator)
        cliques = list(nx.find_cliques(graph.to_networkx()))
        return max(cliques, key=len), {"seen": len(cliques)}

    found = sweep.solve(nx.Graph(["xa", "ab", "bc", "ca"]), listing)
    assert (found.clique, found.values) == (["a", "b", "c"], {"seen": 2})
    with pytest.raises(sweep.SweepError, match="cannot be named 'seconds'"):
        sweep.solver(outputs={"seconds": "mine"})(listing.function)


def test_the_outputs_are_those_of_the_clique_that_is_kept():
    @sweep.solver(outputs={"v": "its rank", "tries": "cliques tried"})
    def unsorted(graph, rng):
        yield [0, 1, 2], {"v": 2, "tries": 1}
        yield [3], {"v": 1, "tries": 2}
        yield [1, 2, 3], {"v": 3, "tries": 3}
        yield [2, 1, 0], {"tries": 4}

    found = sweep.solve(nx.complete_graph(4), unsorted)
    assert (found.clique, found.values) == ([0, 1, 2], {"v": 2, "tries": 4})
