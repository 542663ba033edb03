"""`sweep.solve`: one algorithm on one graph, in this process.

A small graph is solved without numba or pydantic, so whatever imports them is imported on use.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from sweep._api.read import Columns, given_graph
from sweep._api.scope import Scope
from sweep._common.arrays import Ints
from sweep._common.memory import require_memory
from sweep._errors import SweepError
from sweep._graphs.containing import given_vertices
from sweep._graphs.convert import complement_of, with_vertex_weights
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.graph import Graph
from sweep._graphs.source import Instance
from sweep._graphs.weighting import Weighting
from sweep._kernels.loaded import kernels_are_loaded
from sweep._reading.options import AS_IT_IS, ReadOptions
from sweep._solvers.base.outcome import Outcome
from sweep._solvers.default import DefaultAlgorithm
from sweep._solvers.short.search import short_search

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sweep._solvers.base.solver import Progress
    from sweep._solvers.labels import Algorithm
    from sweep._solvers.own.nesting import OuterRun

DEFAULT_TIME_LIMIT = 60.0
_GLANCE = 0.1
_MOST_SHOWN = 20
_MOST_WORKERS = 1024


@dataclass(frozen=True, repr=False)
class Solution:
    """A checked clique, as `sweep.solve` returns it.

    Attributes
    ----------
    algorithm : str
        The label of the algorithm that ran.
    size : int
        The number of vertices in the clique.
    clique : list
        The clique, in the graph's own labels: the names or numbers of a file, the nodes of a
        networkx graph, or the index of a DataFrame.
    optimal : bool
        Whether it is proved that no clique is larger or, with vertex weights, heavier.
    upper_bound : int, float or None
        A size that no clique exceeds, if the algorithm proved one. With vertex weights, a weight.
    seconds : float
        The CPU time of the search.
    timed_out : bool
        Whether the time limit ended the search.
    overlap : float or None
        The share of the planted clique that was found, for a graph from `sweep.gnp` that has one.
    values : dict
        The solver's own outputs, by name.
    cliques : list of lists, or None
        The maximum cliques that ``exact(count=true)`` listed, in labels.
    vertex_numbers : list of int
        The clique again, as vertex numbers from 0. The methods of `sweep.Graph` take these.
    containing : list
        The vertices that the clique had to hold. If there are any, `optimal`, `upper_bound` and
        `cliques` concern only the cliques that hold them.
    weight : int, float or None
        The sum of the clique's vertex weights, if the heaviest clique was sought.

    Examples
    --------
    >>> import sweep
    >>> found = sweep.solve([("Di", "Ann"), ("Ann", "Bo"), ("Bo", "Cy"), ("Cy", "Ann")])
    >>> found.clique, found.vertex_numbers, found.optimal
    (['Ann', 'Bo', 'Cy'], [1, 2, 3], True)
    """

    algorithm: str
    size: int
    clique: list[Hashable]
    optimal: bool
    upper_bound: float | None
    seconds: float
    timed_out: bool
    overlap: float | None = None
    values: dict[str, float] = field(default_factory=dict)
    cliques: list[list[Hashable]] | None = None
    vertex_numbers: list[int] = field(default_factory=list)
    containing: list[Hashable] = field(default_factory=list)
    weight: float | None = None

    def draw(self, graph: Any, ax: "Axes | None" = None) -> "Axes":
        """Draw the clique in its graph. Of a large graph, only its closest neighbours are drawn.

        Parameters
        ----------
        graph : path, Graph or any object that holds a graph
            The graph that was solved.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the drawing.

        Examples
        --------
        >>> import networkx as nx
        >>> import sweep
        >>> club = nx.karate_club_graph()
        >>> sweep.solve(club).draw(club).figure.savefig("club.pdf")
        """
        from sweep._api.draw_clique import draw_clique

        return draw_clique(given_graph(graph, AS_IT_IS), self.clique, ax)

    def __repr__(self) -> str:
        shown = [*map(repr, self.clique[:_MOST_SHOWN]), *["..."] * (self.size > _MOST_SHOWN)]
        bound = f"at most {self.upper_bound} possible" if self.upper_bound else "not proved maximum"
        facts = [
            f"size {self.size}",
            *[f"containing {self.containing!r}"] * bool(self.containing),
            *([] if self.weight is None else [f"weight {self.weight}"]),
            "proved maximum" if self.optimal else bound,
            *["timed out"] * self.timed_out,
            *([] if self.overlap is None else [f"overlap {self.overlap:.3g}"]),
            f"by {self.algorithm} in {self.seconds:.2g} s",
        ]
        return f"<sweep.Solution of {', '.join(facts)}: [{', '.join(shown)}]>"


def solve(
    graph: Any,
    algorithm: str | Callable[..., Any] | None = None,
    *,
    seed: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    complement: bool = False,
    containing: Any = None,
    node_weight: Any = None,
    weight: str = "weight",
    format: str | None = None,
    columns: Columns = None,
    threshold: float | None = None,
    workers: int = 1,
) -> Solution:
    """Find a large clique in one graph, and prove it maximum if there is time.

    Parameters
    ----------
    graph : path, Graph or any object that holds a graph
        The path of a graph file; a graph of sweep, networkx, igraph or rustworkx; an adjacency
        matrix, as an array, a masked or sparse array, a DataFrame or a DataArray; a table of edges,
        as a DataFrame, an array or a list of pairs; or a dictionary of each vertex's neighbours.
        Loops, repeated edges and directions are dropped.
    algorithm : str or function, optional
        A label such as "sm1" or "tabu", or a function marked with `sweep.solver`, perhaps in a
        `functools.partial`. By default an easy graph is proved by a short search that needs no
        compiling. On other graphs, a local search and a proof share the time.
    seed : int, optional
        Seeds the solver's choices, and is 0 by default. A graph from `sweep.gnp` has its own seed,
        with which it gives the result that a sweep stores. So has one from `sweep.graph_at`, and
        the graph that a solver of your own is given.
    time_limit : float, optional
        CPU seconds, or ``math.inf``. The default is 60, or no limit if an algorithm is named.
    target : int or float, optional
        Stop at a clique of this size or, with vertex weights, of this weight.
    complement : bool, default False
        Find an independent set.
    containing : label or iterable of labels, optional
        Search only the cliques that hold this vertex, or all of these. A tuple that is itself a
        label counts as one vertex. The solver is given the subgraph on them and their common
        neighbours.
    node_weight : str, bool, mapping or array, optional
        Seek the heaviest clique. Give the name of the nodes' attribute that holds the weights, True
        for a file's own, a mapping or a Series from vertices to weights, or an array in the order
        of the vertices. A `sweep.Graph` that has `vertex_weights` needs none, and False drops them.
    weight : str, default "weight"
        The edges' attribute, or the DataFrame's column, that holds the values for `threshold` and
        for a solver that uses weights.
    format : str, optional
        The format of a file, as for `sweep.read`.
    columns : str or sequence, optional
        The columns of a table of edges that hold the two ends, and perhaps the value, as for
        `sweep.read`.
    threshold : float, optional
        Keep only the entries, or the edges, whose value is at least this.
    workers : int, default 1
        Share the search among this many threads. The answer is the same, and `time_limit` is for
        them all together. The default algorithm and `exact` can be shared, as can any other whose
        run a sweep can split.

    Returns
    -------
    Solution
        The clique, which has been checked, and whether it is proved maximum.

    Raises
    ------
    SweepError
        If the graph cannot be read, or can be read in two ways, or if the vertices of `containing`
        are unknown or are no clique.

    Warns
    -----
    SweepWarning
        If something was left out or assumed in reading the graph.

    Examples
    --------
    >>> import networkx as nx
    >>> import sweep
    >>> found = sweep.solve(nx.karate_club_graph())
    >>> found.size, found.optimal
    (5, True)
    >>> sweep.solve(nx.karate_club_graph(), containing=16).clique
    [5, 6, 16]

    The largest set of variables that all correlate by 0.6 or more:

    >>> import pandas as pd
    >>> data = pd.DataFrame({"a": [1, 2, 3, 4], "b": [2, 4, 6, 9], "c": [4, 1, 3, 2]})
    >>> sweep.solve(data.corr(), threshold=0.6).clique
    ['a', 'b']

    The heaviest clique need not be the largest:

    >>> edges = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
    >>> found = sweep.solve(edges, "tabu", node_weight={"a": 1, "b": 1, "c": 2, "d": 5})
    >>> found.clique, found.weight
    (['c', 'd'], 7)
    """
    chosen, time_limit = checked_request(algorithm, seed, time_limit, target, workers)
    stored = node_weight if isinstance(node_weight, str | bool) else False
    options = ReadOptions.checked(format, columns, threshold, chosen.takes_weights, stored)
    if options.weighted and complement:
        raise SweepError("a complement has no edge weights: ask for one or the other")
    whole = given_graph(graph, options, weight)
    if node_weight is not None and not stored:
        whole = with_vertex_weights(whole, node_weight)
    if algorithm is None and (hasattr(whole, "_instance") or _outer_run()):
        chosen = _named(chosen.label, workers)  # A sweep's graph must give what the sweep stores.
    scope = Scope.of(whole, given_vertices(whole, containing), complement)
    instance = scope.requiring(instance_for(scope.part, seed, complement))
    solution, interrupted = attempt(chosen, instance, time_limit, target, workers)
    if interrupted:
        raise KeyboardInterrupt
    return scope.in_whole(solution)


def checked_request(
    algorithm: Any, seed: Any, time_limit: Any, target: Any, workers: Any = 1
) -> tuple["Algorithm | DefaultAlgorithm", float | None]:
    """The algorithm and the time limit to use."""
    if not (seed is None or (isinstance(seed, Integral) and 0 <= int(seed) < 2**63)):
        raise SweepError(f"the seed must be a whole number from 0 to 2^63 − 1, not {seed!r}")
    if not (time_limit is None or (isinstance(time_limit, Real) and float(time_limit) > 0)):
        raise SweepError(f"the time limit must be a number of seconds above 0, not {time_limit!r}")
    if not (target is None or (isinstance(target, Real) and 0 < float(target) < math.inf)):
        raise SweepError(
            f"the target must be a clique size of 1 or more, or a weight above 0, not {target!r}"
        )
    if not (isinstance(workers, Integral) and 0 < int(workers) <= _MOST_WORKERS):
        raise SweepError(
            f"workers must be a whole number from 1 to {_MOST_WORKERS}, not {workers!r}"
        )
    if algorithm is None:
        algorithm, time_limit = DefaultAlgorithm(), time_limit or DEFAULT_TIME_LIMIT
    limit = None if time_limit in (None, math.inf) else float(time_limit)
    if isinstance(algorithm, DefaultAlgorithm):
        return algorithm, limit
    return _named(algorithm, int(workers)), limit


def _named(algorithm: Any, workers: int) -> "Algorithm":
    from sweep._solvers.base.divisible import Divisible
    from sweep._solvers.labels import Algorithm, resolve
    from sweep._solvers.own.decorator import OwnFunction
    from sweep._solvers.own.own_solver import local_solver
    from sweep._user_code.marked import label_of

    function, given = (
        (algorithm.func, algorithm.keywords) if isinstance(algorithm, partial) else (algorithm, {})
    )
    if isinstance(function, OwnFunction):
        named = Algorithm(label_of(algorithm), local_solver(function, given))
    elif callable(algorithm):
        raise SweepError("the function is not marked as a solver: put @sweep.solver above it")
    else:
        named = resolve(algorithm)
    if workers > 1 and not isinstance(named.solver, Divisible):
        raise SweepError(
            f"{named.label} cannot share one run among {workers} workers: use one worker, or a "
            "sweep over seeds"
        )
    return named


def _outer_run() -> "OuterRun | None":
    """The run of a user's solver that this call is in. Such a run has loaded the kernels."""
    if not kernels_are_loaded():
        return None
    from sweep._solvers.own.nesting import outer_run

    return outer_run()


def instance_for(graph: Graph, seed: int | None, complement: bool = False) -> Instance:
    graph = complement_of(graph) if complement else graph
    if hasattr(graph, "_instance"):
        instance: Instance = graph._instance(seed)
    elif outer := _outer_run():
        instance = outer.instance(graph, seed)
    else:
        return given_instance(graph, seed or 0)
    return replace(instance, weighting=Weighting.of_graph(graph))


def _checked_target(target: Any, instance: Instance) -> float | None:
    """As a number of Python's own, which compares exactly with any other."""
    if target is None or isinstance(target, Integral):
        return None if target is None else int(target)
    if not instance.weighting:
        raise SweepError(f"the target must be a clique size of 1 or more, not {target!r}")
    return float(target)


def attempt(
    algorithm: "Algorithm | DefaultAlgorithm",
    instance: Instance,
    time_limit: float | None,
    target: float | None,
    workers: int = 1,
    watch: Callable[[float, "Progress | None"], None] = lambda best, proof: None,
) -> tuple[Solution, bool]:
    """The solution, and whether Ctrl-C cut it short. Now and then `watch` is told the best size, or
    weight, and how any proof stands.

    The search has a thread of its own, since a kernel cannot take a signal.
    """
    target, spent = _checked_target(target, instance), 0.0
    if isinstance(algorithm, DefaultAlgorithm):
        started = time.thread_time()
        if outcome := short_search(instance, time_limit, algorithm.count, algorithm.list_all):
            return _solution(algorithm.label, instance, outcome), False
        spent = time.thread_time() - started
        time_limit = time_limit and max(time_limit - spent, time_limit / 2)

    from sweep._kernels.control import CANCELLED, best_so_far, cancel, new_control
    from sweep._solvers.base.execute import execute

    solver, control = algorithm.solver, new_control()
    if instance.weighting:
        solver.check_vertex_weights()
    solver.check(instance.shape)
    if not solver.streams:
        require_memory(workers * solver.memory(instance.shape), algorithm.label)
    if outer := _outer_run():
        outcome = outer.execute(solver, instance, time_limit, target)
        return _solution(algorithm.label, instance, outcome), False
    ended, results = threading.Event(), list[Outcome | BaseException]()
    latest: deque[Progress | None] = deque([None], maxlen=1)
    method: Callable[..., Outcome] = execute
    if workers > 1 and instance.graph.n:
        from sweep._engine.threads import execute_in_threads

        method = partial(execute_in_threads, threads=int(workers))

    def search() -> None:
        try:
            results.append(method(solver, instance, time_limit, target, control, latest.append))
        except BaseException as error:
            results.append(error)
        ended.set()

    threading.Thread(target=search, name="sweep-solve", daemon=True).start()
    try:
        while not ended.wait(_GLANCE):
            watch(best_so_far(control, instance.weighting is not None), latest[0])
    except KeyboardInterrupt:
        cancel(control)
        ended.wait()
    if isinstance(results[0], BaseException):
        raise results[0]
    results[0].seconds += spent
    return _solution(algorithm.label, instance, results[0]), bool(control[CANCELLED])


def _solution(label: str, instance: Instance, outcome: Outcome) -> Solution:
    graph, values, size = instance.graph, dict(outcome.values), outcome.clique.size
    optimal, bound = values.get("optimal") == 1 or size == graph.n, values.get("upper_bound")
    if outcome.weight is None:
        bound = size if optimal else None if bound is None else int(bound)
    elif optimal:
        bound = outcome.weight
    solution = Solution(
        algorithm=label,
        size=size,
        clique=graph._names(outcome.clique),
        optimal=optimal,
        upper_bound=bound,
        seconds=outcome.seconds,
        timed_out=outcome.stopped,
        overlap=None if math.isnan(outcome.overlap) else outcome.overlap,
        values=values,
        vertex_numbers=outcome.clique.tolist(),
        weight=outcome.weight,
    )
    listed: Ints | None = outcome.records.get("cliques")
    return (
        solution
        if listed is None
        else replace(solution, cliques=[graph._names(row[row >= 0]) for row in listed])
    )
