"""How a run ends: with a checked clique, or with an error."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._common.arrays import Ints
from sweep._common.nouns import reworded
from sweep._graphs.graph import Graph
from sweep._graphs.weighting import Weight


class RunError(RuntimeError):
    """A run has failed through the fault of its solver, and not of the input."""


class NotACliqueError(RunError):
    pass


class MachineFault(RuntimeError):
    """This machine cannot do the run, which another may. The message goes on from "the worker is
    set aside, since"."""


@dataclass
class Outcome:
    """A checked result. `stopped` means that the time limit or a cancellation ended the run."""

    clique: Ints
    seconds: float
    stopped: bool
    overlap: float
    values: dict[str, float]
    records: dict[str, NDArray[Any]]
    weight: Weight | None = None
    notes: dict[str, float] = field(default_factory=dict)


def require_clique(graph: Graph, clique: Ints, solver: str) -> None:
    """Raise `NotACliqueError` unless these vertices, which are in rising order, form a clique."""
    if clique.size and (clique[0] < 0 or clique[-1] >= graph.n or not graph._joins_all(clique)):
        raise NotACliqueError(f"{solver} returned {not_a_clique(graph, clique)}")


def not_a_clique(graph: Graph, vertices: NDArray[Any], why: str = "") -> str:
    """The words for a wrong answer."""
    shown = np.array2string(vertices, separator=", ", threshold=40)
    return reworded(f"vertices that are not a clique{why}: {shown}", graph._is_complement)
