"""The array through which a running kernel learns that it must stop, and reports progress."""

import time
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sweep._common.arrays import Floats, Ints
from sweep._kernels.compiler import inline, kernel

CANCELLED, STARTED, ALLOWED, TARGET, WORK, STOPPED, BEST, IMPROVEMENTS, _TRACE = range(9)
UNLIMITED = 2**62
_TRACE_LENGTH = 256
_WORK_BETWEEN_LOOKS = 1 << 19
_THREAD_CPU_CLOCK = time.CLOCK_THREAD_CPUTIME_ID


def new_control() -> Ints:
    control = np.zeros(_TRACE + 3 * _TRACE_LENGTH, np.int64)
    begin(control, None, None)
    return control


def begin(control: Ints, time_limit: float | None, target: float | None) -> None:
    """Start a run's clock, on the thread that will do the run. A cancellation stays in force."""
    control[WORK:_TRACE] = 0
    control[ALLOWED] = UNLIMITED if time_limit is None else int(min(time_limit * 1e9, UNLIMITED))
    control[TARGET] = UNLIMITED if target is None else min(target, UNLIMITED)
    control[STARTED] = time.thread_time_ns()


def cancel(control: Ints) -> None:
    """Ask the kernel to return soon. Any thread may call this."""
    control[CANCELLED] = 1


def elapsed(control: Ints) -> float:
    return (time.thread_time_ns() - int(control[STARTED])) * 1e-9


def improvements(control: Ints, weighted: bool = False) -> Floats:
    """The improvements that a run has noted, as rows of (size or weight, CPU seconds, steps)."""
    noted = control[_TRACE : _TRACE + 3 * control[IMPROVEMENTS]].reshape(-1, 3)
    trace = noted * np.array([1, 1e-9, 1])
    if weighted:
        trace[:, 0] = noted[:, 0].view(np.float64)
    return trace


def improved_weight(control: Ints, weight: float, steps: int) -> None:
    """Note a search's new best weight. It is kept as a float's bits, which rise with a positive
    float."""
    improved(control, int(np.float64(weight).view(np.int64)), steps)


def best_so_far(control: Ints, weighted: bool = False) -> float:
    """The last size or weight that was noted, or 0."""
    return float(control[BEST].view(np.float64)) if weighted else int(control[BEST])


@intrinsic
def cpu_nanoseconds(typing: Any) -> Any:
    """This thread's CPU time, as `time.thread_time_ns` gives it outside kernels."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32, int64 = ir.IntType(32), ir.IntType(64)
        timespec = cgutils.alloca_once(builder, int64, size=2)
        prototype = ir.FunctionType(int32, [int32, timespec.type])
        clock = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
        builder.call(clock, [int32(_THREAD_CPU_CLOCK), timespec])
        seconds, nanoseconds = (builder.load(builder.gep(timespec, [int32(i)])) for i in (0, 1))
        return builder.add(builder.mul(seconds, int64(10**9)), nanoseconds)

    return types.int64(), emit


@inline
def should_stop(control: Ints, work: int) -> bool:
    """Whether time is up or the run is cancelled. `work` is the caller's rough count of word
    operations since its last call; it spaces out the looks at the clock.

    Ask only when more work remains: a true answer marks the run as timed out.
    """
    control[WORK] += work
    if control[WORK] >= _WORK_BETWEEN_LOOKS:
        control[WORK] = 0
        if cpu_nanoseconds() - control[STARTED] >= control[ALLOWED] or control[CANCELLED]:
            control[STOPPED] = 1
    return control[STOPPED] != 0


@inline
def must_stop(control: Ints) -> bool:
    """Whether time is up or the run is cancelled, by a look at the clock now. It serves loops that
    are written in Python."""
    return should_stop(control, _WORK_BETWEEN_LOOKS)


@kernel
def improved(control: Ints, size: int, steps: int) -> None:
    """Note a local search's new best size. A full trace forgets its oldest entry."""
    if size <= control[BEST]:
        return
    control[BEST] = size
    if control[IMPROVEMENTS] == _TRACE_LENGTH:
        control[IMPROVEMENTS] -= 1
        for i in range(_TRACE, control.size - 3):
            control[i] = control[i + 3]
    at = _TRACE + 3 * control[IMPROVEMENTS]
    control[at] = size
    control[at + 1] = cpu_nanoseconds() - control[STARTED]
    control[at + 2] = steps
    control[IMPROVEMENTS] += 1
