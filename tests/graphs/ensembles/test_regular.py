import collections
import zlib

import networkx as nx
import numpy as np
import pytest

from sweep import SweepError
from sweep._graphs.ensembles.regular import Regular

SMALL = [(n, d) for n in range(1, 12) for d in range(n) if n * d % 2 == 0]


def test_every_feasible_degree_gives_a_simple_regular_graph():
    for n, degree in [*SMALL, (1000, 100), (200, 99), (200, 100)]:
        graph = Regular(n, degree).make(n).graph
        plain = graph.to_networkx()
        assert {d for _, d in plain.degree} == {degree}
        assert graph.targets.tolist() == [v for u in range(n) for v in sorted(plain[u])]


@pytest.mark.parametrize(
    ("n", "degree", "fault"),
    [
        (5, 3, "must be even"),
        (4, 4, "degree must lie"),
        (4, -2, "degree must lie"),
        (0, 0, "n must"),
    ],
)
def test_impossible_graphs_are_refused(n, degree, fault):
    with pytest.raises(SweepError, match=fault):
        Regular(n, degree)


def test_seeds_keep_their_graphs():
    assert Regular(8, 3).make(0).graph.edges().tolist() == [
        *([0, 4], [0, 6], [0, 7], [1, 2], [1, 3], [1, 5]),
        *([2, 4], [2, 6], [3, 5], [3, 7], [4, 5], [6, 7]),
    ]
    graphs = [Regular(n, d).make(7).graph for n, d in ((10_000, 3), (500, 100), (30, 20))]
    assert [zlib.crc32(graph.edges().astype("<i8").tobytes()) for graph in graphs] == [
        1155251131,
        4146782338,
        1189392694,
    ]


def test_all_seventy_cubic_graphs_on_six_vertices_are_about_equally_likely():
    graphs = (Regular(6, 3).make(seed).graph for seed in range(4200))
    counts = collections.Counter(graph.targets.tobytes() for graph in graphs)
    assert len(counts) == 70
    assert 30 < min(counts.values()) < max(counts.values()) < 95


def test_triangles_are_as_frequent_as_in_the_uniform_law():
    # Their number tends to Poisson's law with the mean (d − 1)³ / 6.
    graphs = (Regular(200, 4).make(seed).graph.to_networkx() for seed in range(200))
    triangles = [sum(nx.triangles(graph).values()) / 3 for graph in graphs]
    assert np.mean(triangles) == pytest.approx(4.5, abs=0.45)
    assert np.var(triangles) == pytest.approx(4.5, abs=1.4)
