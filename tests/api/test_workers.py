import json
import re
import signal
import subprocess

import networkx as nx
import pytest

import sweep
from sweep._engine import split, threads
from sweep._solvers.exact import search
from tests.processes import SWEEP


@pytest.fixture
def parts(monkeypatch):
    monkeypatch.setattr(search, "_LONGEST_OPENING", 1)
    monkeypatch.setattr(split, "_SHORTEST_PART", 0.01)
    done, do_part = [], threads.do_part
    monkeypatch.setattr(threads, "do_part", lambda *a: done.append(a[0].step) or do_part(*a))
    return done


@pytest.mark.parametrize(
    ("label", "n", "target"),
    [
        ("exact", 500, None),
        ("exact(count=true, local_search=0)", 450, None),
        ("exact(local_search=0)", 1000, 14),
        (None, 500, None),
        ("sm2", 300, None),
        ("tabu(steps=5000000)", 200, None),
        ("hunt(effort=2)", 2500, None),
    ],
)
def test_several_workers_give_the_answer_of_one(label, n, target, parts):
    graph = sweep.gnp(n, seed=2)
    one, three = (sweep.solve(graph, label, target=target, workers=k) for k in (1, 3))
    assert (three.clique, three.values, three.cliques) == (one.clique, one.values, one.cliques)
    assert parts.count("work") > 1 and not three.timed_out


def test_the_time_limit_is_for_all_workers_together(parts):
    graph = sweep.gnp(500, 0.9, seed=0)
    found = sweep.solve(graph, time_limit=1, workers=4)
    assert found.timed_out and 0.9 < found.seconds < 1.5 and parts.count("work") > 3
    assert 50 < found.size < found.upper_bound < 200


@pytest.mark.parametrize("graph", [nx.empty_graph(0), nx.empty_graph(1), nx.karate_club_graph()])
def test_a_small_graph_needs_no_parts(graph):
    size = max(map(len, nx.find_cliques(graph)), default=0)
    assert sweep.solve(graph, "exact", workers=2).size == size


def test_what_cannot_be_shared_is_refused():
    graph = nx.path_graph(3)
    with pytest.raises(sweep.SweepError, match="metropolis cannot share one run"):
        sweep.solve(graph, "metropolis", workers=2)
    for workers in (0, -1, 1.5, "2", None, 10**6):
        with pytest.raises(sweep.SweepError, match="workers must be a whole number"):
            sweep.solve(graph, workers=workers)


def test_the_command_shows_the_gap_and_stops_at_ctrl_c(cli, tmp_path):
    cli("generate", "--n", 500, "--p", 0.9, "-o", path := tmp_path / "g.clq")
    command = [*SWEEP, "solve", path, "--workers", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        line = next(line for line in process.stderr if b"at most" in line).decode()
        process.send_signal(signal.SIGINT)
        answer = json.load(process.stdout)
    best, bound = map(int, re.search(r"far (\d+), at most (\d+), under 1% of", line).groups())
    assert process.returncode == 130 and answer["interrupted"] and not answer["optimal"]
    assert best <= answer["size"] < answer["upper_bound"] <= bound
