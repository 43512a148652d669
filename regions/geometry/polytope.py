"""A convex region, {λ ≥ 0 : Aλ < 1} for a matrix A ≥ 0, and a lazy union of such regions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from regions.geometry import exchange
from regions.geometry.region import Region, Standing
from regions.geometry.sampling import require_bounded
from regions.geometry.surface import Surface, oriented
from regions.inputs import Floats, Ints, SolverError

_FLAT = 1e-12
_MOST_QUEUES_TO_ATTACH_VERTICES = 12


class Polytope(Region):
    """An infinite entry of `rows` holds that rate at 0."""

    name = "polytope"
    standing = Standing.COMPARISON
    assumptions = "nothing"

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        self.dimension = rows.shape[1]

    @property
    def approximate(self) -> bool:
        return False

    def halfspaces(self) -> tuple[Floats, Floats]:
        """Finite A and b such that the closed polytope is Aλ ≤ b. The last rows say λ ≥ 0."""
        held = np.isinf(self.rows).any(axis=0)
        rows = np.where(held, 0.0, self.rows)
        rows = rows[rows.any(axis=1)]
        axes = np.eye(self.dimension)
        matrix = np.vstack([rows, axes[held], 0.0 - axes])
        return matrix, (np.arange(len(matrix)) < len(rows)).astype(float)

    def to_polytope(self) -> Any:
        vertices = self.vertices() if self.dimension <= _MOST_QUEUES_TO_ATTACH_VERTICES else None
        return exchange.union_of([exchange.convex_part(*self.halfspaces(), self.volume(), vertices)], approximate=False)

    def _headroom(self, points: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self._loads(points).max(axis=1)

    def _loads(self, points: Floats) -> Floats:
        """Aλ for each point, where 0 times infinity is 0."""
        held = np.isinf(self.rows)
        with np.errstate(over="ignore"):
            return np.where((points > 0) @ held.T, np.inf, points @ np.where(held, 0.0, self.rows).T)

    @cached_property
    def _surface(self) -> Surface:
        from scipy.spatial import ConvexHull, HalfspaceIntersection

        axes = np.eye(self.dimension)
        reach = self._headroom(axes)
        require_bounded(reach)
        if self.dimension == 1:
            return Surface(np.array([[0.0], reach]), np.array([[1]]))
        # In units of its reach along each axis the polytope lies between a simplex and a cube, which suits Qhull.
        rows = np.vstack([np.where(reach > 0, self.rows, 0.0) * reach, axes])
        halfspaces = np.block([[rows, -np.ones((len(rows), 1))], [-axes, np.zeros((self.dimension, 1))]])
        points = HalfspaceIntersection(halfspaces, np.full(self.dimension, 0.5 / self.dimension)).intersections
        points[points < _FLAT] = 0.0
        points = np.unique(points, axis=0)
        hull = ConvexHull(points)
        cells = hull.simplices[hull.equations[:, -1] < -_FLAT].astype(np.int64)
        return Surface(points * reach, oriented(cells, points[cells]), corners=np.sort(hull.vertices))

    def _exact_slice(self, fixed: Floats, free: Ints) -> Surface:
        room = 1 - self._loads(fixed[None, :])[0]
        if (room <= 0).any():
            return Surface.empty(free.size)
        return Polytope(self.rows[:, free] / room[:, None]).surface()


class PolytopeUnion(Region):
    """A union whose pieces are made one at a time, when asked for. They may overlap."""

    @abstractmethod
    def pieces(self) -> Iterator[Polytope]: ...

    @property
    def approximate(self) -> bool:
        return False

    def _search_pieces(self, points: Floats) -> Floats:
        """Headroom by its definition: for each piece and point, the linear program max t such that A(tλ) ≤ 1."""
        from scipy import sparse
        from scipy.optimize import linprog

        best = np.where(points.any(axis=1), 0.0, np.inf)
        for piece in self.pieces():
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                # Measuring t by the first rate to leave the piece on its own keeps the coefficients near 1.
                unit = 1 / np.where(points > 0, points * piece.rows.max(axis=0), 0.0).max(axis=1)
            best[np.isinf(unit)] = np.inf
            open_ = np.flatnonzero(unit > best)
            if open_.size:
                loads = piece._loads(points[open_] * unit[open_, None])
                # The points' programs share no unknown, so they are solved as one.
                matrix = sparse.block_diag(list(loads[:, :, None]))
                solution = linprog(-np.ones(open_.size), A_ub=matrix, b_ub=np.ones(loads.size))
                if not solution.success:
                    raise SolverError(f"the linear program for a piece failed: {solution.message}")
                best[open_] = np.maximum(best[open_], solution.x * unit[open_])
        return best
