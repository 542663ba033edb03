"""`sweep solve`."""

import math
import sys
from decimal import Decimal
from typing import Annotated, Any

from cyclopts import Parameter

from sweep._errors import SweepError


def _size_or_weight(_: Any, tokens: Any) -> float:
    """A whole number keeps all its digits."""
    text = tokens[0].value
    if not math.isfinite(number := float(text)):
        return number
    return int(exact) if (exact := Decimal(text)) == int(exact) else number


def solve(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    algorithm: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    target: Annotated[float | None, Parameter(converter=_size_or_weight)] = None,
    workers: int = 1,
    complement: bool = False,
    containing: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    vertex_weights: bool = False,
    node_weight: str | None = None,
    count: bool = False,
    all: bool = False,
    weights: bool = False,
    dense: float | None = None,
    format: str | None = None,
    columns: str | None = None,
    threshold: Annotated[float | None, Parameter(allow_leading_hyphen=True)] = None,
    json: bool = False,
) -> int:
    """Find a maximum clique in a graph file, and say whether it is proved.

    Ctrl-C prints the best clique so far.

    Parameters
    ----------
    file
        A graph in any common format, plain or compressed; - is standard input.
    algorithm
        A label such as tabu, exact or my_file:my_solver. By default a local search and a proof
        share the time.
    seed
        Seeds the solver's random choices.
    time_limit
        CPU seconds, or inf. The default is 60, or no limit if an algorithm is named.
    target
        Stop at a clique of this size or, with vertex weights, of this weight.
    workers
        Share the search among this many cores. The time limit is for them all together.
    complement
        Find an independent set.
    containing
        Only the cliques that hold the vertex with this label. Repeat it for several vertices.
    vertex_weights
        Find the heaviest clique, by the vertex weights in the file.
    node_weight
        The same, with the weights in the nodes' attribute of this name in place of "weight".
    count
        Count the maximum cliques.
    all
        List all the maximum cliques.
    weights
        Favour heavy edges, with nmf.
    dense
        Find a large subgraph with at least this share of its edges, in place of a clique.
    format
        One of dimacs, dimacs-binary, edgelist, edge-rows, adjlist, matrix, mtx, metis, pajek, gml,
        graphml, gexf, graph6, sif, dot, json, gdf, tgf, dl, lgl, leda, lad, nde, xlsx, npy, npz and
        mat. By default the content tells.
    columns
        A,B: the columns that hold the edges' two ends, by name or by number from 1. A,B,VALUE also
        names the column of values.
    threshold
        Keep only the entries, or the edges, whose value is at least this.
    json
        Print one JSON object.
    """
    from sweep._api.scope import Scope
    from sweep._api.solve import attempt, checked_request, instance_for
    from sweep._cli import solve_output as output
    from sweep._cli.vertex_names import vertices_spelled
    from sweep._graphs.convert import complement_of
    from sweep._graphs.read import read_file
    from sweep._reading.options import ReadOptions
    from sweep._solvers.base.outcome import RunError
    from sweep._solvers.default import DefaultAlgorithm

    if dense is not None and (algorithm or target or count or all or containing):
        raise SweepError(
            "--dense has its own method: drop --algorithm, --target, --count, --all and "
            "--containing"
        )
    by_weight = vertex_weights if node_weight is None else node_weight
    if target and not by_weight and math.isfinite(target):
        target = round(target)
    if dense is not None and by_weight:
        raise SweepError("--dense cannot use vertex weights: ask for one or the other")
    if dense is not None and workers != 1:
        raise SweepError("--dense cannot share its search: drop --workers")
    default = None
    if (count or all) and not (algorithm or weights):
        default = DefaultAlgorithm(count=True, list_all=all)
    elif count or all:
        settings = {"count": "true", "keep": "all" if all else "0"}
        algorithm = _with_settings(algorithm, "exact", settings, "--count and --all need")
    if weights:
        algorithm = _with_settings(algorithm, "nmf", {"weighted": "true"}, "--weights needs")
    chosen, limit = checked_request(default or algorithm, seed, time_limit, target, workers)
    options = ReadOptions.checked(format, columns, threshold, chosen.takes_weights, by_weight)
    if options.weighted and complement:
        raise SweepError("a complement has no edge weights: ask for one or the other")
    with output.SolveProgress(f"reading {file}") as progress:
        reading = read_file(file, options)
        graph = reading.graph
        facts: dict[str, Any] = {"nodes": graph.n, "edges": graph.number_of_edges()}
        facts["read_as"] = reading.how
        progress.note(reading.note)
        if dense is not None:
            from sweep._api.dense_subgraph import dense_subgraph

            progress.show("searching")
            searched = complement_of(graph) if complement else graph
            limit = limit if time_limit else None
            facts |= output.subgraph_facts(
                dense_subgraph(searched, dense, seed=seed, time_limit=limit)
            )
            text, interrupted = output.subgraph_text(facts, weights), False
        else:
            scope = Scope.of(graph, vertices_spelled(graph, containing), complement)
            instance = scope.requiring(instance_for(scope.part, seed, complement))
            try:
                found, interrupted = attempt(
                    chosen, instance, limit, target, workers, progress.best
                )
            except RunError as error:
                progress.note(f"the run failed: {error}")
                return 1
            found = scope.in_whole(found)
            facts |= output.clique_facts(found, interrupted, listed=not count or all)
            text = output.clique_text(facts, complement, target)
    sys.stdout.write(output.as_json(facts) if json else text)
    return 130 if interrupted else 0


def _with_settings(algorithm: str | None, name: str, settings: dict[str, str], who: str) -> str:
    from sweep._solvers.syntax import Label, parse

    label = parse(algorithm or name)
    if label.name.lower() != name:
        raise SweepError(f"{who} the algorithm {name}, not {label.name}")
    label.arguments = {key: Label(value) for key, value in settings.items()} | label.arguments
    return str(label)
