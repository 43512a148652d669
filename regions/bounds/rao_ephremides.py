"""Rao and Ephremides' inner bound. In ascending rank, with o = p/q and P_1 = ∏q,

    λ_k < b_k = o_k P_1 [1 + Σ_{i<k} (1 − λ_i/b_i) o_i]   for every k.

It lies inside the Kompalli–Mazumdar region.
"""

from __future__ import annotations

import numpy as np

from regions.bounds.dominance import DominanceBound, RankBlocks
from regions.geometry.region import Standing
from regions.inputs import Floats


def log_dominance_floor(steps: RankBlocks, utilisation: Floats) -> Floats:
    """log(b_k/o_k)."""
    return steps.log_all_silent + np.log1p(steps.sum_before((1 - utilisation) * steps.odds))


class RaoEphremides(DominanceBound):
    name = "rao-ephremides"
    standing = Standing.INNER
    assumptions = "any arrivals that are i.i.d. from slot to slot"

    def _log_floor(self, steps: RankBlocks, utilisation: Floats, log_load: Floats) -> Floats:
        return log_dominance_floor(steps, utilisation)
