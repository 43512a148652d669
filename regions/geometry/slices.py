"""The boundary of a region within the plane where all rates but two or three stay fixed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from regions.geometry.sampling import Headroom
from regions.inputs import Floats, Ints

_RATES_AT_ONCE = 2**18
_NEARLY_ZERO = 1e-30
_MOST_DOUBLINGS = 60


@dataclass(frozen=True)
class Plane:
    """`headroom` is the whole region's. A point of the plane has the rates `free`, and the others are `fixed`."""

    headroom: Headroom
    fixed: Floats
    free: Ints

    def batches(self, points: Floats) -> list[Floats]:
        size = max(1, _RATES_AT_ONCE // self.fixed.size)
        return np.split(points, range(size, len(points), size))

    def embedded(self, points: Floats, fixed: Floats | float | None = None) -> Floats:
        rates = np.empty((len(points), self.fixed.size))
        rates[:] = self.fixed if fixed is None else fixed
        rates[:, self.free] = points
        return rates

    def scale_to_boundary(self, points: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        headroom = self.headroom(self.embedded(points, 0.0))
        rows = np.flatnonzero((headroom > 0) & np.isfinite(headroom))
        if not (self.fixed.any() and rows.size):
            return headroom
        # The share of the way to the boundary that the free rates would have if they were alone.
        alone = points[rows] * headroom[rows, None]

        def excess(share: Floats, index: Any) -> Floats:
            return 1 / np.maximum(self.headroom(self.embedded(share[:, None] * alone[index])), 1e-6) - 1

        index = np.arange(rows.size)
        low, high = np.full(rows.size, _NEARLY_ZERO), np.full(rows.size, 1.001)
        # Not every bound shrinks when the fixed rates are added.
        short = index
        for _ in range(_MOST_DOUBLINGS):
            short = short[excess(high[short], short) < 0]
            if not short.size:
                break
            high[short] *= 2
        root = find_root(excess, (low, high), args=(index,), tolerances={"xrtol": 1e-13})
        # Of the last two trials, the farther one that was inside.
        headroom[rows] *= np.where(np.array(root.f_bracket) <= 0, root.bracket, 0.0).max(axis=0)
        return headroom
