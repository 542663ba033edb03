"""How long the parts of a split run are planned to be."""

import numpy as np
import pytest

from sweep._engine.split import SplitRun
from sweep._engine.tasks import Reply, RunSpec
from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.divisible import Round
from sweep._solvers.local_search.tabu import Tabu

UNITS_A_SECOND = 1000


class Endless(Tabu):
    def merge(self, earlier, later):
        return later

    def settles(self, findings, target):
        return False


def part_lengths(threads, seconds):
    """Those of the parts that do the first `seconds` of a far longer round."""
    spec = RunSpec((), "endless", Endless(), None, None, streamed=False, seconds=1)
    run, lengths = SplitRun(Gnp(60, 0.5, 0), 0, spec, 0), []
    run.accept(run.next_part(threads), Reply(round=Round({}, 10**9, 10**9 / UNITS_A_SECOND)))
    while run.spent < seconds:
        part = run.next_part(threads)
        lengths.append((part.stop - part.start) / UNITS_A_SECOND)
        run.accept(part, Reply(findings={}, seconds=lengths[-1]))
    return np.array(lengths)


@pytest.mark.parametrize("seconds", [40, 400])
def test_a_run_that_ends_early_has_little_work_under_way(seconds):
    assert 2 * part_lengths(2, seconds).max() < seconds / 10


@pytest.mark.parametrize(("threads", "seconds"), [(2, 2000), (1000, 100)])
def test_long_runs_and_large_clusters_get_long_parts(threads, seconds):
    assert part_lengths(threads, seconds)[-1] == pytest.approx(20, rel=0.01)
