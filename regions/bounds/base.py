"""What the bounds on slotted ALOHA's stability region have in common."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.geometry.region import Region
from regions.inputs import Floats
from regions.model.reduction import Thinning


class Bound(Region):
    """A region for the attempt probabilities `p`. Coordinate i is the rate of each of `counts[i]` like devices."""

    def __init__(self, p: ArrayLike, *, counts: ArrayLike | None = None) -> None:
        self.p = inputs.probabilities(p, "p")
        self.counts = inputs.whole_numbers(np.ones(self.p.size) if counts is None else counts, "counts")
        inputs.require_same_length(p=self.p, counts=self.counts)
        self.dimension = self.p.size

    def definition(self) -> dict[str, Any]:
        return {"p": self.p, "counts": self.counts}

    def _ties(self) -> Floats | None:
        # Ranks tie along p/q. At p = 0 or 1 there is no such crease, and any direction nearby will do.
        return np.where(self.p > 0, self.p, 1e-9) / np.where(self.p < 1, 1 - self.p, 1e-9)


class CollisionBound(Bound):
    """A bound that is written for one collision channel, and holds for every channel that reduces to one.

    `p` is then the chance of destroying another's packet, and `given_p` that of sending.
    """

    def __init__(self, p: ArrayLike, *, counts: ArrayLike | None = None, thinning: Thinning | None = None) -> None:
        super().__init__(p, counts=counts)
        self.thinning, self.given_p = thinning or Thinning(), self.p
        inputs.require_same_length(p=self.p, heard=self.thinning.heard)
        self.p = inputs.read_only(self.thinning.p(self.p))

    @abstractmethod
    def _collision_headroom(self, points: Floats) -> Floats: ...

    def definition(self) -> dict[str, Any]:
        channel = {"harm": np.array([self.thinning.harm]), "heard": self.thinning.heard}
        kept = {} if self.thinning.is_none else {key: value for key, value in channel.items() if value is not None}
        return {"p": self.given_p, "counts": self.counts} | kept

    def _headroom(self, points: Floats) -> Floats:
        return self._collision_headroom(self._thinned(points))

    def _thinned(self, points: Floats) -> Floats:
        return points if self.thinning.is_none else points / self.thinning.stretch

    def _ties(self) -> Floats | None:
        ties = super()._ties()
        return None if ties is None else ties * self.thinning.stretch
