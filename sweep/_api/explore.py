"""Searches for a k-clique in a graph that is known only by exploring it."""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

from sweep._api.exploring.probabilities import as_probabilities
from sweep._api.exploring.request import Exploration as Exploration
from sweep._api.exploring.request import SearchRequest, in_order
from sweep._common.validation import validated
from sweep._errors import SweepError, suggestion, warn
from sweep._graphs.convert import as_graph
from sweep._graphs.edge_function.definition import SOLVING
from sweep._graphs.graph import Graph
from sweep._graphs.read import read_file
from sweep._graphs.source import Shape
from sweep._kernels.control import new_control
from sweep._kernels.mixer import derive
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.exploring.known import Known
from sweep._solvers.exploring.search import Search
from sweep._solvers.labels import resolve
from sweep._solvers.registry import BUILT_IN

_HEURISTICS = [name for name, (home, _) in BUILT_IN.items() if home.startswith("exploring.")]


def explore(
    source: Any,
    start: Hashable | None = None,
    k: int | None = None,
    heuristic: str = "clique-star",
    *,
    budget: int | None = None,
    seed: int = 0,
    probabilities: Any = None,
    selector: str | None = None,
    origins: str | Sequence[str] | None = None,
    delay: float | None = None,
    timeout: float | None = None,
    retries: int | None = None,
    max_wait: float | None = None,
    max_bytes: int | None = None,
    cache: str | os.PathLike[str] | bool | None = None,
    max_age: float | None = None,
) -> Exploration:
    """Find k vertices that are all joined, looking at the neighbours of as few as possible.

    The heuristics are those of Stern, Kalech and Felner. A link found from either end is an edge,
    and no vertex is looked at twice. The parameters from `selector` on are for a URL alone.

    Parameters
    ----------
    source : callable, dict, str, path or graph
        A function from a vertex to its neighbours, or a dict of them; an http or https URL; a graph
        file's path; or any graph that `solve` takes.
    start : hashable, optional
        The one vertex known at first. The default is the URL itself, or a graph's first vertex.
    k : int
        The size of clique to find.
    heuristic : str
        The label of random, known-degree, clique-star or rclique-star; or, for a graph, of offline
        or mdp.
    budget : int, optional
        The most vertices to explore. By default there is no limit, but for a URL it is 1,000.
    seed : int
        Seeds the heuristic's random choices.
    probabilities : float, callable, dict, str or path, optional
        For rclique-star and mdp, the chance of each edge: one number, a function of two vertices,
        a dict {(u, v): p} or the path of a CSV file of u,v,p.
    selector : str, optional
        A CSS selector for the links that count, or for the elements that hold them.
    origins : str or list of str, optional
        Other origins that the crawl may enter.
    delay : float, optional
        The seconds between requests. The default is 1.
    timeout : float, optional
        The most seconds for one request. The default is 20.
    retries : int, optional
        How often a failed request is tried again. The default is 3.
    max_wait : float, optional
        The longest pause, in seconds, that a server may ask for before the crawl stops. The
        default is 300.
    max_bytes : int, optional
        The size of the largest page. The default is 5,000,000.
    cache : str, path or False, optional
        The folder that keeps the servers' answers, or False for none.
    max_age : float, optional
        The days for which a kept answer serves. The default is 30.

    Returns
    -------
    Exploration
        The clique, if one was found, and what the search cost.

    Examples
    --------
    >>> import sweep
    >>> cites = {"a": ["b", "c"], "b": ["c"], "c": []}
    >>> sweep.explore(cites.get, start="a", k=3).clique
    ['a', 'b', 'c']
    """
    explorer = _explorer(heuristic)
    if k is None and explorer.k is None:
        raise SweepError("give k, the size of clique to look for")
    k, budget = _agreed("k", k, explorer.k, 1), _agreed("budget", budget, explorer.budget, 0)
    assert k is not None
    key = derive(0, _whole("seed", seed, 0), SOLVING, explorer.repeat)
    crawling: dict[str, Any] = {
        "selector": selector,
        "origins": [origins] if isinstance(origins, str) else origins,
        "delay": delay,
        "timeout": timeout,
        "retries": retries,
        "max_wait": max_wait,
        "max_bytes": max_bytes,
        "cache": cache,
        "max_age": max_age,
    }
    crawling = {name: value for name, value in crawling.items() if value is not None}
    hidden = is_url(source) or callable(source) or isinstance(source, Mapping)
    _check_knowledge(explorer, probabilities is not None, hidden)

    if is_url(source):
        from sweep._api.exploring.site import explore_site
        from sweep._crawl.crawler import checked_url
        from sweep._crawl.settings import Settings

        given = as_probabilities(probabilities, lambda name: checked_url(str(name), source))
        request = SearchRequest(explorer=explorer, k=k, budget=budget, key=key, probabilities=given)
        return explore_site(source, start, request, validated(Settings, crawling, "option"))
    if crawling:
        raise SweepError(f"{next(iter(crawling))} is for a URL, and this source is none: drop it")
    request = SearchRequest(
        explorer=explorer,
        k=k,
        budget=budget,
        key=key,
        probabilities=as_probabilities(probabilities),
    )
    if isinstance(source, Mapping):
        return _explore_function(lambda vertex: source.get(vertex, ()), start, request)
    if callable(source):
        return _explore_function(source, start, request)
    if not isinstance(source, str | os.PathLike):
        return _explore_graph(as_graph(source), start, request)
    reading = read_file(os.fspath(source))
    warn(reading.note)
    return _explore_graph(reading.graph, start, request)


def is_url(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"\s*[A-Za-z][\w+.-]*://", source))


def _explorer(label: str) -> Explorer:
    name = str(label).partition("(")[0].strip()
    if name.lower() not in _HEURISTICS:
        raise SweepError(f"no heuristic is named '{name}'. {suggestion(name, _HEURISTICS)}")
    explorer = resolve(label).solver
    assert isinstance(explorer, Explorer)
    if "start" in explorer.model_fields_set:
        raise SweepError(f"'{label}': give the start by its name, outside the label")
    return explorer


def _check_knowledge(explorer: Explorer, given: bool, hidden: bool) -> None:
    if given and not explorer.takes_probabilities:
        raise SweepError(f"{explorer.name} uses no probabilities: choose rclique-star")
    noise = type(explorer).model_fields.get("noise")
    if noise and (given or hidden) and dict(explorer)["noise"] != noise.default:
        reason = "yours are used as they are" if given else "there is no graph to blur"
        raise SweepError(f"noise simulates probabilities from a graph, and {reason}: drop it")


def _agreed(name: str, given: object, in_label: int | None, least: int) -> int | None:
    if given is None:
        return in_label
    if in_label not in (None, given):
        raise SweepError(f"{name} is {given}, but {in_label} in the heuristic's label: drop one")
    return _whole(name, given, least)


def _whole(name: str, value: object, least: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) < 2**62
    ):
        raise SweepError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def _explore_function(
    neighbours: Callable[[Any], Any], start: Hashable, request: SearchRequest
) -> Exploration:
    if start is None or not _hashable(start):
        raise SweepError(f"a function needs a vertex to start from, such as an id, not {start!r}")
    names, numbers = [start], {start: 0}

    def look(vertex: int) -> list[int]:
        # Sorted, as the order of a set of strings changes from one process to the next.
        listed = in_order(_checked_neighbours(neighbours(names[vertex]), names[vertex]))
        for name in listed:
            if name not in numbers:
                if type(name) is not type(start) and str(name) == str(start):
                    raise SweepError(
                        f"the start is {start!r}, but the function calls it {name!r}, "
                        f"which would be another vertex: start from {name!r}"
                    )
                numbers[name] = len(names)
                names.append(name)
        return [numbers[name] for name in listed]

    search = request.begin(0, names)
    return request.result(search, search.run(look, request.budget), names, "estimated")


def _checked_neighbours(answer: Any, vertex: Hashable) -> list[Hashable]:
    if isinstance(answer, str | bytes) or not isinstance(answer, Iterable):
        raise SweepError(
            f"for the vertex {vertex!r} the function returned {answer!r:.80}: "
            "return a list of neighbours, or [] if there are none"
        )
    listed = list(answer)
    for name in listed:
        # A missing id would be one vertex that every incomplete record links to.
        if name is None or not _hashable(name) or name != name:
            raise SweepError(
                f"for the vertex {vertex!r} the function gave the neighbour {name!r:.80}: "
                "name each vertex by a string, a number or a tuple"
            )
    return listed


def _hashable(name: object) -> bool:
    try:
        hash(name)
    except TypeError:
        return False
    return True


def _explore_graph(graph: Graph, start: Hashable | None, request: SearchRequest) -> Exploration:
    """Explore a graph that is at hand, as if it were not."""
    if graph.n == 0:
        raise SweepError("the graph has no vertices, so there is nowhere to start")
    names = range(graph.n) if graph.labels is None else graph.labels
    first = 0 if start is None else _start_number(start, names)
    hidden = request.explorer.prepare(graph)
    shape = Shape(graph.n, hidden.targets.size / max(1, graph.n * (graph.n - 1)), request.k)
    request.explorer.check(shape)
    if request.probabilities:
        if strangers := request.probabilities.mentioned - set(map(str, names)):
            raise SweepError(
                f"the probabilities name the vertex {min(strangers)!r}, which the graph lacks: "
                f"use its own names, such as {names[0]!r}"
            )
        search = request.begin(first, names, graph.n)
    else:
        known = Known(first, request.k, new_control())
        search = Search(known, request.explorer.on_graph(known, hidden, shape, request.key))
    ending = search.run(lambda vertex: hidden._neighbours(vertex).tolist(), request.budget)
    simulated = getattr(request.explorer, "noise", None) is not None
    return request.result(search, ending, names, "simulated" if simulated else "estimated")


def _start_number(start: Hashable, names: Sequence[Hashable]) -> int:
    """The start's number. Its name may be given as it prints, as on a command line."""
    for listed, wanted in ((names, start), (map(str, names), str(start))):
        for number, name in enumerate(listed):
            if name == wanted:
                return number
    raise SweepError(
        f"the graph has no vertex {start!r}: start from one of its own, such as {names[0]!r}"
    )
