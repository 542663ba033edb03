"""Cliques and potential cliques in the known graph. Looking for them costs no exploration."""

from collections.abc import Callable, Iterator, Mapping

from sweep._solvers.exploring.known import Known


def clique_among(
    candidates: set[int], size: int, adjacent: Mapping[int, set[int]], tick: Callable[[], None]
) -> list[int] | None:
    """A clique of `size` candidates, or None if there is no such clique."""
    if size == 0:
        return []
    chosen: list[int] = []
    levels = [_branches(candidates, size, adjacent, tick)]
    while levels:
        tick()
        vertex, left = next(levels[-1], (None, candidates))
        del chosen[len(levels) - 1 :]
        if vertex is None:
            levels.pop()
            continue
        chosen.append(vertex)
        if len(chosen) == size:
            return chosen
        levels.append(_branches(left, size - len(chosen), adjacent, tick))
    return None


def _branches(
    candidates: set[int], size: int, adjacent: Mapping[int, set[int]], tick: Callable[[], None]
) -> Iterator[tuple[int, set[int]]]:
    """Each vertex that could be in the clique, with its neighbours among those not yet tried.

    A clique has at most one vertex in an independent set, so it has one outside any size − 1
    such sets.
    """
    if len(candidates) < size:
        return
    branching = sorted(candidates)
    for _ in range(size - 1):
        independent: set[int] = set()
        rest = []
        for count, vertex in enumerate(branching, 1):
            if not count % 16:
                tick()
            if adjacent[vertex].isdisjoint(independent):
                independent.add(vertex)
            else:
                rest.append(vertex)
        if not (branching := rest):
            return
    untried = set(candidates)
    for vertex in reversed(branching):
        untried.remove(vertex)
        yield vertex, untried & adjacent[vertex]


def clique_through(known: Known, vertex: int, size: int) -> list[int] | None:
    """A known clique of `size` vertices with this explored one. At most one is unexplored."""
    inside, inner = known.inner[vertex], known.inner
    if len(inside) < size - 2:
        return None
    for last in [*sorted(known.outer[vertex]), *sorted(inside)]:
        known.tick()
        common = inner[last] & inside
        if len(common) >= size - 2:
            rest = clique_among(common, size - 2, inner, known.tick)
            if rest is not None:
                return [vertex, last, *rest]
    return None


def potential_cliques(
    known: Known, among: set[int], at_least: Callable[[], int] = lambda: 1
) -> Iterator[tuple[int, set[int]]]:
    """The size and the generated common neighbours of potential k-cliques within `among`.

    Such a clique is explored, and has enough common neighbours on the frontier to reach k. A clique
    that could grow without losing any of them is often left out, as the larger one serves wherever
    it would. So are those below `at_least()`, which may rise along the way.
    """
    untried = set(among)
    for first in among:
        untried.remove(first)
        yield from potential_cliques_through(known, first, untried & known.inner[first], at_least)


def potential_cliques_through(
    known: Known, first: int, others: set[int], at_least: Callable[[], int] = lambda: 1
) -> Iterator[tuple[int, set[int]]]:
    """The potential cliques that are made of one explored vertex and some of its explored
    neighbours, the `others`."""
    k, inner, outer = known.k, known.inner, known.outer
    waiting = [(1, outer[first], set(others))]
    while waiting:
        known.tick()
        size, common, candidates = waiting.pop()
        # k − 1 explored vertices with a common neighbour would have ended the search.
        reach = min(size + len(candidates), k - 2)
        if reach < at_least() or reach + len(common) < k:
            continue
        for vertex in list(candidates):
            if common <= outer[vertex] and len(candidates - inner[vertex]) == 1:
                candidates.remove(vertex)
                size += 1
        if size + len(common) >= k and size >= at_least():
            yield size, common
        while candidates:
            vertex = candidates.pop()
            shared, left = common & outer[vertex], candidates & inner[vertex]
            if len(shared) > 1 and size + 1 + len(left) + len(shared) >= k:
                waiting.append((size + 1, shared, left))
