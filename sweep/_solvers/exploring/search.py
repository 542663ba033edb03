"""The best-first loop. It alone can look at the hidden graph."""

from collections.abc import Callable, Iterable
from typing import Literal, Protocol

from sweep._solvers.exploring.cliques import clique_through
from sweep._solvers.exploring.known import Known, Stopped

Ending = Literal["found", "budget", "exhausted", "stopped"]


class Heuristic(Protocol):
    def notice(self, explored: int, touched: list[int]) -> None:
        """Learn that a vertex was explored, and that the `touched` frontier vertices gained it as a
        neighbour."""

    def choose(self) -> int | None:
        """The frontier vertex to explore next, or None if no k-clique can be found."""


class Search:
    """One exploration. `order` holds the explored vertices, and `clique` a largest known clique, up
    to size k."""

    def __init__(self, known: Known, heuristic: Heuristic) -> None:
        self.known, self.heuristic = known, heuristic
        self.order: list[int] = []
        self.clique = list(known.frontier)

    def run(self, look: Callable[[int], Iterable[int]], budget: int | None) -> Ending:
        known = self.known
        try:
            while len(self.clique) < known.k:
                if not known.frontier:
                    return "exhausted"
                if budget is not None and len(self.order) >= budget:
                    return "budget"
                known.tick()
                vertex = self.heuristic.choose()
                if vertex is None:
                    return "exhausted"
                self.reveal(vertex, look(vertex))
        except Stopped:
            return "stopped"
        return "found"

    def reveal(self, vertex: int, neighbours: Iterable[int]) -> None:
        self.order.append(vertex)
        touched = self.known.reveal(vertex, neighbours)
        # Every new edge ends at this vertex, so every new clique holds it.
        while len(self.clique) < self.known.k:
            larger = clique_through(self.known, vertex, len(self.clique) + 1)
            if larger is None:
                self.heuristic.notice(vertex, touched)
                return
            self.clique = larger
