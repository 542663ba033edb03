"""How likely a neighbourhood is to hold the rest of the planted clique, and which vertices are.

A pass is one step of message passing among d candidates, of which k are to be planted. It yields
evidence: the logarithm of the likelihood ratio between such a clique and none, as the free energy
of Thouless, Anderson and Palmer estimates it.

Every loop here is meant to vectorise, so all arithmetic in them stays in 32 bits.
"""

import math
from typing import NamedTuple

import numpy as np

from sweep._common.arrays import Lanes, Singles
from sweep._graphs.dense import DenseGraph
from sweep._kernels.bits import ZERO
from sweep._kernels.compiler import float_kernel, leaf
from sweep._kernels.lanes import LANES
from sweep._kernels.simd import repeat, store
from sweep._solvers.planted.weighted_degrees import (
    MOST_WEIGHT,
    DegreeBuffers,
    new_degree_buffers,
)

_NOUGHT, _HALF, _UNITY = np.float32(0), np.float32(0.5), np.float32(1)
_LARGEST_FIELD = np.float32(16)
# Vector loops leave a remainder to slow scalar ones. So the candidates are filled up to whole
# blocks, with vertices whose degrees are far too low for any belief.
_BLOCK, _FAR_BELOW = 64, np.uint64(0x8000000080000000)


class Beliefs(NamedTuple):
    """The state of message passing among some candidates. Entry j belongs to the candidate
    `buffers.members[j]`. `odds` is the odds that it is planted, up to a factor, and `beliefs` that
    chance. `buffers.weights` has the beliefs in whole units, for the next pass to send, and `sent`
    has those that the last pass sent."""

    beliefs: Singles
    odds: Singles
    sent: Singles
    buffers: DegreeBuffers


def new_beliefs(graph: DenseGraph) -> Beliefs:
    buffers = new_degree_buffers(graph)
    beliefs, odds, sent = np.zeros((3, buffers.members.size), np.float32)
    return Beliefs(beliefs=beliefs, odds=odds, sent=sent, buffers=buffers)


@leaf
def update_beliefs(
    node: Beliefs, d: int, k: int, p: float, share: float
) -> tuple[float, float, float]:
    """End a pass, whose `weighted_degrees` are in the buffers. Needs 0 < k < d. The weights stand
    for this `share` of the k planted vertices.

    Returns the evidence; the sum of the squared beliefs, which grows as they gather on a few
    vertices; and the share of the new weights.
    """
    weights, degrees, padded = node.buffers.weights, node.buffers.degrees, -(-d // _BLOCK) * _BLOCK
    for j in range(d, d + _BLOCK, LANES):
        store(weights, j, repeat(ZERO))
        store(node.sent, j, repeat(ZERO))
        store(degrees, j, repeat(_FAR_BELOW))
    total_odds, pairs = _update_odds(weights, degrees, node.odds, node.sent, padded, k, p, share)
    scale = k * d / (d - k) / total_odds
    singles, total, squares = _normalise(node.odds, node.beliefs, padded, k, scale)
    uniform = -k * math.log(k / d) - (d - k) * math.log1p(-k / d)
    squares *= (k / total) ** 2
    root_mean_square = math.sqrt(squares / d)
    rounded = _round(node.beliefs, weights, padded, k / total, root_mean_square)
    return singles + pairs - uniform, squares, rounded / k


@float_kernel
def _update_odds(
    weights: Lanes,
    degrees: Lanes,
    odds: Singles,
    sent: Singles,
    d: int,
    k: int,
    p: float,
    share: float,
) -> tuple[float, float]:
    """Set each candidate's odds from its weighted degree. Returns the sum of the odds, and the free
    energy's terms for pairs of vertices."""
    total = squares = _NOUGHT
    for j in range(d):
        total += np.float32(weights[j])
        squares += np.float32(weights[j]) * np.float32(weights[j])
    unit, excess = np.float32(share * k / max(total, _UNITY)), 1 / p - 1
    mass, gain, sent_squares = unit * total, np.float32(unit / p), unit * unit * squares
    onsager = np.float32(excess * max(float(k - sent_squares), 0.0))
    energy = memory = total_odds = _NOUGHT
    for j in range(d):
        belief = unit * np.float32(weights[j])
        field = gain * np.float32(degrees[j]) - mass + belief - onsager * sent[j]
        field = min(max(field, -_LARGEST_FIELD), _LARGEST_FIELD)
        energy += belief * field
        memory += belief * sent[j]
        odds[j], sent[j] = _exp(field), belief
        total_odds += odds[j]
    reaction = onsager * memory - excess * sent_squares * (k - sent_squares / 2)
    return float(total_odds), float(reaction - energy) / 2


@float_kernel
def _normalise(
    odds: Singles, beliefs: Singles, d: int, k: int, guess: float
) -> tuple[float, float, float]:
    """Newton's method for the factor on the odds at which the beliefs sum to about k. Returns the
    free energy's terms for single vertices, and the sums of the beliefs and of their squares."""
    scale, step = np.float32(guess), 0.0
    total = squares = logs = _NOUGHT
    for _ in range(12):
        scale = np.float32(scale * math.exp(min(max(step, -2.0), 2.0)))
        total = squares = logs = _NOUGHT
        for j in range(d):
            scaled = scale * odds[j]
            beliefs[j] = belief = scaled / (_UNITY + scaled)
            total += belief
            squares += belief * belief
            logs += _log(_UNITY + scaled)
        step = float(k - total) / max(float(total - squares), 1e-3)
        if abs(step) < 0.25:
            break
    singles = float(logs) - k * math.log(scale) - step * float(k - total) / 2
    return singles, float(total), float(squares)


@float_kernel
def _round(beliefs: Singles, weights: Lanes, d: int, factor: float, unit: float) -> float:
    """Scale the beliefs, and round them to whole units. Returns the sum of the rounded ones.

    The many that round to zero cost the next pass nothing.
    """
    scale, per_unit, total = np.float32(factor), np.float32(1 / unit), _NOUGHT
    for j in range(d):
        beliefs[j] *= scale
        weights[j] = np.int32(min(beliefs[j] * per_unit + _HALF, np.float32(MOST_WEIGHT)))
        total += np.float32(weights[j])
    return unit * float(total)


@leaf
def _exp(x: np.float32) -> np.float32:
    """e^x, within 0.1% for |x| below 8. Unlike the library's function, it vectorises."""
    y = x * np.float32(1 / 64)
    y = _UNITY + y * (_UNITY + y * (_HALF + y * np.float32(1 / 6)))
    for _ in range(6):
        y *= y
    return y


@leaf
def _log(x: np.float32) -> np.float32:
    """The logarithm, within 0.001 for x from 1 up, and much nearer close to 1. It vectorises
    too."""
    bits = np.float32(x).view(np.int32)
    exponent = np.float32(np.int32((bits >> 23) - 127))
    f = np.int32(bits & 0x7FFFFF | 0x3F800000).view(np.float32) - _UNITY
    series = _UNITY + f * (np.float32(-0.4917) + f * (np.float32(0.2637) - f * np.float32(0.07885)))
    return np.float32(math.log(2)) * exponent + f * series
