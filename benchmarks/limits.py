"""How far each solver runs past a small time limit, on graphs of awkward shapes.

A kernel sees a cancellation when it looks at its clock, so this also bounds the wait after Ctrl-C.
Give labels to measure only those solvers.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sweep._errors import SweepError
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.ensembles.gnm import Gnm
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.source import Instance
from sweep._graphs.sparse import SparseGraph
from sweep._graphs.weighting import Weighting
from sweep._solvers.base.execute import execute
from sweep._solvers.base.solver import Solver
from sweep._solvers.exploring.explorer import Explorer
from sweep._solvers.labels import resolve
from sweep._solvers.registry import BUILT_IN

LIMIT = 0.1
ALLOWED = 1.1 * LIMIT + 0.2
GIVE_UP_SECONDS = 6
MOST_BYTES = 3 * 10**9


def shapes(large: int, medium: int) -> Iterator[tuple[str, Instance]]:
    """Graphs of `large` vertices as lists, and of `medium` vertices as matrices."""
    sparse = Gnm(medium, 3, 0).make(0).graph
    star = np.arange(1, large)[:, None] * [0, 1]
    yield "dense", Gnp(medium, 0.5, 1).make(0)
    yield "nearly complete", Gnp(medium, 0.9999, 1).make(0)
    yield "empty", Gnp(medium, 0, 0).make(0)
    yield "view", given_instance(sparse.complement(), 0)
    yield "sparse", Gnm(large, 8, 10).make(0)
    yield "star", given_instance(SparseGraph.from_edges(large, star), 0)
    yield "small star", given_instance(SparseGraph.from_edges(medium, star[: medium - 1]), 0)
    yield "streamed", Gnp(10 * large, 0.5, 1).stream(0)


def cases(solver: Solver, graphs: dict[str, Instance]) -> Iterator[tuple[str, Instance]]:
    for name, instance in graphs.items():
        if name == "streamed":
            if solver.streams and solver.streamed_memory(instance.shape) < MOST_BYTES:
                yield name, instance
        elif solver.memory(instance.shape) < MOST_BYTES:
            yield name, instance
            if solver.takes_vertex_weights:
                weights = Weighting(np.arange(instance.graph.n) % 200 + 1)
                yield f"{name}, weighted", replace(instance, weighting=weights)


def keeps_limit(label: str, name: str, instance: Instance) -> bool:
    """Do one run in a process of its own, which can be ended if it goes on."""
    if child := os.fork():
        status = os.waitpid(child, 0)[1]
        if os.WIFSIGNALED(status):
            print(f"{label:20}{name:28}over {GIVE_UP_SECONDS} s, with its preparation", flush=True)
        return status == 0
    signal.setitimer(signal.ITIMER_PROF, GIVE_UP_SECONDS)
    seconds = 0.0
    with suppress(SweepError, MemoryError):
        seconds = execute(resolve(label).solver, instance, LIMIT).seconds
    if seconds > ALLOWED:
        print(f"{label:20}{name:28}{seconds:.2f} s", flush=True)
    os._exit(seconds > ALLOWED)


def main() -> None:
    small, large = dict(shapes(5000, 3000)), dict(shapes(10**6, 20_000))
    kept = []
    for label in sys.argv[1:] or BUILT_IN:
        solver = resolve(label).solver
        if isinstance(solver, Explorer) and solver.k is None:
            label = f"{solver.name}(k=12)"
            solver = resolve(label).solver
        for _, instance in cases(solver, small):  # This compiles its kernels.
            with suppress(SweepError):
                execute(solver, instance, 0.01)
        # A solver that has no room for a large graph gets the small one of that shape.
        chosen = dict(cases(solver, small)) | dict(cases(solver, large))
        kept += [keeps_limit(label, *case) for case in chosen.items()]
    print(f"{sum(kept)} of {len(kept)} runs were refused, or ended within {ALLOWED:.2f} s")
    sys.exit(not all(kept))


if __name__ == "__main__":
    main()
