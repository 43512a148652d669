"""Luo and Ephremides' inner bound. In ascending rank, with o = p/q and P_k = ∏_{i≥k} q_i,

    λ_k < B_k = max(C_k, D_k),   C_k = o_k [P_k − Σ_{j<k} λ_j − ½ Σ_{j<k} (λ_j p_j P_k/B_j − λ_j)],

where D_k is Rao and Ephremides' b_k with B for b. We know no proof of it, and synchronised bursts break it, so no
verdict rests on it.
"""

from __future__ import annotations

import numpy as np

from regions.bounds.dominance import DominanceBound, RankBlocks
from regions.bounds.rao_ephremides import log_dominance_floor
from regions.geometry.region import Standing
from regions.inputs import Floats


class LuoEphremides(DominanceBound):
    name = "luo-ephremides"
    standing = Standing.COMPARISON
    assumptions = "arrivals independent across queues; no verdict rests on it"

    def _log_floor(self, steps: RankBlocks, utilisation: Floats, log_load: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            load = np.exp(np.log(steps.sum_before(steps.rates)) + log_load - steps.log_silence)
            share = np.maximum(1 - (steps.sum_before(utilisation * steps.p) + load) / 2, 0.0)
            return np.maximum(steps.log_silence + np.log(share), log_dominance_floor(steps, utilisation))
