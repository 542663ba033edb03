"""Runs of microseconds: graphs are made, solved and checked by the stack, in compiled loops."""

import numpy as np

from sweep._common.arrays import Ints, Words
from sweep._common.stored import DONE, TIMED_OUT
from sweep._engine.tasks import Finished, RunSpec, Slice
from sweep._engine.worker.collect import labelled
from sweep._engine.worker.task_monitor import TaskMonitor
from sweep._graphs.dense import blank_matrices, matrix_bytes
from sweep._graphs.edge_function.definition import SOLVING, planted_vertices
from sweep._graphs.edge_function.generate import generate, plant
from sweep._graphs.ensembles.gnp import Gnp
from sweep._kernels.control import begin
from sweep._kernels.mixer import derive_each
from sweep._solvers.base.execute import NotACliqueError
from sweep._solvers.base.stacked import Stackable, StackResults, checked_cliques
from sweep._store.results import Ragged, Results

_STACK_BYTES = 2**18
_LARGEST_N = 2048


def can_stack(each: Slice) -> bool:
    small = type(each.source) is Gnp and each.source.n <= _LARGEST_N
    return small and all(isinstance(i.solver, Stackable) and i.solver.stacks for i in each.specs)


def run_stacks(each: Slice, monitor: TaskMonitor) -> list[Finished]:
    source = each.source
    assert isinstance(source, Gnp)
    keys = derive_each(source.point_key, np.arange(each.start, each.stop, dtype=np.uint64))
    height = min(keys.size, max(1, _STACK_BYTES // matrix_bytes(source.n)))
    matrices = blank_matrices(source.n, height, zeroed=False)
    planted = np.empty((height, source.shape.planted_size), np.int64)
    columns, done = [_Column(spec, keys, height, source.n) for spec in each.specs], 0
    while done < keys.size:
        some = keys[done : done + height]
        generate(matrices, source.n, some, source.threshold)
        for g in range(some.size if planted.size else 0):
            planted[g] = planted_vertices(some[g], source.n, planted.shape[1])
            plant(matrices[g], planted[g])
        for column in columns:
            column.solve(matrices, planted, done, some.size, monitor)
        if monitor.is_cancelled and any(column.stopped[done:].any() for column in columns):
            break
        done += some.size
        if monitor.is_cancelled:
            break
    wall = monitor.take_seconds() / len(columns)
    size = source.shape.planted_size
    return [
        Finished(c.spec.series, c.results(each.start, done, size), wall) for c in columns if done
    ]


class _Column:
    """One algorithm's runs."""

    def __init__(self, spec: RunSpec, graph_keys: Words, height: int, n: int) -> None:
        self.spec, self.n = spec, n
        self.keys = derive_each(derive_each(graph_keys, SOLVING), spec.solver.repeat)
        self.sizes, self.nanoseconds, self.stopped, self.hits = np.zeros((4, self.keys.size), int)
        self.cliques = np.empty((height, n), np.int64)
        self.vertices: list[Ints] = []

    def solve(
        self, matrices: Words, planted: Ints, first: int, count: int, monitor: TaskMonitor
    ) -> None:
        solver, runs = self.spec.solver, slice(first, first + count)
        assert isinstance(solver, Stackable)
        outcomes = StackResults(
            self.cliques, self.sizes[runs], self.nanoseconds[runs], self.stopped[runs]
        )
        begin(monitor.control, self.spec.time_limit, self.spec.target)
        solver.solve_stack(matrices, self.n, self.keys[runs], monitor.control, outcomes)
        vertices = checked_cliques(matrices, planted, self.cliques, outcomes.sizes, self.hits[runs])
        if vertices.size == 0:
            raise NotACliqueError(f"{solver.name} returned vertices that are not a clique")
        self.vertices.append(vertices)

    def results(self, first: int, count: int, planted_size: int) -> Results:
        sizes, hits = self.sizes[:count], self.hits[:count]
        values = {"clique_size": sizes.astype(float), "seconds": 1e-9 * self.nanoseconds[:count]}
        if planted_size:
            values |= {"overlap": hits / planted_size, "recovered": 1.0 * (hits == planted_size)}
        vertices = np.concatenate(self.vertices)[: sizes.sum()]
        cliques = Ragged(np.arange(first, first + count), sizes, np.zeros(count, int), vertices)
        status = np.where(self.stopped[:count], TIMED_OUT, DONE).astype(np.int8)
        return labelled(Results(first, status, values, {"clique": cliques}), self.spec)
