"""Makes the call of a divisible solver that a part stands for."""

from sweep._engine.tasks import Part, Reply
from sweep._graphs.graph import Graph
from sweep._kernels.compile_clock import compilation_excluded
from sweep._kernels.control import STOPPED, begin, elapsed
from sweep._solvers.base.divisible import Arrays, Divisible, Round
from sweep._solvers.base.execute import keep_trace
from sweep._solvers.base.solver import Found, Run


def do_part(part: Part, graph: Graph, run: Run) -> tuple[Reply, Found | None]:
    """Make the call that a part stands for. Returns the reply, and the run's answer if this part
    ends the run."""
    solver = part.spec.solver
    assert isinstance(solver, Divisible)
    step: Round | Found | Arrays
    with compilation_excluded(run.control):
        begin(run.control, part.allowance, part.spec.target)
        run.control[STOPPED], run.part_seconds = part.stopped, part.seconds
        if part.step == "begin":
            step = solver.begin(graph, run)
        elif part.step == "work":
            step = solver.work(graph, run, part.state, part.start, part.stop)
        else:
            step = solver.advance(graph, run, part.state, part.findings)
        reply = Reply(seconds=elapsed(run.control), stopped=bool(run.control[STOPPED]))
    if isinstance(step, Found):
        if part.step == "begin":
            keep_trace(step, run)
        return reply, step
    if isinstance(step, Round):
        reply.round = step
    else:
        reply.findings = step
    return reply, None
