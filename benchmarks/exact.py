"""`exact` beside Cliquer, which must be on the path: python -m benchmarks.exact --graphs DIR"""

import re
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean

from benchmarks._best_known import BEST_KNOWN
from benchmarks._graphs import GraphFolder, parser_with_graphs
from benchmarks._measure import Targets, children_seconds
from sweep._api.solve import solve
from sweep._graphs.graph import Graph
from sweep._graphs.write import write_file

LARGER = ["brock200_1", "C125.9", "DSJC500.5"]
SMALLER = [
    "brock200_2",
    "brock200_3",
    "brock200_4",
    "sanr200_0.7",
    "sanr400_0.5",
    "p_hat300-1",
    "p_hat300-2",
    "p_hat500-1",
]


def cliquer(graph: Graph) -> tuple[int, float]:
    """The size and the CPU time. The binary form keeps its reading time out of the way."""
    with tempfile.TemporaryDirectory() as folder:
        write_file(graph, path := Path(folder, "graph.b"))
        before = children_seconds()
        printed = subprocess.check_output(["cliquer", "-u", "-q", "-q", path], text=True)
        after = children_seconds()
    return int(re.findall(r"size=(\d+)", printed)[0]), after - before


def speed_up(graph: Graph) -> tuple[float, str]:
    size, theirs = cliquer(graph)
    runs = [solve(graph, "exact", seed=seed) for seed in range(3)]
    assert all(run.optimal and run.size == size for run in runs)
    ours = sum(run.seconds for run in runs) / len(runs)
    return theirs / ours, f"{1e3 * ours:.3g} ms against {1e3 * theirs:,.0f} ms"


def main(graphs: GraphFolder) -> None:
    targets, ratios = Targets(), []
    solve(graphs.read("p_hat500-1"), "exact")
    for name in LARGER:
        ratio, detail = speed_up(graphs.read(name))
        ratios.append(ratio)
        targets.note(name, f"{ratio:.3g} × ({detail})")
    targets.at_least("their geometric mean", geometric_mean(ratios), 15, "×")
    for name in SMALLER:
        ratio, detail = speed_up(graphs.read(name))
        targets.at_least(name, ratio, 5, "×", detail)
    found = solve(graphs.read("p_hat700-2"), "exact", time_limit=60)
    assert found.optimal and found.size == BEST_KNOWN["p_hat700-2"]
    targets.at_most("p_hat700-2", found.seconds, 10, "s")
    targets.finish()


if __name__ == "__main__":
    main(parser_with_graphs(__doc__).parse_args().graphs)
