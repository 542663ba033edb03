"""How much work a proof has left, and where that work lies."""

from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Floats, Ints, Words
from sweep._solvers.exact.branching import FRESH, NODES
from sweep._solvers.exact.proof import Proof

_FEWEST_PLACES, _MOST_PLACES = 3, 48


class Forecast(NamedTuple):
    """The work of each branch that waits on the stack, that of a neighbourhood by its size, and the
    sum of all that is left. `per_node` is the mean work of the nodes that were sampled."""

    branches: Floats
    by_size: Floats
    total: float
    per_node: float


def later_sizes(proof: Proof) -> tuple[int, Ints]:
    """The first place whose neighbourhood is not begun, and the sizes of those from there on."""
    first = proof.place + (proof.depth != FRESH)
    if first >= proof.parts.order.size:
        return first, np.empty(0, np.int64)
    return first, proof.parts.sizes()[first:]


def forecast(proof: Proof, nodes: int, key: np.uint64) -> Forecast:
    """Estimate the work that a proof has left, from samples of about `nodes` nodes at each depth.
    The samples count as work of the proof, which is otherwise left as it stood. A proof that has a
    core must have begun to search it."""
    stream, saved, counted, work = np.array([key]), proof.save(), proof.nodes, proof.work
    branches = proof.estimate_branches(nodes, stream)
    first, sizes = later_sizes(proof)
    by_size = np.zeros(sizes.max(initial=0) + 1)
    if sizes.size:
        sampled = _sample_of(sizes, min(max(nodes // 16, _FEWEST_PLACES), _MOST_PLACES))
        costs = [
            _cost_at(proof, first + i, nodes // sampled.size + 1, stream) for i in sampled.tolist()
        ]
        by_size = _interpolated(sizes[sampled], np.array(costs), by_size.size)
        proof.restore(saved)
    per_node = (proof.work - work) / max(proof.nodes - counted, 1)
    proof.counters[NODES] = counted
    return Forecast(branches, by_size, float(branches.sum() + by_size[sizes].sum()), per_node)


def _sample_of(sizes: Ints, how_many: int) -> Ints:
    """A sample of places, spread evenly by the fourth power of their sizes, so that most are
    large."""
    order = np.argsort(sizes, kind="stable")
    mass = np.cumsum(np.square(np.square(sizes[order] + 1.0)))
    return np.unique(
        order[np.searchsorted(mass, mass[-1] * (np.arange(how_many) + 0.5) / how_many)]
    )


def _cost_at(proof: Proof, place: int, nodes: int, stream: Words) -> float:
    before = proof.work
    proof.move_to(place)
    if not proof.enter() or proof.place != place:
        return 0.0
    proof.search(0)
    return proof.work - before + float(proof.estimate_branches(nodes, stream).sum())


def _interpolated(sizes: Ints, costs: Floats, length: int) -> Floats:
    """A cost for each size below `length`, from the sampled ones. Costs grow about as the eighth
    power of the size, so their eighth roots are interpolated, from nothing at 0. Square roots are
    the same on every machine, as logarithms are not."""
    known, which = np.unique(sizes, return_inverse=True)
    roots = np.sqrt(np.sqrt(np.sqrt(np.bincount(which, costs) / np.bincount(which))))
    between = np.interp(np.arange(length), np.append(-1, known), np.append(0, roots))
    return np.square(np.square(np.square(between)))
