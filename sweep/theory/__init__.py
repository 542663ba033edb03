"""What probability says about the cliques of G(n, p), after Matula, and about the independent
sets of random regular graphs.

Every function takes scalars, numpy arrays or xarray DataArrays, broadcasts them, and holds for n
up to 10^20 and beyond. Give such an n as a Python int to keep all of its digits.
"""

from typing import Any

from sweep.theory import _formulas
from sweep.theory._formulas import elementwise

__all__ = [
    "expected_cliques",
    "independence_bound",
    "k_max",
    "k_max_given",
    "matula_bounds",
    "maximal_probability",
    "r",
    "step",
]


def expected_cliques(n: Any, p: Any, k: Any) -> Any:
    """The expected number of k-cliques, C(n, k) p^C(k, 2). Infinite past the range of a float.

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.
    k : int or array_like
        The size of the clique.

    Returns
    -------
    float or array
        The expected number.

    Examples
    --------
    >>> from sweep import theory
    >>> round(theory.expected_cliques(10, 0.5, 3), 9)
    15.0
    """
    return elementwise(_formulas.expected_cliques, float, n=n, p=p, k=k)


def k_max(n: Any, p: Any) -> Any:
    """The largest k for which at least one k-clique is expected: the staircase.

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.

    Returns
    -------
    int or array
        The size k_max.

    Examples
    --------
    >>> from sweep import theory
    >>> theory.k_max(1238, 0.5), theory.k_max(1239, 0.5)
    (15, 16)
    """
    return elementwise(_formulas.k_max, int, n=n, p=p)


def k_max_given(n: Any, p: Any, i: Any) -> Any:
    """The largest k for which at least one k-clique is expected to contain a given i-clique.

    This is eq. 6 of Marino and Kirkpatrick: the most to expect of a search from an arbitrary start.

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.
    i : int or array_like
        The size of the clique that is given.

    Returns
    -------
    int or array
        The size, with the given vertices counted.

    Examples
    --------
    >>> from sweep import theory
    >>> theory.k_max_given(1239, 0.5, 3)
    13
    """
    return elementwise(_formulas.k_max, int, n=n, p=p, i=i)


def r(n: Any, p: Any) -> Any:
    """Matula's smooth estimate of k_max. NaN for p = 0, p = 1 and n < 2, where it has no value.

    It is asymptotic in n, and strays from the staircase when p is far from 1/2.

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.

    Returns
    -------
    float or array
        The estimate R(n).

    Examples
    --------
    >>> from sweep import theory
    >>> round(theory.r(1000, 0.5), 2)
    15.18
    """
    return elementwise(_formulas.r, float, n=n, p=p)


def step(k: Any, p: Any) -> Any:
    """The smallest n whose k_max reaches k. Exact; an array past 2^63 holds Python ints.

    Parameters
    ----------
    k : int or array_like
        The size of the clique.
    p : float or array_like
        The probability of each edge.

    Returns
    -------
    int or array
        The number of vertices.

    Examples
    --------
    >>> from sweep import theory
    >>> theory.step(70, 0.5)
    653471047987
    """
    return elementwise(_formulas.step, int, k=k, p=p)


def matula_bounds(n: Any, p: Any, k: Any) -> tuple[Any, Any]:
    """Lower and upper bounds on the probability that the graph holds a k-clique.

    They come from the second and the first moment of the number of k-cliques.

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.
    k : int or array_like
        The size of the clique.

    Returns
    -------
    lower, upper : float or array
        The two bounds.

    Examples
    --------
    >>> from sweep import theory
    >>> [round(bound, 3) for bound in theory.matula_bounds(1200, 0.5, 16)]
    [0.251, 0.601]
    """
    return (
        elementwise(_formulas.matula_lower, float, n=n, p=p, k=k),
        elementwise(_formulas.matula_upper, float, n=n, p=p, k=k),
    )


def maximal_probability(n: Any, p: Any, k: Any) -> Any:
    """The chance that no other vertex extends a given k-clique, (1 − p^k)^(n − k).

    Parameters
    ----------
    n : int or array_like
        The number of vertices.
    p : float or array_like
        The probability of each edge.
    k : int or array_like
        The size of the clique.

    Returns
    -------
    float or array
        The probability.

    Examples
    --------
    >>> from sweep import theory
    >>> round(theory.maximal_probability(2**40, 0.5, 40), 4)
    0.3679
    """
    return elementwise(_formulas.maximal_probability, float, n=n, p=p, k=k)


def independence_bound(degree: Any) -> Any:
    """An upper bound on the share of a large random regular graph that an independent set holds.

    It is the bound of one-step replica symmetry breaking: the least, over 0 < q < 1 and λ > 1, of
    [ln(1 + (λ − 1)(1 − q)^d) − (d/2) ln(1 − (1 − 1/λ) q²)] / ln λ. It holds as n grows, so a small
    graph may exceed it. Below degree 3 it is the share itself.

    Parameters
    ----------
    degree : int or array_like
        The degree d of every vertex.

    Returns
    -------
    float or array
        The bound on the set's size over n.

    Examples
    --------
    >>> from sweep import theory
    >>> round(theory.independence_bound(3), 5)
    0.45086
    """
    return elementwise(_formulas.independence_bound, float, degree=degree)
