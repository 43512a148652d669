"""One piece C(η) of the Kompalli–Mazumdar region.

With x_j = λ_j / v_j, its rows say x_j < p_j (1 − Σ_{k<j} x_k). So it is a deformed cube: at a vertex each x_j is 0 or
at that limit. Integrating from the last position to the first gives the volume ∏_j v_j (1 − q_j^{J−j+1}) / (J−j+1).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from regions import inputs
from regions.bounds.base import CollisionBound
from regions.geometry.corners import Senders, subset_products
from regions.geometry.lattice import shell_cells
from regions.geometry.polytope import Polytope
from regions.geometry.region import MAX_VERTEX_QUEUES, Standing, whole_order
from regions.geometry.sampling import require_bounded
from regions.geometry.surface import Surface, distinct_rows, oriented
from regions.inputs import Floats
from regions.ranks import sum_before

MAX_MATRIX_QUEUES = 2_000


class Piece(Polytope):
    """The rates that one order proves stable. Coordinates keep the order of the input."""

    standing = Standing.INNER
    assumptions = "any arrivals that are i.i.d. from slot to slot"

    def __init__(self, union: CollisionBound, order: Sequence[int]) -> None:
        self.name, self.p, self.counts, self.dimension = union.name, union.p, union.counts, union.dimension
        self.union = union
        self.order = whole_order(order, self.dimension)
        self._position = np.argsort(self.order)
        self._senders = Senders.of(self.p, self.counts, union.thinning.stretch)[self.order]
        cost_after = sum_before(self._senders.cost[None, ::-1])[0, ::-1]
        with np.errstate(invalid="ignore"):
            self._log_reach = np.where(self.counts[self.order] > 0, self._senders.log_reach - cost_after, np.inf)

    @cached_property
    def rows(self) -> Floats:  # type: ignore[override]
        """The paper's inequalities, one for each position."""
        inputs.require_within_limit(self.dimension, MAX_MATRIX_QUEUES, "the number of rows for a piece's matrix")
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            own = 1 / self._reach
            later = np.where(np.isinf(own), np.inf, own * self._senders.activity)
        return inputs.read_only((np.tril(np.tile(later, (self.dimension, 1)), -1) + np.diag(own))[:, self._position])

    def vertices(self) -> Floats:
        inputs.require_within_limit(self.dimension, MAX_VERTEX_QUEUES, "the number of rows for listing vertices")
        if self.dimension == 2:
            return super().vertices()
        points = self._cube()
        return points if points[-1].all() and self._senders.silence.all() else distinct_rows(points)

    def volume(self) -> float:
        require_bounded(self._reach)
        return float(np.prod(self._reach * self._taper()))

    def log_volume(self) -> float:
        require_bounded(self._reach)
        return math.fsum(self._log_reach + np.log(self._taper()))

    def definition(self) -> dict[str, Any]:
        return self.union.definition() | {"order": self.order}

    def _headroom(self, points: Floats) -> Floats:
        rates = points[:, self.order]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            log_own = np.where((rates > 0) & (self._log_reach < np.inf), np.log(rates) - self._log_reach, -np.inf)
            largest = log_own.max(axis=1)
            own = np.exp(log_own - largest[:, None])
            load = (own + sum_before(own * self._senders.activity)).max(axis=1)
            return np.exp(-largest) / np.where(np.isfinite(largest), load, 1.0)

    @cached_property
    def _reach(self) -> Floats:
        """p_j v_j at each position."""
        after = np.append(np.cumprod(self._senders.silence[:0:-1])[::-1], 1.0)
        return self._senders.reach * np.where(np.isinf(self._senders.reach), 1.0, after)

    def _taper(self) -> Floats:
        """(1 − q^m) / (m (1 − q)), where m counts the positions from here on."""
        remaining, activity = np.arange(self.dimension, 0, -1), self._senders.activity
        with np.errstate(invalid="ignore"):
            return np.where(activity > 0, -np.expm1(-remaining * self._senders.cost) / (remaining * activity), 1.0)

    def _cube(self) -> Floats:
        """Row k is the vertex at which the positions whose bits are set in k are at their limits."""
        require_bounded(self._reach)
        left = subset_products(self._senders.silence)
        points = np.zeros((2**self.dimension, self.dimension))
        for position, queue in enumerate(self.order):
            added = points[2**position : 2 ** (position + 1)]
            added[:] = points[: 2**position]
            added[:, queue] = self._reach[position] * left[: 2**position]
        return points

    @cached_property
    def _surface(self) -> Surface:
        cells = shell_cells(1, self.dimension)
        reordering = np.broadcast_to(np.eye(self.dimension)[self.order], (len(cells), self.dimension, self.dimension))
        return Surface(self._cube(), oriented(cells, reordering))
