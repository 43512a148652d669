"""Tightened regions for two and three queues on any channel, proved at every point.

The region is the union, over the queue that is released last, of the rates at which the two others are stable with it
held and it keeps up. Given their rates, its service is linear in P(both others are busy), which a grid bounds.
"""

from __future__ import annotations

import numpy as np

from regions.bisection import bisect_each
from regions.bounds.base import Bound
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.outer import Outer
from regions.bounds.registry import region_of
from regions.conflicts.regions import InnerRegion, OuterRegion
from regions.geometry.region import Region, Standing
from regions.inputs import Floats
from regions.model.arrivals import ArrivalLaw, IndependentLaw
from regions.model.network import Network
from solvers.checker.departures import Departures
from solvers.checker.ledger import End
from solvers.checker.potential import Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.grid import HALVINGS, Grid, least_mean, refine

_MARGIN = 1e-9
# Where a queue is served less than this share of its attempts, rounding could pass the margin.
_LEAST_SUCCESS = 1e-3


class _BothBusy(Grid):
    def __init__(self, departures: Departures, p: Floats, top: int, law: IndependentLaw) -> None:
        self.top, self.others = top, [queue for queue in range(3) if queue != top]
        self._joint, self._p, self._law = departures.following(self.others), p[self.others], law
        self._alone, self._saturated = self._joint.together[[1, 2], [1, 2]], self._joint.together[3, [1, 2]]
        service = departures.service(top, self.others)
        # The pair's throughputs give the chances that just one is busy, from the chance that both are.
        self._free, self._slopes = service[0], (service[1:3] - service[0]) / self._alone
        self._weight = service[3] - service[0] - self._slopes @ self._saturated
        super().__init__(self._saturated, self._alone)

    def pair_headroom(self, pairs: Floats) -> Floats:
        """Exact: one of the two keeps up with the other held, and the other then keeps up too."""
        shares = pairs / self._saturated
        needs = (pairs + (self._alone - self._saturated) * shares[..., ::-1]) / self._alone
        with np.errstate(divide="ignore"):
            return 1 / np.maximum(needs, shares[..., ::-1]).min(axis=-1)

    def is_stable(self, rates: Floats) -> np.ndarray:
        return self.pair_headroom(rates) > 1 + _MARGIN

    def _bound(self, end: End, rates: Floats) -> float:
        system = Subsystem(self._p, rates, np.ones(2, np.int64), self._law, 0.0, self._joint)
        return end * least_mean(system, Reward(0.0, np.zeros(2), np.array([0.0, 0.0, 0.0, end])), 1.0)

    def service(self, end: End, pairs: Floats) -> Floats:
        """This end of what the held queue delivers, beside a stable pair."""
        side = end if self._weight > 0 else End(-end)
        both_busy = np.minimum(self.at(side, pairs), (pairs / self._saturated).min(axis=1))
        return self._free + pairs @ self._slopes + self._weight * both_busy


class _Tightened(Bound):
    def __init__(self, network: Network, law: ArrivalLaw, end: End, grids: list[_BothBusy]) -> None:
        super().__init__(network.require_p())
        self.name, self.standing = (
            ("tightened-inner", Standing.INNER) if end is End.LOWER else ("tightened-outer", Standing.OUTER)
        )
        self.assumptions, self._end, self._grids = law.assumption, end, grids
        self._closed: Region
        if network.channel.is_uneven:
            self._closed = (InnerRegion if end is End.LOWER else OuterRegion)(network)
        else:
            self._closed = region_of(network, (KompalliMazumdar if end is End.LOWER else Outer).name)

    def _ties(self) -> Floats | None:
        return self._closed._ties()

    def _headroom(self, points: Floats) -> Floats:
        result = self._closed._headroom(points)
        if self._grids and (rows := np.flatnonzero(points.any(axis=1) & np.isfinite(result))).size:
            found = np.max([self._released_last(grid, points[rows]) for grid in self._grids], axis=0)
            tighter = np.maximum if self._end is End.LOWER else np.minimum
            result[rows] = tighter(result[rows], found * (1 - self._end * _MARGIN))
        return result

    def _released_last(self, grid: _BothBusy, points: Floats) -> Floats:
        pairs, own = points[:, grid.others], points[:, grid.top]
        with np.errstate(divide="ignore"):
            low, high = np.zeros(len(points)), np.minimum(grid.pair_headroom(pairs), self.p[grid.top] / own)

        def keeps_up(load: Floats) -> np.ndarray:
            return load * own < grid.service(self._end, load[:, None] * pairs) * (1 - self._end * _MARGIN)

        low, high = bisect_each(keeps_up, low, high, HALVINGS)
        return low if self._end is End.LOWER else high


def joint_regions(network: Network, law: ArrivalLaw, budget: Budget) -> tuple[Region, Region]:
    """The inner and the outer region of up to three single queues. For two, the closed forms are exact."""
    assert isinstance(law, IndependentLaw)
    p, departures, grids = network.require_p(), Departures.of(network, np.arange(len(network))), []
    if p.size == 3 and (departures.together[-1, [1, 2, 4]] > _LEAST_SUCCESS * p).all():
        grids = [_BothBusy(departures, p, top, law) for top in range(3)]
        refine(grids, float(p.prod()), budget)
    return _Tightened(network, law, End.LOWER, grids), _Tightened(network, law, End.UPPER, grids)
