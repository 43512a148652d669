"""The Lyapunov functions of Kompalli and Mazumdar.

For queues in some order, with v_j the product of q over those after position j,

    V_j(Q) = Q_j/(p_j v_j) + Σ_{k<j} Q_k/v_k.

In their dominant system a queue is jammed by the later ones even while those are empty. There, by their Lemma 5.1,
departures take exactly 1 a slot from V_j while Q_j ≥ 1, and otherwise 1 − u_j, where u_j is the product of q over the
busy queues before j. So V_j drifts by V_j(λ) − 1 or V_j(λ) − 1 + u_j. In the true system it drifts by no more.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext

import numpy as np

from regions.inputs import Floats

MAX_DEVICES = 1000
_DIGITS = 60


def weights_and_drifts(p: Sequence[float], rates: Sequence[float]) -> tuple[Floats, Floats]:
    """Row j holds the weights of V_j, and entry j its drift while Q_j ≥ 1. Only the first p may be 1, and none 0.

    The drift is a difference of numbers near 1, so it is worked out to far more digits than a float has.
    """
    count = len(p)
    weights, drifts = np.zeros((count, count)), np.zeros(count)
    with localcontext(prec=_DIGITS, Emax=MAX_EMAX, Emin=MIN_EMIN):
        after = [Decimal(1)] * count
        for position in reversed(range(count - 1)):
            after[position] = after[position + 1] * (1 - Decimal(p[position + 1]))
        earlier_load = Decimal(0)
        for position, silence in enumerate(after):
            own = 1 / (Decimal(p[position]) * silence)
            weights[position, position], weights[position + 1 :, position] = float(own), float(1 / silence)
            drifts[position] = float(Decimal(rates[position]) * own + earlier_load - 1)
            earlier_load += Decimal(rates[position]) / silence
    return weights, drifts
