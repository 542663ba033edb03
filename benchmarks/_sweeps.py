"""Runs `sweep run` as a user would, and measures it from outside."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

import sweep
from tests.processes import SWEEP, write_job


@dataclass
class Measured:
    """Memory is the peak resident size, in bytes. `estimate` is the total row of `--dry-run`."""

    wall: float = 0.0
    writer_memory: int = 0
    worker_memory: int = 0
    worker_cpu: dict[int, float] = field(default_factory=dict)
    estimate: list[str] = field(default_factory=list)
    ds: Any = None


def measured_run(
    *grids: dict[str, Any], workers: int | None = 2, dry_run: bool = False
) -> Measured:
    found = Measured()
    with tempfile.TemporaryDirectory() as folder:
        job, store = write_job(Path(folder), "job", *grids), Path(folder, "job.zarr")
        command = [*SWEEP, "run", job, "--store", store]
        command += ["--workers", str(workers)] if workers else []
        if dry_run:
            table = subprocess.check_output([*command, "--dry-run"], text=True)
            found.estimate = table.splitlines()[-2].split()
        started = time.monotonic()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while True:
            with suppress(psutil.Error, OSError, IndexError):
                _sample(process, found)
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.25)
                break
        found.wall = time.monotonic() - started
        if status:
            sys.exit(f"sweep run ended with status {status} on {grids}")
        found.ds = sweep.open(store)[["clique_size", "seconds", "streamed"]].load()
    return found


def _sample(process: psutil.Process, found: Measured) -> None:
    found.writer_memory = max(found.writer_memory, _peak_memory(process))
    for worker in process.children():
        found.worker_memory = max(found.worker_memory, _peak_memory(worker))
        found.worker_cpu[worker.pid] = sum(worker.cpu_times()[:2])


def _peak_memory(process: psutil.Process) -> int:
    return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
