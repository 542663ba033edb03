"""A task's deadline, its stop flag and its clock."""

import math
import time

from sweep._kernels.compile_clock import compile_wall_seconds
from sweep._kernels.control import CANCELLED, cancel, new_control


class Watch:
    """The task sets `deadline`, in `time.monotonic`. Past it, the task is called off for good."""

    def __init__(self) -> None:
        self.control = new_control()
        self.deadline = math.inf
        self._lap_started = self._clock()

    @property
    def called_off(self) -> bool:
        return bool(self.control[CANCELLED])

    def call_off(self) -> None:
        cancel(self.control)

    def lap(self) -> float:
        """Seconds since the last lap, without compiling."""
        before, self._lap_started = self._lap_started, self._clock()
        return self._lap_started - before

    @staticmethod
    def _clock() -> float:
        return time.monotonic() - compile_wall_seconds()
