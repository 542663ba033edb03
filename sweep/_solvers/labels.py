"""Resolves an algorithm's label to a solver with checked parameters."""

from dataclasses import dataclass
from typing import Any

from sweep._common.attachments import Attachments
from sweep._common.validation import validated
from sweep._errors import SweepError, suggestion
from sweep._solvers.base.solver import Solver
from sweep._solvers.registry import BUILT_IN, solver_class
from sweep._solvers.syntax import Label, parse


@dataclass(frozen=True)
class Algorithm:
    """A solver with its label, which is as the user wrote it, but with the spacing and the case of
    built-in names tidied."""

    label: str
    solver: Solver

    @property
    def takes_weights(self) -> bool:
        return self.solver.takes_weights


def resolve(text: str, attachments: Attachments | None = None) -> Algorithm:
    if not isinstance(text, str):
        raise SweepError(f"an algorithm is named by a label such as 'sm1', not by {text!r}")
    try:
        label = parse(text)
        solver = _solver(label, attachments or Attachments())
    except SweepError as error:
        raise SweepError(f"algorithm '{text}': {error}") from None
    return Algorithm(str(label), solver)


def _solver(label: Label, attachments: Attachments) -> Solver:
    """The solver that a label names. The label is tidied in place."""
    if label.name in attachments.programs:
        from sweep._solvers.program.program_solver import program_solver

        return program_solver(label.name, label.values(), attachments)
    if label.name.lower() not in BUILT_IN:
        return _own_solver(label, attachments)
    label.name = label.name.lower()
    model, fixed = solver_class(label.name), BUILT_IN[label.name][1]
    written, label.arguments = label.arguments, {}
    given: dict[str, Any] = dict(fixed)
    for spelling, argument in written.items():
        key = spelling.lower()
        if key in given:
            reason = f"{label.name} fixes it" if key in fixed else "it is given twice"
            raise SweepError(f"'{key}' cannot be set: {reason}")
        label.arguments[key] = argument
        field = model.model_fields.get(key)
        takes_solver = field is not None and field.annotation is Solver
        given[key] = _solver(argument, attachments) if takes_solver else argument.value()
    return validated(model, given, "parameter")


def _own_solver(label: Label, attachments: Attachments) -> Solver:
    from sweep._solvers.own.own_solver import carried_solver
    from sweep._user_code.gather import registered, request_for

    name = target = str(Label(label.name).value())
    if ":" not in name and request_for("solver", name) not in attachments.contents:
        offered = registered()
        if name not in offered:
            near = suggestion(name, [*BUILT_IN, *offered, *attachments.programs])
            raise SweepError(f"no solver is named '{name}'. {near}")
        target = offered[name]
    return carried_solver(name, target, label.values(), attachments)
