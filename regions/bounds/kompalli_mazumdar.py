"""The Kompalli–Mazumdar region.

For an order η, with v_j the product of q = 1 − p over the queues after position j, the piece C(η) is

    λ_j / (p_j v_j) + Σ_{k<j} λ_k / v_k < 1   for every position j.

The union of the J! pieces is stable. Ascending rank is the best order, and there the last row is the largest, so

    1 / headroom = r_J + Σ_j λ_j / v_j.
"""

from __future__ import annotations

import numpy as np

from regions.bounds.base import Bound
from regions.inputs import Floats
from regions.ranks import Ranked
from regions.region import Standing


def kompalli_mazumdar_headroom(ranked: Ranked) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Within a class of n, the terms 1/v are a geometric series: Σ_{m<n} q^-m.
        series = (ranked.counts - 1) * ranked.cost + np.log(np.expm1(-ranked.counts * ranked.cost) / -ranked.p)
        series = np.where(ranked.counts > 1, series, 0.0)
        terms = np.where(ranked.p > 0, np.log(ranked.rates) + ranked.cost_after + series, -np.inf)
        terms = np.column_stack([terms, np.log(ranked.rank[:, -1])])
        largest = terms.max(axis=1)
        total = largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
    return ranked.headroom_from_log(-np.where(np.isfinite(largest), total, largest))


class KompalliMazumdar(Bound):
    name = "kompalli-mazumdar"
    standing = Standing.INNER
    assumptions = "any arrivals that are i.i.d. from slot to slot; exact for two queues"

    def _headroom(self, points: Floats) -> Floats:
        return kompalli_mazumdar_headroom(Ranked.of(self.p, self.counts, points))
