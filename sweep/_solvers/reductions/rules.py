"""The local rules. Each keeps the weight of the heaviest independent set, less what it gains.

They are stated for weights, which are whole and below 2^62. With weights of 1 they are the rules
that Akiba and Iwata (2016) use. The weighted forms follow Lamm and others (2019) and Xiao and
others (2021).

| Rule | It applies to a vertex | It includes |
|---|---|---|
| HEAVY | that outweighs a cover of its neighbours by cliques | Degree 0 |
| SIMPLICIAL | whose neighbours are a clique | Degree 1, and triangles |
| FOLD | that outweighs any of its neighbours' sets but the whole | Degree 2 |
| UNCONFINED | that some heaviest set avoids, by a chain of exchanges | Domination |
| FUNNEL | whose neighbours are a clique, but for one | Degree 2 with a heavy neighbour |
| TWIN | that has the same neighbours as another | |
"""

from typing import Any

import numpy as np

from sweep._common.arrays import Ints
from sweep._kernels.compiler import kernel, leaf
from sweep._kernels.control import should_stop
from sweep._solvers.reductions.shrinking import (
    DEGREE,
    HUB,
    MARK,
    NONE,
    STAMP,
    WORK,
    Shrinking,
    are_joined,
    following,
    gain,
    has_room,
    inherit,
    lighten,
    list_neighbours,
    neighbour,
    new_shrinking,
    next_waiting,
    note,
    remove,
    wake,
    what_is_left,
)

HEAVY, SIMPLICIAL, FOLD, UNCONFINED, FUNNEL, TWIN = (1 << place for place in range(6))
ALL_RULES = 2 * TWIN - 1
WEIGHT_BITS = 62
# The most neighbours for the rules that compare all their pairs whatever they find.
_FEW = 16
# A funnel may add this many more edges than it removes.
_MOST_GROWTH = 4
_NO_FUNNEL = -2


@kernel
def apply_rules(
    offsets: Ints, targets: Ints, weights: Ints, rules: int, control: Ints
) -> tuple[Any, ...]:
    """Look at each vertex, and again at those beside a change. Returns `what_is_left`, which means
    nothing if the run was stopped."""
    graph = new_shrinking(offsets, targets, weights, control)
    near, heaviest = np.empty(weights.size, np.int64), 0
    for v in range(weights.size):
        heaviest = max(heaviest, weights[v])
    while not should_stop(control, 32 * (1 + graph.counts[WORK])):
        graph.counts[WORK], v = 0, next_waiting(graph)
        if v == NONE:
            return what_is_left(graph, control)
        if graph.weights[v]:
            _look_at(graph, v, near, rules, heaviest > 1)
    return offsets, targets, weights, offsets, offsets, graph.log, 0, 0


@leaf
def _look_at(graph: Shrinking, v: int, near: Ints, rules: int, is_weighted: bool) -> None:
    """Apply the first rule that fits a vertex. Each rule is given its neighbours."""
    around = near[: list_neighbours(graph, v, near)]
    odd = _odd_one_out(graph, v, around) if around.size <= HUB else _NO_FUNNEL
    is_simplicial = rules & SIMPLICIAL != 0 and odd == NONE
    if is_simplicial or (rules & HEAVY and graph.weights[v] > 1 and _is_heavy(graph, v, around)):
        _pass_weight_on(graph, v, around, NONE)
    elif rules & FOLD and _can_fold(graph, around, graph.weights[v]):
        _fold(graph, v, around)
    elif rules & UNCONFINED and _is_unconfined(graph, v, near, around.size):
        remove(graph, v)
    elif rules & FUNNEL and odd >= 0 and _is_cheap_funnel(graph, v, around, odd):
        _pass_weight_on(graph, v, around, odd)
    elif rules & TWIN and 0 < around.size <= _FEW and (is_weighted or around.size == 3):
        _merge_twin(graph, v, around)


@leaf
def _odd_one_out(graph: Shrinking, v: int, around: Ints) -> int:
    """The neighbour without which the others are a clique, NONE if they all are, or _NO_FUNNEL."""
    one = other = NONE
    is_clique = True
    for i in range(1, around.size):
        for j in range(i):
            if are_joined(graph, around[i], around[j]):
                continue
            if is_clique:
                one, other, is_clique = around[i], around[j], False
            one = one if one in (around[i], around[j]) else NONE
            other = other if other == around[j] else NONE
            if one == NONE and other == NONE:
                return _NO_FUNNEL
    if one == NONE or other == NONE:
        return max(one, other)
    if max(graph.weights[one], graph.weights[other]) > graph.weights[v]:
        return one if graph.weights[one] > graph.weights[v] else other
    return one if graph.facts[one, DEGREE] < graph.facts[other, DEGREE] else other


@leaf
def _is_heavy(graph: Shrinking, v: int, around: Ints) -> bool:
    """Whether a vertex weighs as much as the heaviest vertices of cliques that cover its
    neighbours. Each clique is a run of `around`, which is put in order for that."""
    spare, first = graph.weights[v], 0
    while first < around.size:
        heaviest, end = graph.weights[around[first]], first + 1
        for i in range(end, around.size if around.size <= _FEW else 0):
            if _joins_all(graph, around[i], around[first:end]):
                heaviest = max(heaviest, graph.weights[around[i]])
                around[i], around[end] = around[end], around[i]
                end += 1
        spare, first = spare - heaviest, end
        if spare < 0:
            return False
    return True


@leaf
def _joins_all(graph: Shrinking, v: int, others: Ints) -> bool:
    for i in range(others.size):  # noqa: SIM110
        if not are_joined(graph, v, others[i]):
            return False
    return True


@kernel
def _pass_weight_on(graph: Shrinking, v: int, around: Ints, odd: int) -> None:
    """Gain a vertex that is in the set unless a neighbour is, and charge its neighbours for that.

    In a funnel the neighbour `odd` is outside the clique of the others, none of which outweighs
    `v`. Some heaviest set has `v` or `odd`. So a vertex of the clique is worth taking only along
    with `odd`, whose neighbours it inherits.
    """
    weight = charge = graph.weights[v]
    for i in range(around.size):
        note(graph, v, around[i], False)
        if odd != NONE and around[i] != odd:
            note(graph, odd, around[i], True)
    if odd != NONE:
        charge = max(0, weight - graph.weights[odd])
    gain(graph, v)
    for i in range(around.size):
        if around[i] != odd:
            is_common = odd != NONE and are_joined(graph, around[i], odd)
            lighten(graph, around[i], graph.weights[around[i]] if is_common else charge)
    if odd != NONE:
        for i in range(around.size):
            if around[i] != odd and graph.weights[around[i]]:
                inherit(graph, around[i], odd)
        lighten(graph, odd, weight)


@leaf
def _is_cheap_funnel(graph: Shrinking, v: int, around: Ints, odd: int) -> bool:
    """Whether the weights allow the rule, and it adds few more edges than it removes."""
    heirs, inherited = 0, graph.facts[odd, DEGREE] - 1
    for i in range(around.size):
        if around[i] == odd:
            continue
        if graph.weights[around[i]] > graph.weights[v]:
            return False
        is_common = are_joined(graph, around[i], odd)
        heirs, inherited = heirs + (not is_common), inherited - is_common
    removed = around.size + (inherited if graph.weights[odd] <= graph.weights[v] else 0)
    is_cheap = inherited <= HUB and heirs * inherited <= removed + _MOST_GROWTH
    return bool(is_cheap and has_room(graph, heirs * inherited))


@leaf
def _can_fold(graph: Shrinking, around: Ints, weight: int) -> bool:
    """Whether the neighbours are independent, and outweigh a vertex only if all are taken."""
    if not 0 < around.size <= _FEW:
        return False
    lightest, others, edges = graph.weights[around[0]], 0, 0
    most = graph.facts[around[0], DEGREE]
    for i in range(1, around.size):
        others += max(lightest, graph.weights[around[i]])
        lightest = min(lightest, graph.weights[around[i]])
        edges += min(most, graph.facts[around[i], DEGREE])
        most = max(most, graph.facts[around[i], DEGREE])
        if others > weight:
            return False
        for j in range(i):
            if are_joined(graph, around[i], around[j]):
                return False
    return bool(others + lightest > weight and has_room(graph, edges))


@kernel
def _fold(graph: Shrinking, v: int, around: Ints) -> None:
    """Gain a vertex, and merge its neighbours into one that stands for taking them all instead.
    That is the one of highest degree, so a hub's list is never copied."""
    heir, weight = around[0], -graph.weights[v]
    for i in range(around.size):
        weight += graph.weights[around[i]]
        if graph.facts[around[i], DEGREE] > graph.facts[heir, DEGREE]:
            heir = around[i]
    note(graph, v, heir, False)
    gain(graph, v)
    for i in range(around.size):
        if around[i] != heir:
            note(graph, around[i], heir, True)
            inherit(graph, heir, around[i])
            remove(graph, around[i])
    lighten(graph, heir, graph.weights[heir] - weight)


@leaf
def _is_unconfined(graph: Shrinking, v: int, near: Ints, degree: int) -> bool:
    """Suppose that every heaviest set holds `v`, and grow the vertices that it then holds too.

    `near` lists their neighbours. Exchanging one of those into the set must lose weight. If it
    cannot, the supposition fails. If it does only by one more vertex, that vertex is held too.
    """
    graph.counts[STAMP] += 2
    held, size = graph.counts[STAMP], degree
    graph.facts[v, MARK], most = held, size + HUB
    for i in range(size):
        graph.facts[near[i], MARK] = held - 1
    place = unchanged = 0
    while unchanged < size:
        u, unchanged = near[place], unchanged + 1
        place = place + 1 if place + 1 < size else 0
        if graph.facts[u, DEGREE] > size + _FEW:
            continue
        spare, last = _exchange(graph, u, held)
        if spare < 0:
            continue
        if last == NONE or graph.weights[last] <= spare:
            return True
        if size + graph.facts[last, DEGREE] <= most:
            graph.facts[last, MARK], unchanged = held, 0
            link = following(graph, last)
            while link:
                other = neighbour(graph, link)
                if graph.facts[other, MARK] < held - 1:
                    graph.facts[other, MARK], near[size], size = held - 1, other, size + 1
                link = following(graph, link)
    return False


@leaf
def _exchange(graph: Shrinking, u: int, held: int) -> tuple[int, int]:
    """What a vertex weighs beyond the neighbours that the set may hold, apart from the heaviest
    one that is not known to be held; and that one, or NONE. It gives up below 0."""
    spare, last, heaviest = graph.weights[u], NONE, 0
    link = following(graph, u)
    while link and spare >= 0:
        other = neighbour(graph, link)
        mark, weight = graph.facts[other, MARK], graph.weights[other]
        if mark == held:
            spare -= weight
        elif mark < held - 1:
            spare -= min(weight, heaviest)
            if weight > heaviest:
                last, heaviest = other, weight
        graph.counts[WORK] += 1
        link = following(graph, link)
    return spare, last


@kernel
def _merge_twin(graph: Shrinking, v: int, around: Ints) -> None:
    """Give a vertex the weight of another with the same neighbours. Where all weights were 1, it
    has three neighbours, and is then heavy or can be folded."""
    least = around[0]
    for i in range(around.size):
        if graph.facts[around[i], DEGREE] < graph.facts[least, DEGREE]:
            least = around[i]
    link = following(graph, least) if graph.facts[least, DEGREE] <= HUB else 0
    while link:
        twin = neighbour(graph, link)
        together = graph.weights[v] + graph.weights[twin]
        is_alike = twin != v and graph.facts[twin, DEGREE] == around.size
        if is_alike and not together >> WEIGHT_BITS and _joins_all(graph, twin, around):
            note(graph, twin, v, True)
            remove(graph, twin)
            graph.weights[v] = together
            wake(graph, v)
            return
        link = following(graph, link)
