"""What a proof finds: its best clique and those that tie with it, the findings of a range of its
units, and how two ranges' findings join."""

from dataclasses import dataclass, replace

import numpy as np

from sweep._common.arrays import Ints
from sweep._graphs.weighting import Weight
from sweep._solvers.base.divisible import Arrays, prefixed, with_prefix
from sweep._solvers.base.objective import Clique, Objective, restored_value, saved_value
from sweep._solvers.base.solver import Found, Run


class Maxima:
    """The `best` clique so far, and the `count` of those of its value that the proof has met. The
    first `keep` of them are kept."""

    def __init__(self, best: Clique, keep: int) -> None:
        self.best, self._keep = best, keep
        self.forget()

    @classmethod
    def restored(cls, saved: Arrays, keep: int) -> "Maxima":
        maxima = cls(Clique.restored(saved, "best"), keep)
        maxima.count, maxima._kept = int(saved["count"]), [saved["kept"]]
        return maxima

    def save(self) -> Arrays:
        kept = _stacked(self._kept)[: self._keep]
        return self.best.save("best") | {"count": np.array(self.count), "kept": kept}

    def forget(self) -> None:
        """Forget the cliques that were met, for a proof that starts over and so meets them all
        again."""
        self.count, self._kept = 0, [np.empty((0, self.best.vertices.size), np.int64)]

    def offer(self, clique: Clique) -> None:
        if clique.value > self.best.value:
            self.best = clique
            self.forget()

    def meet(self, vertices: Ints, objective: Objective, counts: bool) -> None:
        self.offer(clique := objective.valued(vertices))
        if counts and clique.value == self.best.value and objective.is_counted(clique):
            self.count += 1
            if self.count <= self._keep:
                self._kept.append(vertices[None])

    def add(self, later: "Maxima") -> None:
        """Take in the maxima of the next part of the same proof."""
        self.offer(later.best)
        self.count += later.count
        self._kept += later._kept

    def listed(self, objective: Objective) -> Ints:
        """The cliques that were kept, sorted, with their vertices as the run's graph numbers
        them."""
        cliques = self.save()["kept"]
        if objective.units is None or not len(cliques):
            cliques = np.sort(cliques, axis=1)
        else:
            cliques = _stacked([np.sort(objective.in_run(row[row >= 0]))[None] for row in cliques])
        return cliques[np.lexsort(cliques.T[::-1])]


def answer(clique: Ints, value: Weight, bound: Weight, nodes: int, run: Run) -> Found:
    """The answer of a run, which is proved if the bound is the clique's value."""
    # A weight may have more digits than a float.
    shown = bound if run.weighting else float(bound)
    values = {"optimal": float(bound == value), "upper_bound": shown, "branches": float(nodes)}
    return Found(clique, values)


def _stacked(blocks: list[Ints]) -> Ints:
    """Blocks of cliques as one array. Cliques of one weight may differ in size, so the shorter rows
    end in −1."""
    width = max(block.shape[1] for block in blocks)
    return np.concatenate([_widened(block, width) for block in blocks])


def _widened(block: Ints, width: int) -> Ints:
    lacking = width - block.shape[1]
    return np.hstack([block, np.full((len(block), lacking), -1)]) if lacking else block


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

    @classmethod
    def of_nothing(cls, state: Arrays, start: int, keep: int) -> "Findings":
        """The findings of a range that was stopped before it began."""
        best, bound = Clique.restored(state, "best"), restored_value(state["bound"])
        cursor = {name: state[name] for name in ("place", "stack", "path")}
        return cls(start, start, cursor, Maxima(best, keep), False, best, bound, 0, 0, 0.0)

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
