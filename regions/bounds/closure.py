"""The closure over p: the rates with λ_i ≤ p_i ∏_{k≠i} q_k for some p. It does not depend on the p at hand."""

from __future__ import annotations

import numpy as np

from regions.bounds.base import CollisionBound
from regions.geometry.region import Standing
from regions.inputs import Floats
from regions.tied_ranks import best_log_rank, log_ranks, tied_headroom


class Closure(CollisionBound):
    name = "closure"
    standing = Standing.CONJECTURE
    assumptions = "p is retuned; reaching it is proved, but that nothing beyond is stable only for two queues"

    def _collision_headroom(self, points: Floats) -> Floats:
        # No p passes 1, so none of these passes h.
        capped = log_ranks(self.thinning.p(np.ones(self.dimension)), self.counts, points).max(axis=1)
        return tied_headroom(self.counts, points, np.maximum(best_log_rank(self.counts, points), capped))

    def _ties(self) -> None:
        """The boundary is smooth, and does not depend on p."""
