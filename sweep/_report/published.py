"""The lines that Marino and Kirkpatrick fitted in their Fig. 11, for p = 1/2."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep._report.study import Study

LARGEST_N = 10**5


@dataclass(frozen=True)
class PublishedLine:
    """The paper prints each slope to one digit, so it is taken from the other two numbers."""

    intercept: float
    crossing: float

    def ratio(self, n: Any) -> Any:
        """K / (2 log2 n)."""
        return self.intercept + (0.5 - self.intercept) * np.log2(n) / math.log2(self.crossing)


LINES = {
    "sm0": PublishedLine(0.668, 5e9),
    "sm0-sm(i=4)": PublishedLine(0.743, 1e14),
    "sm0-iter": PublishedLine(0.745, 2e16),
}


def published_name(study: Study, algorithm: str) -> str | None:
    """The key in LINES of the same algorithm, however the store spells it."""
    identity = (study.attribute("algorithms") or {}).get(algorithm)
    if identity is None:
        return algorithm if algorithm in LINES else None
    known = {("sm", 0): "sm0", ("sm0-sm", 4): "sm0-sm(i=4)", ("sm0-iter", None): "sm0-iter"}
    return known.get((identity["solver"], identity["parameters"].get("i")))
