"""The best non-negative rank-one approximation uuᵀ of M (Belachew and Gillis, algorithm 1).

M holds 1 on the diagonal, an edge's weight where there is an edge, and −d elsewhere. The
objective is F(u) = ‖u‖⁴ / 2 − uᵀMu, half of ‖M − uuᵀ‖² less a constant.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints
from sweep._graphs.weighted import WeightedGraph
from sweep._kernels.compiler import float_kernel, kernel
from sweep._kernels.control import STOPPED, should_stop
from sweep._kernels.mixer import new_stream, next_word, unit
from sweep._kernels.simd import dot
from sweep._solvers.continuous.adjacency import Adjacency, adjacency_of, multiply, new_vector

_SUFFICIENT_DECREASE, _BACKTRACK = 0.01, 0.5
_SETTLED = 1e-3
# While d is small, vertices that mirror each other become equal to the last bit, and would then
# sit on a saddle for good. Slight noise now and then lets one of them win.
_NOISE, _STEPS_BETWEEN_NOISE = 5e-4, 16


class Iterate(NamedTuple):
    """A vector u, with Mu = reward − d · conflict in two parts, so that d can change at no cost."""

    u: Floats
    reward: Floats
    conflict: Floats


def weighted_adjacency(graph: WeightedGraph) -> Adjacency:
    """The matrix of edge weights, scaled to a mean of 1 so that their unit changes nothing."""
    if not graph.weights.any():
        return adjacency_of(graph)
    weights = graph.weights / graph.weights.max()
    return adjacency_of(graph)._replace(weights=weights / weights.mean())


def penalty_range(matrix: Adjacency) -> tuple[float, float]:
    """The paper's first d, which balances M, and its last, at which minima are cliques."""
    n, weights = matrix.n, matrix.weights
    ones = n + matrix.targets.size + int(np.bitwise_count(matrix.rows).sum())
    squares = n + float(weights @ weights) if weights.size else ones
    return ones / max(n * n - ones, 1), 2 * n * math.sqrt(squares)


@kernel
def new_iterate(n: int) -> Iterate:
    return Iterate(new_vector(n), new_vector(n), new_vector(n))


@float_kernel
def evaluate(matrix: Adjacency, point: Iterate, control: Ints) -> int:
    """Bring `reward` and `conflict` up to date with u. Returns the work done."""
    u, reward, conflict = point
    weighted = matrix.weights.size > 0
    work = multiply(matrix, False, u, conflict, control)
    if weighted:
        work += multiply(matrix, weighted, u, reward, control)
    mass = 0.0
    for i in range(u.size):
        mass += u[i]
    for i in range(u.size):
        reward[i] = u[i] + (reward[i] if weighted else conflict[i])
        conflict[i] = max(mass - u[i] - conflict[i], 0.0)
    return work


@kernel
def objective(point: Iterate, d: float) -> float:
    u, reward, conflict = point
    return dot(u, u) ** 2 / 2 - dot(u, reward) + d * dot(u, conflict)


@kernel
def gradient(point: Iterate, d: float, slope: Floats) -> None:
    u, reward, conflict = point
    square = dot(u, u)
    for i in range(u.size):
        slope[i] = 2 * (square * u[i] - reward[i] + d * conflict[i])


@kernel
def descend(
    matrix: Adjacency,
    d: float,
    last_d: float,
    growth: float,
    budget: int,
    key: np.uint64,
    control: Ints,
) -> tuple[Iterate, float, int]:
    """Projected gradient descent with Armijo steps from a random start, while d grows.
    Returns the last point, the last d and the steps taken."""
    point, trial, slope = new_iterate(matrix.n), new_iterate(matrix.n), new_vector(matrix.n)
    stream = new_stream(key)
    for i in range(matrix.n):
        point.u[i] = 1 - unit(next_word(stream))
    work = evaluate(matrix, point, control)
    # Along a ray, F is least where ‖u‖² is the Rayleigh quotient.
    form = dot(point.u, point.reward) - d * dot(point.u, point.conflict)
    _rescale(point, max(form / dot(point.u, point.u), 1.0))
    gradient(point, d, slope)
    alpha = 0.1 * math.sqrt(dot(point.u, point.u) / max(dot(slope, slope), 1e-6))

    steps, heaviest = 0, 1.0
    for weight in matrix.weights:
        heaviest = max(heaviest, weight)
    while steps < budget and not _settled(point, d, last_d) and not should_stop(control, work):
        if steps % _STEPS_BETWEEN_NOISE == _STEPS_BETWEEN_NOISE - 1:
            for i in range(matrix.n):
                point.u[i] += min(point.u[i], _NOISE) * (unit(next_word(stream)) - 0.5)
            evaluate(matrix, point, control)
        gradient(point, d, slope)
        height, work = objective(point, d), 0
        # A step this short descends, by the curvature, even where rounding hides the gain.
        safe = 0.1 / (dot(point.u, point.u) + (d + heaviest) * matrix.n)
        while True:
            for i in range(matrix.n):
                trial.u[i] = max(point.u[i] - alpha * slope[i], 0.0)
            if dot(trial.u, trial.u) > 0:
                # Where uᵀMu < 0, descent leads to u = 0 and stays there. Every local minimum has
                # ‖u‖ ≥ 1, so that bound joins the projection.
                _rescale(trial, max(dot(trial.u, trial.u), 1.0))
                work += evaluate(matrix, trial, control)
                if control[STOPPED]:
                    return point, d, steps
                predicted = dot(slope, trial.u) - dot(slope, point.u)
                if objective(trial, d) - height <= _SUFFICIENT_DECREASE * predicted or alpha < safe:
                    point, trial = trial, point
                    alpha = min(alpha / math.sqrt(_BACKTRACK), 1.0)
                    break
            alpha *= _BACKTRACK
        d, steps = min(growth * d, last_d), steps + 1
    return point, d, steps


@kernel
def _rescale(point: Iterate, square: float) -> None:
    factor = math.sqrt(square / dot(point.u, point.u))
    for i in range(point.u.size):
        point.u[i] *= factor
        point.reward[i] *= factor
        point.conflict[i] *= factor


@kernel
def _settled(point: Iterate, d: float, last_d: float) -> bool:
    """Whether u is stationary (eq. 6), and would stay so as d grows."""
    u, reward, conflict = point
    square = dot(u, u)
    if d < last_d and dot(u, conflict) > 1e-9 * square:
        return False
    for i in range(u.size):
        if abs(max(reward[i] - d * conflict[i], 0.0) / square - u[i]) > _SETTLED:
            return False
    return True
