"""`sweep generate`."""

import math
import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from sweep._errors import SweepError


def generate(
    *,
    n: float,
    p: float = 0.5,
    alpha: float = 0.0,
    seed: int = 0,
    output: Annotated[str, Parameter(name=["--output", "-o"], allow_leading_hyphen=True)] = "-",
    format: str | None = None,
) -> None:
    """Write the very G(n, p) that a sweep sees at a point and seed.

    Parameters
    ----------
    n
        The number of vertices.
    p
        The chance of each edge.
    alpha
        Plants a clique of alpha × sqrt(n) vertices.
    seed
        The seed, as in a job.
    output
        The file, or - for standard output. Its extension gives the format: .clq, .clq.b, .edges,
        .csv, .mtx, .graph, .net, .gml, .graphml or .g6, and then .gz, .bz2 or .xz if you like.
    format
        The format, where the extension does not give it. DIMACS text by default.
    """
    from sweep._graphs.ensembles.gnp import Gnp
    from sweep._graphs.write import write_file, writer_for

    if not math.isfinite(n):
        raise SweepError(f"n must be a number of vertices, not {n}")
    if not 0 <= seed < 2**63:
        raise SweepError(f"the seed must be a whole number from 0 to 2^63 − 1, not {seed}")
    source, path = Gnp(math.floor(n + 0.5), p, alpha), Path(output).expanduser()
    writer_for(path, format)
    graph = source.make(seed).graph
    made_by = f"clique-sweep gnp: {source}, seed = {seed}"
    write_file(graph, path, format, made_by)
    if output != "-":
        print(f"{path}: {graph.n:,} vertices, {graph.number_of_edges():,} edges", file=sys.stderr)
