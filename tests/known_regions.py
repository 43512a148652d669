"""Regions to check against: the Kompalli–Mazumdar union as the paper states it, order by order, and an ellipsoid."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
from scipy.optimize import linprog

from regions.geometry.region import Region, Standing


def piece_rows(p, order):
    """A with C(order) = {Aλ < 1}, for 0 < p < 1. Fractions in, fractions out."""
    rows = [[0 * p[0]] * len(p) for _ in p]
    for position, queue in enumerate(order):
        v = math.prod(1 - p[later] for later in order[position + 1 :])
        rows[position][queue] = 1 / (p[queue] * v)
        for row in rows[position + 1 :]:
            row[queue] = 1 / (v + 0 * p[0])
    return np.array(rows)


def exact_headroom(p, rates):
    """In rational arithmetic, which neither rounds nor underflows."""
    p, rates = [Fraction(value) for value in p], np.array([Fraction(value) for value in rates])
    return max(1 / max(piece_rows(p, order) @ rates) for order in permutations(range(len(p))))


def best_value(p, weights, floors, caps, rows=None, limits=()):
    """The largest weights·λ by one linear program for each order, or None if none is feasible."""
    values = []
    for order in permutations(range(len(p))):
        piece = piece_rows(p, order)
        units = 1 / piece.max(axis=0)
        matrix = piece if rows is None else np.vstack([piece, rows])
        objective = weights * units
        solution = linprog(
            -objective / objective.max(),
            matrix * units,
            np.append(np.ones(len(p)), limits),
            bounds=np.column_stack([floors, caps]) / units[:, None],
        )
        if solution.success:
            values.append(objective @ solution.x)
    return max(values, default=None)


class Ellipsoid(Region):
    """A region that defines nothing but its headroom, and whose shape is known."""

    name = "ellipsoid"
    standing = Standing.INNER
    assumptions = "nothing"

    def __init__(self, radii):
        self.radii = np.array(radii, dtype=float)
        self.dimension = len(radii)

    def _headroom(self, points):
        with np.errstate(divide="ignore"):
            return 1 / np.linalg.norm(points / self.radii, axis=1)
