"""Parses algorithm labels: `name` or `name(key=value, ...)`, where a value may be a label."""

import re
from collections import deque
from dataclasses import dataclass, field

from sweep._errors import SweepError

_TOKEN = re.compile(r"""[(),=]|"[^"]*"|'[^']*'|[^\s(),="']+|\S""")
_DEEPEST = 8


@dataclass
class Label:
    """A name with its arguments. A plain value is a label with no arguments."""

    name: str
    arguments: dict[str, "Label"] = field(default_factory=dict)

    def __str__(self) -> str:
        listed = ", ".join(f"{key}={value}" for key, value in self.arguments.items())
        return f"{self.name}({listed})" if listed else self.name

    def values(self) -> dict[str, bool | int | float | str | None]:
        """The plain value of each argument."""
        return {key: argument.value() for key, argument in self.arguments.items()}

    def value(self) -> bool | int | float | str | None:
        if self.arguments:
            return str(self)
        if self.name[0] in "\"'":
            return self.name[1:-1]
        constants = {"true": True, "false": False, "none": None}
        if self.name.lower() in constants:
            return constants[self.name.lower()]
        for number in (int, float):
            try:
                return number(self.name)
            except ValueError:
                pass
        return self.name


def parse(text: str) -> Label:
    tokens = deque(_TOKEN.findall(text))
    label = _label(tokens, 0)
    if tokens:
        raise _unexpected(tokens, "the end")
    return label


def _label(tokens: deque[str], depth: int) -> Label:
    if depth > _DEEPEST:
        raise SweepError(f"labels nest at most {_DEEPEST} deep")
    label = Label(_word(tokens, "a value" if depth else "a name"))
    if _take(tokens, "("):
        while not _take(tokens, ")"):
            key = _word(tokens, "a parameter or ')'")
            if not _take(tokens, "="):
                raise _unexpected(tokens, f"'=' after '{key}'")
            if key in label.arguments:
                raise SweepError(f"'{key}' is given twice")
            label.arguments[key] = _label(tokens, depth + 1)
            if not _take(tokens, ",") and (not tokens or tokens[0] != ")"):
                raise _unexpected(tokens, "',' or ')'")
    return label


def _take(tokens: deque[str], mark: str) -> bool:
    return bool(tokens and tokens[0] == mark and tokens.popleft())


def _word(tokens: deque[str], wanted: str) -> str:
    if not tokens or tokens[0] in {"(", ")", ",", "=", '"', "'"}:
        raise _unexpected(tokens, wanted)
    return tokens.popleft()


def _unexpected(tokens: deque[str], wanted: str) -> SweepError:
    found = f"'{tokens[0]}'" if tokens else "the end"
    return SweepError(f"expected {wanted}, found {found}. Write name(key=value, ...)")
