"""Tightened inner and outer regions for three queues, proved at every point and not only where they were sampled.

With the top queue held busy and s its q, the two others leave a slot silent with probability

    s − λ_1 − λ_2 − s p_1 p_2 P(both are busy),

and P(both are busy) only grows with λ_1 and λ_2. So the hierarchy's bounds on it at the nodes of a grid hold in the
cells below or above them. The grid is halved for as long as there is time.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from regions.bounds.base import Bound
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.bounds.outer import Outer
from regions.geometry.region import Region, Standing
from regions.inputs import Floats, require_within_limit
from regions.model.arrivals import ArrivalLaw, IndependentLaw
from regions.model.network import Network
from regions.ranks import rank_order, ranks
from solvers.checker.drift import proved_minimum
from solvers.checker.ledger import HIERARCHY, End
from solvers.checker.potential import Reward, Subsystem
from solvers.common.budget import Budget
from solvers.hierarchy.interior_point import InteriorPoint
from solvers.hierarchy.program import Level, Program, States
from solvers.hierarchy.race import race

_CELLS = 64
_CAPS = (5, 5)
_MARGIN = 1e-12


class _Grid:
    """Bounds on s p_1 p_2 P(both are busy), the chance that only the two lower queues send, for one top queue."""

    def __init__(self, p: Floats, top: int, law: IndependentLaw) -> None:
        self.others = [queue for queue in range(3) if queue != top]
        self.p, self.quiet, self.law = p[self.others], 1 - p[top], law
        # Half of the nodes lie below the corner where both saturate, since the region is thin beyond it.
        corner = self.quiet * self.p * (1 - self.p[::-1])
        place = np.linspace(0, 2, _CELLS + 1)
        self.nodes = [np.interp(place, [0, 1, 2], [0, corner[i], self.quiet * self.p[i]]) for i in range(2)]
        self.collisions = {end: np.full((_CELLS + 1,) * 2, 0.0 if end is End.UPPER else np.inf) for end in End}
        """Named by the end of the headroom that they bound."""
        self._pair = KompalliMazumdar(self.p)

    def is_stable(self, rates: Floats) -> np.ndarray:
        return self._pair.headroom(rates) * self.quiet > 1 + 1e-9

    def solve(self, end: End, node: tuple[int, int]) -> None:
        rates = np.array([self.nodes[0][node[0]], self.nodes[1][node[1]]])
        if not rates.all() or not self.is_stable(rates):
            return
        system = Subsystem(self.p, rates, np.ones(2, dtype=np.int64), self.law, -math.log(self.quiet))
        reward, scale = Reward(end, np.zeros(2)), float(self.p.prod())
        solver = InteriorPoint(Program(system, Level(_CAPS, (0, 1), True), reward, States(system, _CAPS)), scale)
        for _ in solver.steps():
            if solver.gap < 2e-3 * scale and solver.is_feasible:
                break
        silence = end * proved_minimum(system, solver.potential(), reward)
        self.collisions[end][node] = self.quiet * (1 - silence) - rates.sum() + end * _MARGIN

    def spread(self) -> None:
        """Let each node's bounds serve every node that they also hold for."""
        for axis in (0, 1):
            self.collisions[End.UPPER] = np.maximum.accumulate(self.collisions[End.UPPER], axis)
            self.collisions[End.LOWER] = np.flip(np.minimum.accumulate(np.flip(self.collisions[End.LOWER]), axis))

    def silence(self, end: End, rates: Floats) -> Floats:
        pair = rates[:, self.others]
        if end is End.LOWER:
            node = [np.minimum(np.searchsorted(self.nodes[i], pair[:, i]), _CELLS) for i in range(2)]
        else:
            node = [np.searchsorted(self.nodes[i], pair[:, i], "right") - 1 for i in range(2)]
        return self.quiet - pair.sum(axis=1) - self.collisions[end][node[0], node[1]]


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
            low, high = inner[rows], outer[rows]
            for _ in range(44):
                load = (low + high) / 2
                rates = load[:, None] * points[rows]
                inside = load * rank[rows, top] < grid.silence(self._end, rates)
                low, high = np.where(inside, load, low), np.where(inside, high, load)
            result[rows] = low if self._end is End.LOWER else high
        return result


def tightened_regions(network: Network, law: ArrivalLaw, budget: Budget) -> tuple[Region, Region]:
    """The inner and the outer region. For two queues both are the exact one."""
    HIERARCHY.require(network, law)
    assert isinstance(law, IndependentLaw)
    p = network.require_p()
    require_within_limit(p.size, 3, "the number of queues for a tightened region", "Use check for one point.")
    tops = [top for top in range(3) if p[top] < 1] if p.size == 3 and p.all() and (p == 1).sum() < 2 else []
    grids = {top: _Grid(p, top, law) for top in tops}

    def refine() -> Iterator[None]:
        # A cell's width is roughly the share of the closed-form gap that is left, so there is no use going finer.
        strides = [
            stride for stride in (16, 8, 4, 2, 1) if stride == 16 or stride / _CELLS * p.prod() > budget.tolerance
        ]
        for stride in strides:
            for node in itertools.product(range(stride, _CELLS, stride), repeat=2):
                if stride == 16 or math.gcd(*node) % (2 * stride):
                    for grid, end in itertools.product(grids.values(), End):
                        grid.solve(end, (node[0], node[1]))
                        yield

    race([refine()], budget, lambda: False, lambda: "tightening the boundary")
    for grid in grids.values():
        grid.spread()
    return _Tightened(p, law, End.LOWER, grids), _Tightened(p, law, End.UPPER, grids)
