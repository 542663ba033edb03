import doctest
import math
import subprocess
import sys
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import xarray as xr

from sweep import SweepError, theory

SIZES = [1, 2, 3, 5, 17, 100, 199, 260, 1000, 10**6 + 3, 10**12, 10**20]
DENSITIES = ["0.01", "0.1", "0.2", "0.5", "0.75"]


def expected(n, p, k, i=0):
    return math.comb(n - i, k - i) * Fraction(p) ** (math.comb(k, 2) - math.comb(i, 2))


def lower_bound(n, p, k):
    pairs = sum(
        math.comb(k, j) * math.comb(n - k, k - j) / Fraction(p) ** math.comb(j, 2)
        for j in range(k + 1)
    )
    return math.comb(n, k) / pairs


def test_the_examples_in_the_docstrings():
    results = doctest.testmod(theory)
    assert results.attempted >= 7 and not results.failed


@pytest.mark.parametrize("p", DENSITIES)
def test_first_moment_against_exact_arithmetic(p):
    for n in SIZES:
        top = theory.k_max(n, float(p))
        assert expected(n, p, top) >= 1 > expected(n, p, top + 1)
        for k in (0, 1, 2, top, top + 1):
            exact = float(expected(n, p, k))
            assert theory.expected_cliques(n, float(p), k) == pytest.approx(exact, 1e-10, 0)
        for i in range(min(n, 5)):
            given = theory.k_max_given(n, float(p), i)
            assert expected(n, p, given, i) >= 1 > expected(n, p, given + 1, i)


@pytest.mark.parametrize("p", DENSITIES)
def test_steps_are_exact_up_to_ten_to_the_twenty(p):
    top = theory.k_max(10**20, float(p))
    for k in {*range(2, 12), top // 2, top - 1, top}:
        n = theory.step(k, float(p))
        assert expected(n, p, k) >= 1 > expected(n - 1, p, k)
        assert theory.k_max(n, float(p)) == k > theory.k_max(n - 1, float(p))


@pytest.mark.parametrize("p", DENSITIES[:4])
def test_bounds_against_exact_arithmetic(p):
    for n in SIZES:
        top = theory.k_max(n, float(p))
        for k in range(max(1, top - 1), min(n, top + 2) + 1):
            lower, upper = theory.matula_bounds(n, float(p), k)
            assert lower == pytest.approx(float(lower_bound(n, p, k)), 1e-9, 0)
            assert upper == pytest.approx(float(min(1, expected(n, p, k))), 1e-9, 0)


@pytest.mark.parametrize(
    ("p", "k", "n", "bound"),
    [
        (0.5, 10, 108, 0.1241),
        (0.5, 16, 1239, 0.3532),
        (0.5, 26, 61131, 0.4882),
        (0.5, 70, 653471047987, 0.5),
        (0.2, 10, 6334, 0.4918),
        (0.1, 8, 11908, 0.4976),
    ],
)
def test_reference_steps(p, k, n, bound):
    assert theory.step(k, p) == n
    assert theory.matula_bounds(n, p, k)[0] == pytest.approx(bound, abs=5e-5)


def test_bounds_enclose_the_share_of_all_graphs_on_five_vertices():
    pairs = list(combinations(range(5), 2))
    graphs = [{pair for at, pair in enumerate(pairs) if bits >> at & 1} for bits in range(1024)]
    for k in range(7):
        needed = [set(combinations(chosen, 2)) for chosen in combinations(range(5), k)]
        share = np.mean([any(edges <= graph for edges in needed) for graph in graphs])
        lower, upper = theory.matula_bounds(5, 0.5, k)
        assert lower - 1e-12 <= share <= upper + 1e-12


def test_maximal_probability():
    assert theory.maximal_probability(50, 0.2, 3) == pytest.approx((1 - 0.2**3) ** 47)
    assert theory.maximal_probability(2**66, 0.5, 66) == pytest.approx(1 / math.e)
    assert theory.maximal_probability([5, 5, 5], [0, 1, 1], [1, 4, 5]).tolist() == [1, 0, 1]


def test_r_is_equation_seven_and_crosses_the_risers():
    levels = math.log(10**6, 5)
    by_hand = 2 * levels - 2 * math.log(levels, 5) + 2 * math.log(math.e / 2, 5) + 1
    assert theory.r(10**6, 0.2) == pytest.approx(by_hand)
    k = np.arange(10, 120)
    assert (abs(theory.r(theory.step(k, 0.5), 0.5) - k) < 1).all()
    assert np.isnan(theory.r([1, 9, 9], [0.5, 0, 1])).all()


def test_empty_and_complete_graphs():
    assert theory.k_max([0, 1, 9, 9], [0.5, 0.5, 0, 1]).tolist() == [0, 1, 1, 9]
    assert theory.step(7, 1) == 7
    assert theory.matula_bounds(9, 0, 2) == (0, 0)
    assert theory.matula_bounds(9, 1, 9) == (1, 1)
    assert theory.expected_cliques(10**20, 0.99, 1000) == math.inf


def test_arrays_broadcast_and_keep_their_labels():
    n = xr.DataArray([108, 1239], coords={"n": [108, 1239]})
    p = xr.DataArray([0.1, 0.5], coords={"p": [0.1, 0.5]})
    top = theory.k_max(n, p)
    assert top.dtype == np.int64 and top.sel(n=1239, p=0.5) == 16
    assert theory.k_max(np.geomspace(100, 1e20, 7), 0.5)[-1] == theory.k_max(10**20, 0.5)
    assert theory.step([10, 125], 0.5).tolist() == [108, theory.step(125, 0.5)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: theory.k_max(10, 1.5), "probability"),
        (lambda: theory.k_max(-1, 0.5), "0 or more"),
        (lambda: theory.k_max([math.nan], 0.5), "finite"),
        (lambda: theory.step(2.5, 0.5), "whole"),
        (lambda: theory.step(3, 0), "p = 0"),
        (lambda: theory.step(5000, 0.5), "smaller k"),
        (lambda: theory.k_max_given(3, 0.5, 4), "no clique"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(SweepError, match=words):
        call()


def test_importing_it_is_light():
    code = "import sys, sweep.theory; sys.exit(bool({'scipy', 'xarray'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_independence_bound_has_its_published_values():
    degrees = xr.DataArray([0, 1, 2, 3, 5, 20, 100], dims="degree")
    bounds = theory.independence_bound(degrees)
    assert bounds.dims == ("degree",)
    assert bounds.round(5).values.tolist() == [1, 0.5, 0.5, 0.45086, 0.37927, 0.19481, 0.06745]
    with pytest.raises(SweepError, match="degree must be a whole number"):
        theory.independence_bound(2.5)


@pytest.mark.parametrize("d", [4, 11, 1000, 10**5])
def test_the_independence_bound_is_the_least_over_both_parameters(d):
    q, log = np.geomspace(0.5 / d, 0.9, 1000)[:, None], np.geomspace(0.5, 300, 1000)
    vertices = np.log1p(np.expm1(log) * (1 - q) ** d)
    least = ((vertices - d / 2 * np.log1p(np.expm1(-log) * q**2)) / log).min()
    assert least * (1 - 1e-3) < theory.independence_bound(d) <= least
