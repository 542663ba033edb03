"""sweep explore"""

import logging
import re
import runpy
import sys
import traceback
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import asdict
from importlib import import_module
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from sweep._errors import SweepError
from sweep._user_code.marked import parameters_of

if TYPE_CHECKING:
    from sweep._api.explore import Exploration

_CRAWLING = Parameter(group="Crawling")


def explore(
    source: str,
    *,
    k: Annotated[int, Parameter(name=["--k", "-k"])],
    start: str | None = None,
    heuristic: str = "clique-star",
    budget: int | None = None,
    seed: int = 0,
    probabilities: str | None = None,
    json: Annotated[bool, Parameter(negative="")] = False,
    selector: Annotated[str | None, _CRAWLING] = None,
    origin: Annotated[list[str] | None, _CRAWLING, Parameter(negative="")] = None,
    delay: Annotated[float | None, _CRAWLING] = None,
    timeout: Annotated[float | None, _CRAWLING] = None,
    retries: Annotated[int | None, _CRAWLING] = None,
    max_wait: Annotated[float | None, _CRAWLING] = None,
    max_bytes: Annotated[int | None, _CRAWLING] = None,
    cache: Annotated[Path | None, _CRAWLING] = None,
    no_cache: Annotated[bool, _CRAWLING, Parameter(negative="")] = False,
    max_age: Annotated[float | None, _CRAWLING] = None,
) -> None:
    """Search for a k-clique in a graph that is known only by exploring it.

    Parameters
    ----------
    source
        A graph file, a URL, or a function from a vertex to its neighbours, as FILE.py:NAME or
        MODULE:NAME.
    k
        The size of clique to find.
    start
        The one vertex known at first. By default the URL itself, or the file's first vertex.
    heuristic
        random, known-degree, clique-star or rclique-star; for a file also offline or mdp.
    budget
        The most vertices to explore. By default there is no limit, but for a URL it is 1,000.
    seed
        Seeds the heuristic's random choices.
    probabilities
        For rclique-star and mdp: a CSV file of u,v,p, or one probability for every pair.
    json
        Print the result as JSON.
    selector
        A CSS selector for the links that count, or for what holds them.
    origin
        Another origin that the crawl may enter. Repeat it for more.
    delay
        Seconds between requests, unless robots.txt asks for more. By default 1.
    timeout
        Seconds for one request, to its last byte. By default 20.
    retries
        Further tries after a failure that may pass. By default 3.
    max_wait
        Stop if a server asks for a longer pause, in seconds. By default 300.
    max_bytes
        The largest page. By default 5,000,000.
    cache
        The folder for answers. By default ~/.cache/clique-sweep/crawl.
    no_cache
        Keep nothing on disk.
    max_age
        Days for which a cached answer serves. By default 30; 0 fetches everything anew.
    """
    from sweep._api import explore as api

    if cache and no_cache:
        raise SweepError("--cache and --no-cache contradict each other: drop one")
    chances: str | float | None = probabilities
    with suppress(ValueError):
        chances = probabilities and float(probabilities)
    log, progress = logging.getLogger("sweep.explore"), logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(progress)
    try:
        # What the user's function prints must not mix with the result.
        with redirect_stdout(sys.stderr):
            subject: tuple[Any, Any] = source, start
            if not api.is_url(source) and _names_function(source):
                subject = _load_function(source, start)
            result = api.explore(
                *subject,
                k,
                heuristic,
                budget=budget,
                seed=seed,
                probabilities=chances,
                selector=selector,
                origins=origin,
                delay=delay,
                timeout=timeout,
                retries=retries,
                max_wait=max_wait,
                max_bytes=max_bytes,
                cache=False if no_cache else cache,
                max_age=max_age,
            )
    finally:
        log.removeHandler(progress)
    print(dumps(asdict(result), default=_plain) if json else _text(result, k))


def _plain(name: Any) -> Any:
    return name.item() if hasattr(name, "item") else str(name)


def _text(result: "Exploration", k: int) -> str:
    cost = f"exploring {result.explored:,} {'vertex' if result.explored == 1 else 'vertices'}"
    if result.found:
        lines = [f"Found a {k}-clique after {cost}:"]
    else:
        reason = "the budget ran out" if result.ending == "budget" else "the start leads to none"
        lines = [f"Found no {k}-clique after {cost}: {reason}. The largest clique seen:"]
    lines += [f"  {name}" for name in result.largest]
    if result.dead:
        lines += ["Dead links:", *(f"  {url}: {why}" for url, why in result.dead.items())]
    if result.prior == "simulated":
        lines.append("The edge probabilities were simulated from the graph itself.")
    # Names and reasons come from files and servers, and must not steer the terminal.
    return "\n".join(line if line.isprintable() else repr(line)[1:-1] for line in lines)


def _names_function(source: str) -> bool:
    if source.endswith(".py"):
        raise SweepError(f"name the function too, as in {source}:neighbours")
    return bool(re.fullmatch(r"(.+\.py|[\w.]+):\w+", source)) and not Path(source).exists()


def _load_function(source: str, start: str | None) -> tuple[Callable[[Any], Any], Hashable]:
    """The function that FILE.py:NAME or MODULE:NAME names, and its first vertex. That is an int if
    it reads as one, unless the function declares a str."""
    home, _, name = source.rpartition(":")
    if start is None:
        raise SweepError("a function needs a vertex to start from: add --start")
    is_file = home.endswith(".py")
    if is_file and not Path(home).is_file():
        raise SweepError(f"{home}: there is no such file. Check the path")
    sys.path.insert(0, str(Path(home).resolve().parent if is_file else Path.cwd()))
    with _blamed_on(f"loading {home}"):
        function = (runpy.run_path(home) if is_file else vars(import_module(home))).get(name)
    if not callable(function):
        raise SweepError(f"{home} has no function named '{name}'")

    def neighbours(vertex: Hashable) -> Any:
        with _blamed_on(f"{name}({vertex!r})"):
            answer = function(vertex)
            return list(answer) if isinstance(answer, Iterator) else answer

    as_int = re.fullmatch(r"0|-?[1-9][0-9]{0,30}", start) and not _takes_text(function)
    return neighbours, int(start) if as_int else start


def _takes_text(function: Callable[..., Any]) -> bool:
    with suppress(ValueError, IndexError):
        return parameters_of(function)[0].annotation in (str, "str")
    return False


@contextmanager
def _blamed_on(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename != __file__ and frame.line]
        own = [frame for frame in own if "importlib" not in frame.filename]
        place = f" at {own[0].filename}, line {own[0].lineno}" if own else ""
        raise SweepError(f"{what} failed{place}: {type(error).__name__}: {error}") from None
