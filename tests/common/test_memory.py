import subprocess
import sys

import pytest
from distributed.system import memory_limit

from sweep._common.memory import cgroup_limits, machine_memory


def test_the_machine_has_no_more_memory_than_dask_gives_its_workers():
    assert 0 < machine_memory() <= memory_limit()


@pytest.mark.parametrize(
    ("line", "folder", "name"),
    [
        ("0::/slurm/job/step", "", "memory.max"),
        ("4:memory:/slurm/job/step", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_group_above_ours_counts(tmp_path, line, folder, name):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"1:cpu:/other\n{line}\n")
    for group, limit in {"slurm/job/step": "max", "slurm/job": "5000", "other": "7"}.items():
        (place := tmp_path / "sys/fs/cgroup" / folder / group).mkdir(parents=True, exist_ok=True)
        (place / name).write_text(f"{limit}\n")
    assert list(cgroup_limits(tmp_path)) == [5000]


UNDER_ULIMIT = """
import resource, numpy as np, psutil, sweep
from sweep._graphs.sparse import SparseGraph
graph, pairs = SparseGraph.from_edges(10_000, [[0, 1]]), np.arange(4_000_000).reshape(-1, 2)
sweep.solve([(0, 1)])
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2 * 10**7, -1))
for work in (graph.to_numpy, lambda: sweep.solve(pairs)):
    try:
        work()
    except sweep.SweepError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_graph_that_ulimit_has_no_room_for_is_refused():
    done = subprocess.run([sys.executable, "-c", UNDER_ULIMIT], capture_output=True, text=True)
    forecast, failure = done.stdout.splitlines()
    assert forecast.endswith("what ulimit leaves to this process")
    assert failure == "reading the graph needs more memory than ulimit allows"
