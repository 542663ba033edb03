"""Applies the rules until they stall, and lifts a set of what is left to the whole graph."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Ints, Lanes
from sweep._kernels.control import STOPPED
from sweep._solvers.base.divisible import Arrays, prefixed, with_prefix
from sweep._solvers.base.objective import restored_value, saved_value
from sweep._solvers.reductions.relaxation import without_zeros
from sweep._solvers.reductions.rules import ALL_RULES, apply_rules
from sweep._solvers.reductions.shrinking import LOW_BITS, Flags, lift

# Another pass is made while the last has removed this share of the vertices. So all passes together
# take linear time.
_WORTH_A_PASS = 1 / 16
_MOST_IDLE_RELAXATIONS = 3
# The cost of a pass for each vertex and each entry of a list, in operations of about a nanosecond.
WORK_PER_ENTRY = 60


class Problem(NamedTuple):
    """Sorted lists of neighbours and whole weights below 2^62. A vertex that weighs 0 is absent."""

    offsets: Ints
    targets: Ints
    weights: Ints

    @property
    def n(self) -> int:
        return self.weights.size

    @property
    def size(self) -> int:
        return self.weights.size + self.targets.size

    def neighbours(self, vertex: int) -> Ints:
        return self.targets[self.offsets[vertex] : self.offsets[vertex + 1]]

    def part(self, vertices: slice) -> "Problem":
        """The problem on a range of vertices that no edge leaves."""
        start, stop = vertices.start, vertices.stop
        if stop - start == self.n:
            return self
        offsets = self.offsets[start : stop + 1]
        targets = self.targets[offsets[0] : offsets[-1]] - start
        return Problem(offsets - offsets[0], targets, self.weights[start:stop])


class Pass(NamedTuple):
    """How to lift a set over one pass of the rules, which `kept` some of `n` vertices."""

    n: int
    kept: Ints
    log: Lanes


@dataclass
class Reduction:
    """The problem that is `left`, whose heaviest set weighs `gain` less than that of the whole. Its
    components begin at `starts`, which ends with its size. If it `is_relaxed`, the LP rule finds
    nothing there, so no set has over half the weight of a component."""

    left: Problem
    starts: Ints
    gain: int = 0
    passes: list[Pass] = field(default_factory=list)
    work: int = 0
    is_relaxed: bool = False

    @classmethod
    def of(cls, whole: Problem, control: Ints, rules: int = ALL_RULES) -> "Reduction":
        """The reduction by the local rules. A pass that `control` stops is dropped."""
        reduction = cls(whole, np.array([0, whole.n]))
        reduction._apply(whole.weights, control, rules)
        return reduction

    @classmethod
    def restored(cls, saved: Arrays) -> "Reduction":
        left = Problem(*(saved[name] for name in Problem._fields))
        passes = [
            Pass(n, **prefixed(saved, f"pass {place}"))
            for place, n in enumerate(saved["sizes"].tolist())
        ]
        return cls(left, saved["starts"], int(restored_value(saved["gain"])), passes)

    def save(self) -> Arrays:
        saved = self.left._asdict() | {"starts": self.starts, "gain": saved_value(self.gain)}
        for place, (_, kept, log) in enumerate(self.passes):
            saved |= with_prefix({"kept": kept, "log": log}, f"pass {place}")
        return saved | {"sizes": np.array([each.n for each in self.passes], np.int64)}

    def relax(self, control: Ints, rules: int = ALL_RULES) -> bool:
        """Go on with the LP rule and the local rules in turn. Returns whether that helped."""
        at_first, idle = self.left.n, 0
        while (n := self.left.n) and idle < _MOST_IDLE_RELAXATIONS and not control[STOPPED]:
            weights = without_zeros(*self.left, control)
            self.work += WORK_PER_ENTRY * self.left.size
            if control[STOPPED] or weights.all():
                self.is_relaxed = not control[STOPPED] and bool(np.diff(self.left.offsets).all())
                break
            self._apply(weights, control, rules)
            idle += n - self.left.n < _WORTH_A_PASS * n
        return self.left.n < at_first

    def _apply(self, weights: Ints, control: Ints, rules: int) -> None:
        while weights.size:
            n, (offsets, targets, _) = int(np.count_nonzero(weights)), self.left
            *left, starts, kept, log, high, low = apply_rules(
                offsets, targets, weights, rules, control
            )
            if control[STOPPED]:
                return
            self.work += WORK_PER_ENTRY * self.left.size
            self.passes.append(Pass(weights.size, kept, log))
            self.left, self.starts = Problem(*left), starts
            self.gain += (high << LOW_BITS) + low
            weights = self.left.weights
            if n - kept.size < _WORTH_A_PASS * n:
                return

    def by_size(self) -> list[int]:
        """The numbers of the components, from the smallest to the largest."""
        numbers: list[int] = (self.starts[1:] - self.starts[:-1]).argsort(kind="stable").tolist()
        return numbers

    def component(self, number: int) -> slice:
        return slice(self.starts[number], self.starts[number + 1])

    def sums(self, weights: Ints) -> list[int]:
        """The exact sum over each component of a number for each vertex that is left."""
        if not weights.size:
            return []
        high = np.add.reduceat(weights >> LOW_BITS, self.starts[:-1]).tolist()
        low = np.add.reduceat(weights & (1 << LOW_BITS) - 1, self.starts[:-1]).tolist()
        return [(above << LOW_BITS) + below for above, below in zip(high, low, strict=True)]

    def lifted(self, chosen: Flags) -> Flags:
        """An independent set of the whole graph that outweighs this one by `gain` or more."""
        for n, kept, log in reversed(self.passes):
            inner, chosen = chosen, np.zeros(n, np.bool_)
            chosen[kept] = inner
            lift(log, chosen)
        return chosen
