"""An outer bound from Jensen's inequality, which closes in on the truth as the network grows.

In ascending rank, with P_k the product of q from k on, L_k = Σ_{i<k} −r_i log q_i and d = max(r_k, L_k),

    headroom ≤ P_k / (d · exp(L_k / d))   for every k.
"""

from __future__ import annotations

import numpy as np

from regions.bounds.base import CollisionBound
from regions.geometry.region import Standing
from regions.inputs import Floats
from regions.ranks import Ranked, sum_before


def levels(ranked: Ranked) -> tuple[Floats, Floats]:
    """-log P_k and L_k for the first device of each row. A device with p = 1 adds nothing to L."""
    with np.errstate(invalid="ignore", over="ignore"):
        load = sum_before(np.where(ranked.p < 1, ranked.counts * ranked.cost * ranked.rank, 0.0))
        return ranked.cost_after + ranked.counts * ranked.cost, load


def jensen_headroom(ranked: Ranked) -> Floats:
    cost, load = levels(ranked)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        least_silence = np.maximum(ranked.rank, load)
        log_headroom = -cost - np.log(least_silence) - load / least_silence
        # A queue with p = 1 has no rank, and is served in every slot that the others leave silent.
        alone = -ranked.cost_after - np.log(ranked.rates) - np.where(ranked.counts > 1, np.inf, 0.0)
        log_headroom = np.where(ranked.p == 1, alone, log_headroom)
    stuck = (ranked.rates > 0) & (ranked.p == 0)
    return ranked.headroom_from_log(np.where(stuck, -np.inf, np.where(ranked.p > 0, log_headroom, np.inf)).min(axis=1))


class Jensen(CollisionBound):
    name = "jensen"
    standing = Standing.OUTER
    assumptions = "any arrivals that are i.i.d. from slot to slot; tight for many queues"

    def _collision_headroom(self, points: Floats) -> Floats:
        return jensen_headroom(Ranked.of(self.p, self.counts, points))
