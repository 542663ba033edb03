"""What a store records of its solvers and variables. No solver is imported."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep._common.variables import COMMON, Trait, old_traits, old_variable

Identity = dict[str, Any]


def identities(ds: xr.Dataset) -> dict[str, Identity]:
    """For each label, its solver's name, its revision and every parameter, defaults included."""
    recorded = ds.attrs.get("algorithms", {})
    return dict(json.loads(recorded) if isinstance(recorded, str) else recorded)


def traits_of(ds: xr.Dataset) -> dict[str, frozenset[Trait]]:
    """For each label in the dataset, what its solver has declared about itself."""
    declared, known = json.loads(ds.attrs.get("traits", "{}")), identities(ds)
    return {
        label: frozenset(declared[label])
        if label in declared
        else old_traits(known.get(label) or _written_identity(str(label)))
        for label in np.ravel(ds["algorithm"]).tolist()
    }


def role_of(ds: xr.Dataset, name: str) -> str:
    """The role that a variable has declared."""
    declared = None if name in COMMON else ds[name].attrs.get("role")
    return str(declared or old_variable(name).role)


def _written_identity(label: str) -> Identity:
    """What a label tells of its solver, for a dataset that has lost its attributes."""
    inner = _arguments(label).get("then")
    parameters = {"then": _written_identity(inner)} if inner else {}
    return {"solver": written_name(label), "parameters": parameters}


def written_name(label: str) -> str:
    return label.partition("(")[0]


def varied(labels: list[str], known: dict[str, Identity]) -> dict[str, NDArray[Any]]:
    """For each parameter that differs between these labels, its value in each of them."""
    settings = [known[label]["parameters"] for label in labels]
    written = [_arguments(label) for label in labels]
    columns = {}
    for key in dict.fromkeys(key for each in (*written, *settings) for key in each):
        values = [setting.get(key) for setting in settings]
        if any(isinstance(value, dict) for value in values):
            values = _solver_texts(values, [each.get(key) for each in written])
        if len(sorted_values(column := _column(values))) > 1:
            columns[key] = column
    return columns


def sorted_values(values: NDArray[Any]) -> NDArray[Any]:
    """The distinct values in order. NaN comes last, and numbers within text are in the order of
    their values."""
    if values.dtype != object:
        return np.unique(values)
    return np.array(sorted(set(values), key=_by_numbers_within), object)


def _by_numbers_within(text: str) -> tuple[list[Any], str]:
    parts = re.split(r"((?:(?<![^=])-)?\d+(?:\.\d+)?(?:e[-+]?\d+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], text


def _column(values: list[Any]) -> NDArray[Any]:
    """A parameter's values as numbers with NaN for none, or booleans, or else text."""
    kinds = {type(value) for value in values}
    if kinds <= {int, float, type(None)} or kinds == {bool}:
        column = np.array([math.nan if value is None else value for value in values])
        if column.dtype != object:
            return column
    return np.array([_text(value) for value in values], object)


def _text(value: Any) -> str:
    if not isinstance(value, dict):
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)
    given = ", ".join(
        f"{key}={_text(inner)}"
        for key, inner in value["parameters"].items()
        if inner is not None and (key, inner) != ("repeat", 0)
    )
    return f"{value['solver']}({given})" if given else str(value["solver"])


def _solver_texts(values: list[Any], spellings: Iterable[str | None]) -> list[str]:
    """A nested solver has one text, however it is spelt: a label's if one spells it out."""
    keys = [json.dumps(_without_revisions(value), sort_keys=True) for value in values]
    spelt = {key: text for key, text in zip(keys, spellings, strict=True) if text}
    return [spelt.get(key) or _text(value) for key, value in zip(keys, values, strict=True)]


def _without_revisions(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    inner = {key: _without_revisions(each) for key, each in value["parameters"].items()}
    return [value["solver"], inner]


def _arguments(label: str) -> dict[str, str]:
    """The outermost arguments of a label, as they are written."""
    parts, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", label.partition("(")[2][:-1]):
        depth += (token == "(") - (token == ")")
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    pairs = (part.partition("=") for part in parts if part)
    return {key.strip(): text.strip() for key, _, text in pairs}
