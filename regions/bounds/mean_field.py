"""Bordenave, McDonald and Proutiere's estimate, which treats the queues as busy independently of each other.

On its boundary λ_i = x_i ∏_{k≠i} (1 − x_k), where x ≤ p and the queue of highest rank has x = p.
"""

from __future__ import annotations

from regions.bounds.base import CollisionBound
from regions.geometry.region import Standing
from regions.inputs import Floats
from regions.tied_ranks import log_ranks, tied_headroom


class MeanField(CollisionBound):
    name = "mean-field"
    standing = Standing.ESTIMATE
    assumptions = "queues are busy independently; usually a little too high"

    def _collision_headroom(self, points: Floats) -> Floats:
        return tied_headroom(self.counts, points, log_ranks(self.p, self.counts, points).max(axis=1))
