"""What a user's solver and a user's ensemble have in common, as functions."""

import functools
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ClassVar, get_type_hints

from sweep._errors import SweepError

CARRIED = "_sweep_solver_"


class MarkedFunction:
    """A user's function under one of our decorators, to which calls pass through. As text it is
    `module:function`, so it can stand in a job. `kind` is also the name of its decorator, and
    `leading` names the arguments we give."""

    __name__: str
    kind: ClassVar[str]
    leading: ClassVar[tuple[str, ...]]

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function, updated=())
        self.function = function

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return {each.name: each for each in self._plain_parameters()[len(self.leading) :]}

    @property
    def takes_leading(self) -> bool:
        first = self._plain_parameters()[: len(self.leading)]
        return sum(each.kind != each.KEYWORD_ONLY for each in first) == len(self.leading)

    @property
    def hints(self) -> dict[str, Any]:
        with suppress(Exception):
            return get_type_hints(self.function)
        return {}

    @property
    def has_its_name(self) -> bool:
        """Whether `module:function` leads to it, as it does not to one made inside a function."""
        return getattr(sys.modules.get(self.__module__), self.__name__, None) is self

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __str__(self) -> str:
        module = self.__module__
        return (
            f"{module.partition('.')[2] if module.startswith(CARRIED) else module}:{self.__name__}"
        )

    def _plain_parameters(self) -> list[inspect.Parameter]:
        listed = parameters_of(self.function)
        return [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """The parameters of a user's function. From Python 3.14 on, their annotations may use names
    that only a type checker imports."""
    options: dict[str, Any] = {}
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        options["annotation_format"] = Format.FORWARDREF
    return list(inspect.signature(function, **options).parameters.values())


def label_of(given: Any) -> str:
    """A marked function as a job names it. A `functools.partial` gets its keywords in brackets."""
    if inspect.isfunction(given):
        raise SweepError(
            f"the function {given.__name__} is not marked: put @sweep.solver or @sweep.ensemble "
            "above it"
        )
    if not isinstance(given, functools.partial):
        return str(given)
    if given.args or not isinstance(given.func, MarkedFunction):
        raise SweepError("a partial takes a function marked with @sweep.solver, and only keywords")
    listed = ", ".join(f"{key}={_written(value)}" for key, value in given.keywords.items())
    return f"{given.func}({listed})" if listed else str(given.func)


def _written(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}={_written(each)}' for key, each in value.items())}}}"
    if isinstance(value, str) and not ('"' in value and "'" in value):
        return f"'{value}'" if '"' in value else f'"{value}"'
    if value is None or isinstance(value, bool | int | float):
        return str(value).lower()
    raise SweepError(f"a label cannot hold {value!r:.60}: give a number, text or a list of them")
