"""Does a run of a divisible solver in random parts, each as a new worker would."""

from functools import reduce
from itertools import pairwise

from sweep._kernels.control import begin
from sweep._solvers.base.divisible import Round
from sweep._solvers.base.execute import new_run


def found_in_parts(solver, instance, target, cuts, part_seconds=1e9):
    """What the run found, and the number of its parts."""

    def fresh():
        run = new_run(solver, instance, None, target, None)
        run.part_seconds = part_seconds
        begin(run.control, None, target)
        return run

    graph, count = solver.prepare(instance.graph), 0
    step = solver.begin(graph, fresh())
    while isinstance(step, Round):
        edges = sorted({0, step.extent, *(cuts.randrange(step.extent) for _ in range(9))})
        parts = []
        for start, stop in pairwise(edges):
            while start < stop and not (parts and solver.settles(parts[-1], target)):
                parts.append(solver.work(graph, fresh(), step.state, start, stop))
                start = solver.end_of(parts[-1], stop)
        count += len(parts)
        step = solver.advance(graph, fresh(), step.state, reduce(solver.merge, parts))
    return step, count


def solve_in_parts(solver, instance, target, cuts):
    return sorted(found_in_parts(solver, instance, target, cuts)[0].clique.tolist())
