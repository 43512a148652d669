"""What the bounds on slotted ALOHA's stability region have in common."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.geometry.region import Region
from regions.inputs import Floats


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
