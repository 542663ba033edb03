"""Does one part of a split run."""

from sweep._engine.orders import Finished, Part, Reply
from sweep._engine.worker.batch import RUN_FAULTS
from sweep._engine.worker.collect import Collector
from sweep._engine.worker.held import instance_of
from sweep._engine.worker.watch import Watch
from sweep._kernels.compile_clock import compilation_excluded
from sweep._kernels.control import STOPPED, begin, elapsed
from sweep._solvers.divisible import Arrays, Divisible, Round
from sweep._solvers.execute import conclude, new_run
from sweep._solvers.solver import Found


def run_part(part: Part, watch: Watch) -> Reply:
    runs = Collector(part.item, part.seed)
    try:
        reply = _attempt(part, watch, runs)
    except RUN_FAULTS as error:
        reply = Reply()
        runs.fail(error)
    if watch.called_off:
        return Reply()
    if len(runs):
        reply.finished = [Finished(part.item.series, runs.results(), part.spent + reply.seconds)]
    return reply


def _attempt(part: Part, watch: Watch, runs: Collector) -> Reply:
    item, solver = part.item, part.item.solver
    assert isinstance(solver, Divisible)
    instance = instance_of(part.source, part.seed, item.streamed)
    graph = solver.prepare(instance.graph)
    run = new_run(solver, instance, item.time_limit, item.target, watch.control)
    step: Round | Found | Arrays
    with compilation_excluded(run.control):
        begin(run.control, part.allowance, item.target)
        run.control[STOPPED] = part.stopped
        if part.step == "begin":
            step = solver.begin(graph, run)
        elif part.step == "work":
            step = solver.work(graph, run, part.state, part.start, part.stop)
        else:
            step = solver.advance(graph, run, part.state, part.findings)
        reply = Reply(seconds=elapsed(run.control), stopped=bool(run.control[STOPPED]))
    if isinstance(step, Found):
        runs.add(conclude(solver, instance, step, part.spent + reply.seconds, reply.stopped))
    elif isinstance(step, Round):
        reply.round = step
    else:
        reply.findings = step
    return reply
