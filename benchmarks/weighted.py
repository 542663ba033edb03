"""The heaviest clique, beside Cliquer, which must be on the path: python -m benchmarks.weighted

Vertex i of a DIMACS graph weighs i mod 200 + 1, as is usual. If the folder of graphs also holds
weighted/expected.csv, with the columns file and best_weight, those files are proved too.
"""

import csv
import re
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

import sweep
from benchmarks._graphs import GraphFolder, parser_with_graphs
from benchmarks._measure import Targets, children_seconds
from sweep._graphs.convert import with_vertex_weights
from sweep._graphs.write import write_file

DIMACS = [
    *("brock200_1", "C125.9", "DSJC500.5", "gen200_p0.9_44", "p_hat300-2", "p_hat300-3"),
    *("p_hat500-2", "p_hat1000-1", "p_hat1500-1", "san1000", "sanr200_0.7", "sanr400_0.5"),
]
# Cliquer is stopped after this long, so a ratio may be a lower bound.
PATIENCE, SLOW = 10, 0.1


def cliquer(graph: sweep.Graph) -> tuple[int | None, float]:
    """The weight, if it was proved, and the CPU time. The binary form is quick to read."""
    assert graph.vertex_weights is not None
    with tempfile.TemporaryDirectory() as folder:
        write_file(graph, path := Path(folder, "graph.b"))
        length, rest = path.read_bytes().split(b"\n", 1)
        lines = (b"n %d %d\n" % pair for pair in enumerate(graph.vertex_weights.tolist(), 1))
        header = rest[: int(length)] + b"".join(lines)
        path.write_bytes(b"%d\n" % len(header) + header + rest[int(length) :])
        limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (PATIENCE, PATIENCE))
        before = children_seconds()
        done = subprocess.run(["cliquer", "-q", "-q", path], capture_output=True, preexec_fn=limit)
        after = children_seconds()
    weight = None if done.returncode < 0 else int(re.findall(rb"weight=(\d+)", done.stdout)[0])
    return weight, after - before


def cases(graphs: GraphFolder) -> Iterator[tuple[str, sweep.Graph, int | None]]:
    """Each graph once, with its heaviest clique's weight if that is listed."""
    table, listed = graphs.path / "weighted" / "expected.csv", set()
    for row in csv.DictReader(table.read_text().splitlines() if table.exists() else []):
        listed.add(name := Path(row["file"]).name.split(".")[0])
        graph = sweep.read(table.parent / row["file"], vertex_weights=True)
        yield name, graph, int(row["best_weight"])
    for name in (name for name in DIMACS if name not in listed):
        graph = graphs.read(name)
        yield name, with_vertex_weights(graph, np.arange(1, graph.n + 1) % 200 + 1), None


def proved(graph: sweep.Graph, algorithm: str | None) -> tuple[float | None, float]:
    """The weight, and the mean CPU time of three seeds."""
    runs = [sweep.solve(graph, algorithm, seed=seed) for seed in range(3)]
    assert all(run.optimal and run.weight == runs[0].weight for run in runs)
    return runs[0].weight, mean(run.seconds for run in runs)


def main(graphs: GraphFolder) -> None:
    targets, ratios = Targets(), []
    for name, graph, expected in cases(graphs):
        (weight, exact), (same, default) = proved(graph, "exact"), proved(graph, None)
        assert weight == same == (expected or weight) and graph.vertex_weights is not None
        ours = f"{weight}: exact {1e3 * exact:,.1f} ms, default {1e3 * default:,.1f} ms"
        if graph.vertex_weights.sum() >= 2**31:
            targets.note(name, f"{ours}, Cliquer would overflow")
            continue
        their_weight, theirs = cliquer(graph)
        assert their_weight in (weight, None)
        ratios += [(theirs / exact, theirs / default)] * (theirs > SLOW)
        over = "over " * (their_weight is None)
        targets.note(name, f"{ours}, Cliquer {over}{1e3 * theirs:,.0f} ms")
    among = f"geometric mean of the {len(ratios)} that take Cliquer over {SLOW} s"
    for who, each in zip(["exact", "the default"], zip(*ratios, strict=True), strict=True):
        targets.at_least(f"{who}, {among}", geometric_mean(each), 10, "×")
    targets.finish()


if __name__ == "__main__":
    main(parser_with_graphs(__doc__).parse_args().graphs)
