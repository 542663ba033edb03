"""Independent sets of sparse graphs by the default algorithm, beside `chszlablib` if it is there:
python -m benchmarks.independent --graphs DIR

DIR holds `independent/expected.csv` and the graphs that it names. Its columns are `file`,
`vertex_weights`, and a peer's `value`, whether that is `proved`, `peer` and `peer_seconds`. Those
seconds, and the targets, are for a Zen 5. `--slowdown` scales them to this machine.
"""

import csv
import importlib.util
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

import networkx as nx
import numpy as np

import sweep
from benchmarks._graphs import GraphFolder, parser_with_graphs
from benchmarks._measure import Targets
from sweep._graphs.graph import Graph
from sweep._graphs.sparse import SparseGraph

_TO_PROVE, _TO_SEARCH = 10, 5
# A proof that the reductions play no part in, and its seconds on a Zen 5.
_REFERENCE, _REFERENCE_SECONDS = "brock200_1", 0.098
_PEER = """
import resource, sys, time, numpy, chszlablib
path, method, limit = sys.argv[1], sys.argv[2], float(sys.argv[3])
resource.setrlimit(resource.RLIMIT_CPU, (int(2 * limit) + 2,) * 2)
arrays = numpy.load(path)
graph = chszlablib.Graph.from_csr(arrays["offsets"], arrays["targets"], arrays["weights"])
started = time.process_time()
found = getattr(chszlablib.IndependenceProblems, method)(graph, time_limit=limit)
print("\\n", arrays["weights"][found.vertices].sum(), time.process_time() - started)
"""


class Row(NamedTuple):
    name: str
    graph: Graph
    value: int
    is_proved: bool
    peer_seconds: float | None = None


def listed_rows(graphs: GraphFolder) -> Iterator[Row]:
    table = graphs.file("independent/expected.csv")
    for row in csv.DictReader(table.read_text().splitlines()):
        graph = sweep.read(
            table.with_name(row["file"]), vertex_weights=row["vertex_weights"] == "yes"
        )
        is_proved, seconds = row["proved"] == "yes", float(row["peer_seconds"])
        yield Row(row["file"], graph, int(row["value"]), is_proved, seconds)


def generated_rows() -> Iterator[Row]:
    n, rng = 10**6, np.random.default_rng(0)
    parents = (rng.random(n) * np.arange(n)).astype(np.int64)
    # A largest independent set of a tree takes each vertex none of whose children it takes.
    is_taken = np.ones(n, np.bool_)
    for child in range(n - 1, 0, -1):
        is_taken[parents[child]] &= not is_taken[child]
    edges = rng.permutation(n)[np.column_stack([parents, np.arange(n)])]
    yield Row("A tree of 10^6 vertices", SparseGraph.from_edges(n, edges), is_taken.sum(), True)
    cycles = nx.disjoint_union_all([nx.cycle_graph(5)] * 1000)
    yield Row("1,000 five-cycles", Graph.from_networkx(cycles), 2000, True)
    regular = Graph.from_networkx(nx.random_regular_graph(3, 10**5, seed=0))
    yield Row("A 3-regular graph of 10^5 vertices", regular, 44_736, False)


def peer(row: Row, limit: float) -> str:
    """What the peer finds, in a process of its own, since it may run far beyond its limit."""
    if not importlib.util.find_spec("chszlablib"):
        return "no chszlablib"
    graph, method = row.graph, "branch_reduce" if row.is_proved else "chils"
    lists = SparseGraph.from_edges(graph.n, graph.edges())
    weights = np.ones(graph.n, np.int64) if graph.vertex_weights is None else graph.vertex_weights
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        np.savez(file.name, offsets=lists.offsets, targets=lists.targets, weights=weights)
        command = [
            "env",
            "OMP_NUM_THREADS=1",
            sys.executable,
            "-c",
            _PEER,
            file.name,
            method,
            str(limit),
        ]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        return f"{method} gave no answer"
    value, seconds = done.stdout.split()[-2:]
    return f"{method} {int(value):,} in {float(seconds):.3g} s"


def measured_slowdown(graphs: GraphFolder) -> float:
    graph = graphs.read(_REFERENCE)
    times = [sweep.solve(graph, "exact", seed=seed).seconds for seed in range(10)]
    return float(np.mean(times)) / _REFERENCE_SECONDS


def main(graphs: GraphFolder, slowdown: float | None, peer_limit: float | None) -> None:
    slowdown, targets, ratios = slowdown or measured_slowdown(graphs), Targets(), []
    targets.note("This machine's times over a Zen 5's", f"{slowdown:.2f}")
    for row in [*listed_rows(graphs), *generated_rows()]:
        limit = slowdown * (_TO_PROVE if row.is_proved else _TO_SEARCH)
        found = sweep.solve(row.graph, complement=True, time_limit=limit)
        value, beside = found.weight or found.size, peer(row, peer_limit or limit)
        assert found.upper_bound >= row.value and (value <= row.value or not row.is_proved)
        if row.is_proved:
            seconds = found.seconds if found.optimal else math.inf
            targets.at_most(f"{row.name}, proved", seconds, round(limit, 1), "s", beside)
            if row.peer_seconds:
                ratios.append(seconds / slowdown / row.peer_seconds)
        else:
            detail = f"{value:,}, at most {found.upper_bound:,}; {beside}"
            targets.at_least(f"{row.name}, above {row.value:,}", value - row.value, 0, "", detail)
    targets.at_most("Our proofs' times over the listed peers'", geometric_mean(ratios), 1, "×")
    targets.finish()


if __name__ == "__main__":
    parser = parser_with_graphs(__doc__)
    parser.add_argument("--slowdown", type=float, help=f"(default: measured on {_REFERENCE})")
    parser.add_argument("--peer-limit", type=float, help="seconds (default: the same as ours)")
    arguments = parser.parse_args()
    main(arguments.graphs, arguments.slowdown, arguments.peer_limit)
