import numpy as np
import pytest

from sweep._engine.part_call import do_part
from sweep._engine.split import SplitRun
from sweep._engine.tasks import RunSpec
from sweep._graphs.ensembles.gnp import Gnp
from sweep._kernels.control import STARTED, TARGET
from sweep._solvers.base.execute import new_run
from sweep._solvers.base.search_findings import in_sequence, search_findings
from sweep._solvers.local_search.tabu import Tabu
from sweep._store.results import pack

SOURCE = Gnp(60, 0.5, 0)


def test_weights_that_a_float_cannot_tell_apart_are_compared_exactly():
    run = new_run(Tabu(), SOURCE.make(0), None, None, None)
    light, heavy = (search_findings(run, 0, np.array([i]), 2**60 + i, 1, False) for i in (0, 1))
    assert in_sequence(light, heavy)["best"] == in_sequence(heavy, light)["best"] == [1]


def test_time_spent_before_the_search_is_in_its_trace():
    instance = SOURCE.make(0)
    run = new_run(Tabu(), instance, 600, 5, None)
    run.control[STARTED] -= 100 * 10**9
    run.control[TARGET] = 5
    assert (Tabu().solve(instance.graph, run).records["improvements"][:, 1] > 100).all()


@pytest.mark.parametrize(("time_limit", "is_resumed"), [(900, True), (None, False)])
def test_parts_of_a_run_to_its_limit_are_not_resumed_without_one(time_limit, is_resumed):
    saved, again = (
        SplitRun(SOURCE, 0, RunSpec((), "tabu", Tabu(), limit, None, streamed=False, seconds=1), 0)
        for limit in (600, time_limit)
    )
    instance, part = SOURCE.make(0), saved.next_part(1)
    saved.accept(part, do_part(part, instance.graph, new_run(Tabu(), instance, 600, None, None))[0])
    again.restore(pack(saved.snapshot()))
    assert again.next_part(1).step == ("work" if is_resumed else "begin")
