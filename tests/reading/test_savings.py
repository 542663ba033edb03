"""A random graph, however it is saved, reads as itself or is refused, and never as another."""

import itertools

import numpy as np
import pytest

from sweep import SweepError
from sweep._graphs.read import read_file
from tests.reading.savings import NAMINGS, SAVINGS, WEIGHTS, random_graph


def graphs(sizes, seed):
    rng = np.random.default_rng(seed)
    for naming, weights in itertools.product(NAMINGS, WEIGHTS):
        graph = random_graph(rng, rng.choice(sizes), rng.choice([0.4, 0.8]), naming, weights)
        if graph.number_of_edges():
            yield naming, graph


ORDINARY, TINY = list(graphs(range(9, 15), 0)), list(graphs(range(2, 7), 1))


@pytest.mark.parametrize("saving", SAVINGS, ids=lambda saving: saving.name)
def test_a_saved_graph_reads_as_itself(saving, tmp_path):
    path, readings = tmp_path / saving.name, 0
    for naming, graph in ORDINARY + TINY:
        cut_names = naming == "people" and not saving.takes_spaces
        if cut_names or graph.number_of_edges() < saving.fewest_edges:
            continue
        saving.save(graph, path)
        try:
            ours = read_file(path).graph
        except SweepError:
            assert len(graph) < 9 or saving.may_be_refused
        else:
            readings += 1
            assert saving.reads_as(ours, graph)
    assert readings > 9
