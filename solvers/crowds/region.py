"""Tightened regions for networks of any size. Each point that is asked about gets a proof of its own."""

from __future__ import annotations

import time

import numpy as np

from regions.bounds.base import Bound
from regions.bounds.jensen import Jensen
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.outer import Outer
from regions.bounds.registry import region_of
from regions.geometry.region import BOUNDARY_TOLERANCE, Region, Standing
from regions.geometry.slices import Plane
from regions.inputs import Floats
from regions.intervals import Bracket
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.checker.ledger import Ledger
from solvers.common.budget import Budget
from solvers.crowds.search import highest_load, try_load

_STEPS = 8
_FEWEST_RAYS, _MOST_RAYS = 9, 130


class _BothOuter(Bound):
    name = "tightened-outer"
    standing = Standing.OUTER
    assumptions = Outer.assumptions

    def __init__(self, network: Network) -> None:
        super().__init__(network.require_p(), counts=network.counts)
        self._bounds = [region_of(network, bound.name) for bound in (Outer, Jensen)]

    def _headroom(self, points: Floats) -> Floats:
        return np.min([bound._headroom(points) for bound in self._bounds], axis=0)


class _Inner(Bound):
    name = "tightened-inner"
    standing = Standing.INNER

    def __init__(self, network: Network, law: ArrivalLaw, budget: Budget) -> None:
        super().__init__(network.require_p(), counts=network.counts)
        self._network, self._law, self.assumptions = network, law, law.assumption
        self._ends = region_of(network, KompalliMazumdar.name), _BothOuter(network)
        started = time.monotonic()
        self._headroom(np.linspace(0.3, 1, self.dimension)[None] * self.p)
        affordable = 0.7 * budget.remaining / (time.monotonic() - started + 1e-9)
        self._rays = int(np.clip(affordable, _FEWEST_RAYS, _MOST_RAYS))

    def _headroom(self, points: Floats) -> Floats:
        lower, upper = (end._headroom(points) for end in self._ends)
        return self._searched(points, 0.0, lower, upper)

    def _slice_headroom(self, plane: Plane, points: Floats) -> Floats:
        lower, upper = (Plane(end._headroom, plane.fixed, plane.free).scale_to_boundary(points) for end in self._ends)
        # The fixed rates may be proved stable here although they lie outside Kompalli and Mazumdar's region.
        lower = np.where(self._ends[0].contains(plane.fixed), lower, 0.0)
        return self._searched(plane.embedded(points, 0.0), plane.fixed, lower, upper)

    def _searched(self, directions: Floats, fixed: Floats | float, lower: Floats, upper: Floats) -> Floats:
        def along(direction: Floats, known: Bracket) -> float:
            def is_proved(scale: float) -> bool:
                split = parts(self._network.replace(rates=fixed + scale * direction))
                return all(
                    try_load(Ledger(part, self._law), 1 + 2 * BOUNDARY_TOLERANCE, quick=True) for _, part in split
                )

            return highest_load(is_proved, known, _STEPS)

        rays = zip(directions, lower.tolist(), upper.tolist(), strict=True)
        return np.array([along(ray, Bracket(low, high)) if low < high < np.inf else low for ray, low, high in rays])


def crowd_regions(network: Network, law: ArrivalLaw, budget: Budget) -> tuple[Region, Region]:
    """The inner and the outer region. The budget sets how finely the inner one's boundary is sampled."""
    inner = _Inner(network, law, budget)
    return inner, inner._ends[1]
