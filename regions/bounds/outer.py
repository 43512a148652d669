"""Luo and Ephremides' outer bound.

In ascending rank, with P_k the product of q over the queues from k on, a stable network has

    r_k + Σ_{i<k} λ_i ≤ P_k   for every k.

Within a class of like devices the first one's condition is the strictest.
"""

from __future__ import annotations

import numpy as np

from regions.bounds.base import CollisionBound
from regions.geometry.region import Standing
from regions.inputs import Floats
from regions.ranks import Ranked, sum_before


def outer_headroom(ranked: Ranked) -> Floats:
    load_before = sum_before(ranked.counts * ranked.rates)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Both sides are divided by the queue's own q, so that p = 1 needs no case of its own.
        demand = ranked.rates / ranked.p + np.where(load_before > 0, load_before / (1 - ranked.p), 0.0)
        others_cost = ranked.cost_after + np.where(ranked.counts > 1, (ranked.counts - 1) * ranked.cost, 0.0)
        log_headroom = np.where(ranked.rates > 0, -others_cost - np.log(demand), np.inf)
    return ranked.headroom_from_log(log_headroom.min(axis=1))


class Outer(CollisionBound):
    name = "outer"
    standing = Standing.OUTER
    assumptions = "any arrivals that are i.i.d. from slot to slot"

    def _collision_headroom(self, points: Floats) -> Floats:
        return outer_headroom(Ranked.of(self.p, self.counts, points))
