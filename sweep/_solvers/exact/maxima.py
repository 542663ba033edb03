"""The best clique of a search, and the others that tie with it."""

import numpy as np

from sweep._common.arrays import Ints
from sweep._solvers.base.divisible import Arrays
from sweep._solvers.base.objective import Clique, Objective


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

    def meet(self, vertices: Ints, objective: Objective) -> None:
        self.offer(clique := objective.valued(vertices))
        if clique.value == self.best.value and objective.is_counted(clique):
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


def _stacked(blocks: list[Ints]) -> Ints:
    """Blocks of cliques as one array. Cliques of one weight may differ in size, so the shorter rows
    end in −1."""
    width = max(block.shape[1] for block in blocks)
    return np.concatenate([_widened(block, width) for block in blocks])


def _widened(block: Ints, width: int) -> Ints:
    lacking = width - block.shape[1]
    return np.hstack([block, np.full((len(block), lacking), -1)]) if lacking else block
