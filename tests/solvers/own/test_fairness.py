"""A user's solver pays for its threads and its subprocesses, and not for its setup."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
from distributed import Client, LocalCluster

import sweep
from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.execute import execute
from sweep._solvers.base.solver import Limits
from sweep._solvers.own.own_solver import local_solver
from sweep._user_code.fingerprint import of_function

INSTANCE = Gnp(20, 0.5, 0).make(0)
SPIN = "import sys, time\nwhile time.process_time() < float(sys.argv[1]): pass"


def spin(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def in_a_process(seconds):
    subprocess.run([sys.executable, "-IS", "-c", SPIN, str(seconds)], check=True)


def under_a_shell(seconds):
    subprocess.run(["sh", "-c", '"$@"; :', "sh", sys.executable, "-c", SPIN, str(seconds)])


def in_a_thread(seconds):
    (thread := threading.Thread(target=spin, args=[seconds])).start()
    thread.join()


def in_a_pool_of_threads(seconds):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(in_a_process, [seconds / 2] * 2))


def in_a_pool_of_processes(seconds):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(exec, [f"import time\nwhile time.process_time() < {seconds}: pass"])


WAYS = [in_a_process, under_a_shell, in_a_thread, in_a_pool_of_threads, in_a_pool_of_processes]


def run(function, **limits):
    return execute(local_solver(function, {}), INSTANCE, **limits)


# Python itself is silent about the SystemExit that ends a thread.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("way", WAYS)
def test_time_outside_the_calling_thread_counts_and_is_limited(way):
    def wrapper(seconds):
        @sweep.solver
        def function(graph, rng):
            yield [0]
            way(seconds)
            yield graph.edges()[0]

        return function

    whole = run(wrapper(0.3))
    assert not whole.stopped and 0.3 <= whole.records["improvements"][1, 1] <= whole.seconds
    cut = run(wrapper(100), time_limit=0.3)
    assert cut.stopped and cut.clique.size == 1 and 0.3 <= cut.seconds < 5
    commands = [c.cmdline() for c in psutil.Process().children(True) if c.status() == "running"]
    assert not any(SPIN in command for command in commands)


def test_what_was_busy_before_the_run_is_not_its_own():
    others = [threading.Thread(target=way, args=[0.6]) for way in (spin, in_a_process)]
    for thread in others:
        thread.start()
    time.sleep(0.1)
    outcome = run(sweep.solver(lambda graph, rng: time.sleep(0.4) or [0]))
    for thread in others:
        thread.join()
    assert outcome.seconds < 0.1 and not outcome.notes


def test_setup_runs_once_and_off_the_clock_but_its_pool_is_on_it():
    loads = []

    def load():
        spin(0.4)
        loads.append(pool := ThreadPoolExecutor(1))
        pool.submit(int).result()
        return pool

    @sweep.solver(setup=load)
    def with_model(graph, rng, state):
        state.submit(spin, 0.05).result()
        return graph.edges()[0]

    for _ in range(2):
        found = sweep.solve(INSTANCE.graph, with_model, time_limit=0.3)
        assert (found.size, found.timed_out) == (2, False) and 0.05 <= found.seconds < 0.3
    (pool,) = loads
    pool.shutdown()
    other = sweep.solver(setup=lambda: None)(with_model.function)
    assert of_function(other) != of_function(with_model)
    with pytest.raises(sweep.SweepError, match="as `state`"):
        sweep.solver(setup=load)(lambda graph, rng: [0])


def test_a_grids_other_limits_bind_it_too():
    @sweep.solver
    def waits(graph, rng):
        subprocess.run(["sleep", "600"])

    @sweep.solver
    def hoards(graph, rng):
        kept = b"x" * 200_000_000
        spin(5)
        return kept

    assert run(waits, limits=Limits(wall_limit=0.1)).stopped
    with pytest.raises(RuntimeError, match="memory_limit of 100 MB"):
        run(hoards, limits=Limits(memory_limit=10**8))


def test_runs_that_share_a_worker_are_flagged_and_the_sweep_warns(tmp_path):
    @sweep.solver
    def meets_another(graph, rng, folder):
        os.mkdir(f"{folder}/{rng.integers(2**60)}")
        while len(os.listdir(folder)) < 2:
            time.sleep(0.01)
        subprocess.run([sys.executable, "-IS", "-c", SPIN, "0.1"], check=True)
        return [0]

    (tmp_path / "met").mkdir()
    options = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    options |= {"host": "127.0.0.1", "worker_dashboard_address": "127.0.0.1:0"}
    job = {"algorithm": partial(meets_another, folder=f"{tmp_path}/met"), "n": [9, 9000]}
    with (
        LocalCluster(
            n_workers=1, processes=False, protocol="tcp", threads_per_worker=2, **options
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
        pytest.warns(sweep.SweepWarning, match="give each worker one thread"),
    ):
        ds = sweep.run(job, tmp_path / "a.zarr", client, progress=False)
    assert (ds.shared_clock == 1).all()
    assert "shared a worker" in sweep.report(tmp_path / "a.zarr").read_text(encoding="utf-8")
