"""Benchmark graphs: the rows of the manifest, and the families that are generated."""

import csv
import math
from typing import NamedTuple

import numpy as np

from benchmarks._measure import shared
from sweep._graphs.dense import DenseGraph
from sweep._graphs.files.read import read_file
from sweep._graphs.graph import Graph


class Listed(NamedTuple):
    file: str
    nodes: int
    edges: int
    best_known: int

    @property
    def name(self) -> str:
        return self.file.partition("/")[2].partition(".clq")[0]

    def read(self) -> Graph:
        return read_file(shared(f"graphs/{self.file}")).graph


def manifest(folder: str = "") -> dict[str, Listed]:
    with shared("graphs/manifest.csv").open() as file:
        rows = [Listed(name, *map(int, counts)) for name, *counts in list(csv.reader(file))[1:]]
    return {row.name: row for row in rows if row.file.startswith(folder)}


def model_rb(variables: int, seed: int) -> DenseGraph:
    """A graph of the BHOSLIB kind (Xu and Li's Model RB at its threshold, with alpha = 0.8 and
    p = 1/4). Its largest clique has one vertex for each variable."""
    rng = np.random.default_rng([variables, seed])
    values = round(variables**0.8)
    joined = np.ones((variables, values, variables, values), np.bool_)
    joined[np.arange(variables), :, np.arange(variables), :] = False
    hidden = rng.integers(values, size=variables)
    for _ in range(round(0.8 / math.log(4 / 3) * variables * math.log(variables))):
        a, b = rng.choice(variables, 2, replace=False)
        others = np.delete(np.arange(values**2), hidden[a] * values + hidden[b])
        x, y = np.divmod(rng.choice(others, round(values**2 / 4), replace=False), values)
        joined[a, x, b, y] = joined[b, y, a, x] = False
    n = variables * values
    return DenseGraph.from_edges(n, rng.permutation(n)[np.argwhere(joined.reshape(n, n))])
