"""`sweep.spectral`: the spectral method, with its eigenvector."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from sweep._api.read import given_graph
from sweep._api.solve import checked_seed, instance_for
from sweep._common.arrays import Floats
from sweep._common.validation import validated
from sweep._errors import SweepError
from sweep._graphs.graph import Graph
from sweep._reading.options import AS_IT_IS
from sweep._solvers.base.execute import new_run
from sweep._solvers.planted.spectral import Spectral


@dataclass(frozen=True)
class Spectrum:
    """The top eigenvector of a graph and the clique that it leads to, from `sweep.spectral`.

    Attributes
    ----------
    clique : list
        The clique, in the graph's own labels.
    eigenvalue : float
        The top eigenvalue, in units where a random graph's band runs from −1 to 1.
    gap : float
        The top eigenvalue less the second, in the same units.
    steps : int
        The number of products with the matrix.
    converged : bool
        Whether the iteration met its tolerance before its limit of steps.
    eigenvector : numpy.ndarray
        It has unit length, and an entry for each vertex in the graph's order.
    vertex_numbers : list of int
        The clique again, as vertex numbers from 0, which index `eigenvector`.

    Examples
    --------
    >>> import sweep
    >>> top = sweep.spectral(sweep.gnp(900, alpha=2))
    >>> top.eigenvalue > 1, len(top.clique), top.eigenvector.shape
    (True, 60, (900,))
    """

    clique: list[Hashable]
    eigenvalue: float
    gap: float
    steps: int
    converged: bool
    eigenvector: Floats = field(repr=False)
    vertex_numbers: list[int] = field(default_factory=list, repr=False)


def spectral(
    graph: Any,
    *,
    k: int | None = None,
    e0: float = 0,
    hint: Hashable | None = None,
    method: Literal["lanczos", "power"] = "lanczos",
    seed: int | None = None,
) -> Spectrum:
    """Find the top eigenvector of a graph's centred adjacency matrix, and a clique from it.

    Parameters
    ----------
    graph : path, Graph or any object that holds a graph
        As for `sweep.solve`.
    k : int, optional
        The size of the clique sought. A graph from `sweep.gnp` supplies its planted size.
    e0 : float, default 0
        This is added to the matrix's diagonal at the vertex `hint`.
    hint : label, optional
        A vertex that is known to lie in the clique, by its label. It goes together with `e0`. A
        graph from `sweep.gnp` supplies one of its planted vertices.
    method : {"lanczos", "power"}, default "lanczos"
        The iteration that finds the eigenvector.
    seed : int, optional
        As for `sweep.solve`.

    Returns
    -------
    Spectrum
        The eigenvector, its eigenvalue and gap, and the clique.

    Examples
    --------
    >>> import sweep
    >>> graph = sweep.gnp(900, alpha=2)
    >>> sweep.spectral(graph).clique == graph.planted.tolist()
    True
    """
    seed = None if seed is None else checked_seed(seed)
    solver = validated(Spectral, {"k": k, "e0": e0, "method": method}, "parameter")
    instance = instance_for(given_graph(graph, AS_IT_IS), seed)
    if instance.graph.n == 0:
        raise SweepError("a graph with no vertices has no eigenvector")
    solver.check(instance.shape)
    run = new_run(solver, instance, None, None, None)
    if hint is not None:
        run = replace(run, hints=np.array([_vertex(instance.graph, hint)]))
    if (run.hints.size == 0) != (e0 == 0):
        raise SweepError("a hint and e0 go together: give both, as in e0=0.53, hint=VERTEX")
    prepared: Any = solver.prepare(instance.graph)
    top = solver.top(prepared, run)
    clique = solver.cleaned(prepared, run, top)
    clique.sort()
    return Spectrum(
        clique=instance.graph._names(clique),
        eigenvalue=float(top.first),
        gap=float(top.first - top.second),
        steps=top.steps,
        converged=top.converged,
        eigenvector=top.vector,
        vertex_numbers=clique.tolist(),
    )


def _vertex(graph: Graph, label: Any) -> int:
    try:
        return (range(graph.n) if graph.labels is None else graph.labels).index(label)
    except ValueError:
        raise SweepError(f"the hint {label!r} is not a vertex of the graph") from None
