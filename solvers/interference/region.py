"""The stable arrival rates of interfering queues. The headroom of a point is the critical rate with it as shares."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from regions.bisection import bisect_each, geometric_mean
from regions.geometry.region import Region, Standing
from regions.inputs import Floats
from solvers.common.budget import Budget
from solvers.interference.graph_rates import GraphRates, RateLaw
from solvers.interference.rates import TIME_LIMIT, TOLERANCE, ServiceRates, critical_rate

_BISECT_UP_TO = 12
_HALVINGS = 62
_POINTS_AT_ONCE = 4096
_RAYS_FOR_A_FUNCTION = 130


class InterferenceRegion(Region):
    name = "interference"

    def __init__(self, psi: ServiceRates) -> None:
        self._psi = psi
        self.dimension = psi.size
        self.standing = Standing.INNER
        self.assumptions = "Poisson arrivals and exponential service, in continuous time"
        if not isinstance(psi, GraphRates):
            self.standing, self._rays = Standing.ESTIMATE, _RAYS_FOR_A_FUNCTION
            self.assumptions += "; psi is homogeneous and monotone, which was only spot-checked"

    def _headroom(self, points: Floats) -> Floats:
        sizes = points.max(axis=1, initial=0.0)
        loaded = sizes > 0
        directions = points[loaded] / sizes[loaded, None]
        if isinstance(self._psi, GraphRates) and self.dimension <= _BISECT_UP_TO:
            blocks = np.array_split(directions, 1 + len(directions) // _POINTS_AT_ONCE)
            lengths = np.concatenate([_lengths(self._psi.matrix.toarray(), self._psi.law, block) for block in blocks])
        else:
            found = (critical_rate(self._psi, shares, Budget(TOLERANCE, TIME_LIMIT)) for shares in directions)
            lengths = np.array([rate.bracket.lower for rate in found])
        headroom = np.full(len(points), np.inf)
        with np.errstate(over="ignore"):
            headroom[loaded] = lengths / sizes[loaded]
        return headroom


@np.errstate(all="ignore")
def _lengths(matrix: Floats, law: RateLaw, directions: Floats) -> Floats:
    """For many directions at once. ρ(B) < 1 exactly when elimination on I − B meets only positive pivots."""

    def is_stable(lengths: Floats) -> NDArray[np.bool_]:
        rest = np.eye(len(matrix)) - law.ratio(lengths[:, None] * directions)[:, :, None] * matrix
        stable = np.ones(len(directions), dtype=bool)
        while rest.size:
            stable &= rest[:, 0, 0] > 0
            rest = rest[:, 1:, 1:] - rest[:, 1:, :1] * rest[:, :1, 1:] / rest[:, :1, :1]
        return stable

    low = (law.rate(1 / matrix.sum(axis=1)) / directions).min(axis=1)
    high = (law.rate(1 / matrix.diagonal()) / directions).min(axis=1)
    return bisect_each(is_stable, low, high, _HALVINGS, geometric_mean)[0]
