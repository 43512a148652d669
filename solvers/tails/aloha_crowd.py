"""Bounds for ALOHA with many devices, which are almost never all busy or all idle at once.

Let C be the sum of −log q over the busy devices, so that a busy device is served with probability p·exp(−C)/q.
Chernoff's bound on the lone queues gives an interval that C leaves, at either end, with probability at most ε. If
the service is at least s but for such an event, then balancing the flow between the lengths b and b + 1 gives

    P(Q > b) ≤ (λ/s)·σ^b + εp/(s − λ),

which is the tail of the lone queue with service s, and a floor. The same holds with both signs reversed.
"""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from solvers.tails.aloha_kinds import Kinds, lone_curve
from solvers.tails.curves import ABOVE, BELOW, SLACK, TINY, Side, TailBounds
from solvers.tails.geometric import floored_lower, floored_upper

_RARITY = 1e-4
_TILTS = 80
_LARGEST_TILT = 200.0


def crowd_bounds(kinds: Kinds, known: list[TailBounds], probability: float) -> list[TailBounds]:
    """`known` with these bounds added. The floor is kept well under `probability`."""
    rare = min(probability, 1e-6) * _RARITY
    jams = kinds.p == 1
    costs = np.where(jams, 0.0, kinds.costs)
    if costs.max() < TINY:
        return known
    each = list(known)
    # A device with p = 1 is left out of C, which suits the lower bound alone.
    for side in (BELOW,) if jams.any() else (BELOW, ABOVE):
        service = kinds.worst_service() if side == ABOVE else kinds.p
        busy = kinds.rates / np.maximum(service, kinds.rates) * (1 + side * SLACK)
        others = np.maximum(_extreme_cost(costs, kinds.counts, np.minimum(busy, 1), rare, side) - costs, 0)
        usual = np.minimum(kinds.p * np.exp(-others) * (1 - side * SLACK), kinds.p)
        for kind, (p, rate, served) in enumerate(
            zip(kinds.p.tolist(), kinds.rates.tolist(), usual.tolist(), strict=True)
        ):
            if served > max(rate, TINY):
                floor = rare * (p / (served - rate)) * (1 + SLACK)
                curve = lone_curve(rate, served, side)
                each[kind] &= floored_upper(curve, floor, known[kind]) if side == ABOVE else floored_lower(curve, floor)
    return each


def _extreme_cost(costs: Floats, counts: Floats, busy: Floats, rare: float, side: Side) -> float:
    """A value that C passes, on this side, with probability at most `rare`."""
    tilts = side * np.geomspace(1e-9, _LARGEST_TILT, _TILTS) / costs.max()
    # Below, no term may come near log 0, where it would be inexact.
    chances = busy if side == ABOVE else np.minimum(busy, 0.999)
    log_moments = np.log1p(chances * np.expm1(np.outer(tilts, costs))) @ counts
    levels = (log_moments + SLACK * abs(log_moments) - math.log(rare) * (1 + SLACK)) / tilts
    return float(levels.min() if side == ABOVE else levels.max())
