"""`sweep.dense_subgraph`: a large set of vertices that is nearly a clique."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

from sweep._api.read import given_graph
from sweep._api.solve import checked_seed, checked_time_limit
from sweep._common.interruption import interruptibly
from sweep._errors import SweepError
from sweep._graphs.edge_function.definition import SOLVING
from sweep._graphs.source import Shape
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighted import WeightedGraph
from sweep._kernels.control import STOPPED, cancel, new_control
from sweep._kernels.mixer import derive
from sweep._reading.options import ReadOptions
from sweep._solvers.base.execute import timed
from sweep._solvers.base.solver import Run
from sweep._solvers.continuous.densest import dense_vertices


@dataclass(frozen=True)
class DenseSubgraph:
    """A set of vertices that is nearly a clique, as `sweep.dense_subgraph` returns it.

    Attributes
    ----------
    vertices : list
        The vertices, in the graph's own labels.
    edges : int
        The number of edges between them.
    density : float
        The share of their pairs that are edges.
    weight : float
        The sum of those edges' weights, or their number if weights were not used.
    seconds : float
        The CPU time of the search.
    timed_out : bool
        Whether the time limit ended the search.
    vertex_numbers : list of int
        The vertices again, as numbers from 0. The methods of `sweep.Graph` take these.

    Examples
    --------
    >>> import networkx as nx
    >>> import sweep
    >>> found = sweep.dense_subgraph(nx.karate_club_graph(), 0.9)
    >>> found.size, round(found.density, 3)
    (6, 0.933)
    """

    vertices: list[Hashable]
    edges: int
    density: float
    weight: float
    seconds: float
    timed_out: bool
    vertex_numbers: list[int] = field(default_factory=list, repr=False)

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.vertices)


def dense_subgraph(
    graph: Any,
    density: float = 0.9,
    *,
    weight: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> DenseSubgraph:
    """Find a large subgraph in which at least a given share of all pairs are edges.

    The density is certain, but the size is a heuristic's. The method is the rank-one approximation
    of Belachew and Gillis (2017), with a small penalty.

    Parameters
    ----------
    graph : path, Graph or any object that holds a graph
        As for `sweep.solve`.
    density : float, default 0.9
        The least share of the pairs that must be edges: above 0, and at most 1.
    weight : str, optional
        The edges' attribute, or the DataFrame's column, that holds weights. The search then
        favours heavy edges. A matrix's entries and a file's values serve whatever the name is.
    seed : int, default 0
        Seeds the search's choices.
    time_limit : float, optional
        CPU seconds, or ``math.inf``. By default there is no limit.

    Returns
    -------
    DenseSubgraph
        The vertices, with the number and the density of their edges.

    Examples
    --------
    >>> import networkx as nx
    >>> import sweep
    >>> found = sweep.dense_subgraph(nx.karate_club_graph(), 0.9)
    >>> found.vertices, found.edges
    ([0, 1, 2, 3, 7, 13], 14)
    """
    if not (isinstance(density, Real) and 0 < density <= 1):
        raise SweepError(f"density must be above 0 and at most 1, not {density!r}")
    seed, time_limit = checked_seed(seed), checked_time_limit(time_limit)
    graph = given_graph(graph, ReadOptions(weighted=weight is not None), weight or "weight")
    if graph.vertex_weights is not None:
        raise SweepError("dense_subgraph cannot use vertex weights: read the graph without them")
    if not graph.n:
        return DenseSubgraph([], 0, 1.0, 0.0, 0.0, False)
    if not isinstance(graph, SparseGraph):
        graph = graph._dense()

    run = Run(derive(0, SOLVING, seed), new_control(), Shape(graph.n, math.nan), time_limit)
    search = partial(dense_vertices, graph, float(density), run.key, run.control)
    try:
        (vertices, edges), seconds = interruptibly(partial(timed, search, run))
    finally:
        cancel(run.control)
    pairs = vertices.size * (vertices.size - 1) // 2
    total = graph.weights_among(vertices).sum() / 2 if isinstance(graph, WeightedGraph) else edges
    return DenseSubgraph(
        vertices=graph._names(vertices),
        edges=edges,
        density=edges / pairs if pairs else 1.0,
        weight=float(total),
        seconds=seconds,
        timed_out=bool(run.control[STOPPED]),
        vertex_numbers=vertices.tolist(),
    )
