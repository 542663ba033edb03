"""Benchmark graphs: public ones from a folder that the user names, and a generated family."""

import math
import os
import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

import numpy as np

import sweep
from sweep._graphs.dense import DenseGraph
from sweep._graphs.graph import Graph

_PUBLISHED_AT = "https://archive.dimacs.rutgers.edu/pub/challenge/graph/benchmarks/"


def parser_with_graphs(description: str) -> ArgumentParser:
    parser = ArgumentParser(description=description)
    parser.add_argument(
        "--graphs",
        metavar="FOLDER",
        type=GraphFolder,
        default=os.environ.get("SWEEP_BENCHMARK_GRAPHS", "graphs"),
        help=f"holds the DIMACS graphs of {_PUBLISHED_AT}, at any depth, under their own names "
        "(default: $SWEEP_BENCHMARK_GRAPHS, or else ./graphs)",
    )
    return parser


class GraphFolder:
    """Finds the graph NAME as NAME.clq or NAME.b, with any further ending, such as .b or .gz."""

    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser()

    def read(self, name: str) -> Graph:
        return sweep.read(self._file(name) or self._give_up(f"the graph {name}"))

    def file(self, name: str) -> Path:
        """The file of exactly this name."""
        return min(self.path.rglob(name), default=None) or self._give_up(f"the file {name}")

    def among(self, names: Iterable[str]) -> list[str]:
        """The names whose graphs are here. There must be at least one."""
        return [name for name in names if self._file(name)] or self._give_up("any DIMACS graph")

    def _file(self, name: str) -> Path | None:
        paths = (path for ending in (".clq*", ".b") for path in self.path.rglob(name + ending))
        return min(paths, default=None)

    def _give_up(self, wanted: str) -> NoReturn:
        sys.exit(
            f"{self.path.absolute()} does not hold {wanted}. Download the graphs from "
            f"{_PUBLISHED_AT}, and name their folder with --graphs"
        )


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
