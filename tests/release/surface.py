"""Describes all that a user's program can rely on: names, parameters, flags and job keys.

To pin a release, run `python tests/release/surface.py > tests/release/surface-COMMIT.json` with
that release installed.
"""

import dataclasses
import inspect
import json
from importlib import import_module

from cyclopts import App, Parameter

import sweep
from sweep._cli.main import COMMANDS
from sweep._graphs.ensembles.registry import ENSEMBLES
from sweep._jobs.ensembles import grid_class
from sweep._solvers.labels import BUILT_IN, solver_class

# Classes that are not exported, but that public functions return.
RETURNED = {
    "Figure": "sweep._report.items",
    "GnpGraph": "sweep._api.gnp",
    "Service": "sweep._api.serve",
}


def public_objects():
    modules = {"sweep": sweep, "sweep.analysis": sweep.analysis, "sweep.theory": sweep.theory}
    exported = {
        f"{prefix}.{name}": getattr(module, name)
        for prefix, module in modules.items()
        for name in module.__all__
    }
    return exported | {name: getattr(import_module(home), name) for name, home in RETURNED.items()}


def parameters(function):
    """Each as [name, kind, default], where a default is its repr, or None if there is none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    """Each name, with its parameters if it can be called."""
    names = {}
    for name, value in public_objects().items():
        is_record = dataclasses.is_dataclass(value) and name not in RETURNED
        names[name] = parameters(value) if inspect.isfunction(value) or is_record else None
        if inspect.isclass(value) and not issubclass(value, Exception):
            declared = [key for base in value.__mro__ for key in inspect.get_annotations(base)]
            for key in sorted({*dir(value), *declared}):
                member = getattr(value, key, None)
                if not key.startswith("_"):
                    is_method = inspect.isfunction(member)
                    names[f"{name}.{key}"] = parameters(member) if is_method else None
    return names


def commands():
    described = {}
    for group in COMMANDS.values():
        for name, (module, _) in group.items():
            function = getattr(import_module(f"sweep._cli.{module}"), name)
            app = App(default_parameter=Parameter(negative=()))
            app.default(function)
            flags = [flag for each in app.assemble_argument_collection() for flag in each.names]
            described[name] = {
                "flags": sorted(flag for flag in flags if flag.startswith("-")),
                "parameters": parameters(function),
            }
    return described


def fields(model):
    return {
        field.alias or name: None if field.is_required() else repr(field.default)
        for name, field in model.model_fields.items()
    }


def surface():
    return {
        "python": python_names(),
        "commands": commands(),
        "solvers": {name: fields(solver_class(name)) for name in BUILT_IN},
        "grids": {name: fields(grid_class(name)) for name in ENSEMBLES},
    }


if __name__ == "__main__":
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in section.items())
        + "\n}"
        for title, section in surface().items()
    )
    print("{", ",\n".join(sections), "}", sep="\n")
