import math
from collections import Counter
from dataclasses import replace
from functools import reduce
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep._graphs.ensembles.gnp import Gnp
from sweep._graphs.source import Shape
from sweep._kernels.control import UNLIMITED
from sweep._solvers.base.execute import execute, new_run
from sweep._solvers.labels import resolve
from sweep._solvers.planted import sm_es
from sweep._solvers.planted.shuffled_starts import binomials, shuffled
from sweep._solvers.planted.sizes import stopping_size
from sweep._solvers.planted.tempering import temper
from tests import plain


def prepared(label, instance):
    solver = resolve(label).solver
    return solver, new_run(solver, instance, None, None, None)


def starts_in_order(key, n, i):
    pool = plain.ranked(key, range(n))
    sets = sorted(combinations(range(n), i), key=lambda places: places[::-1])
    order = range(n) if i == 1 else (shuffled(t, len(sets), key) for t in range(len(sets)))
    return ([pool[place] for place in sets[number]] for number in order), len(sets)


@pytest.mark.parametrize("total", [1, 2, 3, 64, 65, 1000])
def test_the_shuffle_is_a_permutation(total):
    order = [shuffled(number, total, np.uint64(9)) for number in range(total)]
    assert sorted(order) == list(range(total))
    assert total < 64 or abs(np.corrcoef(order, range(total))[0, 1]) < 3 / total**0.5


def test_binomials_are_exact_until_they_are_cut_off():
    assert binomials(200, 40)[[0, 2, 39]].tolist() == [
        [min(math.comb(m, j), 2**62) for m in range(200)] for j in (1, 3, 40)
    ]


@pytest.mark.parametrize(("i", "n"), [(1, 300), (2, 120), (3, 60)])
def test_it_stops_at_the_first_start_that_reaches_the_stopping_size(i, n):
    alarm = stopping_size(n, 0.5)
    for seed in range(4):
        made = Gnp(n, 0.5, (alarm + 2) / n**0.5).make(seed)
        solver, run = prepared(f"sm-es(i={i})", made)
        neighbours = plain.neighbour_sets(made.graph)
        starts, total = starts_in_order(run.key, n, i)
        first = next(
            number
            for number, start in enumerate(starts, 1)
            if made.graph.is_clique(start) and len(plain.sm0(neighbours, run.key, start)) >= alarm
        )
        outcome = execute(solver, made)
        assert outcome.values["searched"] == first / total and outcome.overlap == 1


def test_a_false_alarm_resumes_the_search(monkeypatch):
    made, cleaned, clean = Gnp(400, 0.5, 0.8).make(0), [], sm_es.clean
    monkeypatch.setattr(sm_es, "stopping_size", lambda n, p: 10)
    monkeypatch.setattr(sm_es, "clean", lambda *a: cleaned.append(clean(*a)) or cleaned[-1])
    assert execute(resolve("sm1-es").solver, made).overlap == 1
    assert cleaned[0].size < 16


@pytest.mark.parametrize("label", ["sm1-es", "sm2-es", "sm-es(i=3)"])
@pytest.mark.parametrize(("alpha", "alarm"), [(0, 11), (1.5, 11), (1.5, 7), (1, 6)])
def test_parts_give_the_unsplit_clique_and_share(label, alpha, alarm, monkeypatch):
    monkeypatch.setattr(sm_es, "stopping_size", lambda n, p: alarm)
    for seed in range(4):
        made = Gnp(64, 0.5, alpha).make(seed)
        solver, run = prepared(label, made)
        whole, extent = solver.solve(made.graph, run), solver.begin(made.graph, run).extent
        edges = sorted({0, 1, 2, 5, 11, extent // 7, extent // 2, extent})
        parts = [solver.work(made.graph, replace(run, kept={}), {}, *e) for e in pairwise(edges)]
        backwards = reduce(lambda later, earlier: solver.merge(earlier, later), parts[::-1])
        for findings in (reduce(solver.merge, parts), backwards):
            found = solver.advance(made.graph, run, {}, findings)
            assert (found.clique.tolist(), found.values) == (whole.clique.tolist(), whole.values)


def test_too_many_starts_are_refused():
    with pytest.raises(sweep.SweepError, match="lower i"):
        resolve("sm-es(i=7)").solver.check(Shape(10_000, 0.5))


def test_each_rung_samples_its_tempered_posterior():
    made = Gnp(7, 0.6, 0).make(1)
    solver, run = prepared("tempering(k=5, replicas=3, beta_min=0.2)", made)
    ladder, seen, steps = solver.ladder(made.graph, run), [Counter(), Counter(), Counter()], 0
    for _ in range(6000):
        steps = temper(made.graph.rows, ladder, steps, UNLIMITED, 99, 1, run.control)[1]
        for counts, chain in zip(seen, ladder.chain_at, strict=True):
            counts[frozenset(ladder.cliques[chain, : ladder.sizes[chain]].tolist())] += 1
    cliques = [frozenset(), *map(frozenset, nx.enumerate_all_cliques(made.graph.to_networkx()))]
    weights = np.array([2.5 ** len(c) / 0.6 ** math.comb(len(c), 2) for c in cliques])
    for counts, beta in zip(seen, (1, 0.6, 0.2), strict=True):
        expected = 6000 * weights**beta / (weights**beta).sum()
        assert counts.keys() <= set(cliques)
        assert (np.abs([counts[c] for c in cliques] - expected) < 4.5 * expected**0.5).all()


@pytest.mark.parametrize(("n", "p", "width"), [(70, 0.5, 1), (70, 0.5, 9), (530, 0.2, 300)])
def test_the_beam_holds_the_cliques_with_most_common_neighbours(n, p, width):
    made = Gnp(n, p, 0).make(0)
    solver, run = prepared(f"beam(width={width})", made)
    neighbours, beam = plain.neighbour_sets(made.graph), np.empty((1, 0), np.int64)

    def rank(clique):
        tie = sum(plain.draw(run.key, v) for v in clique) & plain.MASK
        return len(plain.common(neighbours, clique)), tie

    while len(beam):
        children = {frozenset([*c, v]) for c in beam.tolist() for v in plain.common(neighbours, c)}
        beam = solver.extended(made.graph, beam, run)
        assert list(map(frozenset, beam.tolist())) == sorted(children, key=rank)[::-1][:width]
