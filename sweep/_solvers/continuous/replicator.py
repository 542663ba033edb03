"""Pelillo's replicator dynamics, and Ding, Li and Jordan's variant. Both are baselines of Belachew
and Gillis."""

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats, Ints
from sweep._graphs.source import Shape
from sweep._kernels.compiler import float_kernel
from sweep._kernels.control import should_stop
from sweep._kernels.mixer import derive, draw, unit
from sweep._solvers.base.solver import Run
from sweep._solvers.continuous.adjacency import Adjacency, multiply, new_vector
from sweep._solvers.continuous.relaxation import Relaxation

# The exact centre is a fixed point on every regular graph.
_FIRST_SPREAD = 0.01
_SETTLED = 1e-7
# Shares below this are dropped: their rows need not be read, and they never turn subnormal.
_EXTINCT = 1e-30


class Replicator(Relaxation):
    """Climbs xᵀAx on the simplex: each vertex grows with the weight of its neighbours."""

    name = "replicator"

    def exponent(self) -> float:
        return 1.0

    def products(self, shape: Shape) -> float:
        return 150 / (1.01 - shape.p) * (1 if self.exponent() == 1 else 5)

    def climb(self, matrix: Adjacency, run: Run, start: int) -> tuple[Floats, int]:
        x = starting_point(matrix.n, 1.0 if start else _FIRST_SPREAD, derive(run.key, start))
        payoffs = new_vector(matrix.n)
        steps = replicate(matrix, self.exponent(), self.steps, run.control, x, payoffs)
        return x + _EXTINCT * payoffs, steps


@float_kernel
def starting_point(n: int, spread: float, key: np.uint64) -> Floats:
    x = new_vector(n)
    for i in range(n):
        x[i] = (1 + spread * (1 - 2 * unit(draw(key, i)))) / n
    return x


@float_kernel
def replicate(
    matrix: Adjacency, beta: float, budget: int, control: Ints, x: Floats, payoffs: Floats
) -> int:
    """Repeat x_i ← (x_i (Ax)_i / xᵀAx)^(1/β) until x settles. Returns the steps taken."""
    for steps in range(budget):
        work = multiply(matrix, False, x, payoffs, control)
        mean = 0.0
        for i in range(x.size):
            mean += x[i] * payoffs[i]
        if not mean or should_stop(control, work):
            return steps
        change = 0.0
        for i in range(x.size):
            share = x[i] * payoffs[i] / mean
            if share < _EXTINCT:
                share = 0.0
            elif beta != 1:
                share **= 1 / beta
            change += abs(share - x[i])
            x[i] = share
        if change < _SETTLED:
            return steps + 1
    return budget


class Ding(Replicator):
    """Climbs xᵀAx where the powers x^β sum to 1, for β slightly above 1."""

    name = "ding"

    beta: float = Field(1.01, ge=1, le=2, description="1 is `replicator`, 2 the top eigenvector")

    def exponent(self) -> float:
        return self.beta
