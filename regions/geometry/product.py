"""A region whose coordinates fall into groups that do not affect each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import combinations

import numpy as np

from regions import inputs
from regions.geometry.region import MAX_VERTEX_QUEUES, SLICE_INSTEAD, Region
from regions.geometry.sampling import Approximate
from regions.geometry.slices import Plane
from regions.geometry.surface import Surface, oriented
from regions.inputs import Floats, Ints

MAX_CELLS = 2_000_000


class Product(Region):
    """Each factor is a region of the coordinates in its entry of `groups`."""

    def __init__(self, factors: Sequence[Region], groups: Sequence[Ints]) -> None:
        self.factors, self.groups = tuple(factors), tuple(groups)
        self.name, self.standing, self.assumptions = factors[0].name, factors[0].standing, factors[0].assumptions
        self.dimension = sum(group.size for group in groups)

    @property
    def approximate(self) -> bool:
        return any(factor.approximate for factor in self.factors)

    def vertices(self) -> Floats:
        if self.dimension <= 3:
            return self._surface.vertices()
        what = "the number of rows for listing vertices"
        inputs.require_within_limit(self.dimension, MAX_VERTEX_QUEUES, what, SLICE_INSTEAD)
        listed = [factor.vertices() for factor in self.factors]
        inputs.require_within_limit(math.prod(map(len, listed)), MAX_CELLS, "the number of vertices", SLICE_INSTEAD)
        return reduce(_all_pairs, listed)[:, np.argsort(np.concatenate(self.groups))]

    def volume(self) -> float:
        volume = math.prod(factor.volume() for factor in self.factors)
        return Approximate(volume) if self.approximate else volume

    def log_volume(self) -> float:
        return math.fsum(factor.log_volume() for factor in self.factors)

    def _headroom(self, points: Floats) -> Floats:
        pairs = zip(self.factors, self.groups, strict=True)
        return np.min([factor._headroom(points[:, group]) for factor, group in pairs], axis=0)

    @cached_property
    def _surface(self) -> Surface:
        return _product([factor.surface() for factor in self.factors], self.groups)

    def _exact_slice(self, fixed: Floats, free: Ints) -> Surface | None:
        surfaces, axes = [], []
        for factor, group in zip(self.factors, self.groups, strict=True):
            own = np.flatnonzero(np.isin(free, group))
            if not own.size:
                continue
            rates, rows = fixed[group], np.searchsorted(group, free[own])
            if own.size > 1:
                surface = factor._exact_slice(rates, rows)
            else:
                reach = factor._slice_headroom(Plane(factor._headroom, rates, rows), np.ones((1, 1)))
                surface = Surface(np.array([[0.0], reach]), np.array([[1]])) if np.isfinite(reach[0]) else None
            if surface is None or factor.approximate:
                return None
            surfaces.append(surface)
            axes.append(own)
        return _product(surfaces, axes)


def _all_pairs(first: Floats, second: Floats) -> Floats:
    return np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])


def _product(surfaces: Sequence[Surface], groups: Sequence[Ints]) -> Surface:
    joined = reduce(_times, surfaces)
    points = joined.points[:, np.argsort(np.concatenate(groups))]
    return Surface(points, oriented(joined.cells, points[joined.cells]), joined.corners)


def _times(first: Surface, second: Surface) -> Surface:
    """A product of two simplices is cut into one for each staircase through the grid of their vertices."""
    across, up, width = first.cells.shape[1], second.cells.shape[1], len(second.points)
    count = len(first.cells) * len(second.cells) * math.comb(across + up, up)
    inputs.require_within_limit(count, MAX_CELLS, "the number of simplices", SLICE_INSTEAD)
    # Ordering the vertices alike in every cell makes the cuts agree where cells meet.
    left, right = (np.pad(np.sort(surface.cells, axis=1), [(0, 0), (1, 0)]) for surface in (first, second))
    steps = np.arange(across + up)
    cells = []
    for chosen in combinations(steps, across):
        column = np.isin(steps, chosen).cumsum()
        cells.append((left[:, None, column] * width + right[None, :, steps + 1 - column]).reshape(-1, across + up))
    ends = [np.arange(len(each.points)) if each.corners is None else each.corners for each in (first, second)]
    corners = np.add.outer(ends[0] * width, ends[1]).ravel()
    return Surface(_all_pairs(first.points, second.points), np.vstack(cells), corners)
