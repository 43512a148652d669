"""Whole-number points of a cube, and Kuhn's triangulation of them.

A unit cube splits into d! simplices, one for each order in which a path from its lowest corner to its highest can
take the axes. No simplex crosses a plane on which two coordinates are equal, so creases there stay sharp.
"""

from __future__ import annotations

from itertools import permutations

import numpy as np

from regions.geometry.surface import oriented
from regions.inputs import Ints


def grid(size: int, dimension: int) -> Ints:
    """Every point with coordinates below `size`, the first changing fastest. For size 2, row k holds the bits of k."""
    return np.arange(size**dimension)[:, None] // size ** np.arange(dimension) % size


def kuhn_simplices(lowest: Ints) -> Ints:
    """The simplices of the unit cubes with these `lowest` corners, indexed by simplex, vertex and axis."""
    dimension = lowest.shape[1]
    steps = np.array(list(permutations(range(dimension))), np.int64)
    paths = steps[:, None, :] < np.arange(dimension + 1)[:, None]
    return (lowest[:, None, None, :] + paths).reshape(len(lowest) * len(paths), dimension + 1, dimension)


def shell_points(steps: int, dimension: int) -> Ints:
    """The origin, then the points on those faces of the cube [0, steps]^d that do not touch it."""
    points = grid(steps + 1, dimension)
    return points[np.isin(points.max(axis=1), (0, steps))]


def shell_cells(steps: int, dimension: int) -> Ints:
    """The simplices of those faces, as indices into `shell_points`."""
    face = kuhn_simplices(grid(steps, dimension - 1))
    simplices = np.concatenate([np.insert(face, axis, steps, axis=2) for axis in range(dimension)])
    digits = (steps + 1) ** np.arange(dimension)
    return oriented(np.searchsorted(shell_points(steps, dimension) @ digits, simplices @ digits), simplices)
