"""Loads the function that a command line names as FILE.py:NAME or MODULE:NAME."""

import inspect
import re
import runpy
import sys
import traceback
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from sweep._errors import SweepError


def names_function(source: str) -> bool:
    if source.endswith(".py"):
        raise SweepError(f"name the function too, as in {source}:neighbours")
    return bool(re.fullmatch(r"(.+\.py|[\w.]+):\w+", source)) and not Path(source).exists()


def load_function(source: str, start: str | None) -> tuple[Callable[[Any], Any], Hashable]:
    """The function and its first vertex: an int if it reads as one, unless a str is declared."""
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
    with suppress(ValueError, StopIteration):
        return next(iter(inspect.signature(function).parameters.values())).annotation in (
            str,
            "str",
        )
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
