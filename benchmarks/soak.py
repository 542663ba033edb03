"""A million runs, while every few seconds a worker, all of them or the service gets `kill -9`.

python -m benchmarks.soak [RUNS]
"""

import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import sweep
from benchmarks._measure import Targets
from tests.processes import Processes, workers_of


def main() -> None:
    runs = int(float(sys.argv[1])) if sys.argv[1:] else 10**6
    job = {"name": "soak", "grid": {"algorithm": "sm0", "n": 1500, "seeds": runs}}
    chance, kills = random.Random(0), Counter[str]()
    with tempfile.TemporaryDirectory() as name, Processes(folder := Path(name)) as processes:
        unbroken = sweep.run(job, folder / "unbroken.zarr", progress=False).clique_size.values
        service = processes.serve(workers=0)
        node = processes.start("worker", service.address, "--workers", 2)
        sweep.submit(job, service.address)
        reported = forgotten = 0
        while time.sleep(chance.uniform(3, 8)) is None:
            status = sweep.status("soak", service.address)
            forgotten += max(0, reported - status["done"])
            reported = status["done"]
            if status["state"] != "running":
                break
            victim = chance.choices(["a worker", "every worker", "the service"], [4, 1, 1])[0]
            kills[victim] += 1
            if victim == "the service":
                service.kill()
                service.wait()
                service = processes.serve(workers=0, port=service.port)
                continue
            workers = workers_of(node)
            chance.shuffle(workers)
            for worker in workers[: 1 if victim == "a worker" else None]:
                with suppress(psutil.NoSuchProcess):
                    worker.kill()
        stores = folder / "storage/soak.zarr", folder / "unbroken.zarr"
        soaked = sweep.open(stores[0])
        is_done = soaked.status.values == 2
        ours, theirs = (sweep.records(each, "clique").set_index("seed").value for each in stores)
        differs = ~np.fromiter(map(np.array_equal, ours, theirs[ours.index]), bool)
        changed = (differs | (soaked.clique_size.values != unbroken)[is_done]).sum()
    targets = Targets()
    targets.note(
        f"{runs:,} runs", "killed " + ", ".join(f"{who} {n} ×" for who, n in kills.items())
    )
    targets.at_most("results lost", (~is_done).sum() + forgotten, 0, "runs")
    targets.at_most("results changed", changed, 0, "runs")
    targets.finish()


if __name__ == "__main__":
    main()
