"""The regions of a network with unequal powers or a conflict graph. Their shapes are sampled."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.bounds.jensen import jensen_headroom
from regions.bounds.kompalli_mazumdar import KompalliMazumdar, kompalli_mazumdar_headroom
from regions.bounds.outer import outer_headroom
from regions.conflicts.checks import Inner, harshest, kindest
from regions.conflicts.estimate import mean_field
from regions.conflicts.rivalry import Rivalry
from regions.conflicts.search import HeldSearch, find_cliques, find_shares
from regions.geometry.region import Region, Standing
from regions.inputs import Floats, InputError, Ints
from regions.model.network import Network
from regions.ranks import Ranked

_CELLS_AT_ONCE = 500_000
_MOST_PARTS_TO_COMPARE = 12


class ConflictRegion(Region):
    max_slice_pairs = 20_000

    def __init__(self, network: Network) -> None:
        self.p, self.counts, self.dimension = network.require_p(), network.counts, len(network)
        self.rivalry = Rivalry.of(network)

    @abstractmethod
    def _of_loaded(self, rates: Floats) -> Floats:
        """The headroom of points that have traffic, and only in rows that can deliver some."""

    def slice(self, rates: ArrayLike, free: Sequence[int]) -> Region:
        what = f"the number of rows and ordered pairs that meet, for a slice of the {self.name} region"
        inputs.require_within_limit(self.rivalry.harm.size, self.max_slice_pairs, what, "check tests one point.")
        return super().slice(rates, free)

    def _headroom(self, points: Floats) -> Floats:
        points = np.where(self.counts > 0, points, 0.0)
        stuck = points[:, self.p * self.rivalry.heard == 0].any(axis=1)
        headroom, rest = np.where(stuck, 0.0, np.inf), np.flatnonzero(points.any(axis=1) & ~stuck)
        size = max(1, _CELLS_AT_ONCE // (self.rivalry.harm.size + self.dimension * min(self.dimension, 32)))
        for first in range(0, rest.size, size):
            headroom[rest[first : first + size]] = self._of_loaded(points[rest[first : first + size]])
        return headroom

    def _ties(self) -> Floats | None:
        return np.maximum(self.rivalry.saturated(self.p), 1e-9 * self.p + 1e-300)

    @cached_property
    def _inner(self) -> Inner:
        return Inner(self.rivalry, self.p)

    def _loads(self, rates: Floats) -> Floats:
        """What the best β proves of each row."""
        shares = find_shares(self._inner, rates)
        return self._inner.loads(rates, shares / np.maximum(shares.max(axis=1, keepdims=True), 1e-300))


class InnerRegion(ConflictRegion):
    name = "inner"
    standing = Standing.INNER
    assumptions = KompalliMazumdar.assumptions

    def _of_loaded(self, rates: Floats) -> Floats:
        parts = self.rivalry.parts
        if parts.max() >= _MOST_PARTS_TO_COMPARE:
            parts = np.zeros_like(parts)
        shares, headroom = find_shares(self._inner, rates), np.full(len(rates), np.inf)
        members = [np.flatnonzero(parts == part) for part in range(parts.max() + 1)]
        for rows in members:
            shares[:, rows] /= np.maximum(shares[:, rows].max(axis=1, keepdims=True), 1e-300)
        loads = self._inner.loads(rates, shares)
        for rows in members:
            p, thinned = harshest(self.rivalry.take(rows), self.p[rows], rates[:, rows])
            harsh = kompalli_mazumdar_headroom(Ranked.of(p, self.counts[rows], thinned))
            harsh = np.where(((thinned > 0) == (rates[:, rows] > 0)).all(axis=1), harsh, 0.0)
            headroom = np.minimum(headroom, np.maximum(loads[:, rows].min(axis=1), harsh))
        return headroom


class EstimatedRegion(ConflictRegion):
    name = "mean-field"
    standing = Standing.ESTIMATE
    assumptions = "queues are busy independently"

    def _of_loaded(self, rates: Floats) -> Floats:
        return mean_field(self.rivalry, self.p, rates)[0]


class OuterRegion(ConflictRegion):
    name = "outer"
    standing = Standing.OUTER
    assumptions = KompalliMazumdar.assumptions
    max_slice_pairs = 300
    _rays = 400

    def _of_loaded(self, rates: Floats) -> Floats:
        headroom = HeldSearch(self.rivalry, self.p, rates, self._loads(rates).min(axis=1)).upper
        for rows in self._cliques:
            p, thinned = kindest(self.rivalry.take(rows), self.p[rows], rates[:, rows])
            ranked = Ranked.of(p, self.counts[rows], thinned)
            headroom = np.fmin.reduce([headroom, outer_headroom(ranked), jensen_headroom(ranked)])
        return headroom

    @cached_property
    def _cliques(self) -> list[Ints]:
        return list(find_cliques(self.rivalry, self.p, np.ones(self.dimension)))


CONFLICT_BOUNDS: dict[str, type[ConflictRegion]] = {
    kind.name: kind for kind in (InnerRegion, EstimatedRegion, OuterRegion)
}


def conflict_name(bound: str) -> str:
    """The inner region takes the place of Kompalli and Mazumdar's, which is the default."""
    name = InnerRegion.name if bound == KompalliMazumdar.name else bound
    if name not in CONFLICT_BOUNDS:
        offered = ", ".join(CONFLICT_BOUNDS)
        raise InputError(f"there is no bound {bound!r} for unequal powers or a conflict graph; there are {offered}")
    return name
