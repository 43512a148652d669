"""The closure over p: the rates with λ_i ≤ p_i ∏_{k≠i} q_k for some p. It does not depend on the p at hand."""

from __future__ import annotations

from regions.bounds.base import Bound
from regions.geometry.region import Standing
from regions.inputs import Floats
from regions.tied_ranks import best_log_rank, tied_headroom


class Closure(Bound):
    name = "closure"
    standing = Standing.CONJECTURE
    assumptions = "p is retuned; reaching it is proved, but that nothing beyond is stable only for two queues"

    def _headroom(self, points: Floats) -> Floats:
        return tied_headroom(self.counts, points, best_log_rank(self.counts, points))

    def _ties(self) -> None:
        """The boundary is smooth, and does not depend on p."""
