"""A user's solver that calls `sweep.solve`."""

import networkx as nx
import pytest

import sweep
from sweep._solvers.registry import BUILT_IN

GRAPH = sweep.gnp(8, 0.5, 1.5, seed=2)
HARD = sweep.gnp(600, 0.9)
NEEDED = {"sm": "(i=1)", "sm0-sm": "(i=2)", "sm-es": "(i=1)", "hinted": "(hints=0)"}


def calling(label, **options):
    return sweep.solver(lambda graph, rng: sweep.solve(graph, label, **options).clique)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_solver_gives_what_it_gives_outside(name):
    label = name + NEEDED.get(name, "")
    inner, outer = sweep.solve(GRAPH, calling(label)), sweep.solve(GRAPH, label)
    assert inner.clique == outer.clique


def test_the_choices_follow_the_outer_seed_unless_given_their_own():
    graph = nx.gnp_random_graph(60, 0.5, seed=1)

    def cliques(solver):
        return [tuple(sweep.solve(graph, solver, seed=seed).clique) for seed in range(6)]

    assert cliques(calling("greedy")) == cliques("greedy")
    assert len(set(cliques("greedy"))) > 1
    assert cliques(calling("greedy", seed=1)) == cliques(calling("greedy", seed=1))
    assert cliques(calling("greedy", seed=1)) != cliques(calling("greedy", seed=2))


@pytest.mark.parametrize("inner", ["exact", "tabu", calling("exact")])
def test_the_outer_limit_ends_the_inner_search_and_keeps_its_best(inner):
    found = sweep.solve(HARD, calling(inner, time_limit=1e6), time_limit=0.3)
    assert found.timed_out
    assert found.size > 30
    assert found.seconds >= 0.3


def test_a_loop_of_inner_searches_ends():
    @sweep.solver
    def restarts(graph, rng):
        while True:
            yield sweep.solve(graph, "sm0", seed=int(rng.integers(2**32))).clique

    found = sweep.solve(HARD, restarts, time_limit=0.2)
    assert found.timed_out
    assert found.size > sweep.solve(HARD, "greedy").size


def test_a_subgraph_can_be_solved_and_the_planted_set_stays_hidden():
    @sweep.solver
    def around_0(graph, rng):
        assert sweep.solve(graph, "sm0").overlap is None
        assert not hasattr(graph, "planted")
        return [0, *sweep.solve(graph.subgraph(graph.neighbours(0)), "exact").clique]

    graph = sweep.gnp(40, 0.5, 1)
    assert sweep.solve(graph, around_0).size == nx.node_clique_number(graph.to_networkx(), 0)
