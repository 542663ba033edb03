"""What the searches that could run for ever share: a budget of steps."""

from abc import abstractmethod

from pydantic import Field

from sweep._common.variables import STEPS, Trait, by_name
from sweep._graphs.source import Shape
from sweep._kernels.control import UNLIMITED
from sweep._solvers.base.solver import Run, Solver


class Budgeted(Solver):
    outputs = by_name(STEPS)
    traits = frozenset({Trait.ANYTIME})

    steps: int | None = Field(
        None, ge=1, le=UNLIMITED, description="budget; by default the time limit, if there is one"
    )

    @abstractmethod
    def default_steps(self, shape: Shape) -> int:
        """The budget of a run that has neither `steps` nor a time limit."""

    @abstractmethod
    def step_seconds(self, shape: Shape) -> float: ...

    def budget(self, run: Run) -> int:
        if self.steps is not None:
            return self.steps
        return self.default_steps(run.shape) if run.time_limit is None else UNLIMITED

    def seconds(self, shape: Shape) -> float:
        return (self.steps or self.default_steps(shape)) * self.step_seconds(shape)

    @property
    def runs_to_limit(self) -> bool:
        return self.steps is None
