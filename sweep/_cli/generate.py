"""`sweep generate`."""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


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
        The number of vertices, which is rounded as in a job.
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
    from sweep._api.gnp import gnp
    from sweep._graphs.write import write_file, writer_for
    from sweep._jobs.axes import nearest, number

    drawn, path = gnp(nearest(number(n)), p, alpha, seed), Path(output).expanduser()
    writer_for(path, format)
    graph = drawn._dense()
    write_file(graph, path, format, f"clique-sweep gnp: {drawn._source}, seed = {seed}")
    if output != "-":
        print(f"{path}: {graph.n:,} vertices, {graph.number_of_edges():,} edges", file=sys.stderr)
