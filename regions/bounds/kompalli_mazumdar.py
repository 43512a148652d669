"""The Kompalli–Mazumdar region.

For an order η, with v_j the product of q = 1 − p over the queues after position j, the piece C(η) is

    λ_j / (p_j v_j) + Σ_{k<j} λ_k / v_k < 1   for every position j.

The union of the J! pieces is stable. Ascending rank is the best order, and there the last row is the largest, so

    1 / headroom = r_J + Σ_j λ_j / v_j.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.bounds.base import CollisionBound
from regions.bounds.piece import Piece
from regions.geometry.corners import Senders, corners, subset_products, union_volume
from regions.geometry.lattice import shell_cells
from regions.geometry.polytope import PolytopeUnion
from regions.geometry.region import MAX_VERTEX_QUEUES, MAX_VOLUME_QUEUES, SLICE_INSTEAD, Standing
from regions.geometry.sampling import require_bounded
from regions.geometry.surface import Surface, distinct_rows
from regions.geometry.union_slice import union_slice
from regions.inputs import Floats, InputError, Ints
from regions.model.reduction import Thinning
from regions.ranks import Ranked, rank_order

MAX_SEARCH_QUEUES = 7

_MOST_QUEUES_TO_COMPARE = 16
_FEWEST_POINTS_TO_COMPARE = 200
# Products of three numbers between this and its inverse need no logarithms.
_MODERATE = 1e-90


class Method(StrEnum):
    """How headroom is found: by one sort, or by a linear program for each of the J! orders."""

    SORT = "sort"
    LP = "lp"


def kompalli_mazumdar_headroom(ranked: Ranked) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Within a class of n, the terms 1/v are a geometric series: Σ_{m<n} q^-m.
        series = (ranked.counts - 1) * ranked.cost + np.log(np.expm1(-ranked.counts * ranked.cost) / -ranked.p)
        series = np.where(ranked.counts > 1, series, 0.0)
        terms = np.where(ranked.p > 0, np.log(ranked.rates) + ranked.cost_after + series, -np.inf)
        terms = np.column_stack([terms, np.log(ranked.rank[:, -1])])
        largest = terms.max(axis=1)
        total = largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
    return ranked.headroom_from_log(-np.where(np.isfinite(largest), total, largest))


def _load_by_comparisons(senders: Senders, points: Floats) -> Floats:
    """1 / headroom for many points of few queues, where comparing whole columns beats sorting each row."""
    shares = np.ascontiguousarray(points.T) / senders.reach[:, None]
    ranks = shares * senders.silence[:, None]
    later = np.zeros(shares.shape, np.uint16)
    for second in range(len(ranks)):
        for first in range(second):
            in_order = ranks[first] <= ranks[second]
            later[first] |= in_order * np.uint16(1 << second)
            later[second] |= ~in_order * np.uint16(1 << first)
    shares *= subset_products(1 / senders.silence).take(later)
    return ranks.max(axis=0) + senders.activity @ shares


class KompalliMazumdar(CollisionBound, PolytopeUnion):
    """The `Region` of the bound "kompalli-mazumdar": a union with a piece for each order of the queues."""

    name = "kompalli-mazumdar"
    standing = Standing.INNER
    assumptions = "any arrivals that are i.i.d. from slot to slot; exact for two queues"

    def __init__(
        self,
        p: ArrayLike,
        *,
        counts: ArrayLike | None = None,
        thinning: Thinning | None = None,
        method: str = Method.SORT,
    ) -> None:
        super().__init__(p, counts=counts, thinning=thinning)
        self.method = inputs.one_of(method, Method, "method")
        if self.method is Method.LP:
            what = "the number of rows for a search over all orders"
            inputs.require_within_limit(self.dimension, MAX_SEARCH_QUEUES, what, "The method sort has no limit.")

    def piece(self, order: Sequence[int]) -> Piece:
        """The polytope C(η), a `Region` whose `halfspaces()` gives A and b of Aλ ≤ b.

        Args:
            order: The queues' indices, from the first position to the last.
        """
        return Piece(self, order)

    def pieces(self) -> Iterator[Piece]:
        """All J! pieces, each made when it is reached."""
        return map(self.piece, permutations(range(self.dimension)))

    def best_order(self, rates: ArrayLike) -> tuple[int, ...]:
        """The order whose piece gives a point the most headroom: ascending rank.

        Args:
            rates: The point.
        """
        point = self._checked(rates)
        if point.ndim != 1:
            raise InputError(f"rates has the shape {point.shape}, but an order is for one point")
        point = np.where(self.counts > 0, self._thinned(point), 0.0)
        return tuple(rank_order(self.p, point / (point.max() or 1.0)).tolist())

    def proving_order(self, rates: ArrayLike) -> tuple[int, ...] | None:
        """An order whose piece holds a point and so proves it stable, or None if there is none.

        Args:
            rates: The point.
        """
        order = self.best_order(rates)
        return order if self.contains(rates) else None

    def vertices(self) -> Floats:
        what = "the number of rows for listing vertices"
        inputs.require_within_limit(self.dimension, MAX_VERTEX_QUEUES, what, SLICE_INSTEAD)
        if self.dimension == 2:
            return super().vertices()
        points = corners(self._bounded_senders())
        # Corners coincide only if some product is 0, and then the last corner, which has them all, shows it.
        return points if points[-1].all() else distinct_rows(points)

    def volume(self) -> float:
        return self._volume[0]

    def log_volume(self) -> float:
        return self._volume[1]

    def _headroom(self, points: Floats) -> Floats:
        if self.method is Method.LP:
            return self._search_pieces(points)
        if len(points) < _FEWEST_POINTS_TO_COMPARE or not self._few_and_moderate:
            return super()._headroom(points)
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            headroom = 1 / _load_by_comparisons(self._senders, points)
        extreme = ~((headroom > _MODERATE) & (headroom < 1 / _MODERATE))
        if extreme.any():
            headroom[extreme] = super()._headroom(points[extreme])
        return headroom

    def _collision_headroom(self, points: Floats) -> Floats:
        return kompalli_mazumdar_headroom(Ranked.of(self.p, self.counts, points))

    def _exact_slice(self, fixed: Floats, free: Ints) -> Surface | None:
        return union_slice(self._senders, fixed, free)

    def _bounded_senders(self) -> Senders:
        require_bounded(self._senders.reach)
        return self._senders

    @cached_property
    def _senders(self) -> Senders:
        return Senders.of(self.p, self.counts, self.thinning.stretch)

    @cached_property
    def _few_and_moderate(self) -> bool:
        if self.dimension > _MOST_QUEUES_TO_COMPARE:
            return False
        return bool(min(self._senders.reach.min(), self._senders.silence.prod()) > _MODERATE)

    @cached_property
    def _volume(self) -> tuple[float, float]:
        what = "the number of rows for an exact volume"
        inputs.require_within_limit(self.dimension, MAX_VOLUME_QUEUES, what, SLICE_INSTEAD)
        return union_volume(self._bounded_senders())

    @cached_property
    def _surface(self) -> Surface:
        return Surface(corners(self._bounded_senders()), shell_cells(1, self.dimension))
