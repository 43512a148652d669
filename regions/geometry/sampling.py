"""The shape of a region that is known only by its headroom, found along rays from the origin.

Bounds have creases where ranks tie. So the rays fill one cone for each order of the ranks, and every crease is an edge
of the cells. Some bounds also jump outwards on a coordinate plane, where a queue with no traffic drops out. That sheet
has no volume and would tilt the cells beside it, so a ray in such a plane takes its limit from within.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from regions.geometry.lattice import grid, shell_cells, shell_points
from regions.geometry.surface import Surface
from regions.inputs import Floats, InputError

Headroom = Callable[[Floats], Floats]

_MOST_STEPS = 256
_JUST_OFF_THE_PLANE = 1e-20
_VOLUME_RAYS = 2**14


class Approximate(float):
    """A number found by sampling. Nothing about it is proved."""

    def __repr__(self) -> str:
        return f"Approximate({self:.6g})"

    def __str__(self) -> str:
        return str(float(self))


class Sampler:
    """`ties` is the direction in which all ranks are equal, if there is one, and `rays` about how many to use."""

    def __init__(self, headroom: Headroom, dimension: int, ties: Floats | None, rays: int) -> None:
        self.headroom = headroom
        self.dimension = dimension
        self.reach = headroom(np.eye(dimension))
        require_bounded(self.reach)
        self.ties = self.reach if ties is None else np.where(self.reach > 0, ties, 0.0)
        affordable = (n for n in range(_MOST_STEPS, 1, -1) if (n + 1) ** dimension - n**dimension <= rays)
        self.steps = next(affordable, 1)

    def boundary_points(self) -> Floats:
        """The origin and a point for each ray."""
        corners = self._corners()
        lattice = shell_points(self.steps, self.dimension)
        bits = 2 ** np.arange(self.dimension)
        # Mixing boundary points, not directions, spreads the rays evenly however unequal the rates are.
        return self._to_boundary(np.mean([corners[(lattice > level) @ bits] for level in range(self.steps)], axis=0))

    def surface(self) -> Surface:
        surface = Surface(self.boundary_points(), shell_cells(self.steps, self.dimension))
        if self.dimension != 3:
            return surface
        edges = surface.edges()
        ends = shell_points(self.steps, 3)[edges]
        tied = np.any([(ends[..., i] == ends[..., j]).all(axis=1) for i, j in combinations(range(3), 2)], axis=0)
        return Surface(surface.points, surface.cells, ribs=edges[tied & (edges[:, 0] < edges[:, 1])])

    def log_volume(self) -> float:
        """By quasi-Monte Carlo, as a correction to the simplices on the corners.

        An order is drawn in proportion to the volume of its simplex, and a point evenly on that simplex's outer face.
        The mean of headroom^d there is the ratio of the region's volume to that of the simplices.
        """
        from scipy.stats import qmc

        size, bits = self.dimension, 2 ** np.arange(self.dimension)
        if not self.reach.all():
            return -math.inf
        corners, members = self._corners(), grid(2, size) > 0
        # A chain's determinant is ∏ ties times the product of its corners' lengths along the ties.
        with np.errstate(divide="ignore"):
            chains = np.log((corners / self.ties).max(axis=1))
        chains[0] = 0.0
        for subset in range(1, 2**size):
            chains[subset] += np.logaddexp.reduce(chains[subset - bits[members[subset]]])
        if np.isinf(chains[-1]):
            return -math.inf

        uniform = qmc.Sobol(2 * size, rng=0).random(_VOLUME_RAYS)
        weights = -np.log1p(-uniform[:, :size])
        weights /= weights.sum(axis=1, keepdims=True)
        subsets, points = np.full(_VOLUME_RAYS, 2**size - 1), np.zeros((_VOLUME_RAYS, size))
        for weight, draw in zip(weights.T, uniform[:, size:].T, strict=True):
            points += weight[:, None] * corners[subsets]
            odds = np.where(members[subsets], chains[subsets[:, None] ^ bits], -np.inf)
            odds = np.exp(odds - odds.max(axis=1, keepdims=True)).cumsum(axis=1)
            subsets -= bits[(odds <= draw[:, None] * odds[:, -1:]).sum(axis=1)]
        with np.errstate(divide="ignore"):
            log_ratio = np.logaddexp.reduce(size * np.log(self.headroom(points))) - math.log(_VOLUME_RAYS)
        return float(chains[-1] + np.log(self.ties).sum() - math.lgamma(size + 1) + log_ratio)

    def _corners(self) -> Floats:
        """Row k is the boundary point at which the queues whose bits are set in k tie, and the others have nothing."""
        return self._to_boundary(grid(2, self.dimension) * self.ties)

    def _to_boundary(self, directions: Floats) -> Floats:
        points = np.zeros_like(directions)
        moving = directions.any(axis=1)
        if moving.any():
            rays = directions[moving] / directions[moving].max(axis=1, keepdims=True)
            offset = _JUST_OFF_THE_PLANE * self.ties / self.ties.max()
            lengths = self.headroom(np.where(rays > 0, rays, offset))
            require_bounded(lengths)
            points[moving] = rays * lengths[:, None]
        return points


def require_bounded(lengths: Floats) -> None:
    if np.isinf(lengths).any():
        raise InputError(
            "the region is unbounded, as when a row has no devices, so it has no vertices or volume; "
            "leave that row out, or take a slice without it"
        )
