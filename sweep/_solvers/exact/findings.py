"""What the search of a range of a proof's units finds, and how two ranges' findings join."""

from dataclasses import dataclass, replace

import numpy as np

from sweep._graphs.weighting import Weight
from sweep._solvers.base.divisible import Arrays, prefixed, with_prefix
from sweep._solvers.base.objective import Clique, restored_value, saved_value
from sweep._solvers.exact.maxima import Maxima


@dataclass
class Findings:
    """The findings of the units from `start` up to `stop`, after which the proof stood at `cursor`.

    A search ends at the first clique that `is_better` than the round's, so that no result depends
    on how the round was cut. `largest` is the largest seen, in later ranges too, which only a run
    that is stopped may use. `bound` holds if all the units before `start` were searched in vain.
    """

    start: int
    stop: int
    cursor: Arrays
    maxima: Maxima
    is_better: bool
    largest: Clique
    bound: Weight
    nodes: int
    steps: int
    seconds: float

    @classmethod
    def restored(cls, saved: Arrays, keep: int) -> "Findings":
        return cls(
            start=int(restored_value(saved["start"])),
            stop=int(restored_value(saved["stop"])),
            cursor=prefixed(saved, "cursor"),
            maxima=Maxima.restored(saved, keep),
            largest=Clique.restored(saved, "largest"),
            bound=restored_value(saved["bound"]),
            **{name: saved[name].item() for name in _NUMBERS},
        )

    def save(self) -> Arrays:
        return {
            "start": saved_value(self.start),
            "stop": saved_value(self.stop),
            "bound": saved_value(self.bound),
            **self.largest.save("largest"),
            **with_prefix(self.cursor, "cursor"),
            **self.maxima.save(),
            **{name: np.array(getattr(self, name)) for name in _NUMBERS},
        }

    def followed_by(self, later: "Findings") -> "Findings":
        """These findings joined with those of a later range. If that range does not start where
        this one ended, only its largest clique counts."""
        largest = self.largest.or_better(later.largest)
        if self.is_better or later.start != self.stop:
            return replace(self, largest=largest)
        self.maxima.add(later.maxima)
        return replace(
            later,
            start=self.start,
            maxima=self.maxima,
            largest=largest,
            bound=min(self.bound, later.bound),
            nodes=self.nodes + later.nodes,
            steps=self.steps + later.steps,
            seconds=self.seconds + later.seconds,
        )


_NUMBERS = ("is_better", "nodes", "steps", "seconds")
