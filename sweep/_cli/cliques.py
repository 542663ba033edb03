"""`sweep cliques`."""

from typing import Annotated

from cyclopts import Parameter


def cliques(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    min_size: int | None = None,
    containing: Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)] = None,
    complement: bool = False,
    count: bool = False,
    format: str | None = None,
    columns: str | None = None,
    threshold: Annotated[float | None, Parameter(allow_leading_hyphen=True)] = None,
    json: bool = False,
) -> int:
    """Print every maximal clique of a graph file, one to a line.

    A clique is maximal if no other vertex extends it. For the largest ones only, use
    `sweep solve --all`.

    Parameters
    ----------
    file
        A graph in any common format, plain or compressed; - is standard input.
    min_size
        Leave out the cliques with fewer vertices. The search skips them, and so is quicker.
    containing
        Only the cliques that hold the vertex with this label. Repeat it for several vertices.
    complement
        Print the maximal independent sets.
    count
        Print only their number.
    format
        The file's format, as for `sweep solve`. By default the content tells.
    columns
        A,B: the columns that hold the edges' two ends, by name or by number from 1. A,B,VALUE also
        names the column of values.
    threshold
        Keep only the entries, or the edges, whose value is at least this.
    json
        Print each clique as a JSON array on a line of its own. With --count, print one JSON object
        that also has the number of each size.
    """
    from sweep._api.cliques import checked_min_size, searched_graph, slices
    from sweep._cli import cliques_output as output
    from sweep._cli.vertex_names import vertices_spelled
    from sweep._graphs.read import read_file
    from sweep._reading.options import ReadOptions

    least = checked_min_size(min_size)
    reading = read_file(file, ReadOptions.checked(format, columns, threshold))
    output.note(reading.note)
    graph = searched_graph(reading.graph, vertices_spelled(reading.graph, containing), complement)
    found = slices(graph, least, listed=not count)
    if count:
        return output.print_count(reading, found, json)
    output.print_cliques(graph, found, json)
    return 0
