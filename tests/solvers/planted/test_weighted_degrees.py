import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.planted import weighted_degrees as module


def degrees_among(graph, chosen, weights, buffers):
    """Fills the buffers as a kernel would, for the vertices where `chosen` is true."""
    members, padded = np.flatnonzero(chosen), np.zeros(64 * graph.rows.shape[1], bool)
    padded[members] = True
    buffers.members[: members.size], buffers.weights[: members.size] = members, weights
    candidates = np.packbits(padded, bitorder="little").view(np.uint64)
    module.weighted_degrees(graph.rows, candidates, members.size, buffers)
    return buffers.degrees[: members.size]


@pytest.mark.parametrize(
    ("n", "p", "share", "weights"),
    [
        (5, 0.5, 1, (0, 1)),
        (512, 0.5, 1, (1, 1)),
        (700, 0.5, 0.1, (0, 0)),
        (700, 0.5, 0.5, (0, 5)),
        (6000, 0.97, 0.5, (20, module.MOST_WEIGHT)),
    ],
)
def test_weighted_degrees_are_exact(n, p, share, weights):
    graph, random = Gnp(n, p, 0).make(0).graph, np.random.default_rng(0)
    chosen = random.random(n) < share
    weights = random.integers(*weights, chosen.sum(), endpoint=True)
    degrees = degrees_among(graph, chosen, weights, module.new_degree_buffers(graph))
    assert degrees.tolist() == (graph.to_numpy()[chosen][:, chosen] @ weights).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("cpu", ["haswell", "generic"])
def test_they_are_exact_on_an_older_cpu(cpu):
    if platform.machine() != "x86_64":
        pytest.skip("these are x86 CPUs")
    older = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}
    test = f"{__file__}::test_weighted_degrees_are_exact"
    subprocess.run([sys.executable, "-m", "pytest", "-q", test], env=older, check=True)
