"""`sweep compile`, and what `status` says while workers compile."""

from pathlib import Path

import sweep
from tests.processes import eventually, write_job


def kernels_in(folder):
    return sorted(Path(folder).rglob("*.nbc"))


def test_after_compile_a_job_compiles_nothing(tmp_path, processes):
    processes.environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    job = write_job(tmp_path, "job", {"algorithm": "greedy", "n": [30, 300], "seeds": 3})
    folder = processes.finish("compile", job, "--workers", 1).splitlines()[-1]
    assert (compiled := kernels_in(folder))
    assert "compiling" not in processes.finish("run", job, "--workers", 1)
    assert kernels_in(tmp_path / "cache") == compiled


def test_status_says_that_workers_compile_and_counts_it(tmp_path, processes):
    processes.environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    service = processes.serve(workers=1)
    sweep.submit({"name": "job", "grid": {"algorithm": "sm1", "n": 30}}, service.address)
    status = eventually(lambda: (s := sweep.status("job", service.address))["compiling"] and s)
    assert status["done"] == 0
    assert status["seconds_left"] > 2
    assert status["workers"][0]["state"] == "compiling"
