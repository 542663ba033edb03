"""A small graph is read and solved without the slow imports, and with the same answer."""

import json
import os
import pty
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import sweep
from tests.reading.savings import SAVINGS, random_graph

SLOW = {"numba", "llvmlite", "pydantic", "scipy", "pandas", "xarray", "dask", "networkx", "rich"}
SOLVE_EACH = """
import contextlib, json, sys
from sweep._cli.main import main
for arguments in json.loads(sys.argv[1]):
    with contextlib.suppress(SystemExit):
        main(["solve", *arguments, "--json"])
print(json.dumps(list(sys.modules)))
"""


def in_new_process(script, *arguments, stderr=subprocess.DEVNULL):
    """What the script prints, and the slow libraries that it has imported."""
    printed = subprocess.check_output([sys.executable, "-c", script, *arguments], stderr=stderr)
    *answers, modules = map(json.loads, printed.splitlines())
    return answers, SLOW.intersection(modules)


def without_time(answer):
    return answer | {"seconds": 0}


def test_the_command(cli, tmp_path):
    graph = random_graph(np.random.default_rng(0), 14, 0.5, "from 1", "none")
    commands = []
    for saving in SAVINGS:
        if not saving.may_be_refused and not saving.name.endswith((".xlsx", ".mat", ".npz")):
            saving.save(graph, tmp_path / saving.name)
            commands.append([str(tmp_path / saving.name)])
    nx.write_gml(nx.karate_club_graph(), club := str(tmp_path / "club.gml"))
    options = ["--count", "--all", "--complement", "--target=3", "--time-limit=1", "--containing=5"]
    commands += [[club, option] for option in options]
    (weighted := tmp_path / "a.wclq").write_text("p edge 3 1\nn 1 2\nn 2 3\nn 3 9\ne 1 2\n")
    commands.append([str(weighted), "--vertex-weights"])
    answers, slow = in_new_process(SOLVE_EACH, json.dumps(commands))
    assert not slow and all(answer["optimal"] for answer in answers)
    sweep.solve(graph, "exact")
    loaded = [json.loads(cli("solve", *arguments, "--json").out) for arguments in commands]
    assert list(map(without_time, answers)) == list(map(without_time, loaded))


def test_the_function():
    script = """
import json, sys, sweep, numpy
for graph in [("a", "b"), ("b", "c")], {1: [2, 3], 2: [3]}, 1 - numpy.eye(4):
    print(sweep.solve(graph).size)
print(json.dumps(list(sys.modules)))
"""
    assert in_new_process(script) == ([2, 3, 4], set())


def test_a_terminal_gets_the_live_line_once_the_search_is_long(cli, tmp_path):
    cli("generate", "--n", "400", "--p", "0.9", "-o", hard := tmp_path / "hard.clq.b")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "sweep", "solve", hard]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"best so far" not in shown:
                shown += os.read(screen, 4096)
            process.terminate()
            while b"interrupted" not in shown:
                shown += os.read(screen, 4096)
            assert process.wait() == 130
        finally:
            process.kill()
            os.close(screen)


@pytest.mark.parametrize(
    ("command", "status", "out", "err"),
    [
        ("solve graph >&-", 0, "", ""),
        ("cliques graph >&-", 0, "", ""),
        ("cliques graph --count 2>&-", 0, "1\n", ""),
        ("solve graph <&- >&- 2>&-", 0, "", ""),
        ("solve missing 2>&-", 2, "", ""),
        ("solve - <&-", 2, "", "sweep: standard input"),
    ],
)
def test_a_closed_stream_is_like_the_null_device(command, status, out, err, tmp_path):
    (tmp_path / "graph").write_text("p edge 2 1\ne 1 2\n")
    shell = ["sh", "-c", f'"$0" -m sweep {command}', sys.executable]
    done = subprocess.run(shell, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (status, out)
    assert done.stderr.startswith(err) and bool(done.stderr) == bool(err)
