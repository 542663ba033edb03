"""Independent sets of random regular graphs: python -m benchmarks.regular [--scale S]

With `pip install chszlablib`, its OnlineMIS gets the same graphs. Its limit is on real time, so it
gets as much of that as our run took.
"""

import argparse
import tempfile
import time
from pathlib import Path

import sweep
from benchmarks._measure import Targets, Usage, command_usage
from sweep._graphs.ensembles.regular import Regular
from sweep._graphs.sparse import SparseGraph
from tests.processes import SWEEP

LIMIT = 10
# The degree, the vertices, and the least share of them.
SHARES = [(3, 10**6, 0.445), (3, 10**5, 0.4485), (20, 10**5, 0.191), (100, 10**4, 0.064)]
JOB = """ensemble = "regular"
[[grid]]
algorithm = "{algorithm}"
n = {n}
degree = 3
complement = true
"""


def online_mis(graph: SparseGraph, limit: float) -> str:
    try:
        from chszlablib import Graph, IndependenceProblems
    except ImportError:
        return "chszlablib is not installed"
    theirs, started = Graph.from_csr(graph.offsets, graph.targets), time.process_time()
    size = IndependenceProblems.online_mis(theirs, time_limit=limit).size
    return f"OnlineMIS {100 * size / graph.n:.2f} % in {time.process_time() - started:.1f} s"


def in_a_sweep(algorithm: str, n: int) -> tuple[Usage, float]:
    """The usage of a whole sweep of one run, and the solver's own seconds."""
    with tempfile.TemporaryDirectory() as folder:
        job, store = Path(folder, "job.toml"), Path(folder, "job.zarr")
        job.write_text(JOB.format(algorithm=algorithm, n=n))
        usage = command_usage([*SWEEP, "run", str(job), "--store", str(store), "--workers", "1"])
        return usage, sweep.open(store)["seconds"].values.item()


def main(limit: float) -> None:
    targets = Targets()
    for algorithm in ("min-degree", "anneal"):
        sweep.solve(sweep.gnp(50), algorithm)
    for degree, n, least in SHARES:
        graph = Regular(n, degree).make(0).graph
        assert isinstance(graph, SparseGraph)
        started = time.monotonic()
        found = sweep.solve(graph, "anneal", complement=True, time_limit=limit)
        share, peer = 100 * found.size / n, online_mis(graph, time.monotonic() - started)
        detail = f"{share:.2f} % in {found.seconds:.1f} s; {peer}"
        targets.at_least(f"anneal, degree {degree}, n = {n:,}", share, 100 * least, "%", detail)
    usage, _ = in_a_sweep("anneal", 10**6)
    targets.at_most("The largest process of a sweep at n = 10^6", usage.peak / 1e6, 400, "MB")
    (small, solving_small), (large, solving_large) = (
        in_a_sweep("min-degree", n) for n in (10**6, 10**7)
    )
    for work, before, after in (
        ("the whole sweep", small.seconds, large.seconds),
        ("the solver alone", solving_small, solving_large),
    ):
        detail = f"{after:.3g} s over {before:.3g} s"
        targets.at_most(f"min-degree, 10^7 over 10^6, {work}", after / before, 15, "times", detail)
    targets.note("The largest process of that sweep at n = 10^7", f"{large.peak / 1e6:.0f} MB")
    targets.finish()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="this core's time over a Zen 5's")
    main(LIMIT * parser.parse_args().scale)
