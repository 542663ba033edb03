"""The spectral method (Marino and Kirkpatrick, section III A, after Alon and others)."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

from sweep._common.arrays import Floats, Ints
from sweep._common.stored import CENTRES, EDGES
from sweep._common.variables import CONVERGED, STEPS, Role, Trait, Variable, by_name
from sweep._graphs.products import fixed_point, product_extent, product_part, product_seconds
from sweep._graphs.source import Shape
from sweep._graphs.streamed import AnyGraph
from sweep._kernels.control import STOPPED
from sweep._solvers.base.solver import Found, Run
from sweep._solvers.planted.cleaning import clean_ranking
from sweep._solvers.planted.eigen import Interrupted, Top, lanczos, power
from sweep._solvers.planted.sizes import PlantedSolver, inner_density


class Spectral(PlantedSolver):
    """Cleans the k leading components of the centred matrix's top eigenvector."""

    name = "spectral"
    outputs = by_name(
        Variable("gap", "highest eigenvalue less the second, where the band runs from −1 to 1"),
        STEPS,
        CONVERGED,
        Variable(
            "leading", "share of the planted vertices among as many leading components", Role.SHARE
        ),
    )
    traits = frozenset({Trait.SPECTRAL})

    method: Literal["lanczos", "power"] = Field("lanczos", description="lanczos or power")
    e0: float = Field(0.0, ge=0, le=1e3, description="energy added at one planted vertex, the hint")
    tolerance: float = Field(1e-5, ge=1e-6, lt=1, description="largest residual of an eigenpair")
    steps: int = Field(1000, ge=1, description="most products with the matrix, for an eigenpair")

    @property
    def takes_hint(self) -> bool:
        return self.e0 > 0

    def solve(self, graph: AnyGraph, run: Run) -> Found:
        top = self.top(graph, run)
        values = {"gap": top.first - top.second, "steps": top.steps, "converged": top.converged}
        values = {name: float(value) for name, value in values.items()}
        return Found(self.cleaned(graph, run, top), values, {"eigenvector": top.vector})

    def cleaned(self, graph: AnyGraph, run: Run, top: Top) -> Ints:
        return clean_ranking(graph, top.vector, self.sought_size(run.shape), run)

    def top(self, graph: AnyGraph, run: Run) -> Top:
        p = inner_density(run.shape)
        band_edge = 2 * math.sqrt(graph.n * p * (1 - p))

        def operator(x: Floats) -> Floats:
            entries, unit = fixed_point(x)
            sums = product_part(graph, entries, 0, product_extent(graph), run.control)
            if run.control[STOPPED]:
                raise Interrupted
            product: Any = (sums - run.shape.p * (entries.sum() - entries)) * (unit / band_edge)
            product[run.hints] += self.e0 * x[run.hints]
            return product

        find = lanczos if self.method == "lanczos" else power
        top = find(operator, graph.n, run.key, self.tolerance, self.steps)
        # An eigenvector's sign is arbitrary. Take the one that gives it the heavier upper tail.
        skew = (top.vector * top.vector * top.vector).sum()
        return replace(top, vector=-top.vector) if skew < 0 else top

    def score(self, found: Found, planted: Ints) -> Found:
        """Replace the eigenvector by the counts and ranks that the paper's Figs. 13 to 16 need."""
        vector = found.records.pop("eigenvector")
        if planted.size:
            scaled = np.clip(vector * math.sqrt(vector.size), EDGES[0], EDGES[-1])
            inside, everywhere = (np.histogram(x, EDGES)[0] for x in (scaled[planted], scaled))
            counts = np.column_stack([CENTRES, inside, everywhere - inside])
            ranks = np.flatnonzero(np.isin(np.argsort(-vector), planted)) + 1
            found.records |= {"components": counts[everywhere > 0], "ranks": ranks}
            found.values["leading"] = float(np.mean(ranks <= planted.size))
        return found

    def _likely_steps(self, shape: Shape) -> float:
        if self.method == "power":
            return 2 * self.steps
        return min(self.steps, shape.n, 8 * shape.n ** (1 / 3))

    def seconds(self, shape: Shape) -> float:
        return 1e-3 + self._likely_steps(shape) * (1e-7 * shape.n + product_seconds(shape, False))

    def streamed_seconds(self, shape: Shape) -> float:
        return self._likely_steps(shape) * product_seconds(shape, True)

    @property
    def streams(self) -> bool:
        return True

    def memory(self, shape: Shape) -> int:
        basis = 0 if self.method == "power" else min(self.steps, 1.5 * self._likely_steps(shape))
        return int((100 + 4 * basis) * shape.n) + 2**20
