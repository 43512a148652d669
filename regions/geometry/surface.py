"""The outer boundary of a region as flat cells: segments for two rates, triangles for three.

Each cell and the origin span a simplex. These simplices have disjoint interiors and together make the region.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regions.inputs import Floats, Ints


class Mesh(NamedTuple):
    """A closed surface in three dimensions. Seen from outside, each face's vertices run anticlockwise."""

    vertices: Floats
    faces: Ints


@dataclass(frozen=True, eq=False)
class Surface:
    """Row 0 of `points` is the origin. Each row of `cells` indexes `points` so that its determinant is not negative."""

    points: Floats
    cells: Ints
    corners: Ints | None = None
    """The points that are vertices, where others only serve to cut a flat face into cells."""
    ribs: Ints | None = None
    """Edges that show the form of a curved surface in a drawing."""

    @classmethod
    def empty(cls, dimension: int) -> Surface:
        return cls(np.zeros((1, dimension)), np.zeros((0, dimension), np.int64), corners=np.zeros(0, np.int64))

    def vertices(self) -> Floats:
        """In two dimensions they run anticlockwise from the origin, so that joining them draws the region."""
        points = distinct_rows(self.points if self.corners is None else self.points[self.corners])
        if points.shape[1] != 2:
            return points
        x, y = points[1:].T
        with np.errstate(divide="ignore", over="ignore"):
            # Of several points on the first axis the nearest comes first, and on the second the farthest.
            return np.vstack([points[:1], points[1:][np.lexsort((np.where(x > 0, x, -y), y / x))]])

    def volume(self) -> float:
        return float(simplex_volumes(self.points[self.cells]).sum())

    def solid(self) -> Surface:
        """Without repeated points, or the cells that enclose nothing, as where a queue has p = 0 or 1."""
        points, index = np.unique(self.points, axis=0, return_inverse=True)
        cells = index.ravel()[self.cells]
        cells = cells[(np.diff(np.sort(cells, axis=1), axis=1) > 0).all(axis=1)]
        cells = cells[np.linalg.slogdet(points[cells]).sign != 0]
        used = np.union1d([0], cells)
        return Surface(points[used], np.searchsorted(used, cells))

    def edges(self) -> Ints:
        """The three directed edges of each triangle in turn."""
        return self.cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    def rim(self) -> Ints:
        """The edges of a surface of triangles that no other triangle shares."""
        edges, size = self.edges(), len(self.points)
        return edges[~np.isin(edges @ [size, 1], edges @ [1, size])]

    def mesh(self) -> Mesh:
        """The triangles, closed by walls from their rim to the origin."""
        solid = self.solid()
        walls = np.pad(solid.rim()[:, ::-1], [(0, 0), (0, 1)])
        return Mesh(solid.points, np.vstack([solid.cells, walls]))


def simplex_volumes(spans: Floats) -> Floats:
    """The volume between the origin and each square matrix's rows."""
    return np.abs(np.linalg.det(spans)) / math.factorial(spans.shape[-1])


def oriented(cells: Ints, spans: Floats | Ints) -> Ints:
    """`cells`, with two entries swapped wherever the matching matrix of `spans` has a negative determinant."""
    cells = cells.copy()
    backwards = np.linalg.det(spans) < 0
    cells[backwards, :2] = cells[backwards, 1::-1]
    return cells


def distinct_rows(points: Floats) -> Floats:
    """The first of each set of equal rows, in the order given."""
    points = np.ascontiguousarray(points)
    as_bytes = points.view(np.dtype((np.void, points.itemsize * points.shape[1]))).ravel()
    return points[np.sort(np.unique(as_bytes, return_index=True)[1])]
