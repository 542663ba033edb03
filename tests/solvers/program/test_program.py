"""Programs as solvers: their answers, their time, and their limits."""

import hashlib
import json
import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import psutil
import pytest

import sweep
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.weighting import Weighting
from sweep._jobs.job import load_job
from sweep._solvers.base.execute import execute
from sweep._solvers.base.solver import Limits
from sweep._store.verify import verify
from tests.processes import eventually

INSTANCE = Gnp(30, 0.5, 0).make(0)
PROGRAMS = str(Path(__file__).with_name("programs.py"))
CLIQUER = {
    "command": ["cliquer", "-u", "-q", "-q", "{graph}"],
    "clique": r"weight=\d+:(.*)",
    "proves": True,
}
needs_cliquer = pytest.mark.skipif(not shutil.which("cliquer"), reason="Cliquer is not installed")


def solver(command, label="mine", **keys):
    program = {"command": command, "clique": "clique:(.*)", "proves": True} | keys
    job = {"program": {"mine": program}, "algorithm": label, "n": 30, "time_limit": 1}
    return load_job(job).requests[0].algorithm.solver


def misbehaving(way, *more):
    return [sys.executable, "-IS", PROGRAMS, way, "{graph}", *more]


def shell(script, *arguments):
    return ["sh", "-c", script, "sh", *arguments]


def are_gone(pid_file):
    pids = map(int, pid_file.read_text().split())
    return not any(psutil.pid_exists(p) and psutil.Process(p).status() != "zombie" for p in pids)


@needs_cliquer
def test_cliquer_agrees_with_exact_and_its_store_never_runs_it(client, tmp_path):
    copy = Path(shutil.copy(shutil.which("cliquer"), tmp_path / "built"))
    (tmp_path / "job.toml").write_text(
        "[program.cliquer]\n"
        'command = ["./built", "-u", "-q", "-q", "{graph}"]\n'
        "clique = 'weight=\\d+:(.*)'\nproves = true\n"
        '[[grid]]\nalgorithm = ["cliquer", "exact"]\nn = [20, 60]\nseeds = 3\ntime_limit = 10'
    )
    store = tmp_path / "a.zarr"
    ds = sweep.run(tmp_path / "job.toml", store, client, progress=False)
    ours, theirs = ds.sel(algorithm="exact"), ds.sel(algorithm="cliquer")
    assert (ours.clique_size == theirs.clique_size).all() and (theirs.optimal == 1).all()
    assert ((theirs.peak_memory > 1e5) & (theirs.peak_memory < 3e7)).all()
    assert hashlib.sha256(copy.read_bytes()).hexdigest() in ds.algorithms

    copy.write_text(f"#!/bin/sh\ntouch {tmp_path}/ran")
    with pytest.raises(sweep.SweepError, match="another build"):
        sweep.run(tmp_path / "job.toml", store, client, progress=False)
    assert verify(store, []).checked == 12 and not verify(store, []).wrong
    assert sweep.figures(store)
    next((store / "seconds").glob("0.*")).unlink()
    with pytest.raises(sweep.SweepError, match="could not be done again"):
        sweep.repair(store, client, progress=False)
    assert not (tmp_path / "ran").exists()


@needs_cliquer
@pytest.mark.parametrize("format", ["dimacs", "dimacs-binary"])
def test_cliquer_is_given_the_vertex_weights(format):
    weights = np.random.default_rng(0).integers(1, 99, 30)
    graph = INSTANCE.graph.to_networkx()
    nx.set_node_attributes(graph, dict(enumerate(weights.tolist())), "weight")
    cliquer = solver(["cliquer", "-q", "-q", "{graph}"], clique=CLIQUER["clique"], format=format)
    outcome = execute(cliquer, replace(INSTANCE, weighting=Weighting(weights)))
    assert outcome.weight == nx.max_weight_clique(graph)[1]
    assert outcome.records["weight_improvements"][-1, 0] == outcome.weight


@pytest.mark.parametrize(
    ("format", "first"),
    [
        *((name, 1) for name in ("dimacs", "dimacs-binary", "mtx", "metis", "pajek")),
        *((name, 0) for name in ("edgelist", "csv", "gml", "graphml", "graph6")),
    ],
)
def test_each_format_holds_the_graph_and_numbers_its_vertices(format, first, tmp_path):
    edge = INSTANCE.graph.edges()[7]
    command = shell('cp "$1" "$2"; echo clique: $3 $4', "{graph}", tmp_path, *(edge + first))
    program, weighted = solver(command, format=format), format[:3] in ("dim", "met", "gml")
    weighted |= format == "graphml"
    instance = replace(INSTANCE, weighting=Weighting(np.arange(1, 31)) if weighted else None)
    assert execute(program, instance).clique.tolist() == edge.tolist()
    (path,) = tmp_path.iterdir()
    read = sweep.read(path, vertex_weights="weight" if format[0] == "g" and weighted else weighted)
    assert np.array_equal(read.edges(), INSTANCE.graph.edges())
    if weighted:
        assert read.vertex_weights.tolist() == list(range(1, 31))
    else:
        with pytest.raises(sweep.SweepError, match="no vertex weights"):
            program.check_vertex_weights()


def test_cliques_are_dated_as_they_are_printed_and_a_target_ends_the_run():
    outcome = execute(solver(misbehaving("improves")), INSTANCE)
    (one, early, _), (two, late, _) = outcome.records["improvements"]
    assert (one, two, outcome.values["optimal"], outcome.stopped) == (1, 2, 1, False)
    assert early + 0.1 < late < outcome.seconds - 0.1 and outcome.seconds > 0.4
    reached = execute(solver(misbehaving("sleeps")), INSTANCE, target=2)
    assert (reached.clique.size, reached.stopped, reached.values["optimal"]) == (2, False, 0)


def test_a_file_takes_the_place_of_standard_output():
    outcome = execute(solver(misbehaving("rewrites", "{output}")), INSTANCE)
    assert outcome.clique.size == 2
    assert outcome.records["improvements"][-1, 1] < outcome.seconds - 0.05


@pytest.mark.parametrize(
    ("way", "size"),
    [
        ("spins_in_a_child", 2),
        ("never_waits", 1),
        ("prints_when_told", 2),
        ("ignores_the_signal", 1),
        ("floods", 2),
    ],
)
def test_the_limit_is_on_all_its_processes_and_keeps_its_best_clique(way, size):
    outcome = execute(solver(misbehaving(way)), INSTANCE, time_limit=0.3, limits=Limits(60))
    assert (outcome.stopped, outcome.clique.size, outcome.values["optimal"]) == (True, size, 0)
    assert 0.3 <= outcome.seconds < 1.5


def test_a_process_that_forks_away_is_counted_and_ended(tmp_path):
    outcome = execute(solver(misbehaving("forks_away", tmp_path / "pids")), INSTANCE)
    assert outcome.seconds > 0.2 and not outcome.stopped and are_gone(tmp_path / "pids")


def test_no_process_outlives_a_worker_that_is_killed(processes, tmp_path):
    program = {"command": misbehaving("hangs_with_a_daemon", str(tmp_path / "pids"))}
    job = {"program": {"mine": program | {"clique": "x"}}, "algorithm": "mine", "n": 30}
    code = (
        "from sweep._jobs.job import load_job; from sweep._solvers.base.execute import execute;"
        f"r = load_job({job!r}).requests[0]; execute(r.algorithm.solver, r.source.make(0))"
    )
    worker = psutil.Popen([sys.executable, "-c", code])
    try:
        pids = tmp_path / "pids"
        eventually(lambda: pids.exists() and len(pids.read_text().split()) == 2)
        scratch = Path(psutil.Process(int(pids.read_text().split()[0])).cwd())
    finally:
        worker.kill()
        worker.wait()
    eventually(lambda: are_gone(pids) and not scratch.parent.exists(), 20)


def test_one_that_sleeps_ends_at_the_wall_limit_and_a_higher_one_does_it_again(client, tmp_path):
    program = {"command": shell("echo clique: 1; sleep 1"), "clique": "clique:(.*)"}
    job = {"program": {"mine": program}, "algorithm": "mine", "n": 9, "time_limit": 100}
    for wall_limit, status in ((0.2, 3), (60, 2)):
        ds = sweep.run(
            job | {"wall_limit": wall_limit}, tmp_path / "a.zarr", client, progress=False
        )
        assert (ds.status.values.item(), ds.wall_limit.values.item()) == (status, wall_limit)


def test_the_wall_limit_has_a_default(monkeypatch):
    monkeypatch.setattr("sweep._solvers.program.program_solver._WALL_SECONDS", 0)
    began = time.monotonic()
    assert execute(solver(shell("sleep 600")), INSTANCE, time_limit=0.1).stopped
    assert 0.4 < time.monotonic() - began < 100


def test_memory_is_measured_and_limited():
    hoarder = solver(misbehaving("hoards"))
    assert 2e8 < execute(hoarder, INSTANCE).values["peak_memory"] < 2.5e8
    with pytest.raises(RuntimeError, match="memory_limit is 100 MB"):
        execute(hoarder, INSTANCE, limits=Limits(memory_limit=10**8))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (misbehaving("crashes"), r"(?s)signal 11 \(Segmentation fault\).*noise\nthe last words$"),
        (shell("echo clique: 1; echo no licence >&2; exit 3"), "status 3.*no licence"),
        (shell("echo clique: $(seq 9); echo oops >&2"), "not a clique.*oops"),
        (shell("echo clique: 0"), "numbered from 1 to 30"),
        (shell("echo clique: 99999999999999999999999"), "numbered from 1 to 30"),
        (shell("echo clique: 2 2"), "comes twice"),
        (shell("echo size 4"), "no clique that matches.*size 4"),
    ],
)
def test_a_crash_or_a_wrong_answer_fails_the_run(command, message):
    with pytest.raises(RuntimeError, match=message) as failure:
        execute(solver(command), INSTANCE)
    assert len(str(failure.value)) < 2000


def test_patterns_for_a_proof_and_over_several_lines():
    u, v = INSTANCE.graph.edges()[0] + 1
    for last, optimal in (("OPTIMUM", 1), ("gave up", 0)):
        command = shell(f'test "$(head -c1)" = c && printf "s\\n{u}\\n{v}\\n{last}"')
        outcome = execute(solver(command, clique=r"^s\n((?:\d+\n)+)", proves="^OPT"), INSTANCE)
        assert (outcome.clique.size, outcome.values["optimal"]) == (2, optimal)


def test_labels_set_its_parameters_which_stay_text(client, tmp_path):
    log = tmp_path / "log"
    script = 'echo "$1|$2|$3|$4|${HOME:+ok}|{{kept}}" >> "$5"; echo clique: 1'
    command = shell(script, "{seed}", "{time_limit}", "-w={width}", "{word}", log)
    job = {
        "program": {"mine": {"command": command, "clique": ":(.*)", "parameters": {"width": 7}}},
        "algorithm": ["mine(word='$(id) {seed}')", "mine(width=[1e3, 0.5], word=a)"],
        "n": 9,
        "seeds": 2,
        "time_limit": 20,
    }
    ds = sweep.run(job, tmp_path / "a.zarr", client, progress=False)
    settings = ["-w=7|$(id) {seed}", "-w=1000|a", "-w=0.5|a"]
    wanted = [f"{seed}|20|{each}|ok|{{kept}}" for seed in (0, 1) for each in settings]
    assert sorted(log.read_text().splitlines()) == sorted(wanted)
    assert sweep.analysis.by_parameter(ds, "mine").width.values.tolist() == [0.5, 7, 1000]
    assert "optimal" not in ds and json.loads(ds.traits)["mine(width=0.5, word=a)"] == ["anytime"]


def test_a_script_is_part_of_the_build_and_a_worker_without_it_is_at_fault(tmp_path, monkeypatch):
    from sweep._engine.worker.faults import machine_fault

    monkeypatch.chdir(tmp_path)
    Path("mine.sh").write_text("echo clique: 1")
    first = solver(["sh", "mine.sh"])
    assert execute(first, INSTANCE).clique.tolist() == [0]
    Path("mine.sh").write_text("echo clique: 2")
    assert solver(["sh", "mine.sh"]).identity() != first.identity()
    for lack in ("has another build of", "lacks"):
        with pytest.raises(RuntimeError) as fault:
            execute(first, INSTANCE)
        assert lack in machine_fault(fault.value, first, True)
        Path("mine.sh").unlink(missing_ok=True)


@pytest.mark.parametrize(
    ("changes", "grid", "cause"),
    [
        ({"command": "sh x"}, {}, "write a list"),
        ({"command": ["no-such-solver"]}, {}, "no program no-such-solver"),
        ({"command": [PROGRAMS]}, {}, "not executable"),
        ({"command": ["sh", "{depth}"]}, {}, r"mine\(depth=...\)"),
        ({"command": ["sh", "{time_limit}"]}, {}, "give the grid a time_limit"),
        ({"clique": "(("}, {}, "no regular expression"),
        ({"clique": "(a)(b)"}, {}, "only the vertices"),
        ({"format": "xlsx"}, {}, "cannot be written"),
        ({"proves": "true"}, {}, "without quotes"),
        ({"prove": True}, {}, "Did you mean 'proves'"),
        ({}, {"algorithm": "mine(x=1)"}, "unknown parameter 'x'"),
        ({}, {"algorithm": "mien"}, "Did you mean 'mine'"),
        ({}, {"memory_limit": 4}, "give its unit"),
        ({}, {"algorithm": "sm0", "n": 10**4, "memory_limit": "2 MB"}, "over the memory_limit"),
    ],
)
def test_a_bad_declaration_is_refused_with_its_cause(changes, grid, cause):
    program = {"command": ["sh"], "clique": "(.*)"} | changes
    with pytest.raises(sweep.SweepError, match=cause):
        load_job({"program": {"mine": program}, "algorithm": "mine", "n": 9} | grid)


def test_a_models_parameters_keep_the_names_of_newer_keys():
    @sweep.ensemble
    def model(rng, program: str, wall_limit: int, memory_limit: int = 2):
        return nx.complete_graph(wall_limit + memory_limit)

    job = {"ensemble": model, "algorithm": "sm0", "program": "a", "wall_limit": [3]}
    (request,) = load_job(job).requests
    assert (request.source.point, request.time_limit) == (("a", 3, 2), None)
