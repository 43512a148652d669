"""Tightened inner and outer regions for three queues, proved at every point and not only where they were sampled.

With the top queue held busy and s its q, the two others leave a slot silent with probability

    s − λ_1 − λ_2 − s p_1 p_2 P(both are busy),

and P(both are busy) only grows with λ_1 and λ_2. So the hierarchy's bounds on it at the nodes of a grid hold in the
cells below or above them. The grid is halved for as long as there is time.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from regions.bisection import bisect_each
from regions.bounds.base import Bound
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.outer import Outer
from regions.geometry.region import Region, Standing
from regions.inputs import Floats, require_within_limit
from regions.model.arrivals import ArrivalLaw, IndependentLaw
from regions.model.network import Network
from regions.ranks import rank_order, ranks
from solvers.checker.ledger import HIERARCHY, End
from solvers.checker.potential import Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.grid import HALVINGS, Grid, least_mean, refine

_MARGIN = 1e-12


class _Grid(Grid):
    """Bounds on s p_1 p_2 P(both are busy), the chance that only the two lower queues send, for one top queue."""

    def __init__(self, p: Floats, top: int, law: IndependentLaw) -> None:
        self.others = [queue for queue in range(3) if queue != top]
        self.p, self.quiet, self.law = p[self.others], 1 - p[top], law
        super().__init__(self.quiet * self.p * (1 - self.p[::-1]), self.quiet * self.p)
        self._pair = KompalliMazumdar(self.p)

    def is_stable(self, rates: Floats) -> np.ndarray:
        return self._pair.headroom(rates) * self.quiet > 1 + 1e-9

    def _bound(self, end: End, rates: Floats) -> float:
        system = Subsystem(self.p, rates, np.ones(2, dtype=np.int64), self.law, -math.log(self.quiet))
        silence = -end * least_mean(system, Reward(-end, np.zeros(2)), float(self.p.prod()))
        return float(self.quiet * (1 - silence) - rates.sum() - end * _MARGIN)

    def silence(self, end: End, rates: Floats) -> Floats:
        pair = rates[:, self.others]
        return self.quiet - pair.sum(axis=1) - self.at(End(-end), pair)


class _Tightened(Bound):
    def __init__(self, p: Floats, law: IndependentLaw, end: End, grids: dict[int, _Grid]) -> None:
        super().__init__(p)
        self.name, self.standing = (
            ("tightened-inner", Standing.INNER) if end is End.LOWER else ("tightened-outer", Standing.OUTER)
        )
        self.assumptions = f"{law}, independent across queues"
        self._end, self._grids = end, grids

    def _headroom(self, points: Floats) -> Floats:
        inner, outer = KompalliMazumdar(self.p).headroom(points), Outer(self.p).headroom(points)
        result = inner if self._end is End.LOWER else outer
        tops, rank = rank_order(self.p, points)[:, -1], ranks(self.p, points)
        for top, grid in self._grids.items():
            rows = np.flatnonzero((tops == top) & (points > 0).all(axis=1) & (inner > 0))
            is_inside = partial(self._keeps_up, grid, points[rows], rank[rows, top])
            low, high = bisect_each(is_inside, inner[rows], outer[rows], HALVINGS)
            result[rows] = low if self._end is End.LOWER else high
        return result

    def _keeps_up(self, grid: _Grid, points: Floats, top_rank: Floats, load: Floats) -> np.ndarray:
        return load * top_rank < grid.silence(self._end, load[:, None] * points)


def tightened_regions(network: Network, law: ArrivalLaw, budget: Budget) -> tuple[Region, Region]:
    """The inner and the outer region. For two queues both are the exact one."""
    HIERARCHY.require(network, law)
    assert isinstance(law, IndependentLaw)
    p = network.require_p()
    require_within_limit(p.size, 3, "the number of rows for a tightened region", "Use check for one point.")
    tops = [top for top in range(3) if p[top] < 1] if p.size == 3 and p.all() and (p == 1).sum() < 2 else []
    grids = {top: _Grid(p, top, law) for top in tops}
    refine(grids.values(), float(p.prod()), budget)
    return _Tightened(p, law, End.LOWER, grids), _Tightened(p, law, End.UPPER, grids)
