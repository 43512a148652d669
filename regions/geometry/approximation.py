"""A region given by the cells of its boundary, as one is when it is read back from its samples."""

from __future__ import annotations

import numpy as np

from regions.geometry.region import Region, Standing
from regions.geometry.surface import Surface
from regions.inputs import Floats

_PAIRS_AT_ONCE = 10**6
_ON_THE_EDGE = 1e-9


class Approximation(Region):
    """The simplices under a sampled boundary. They may cross the true one either way, so they prove nothing."""

    standing = Standing.ESTIMATE

    def __init__(self, surface: Surface, name: str, assumptions: str) -> None:
        self._surface = surface
        self.name = name
        self.assumptions = assumptions
        self.dimension = surface.points.shape[1]

    def vertices(self) -> Floats:
        return self._surface.vertices()

    def _headroom(self, points: Floats) -> Floats:
        solid = self._surface.solid()
        headroom = np.where(points.any(axis=1), 0.0, np.inf)
        if not len(solid.cells):
            return headroom
        inverses = np.linalg.inv(solid.points[solid.cells])
        loaded = np.flatnonzero(headroom == 0)
        for rows in np.array_split(loaded, 1 + loaded.size * len(inverses) // _PAIRS_AT_ONCE):
            # A point is a sum of each cell's vertices. Its ray meets the cell in which no weight is negative.
            weights = points[rows] @ inverses
            met = weights.min(axis=2) >= -_ON_THE_EDGE * weights.max(axis=2)
            headroom[rows] = 1 / np.where(met, weights.sum(axis=2), np.inf).min(axis=0)
        return headroom
