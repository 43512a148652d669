"""A piece of the Kompalli–Mazumdar region in fractions, for programs that compute exactly.

Each p is the shortest decimal that reads as its float. The inequalities and the vertices describe the very same set.
"""

from __future__ import annotations

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import numpy as np

from regions import inputs
from regions.bounds.piece import Piece
from regions.inputs import InputError

# lrs reads up to 1,000 characters for a fraction.
MAX_DIGITS = 450
MAX_VERTEX_QUEUES = 16

_POWER = Context(prec=60, Emin=MIN_EMIN, Emax=MAX_EMAX)
_DOWN = Context(prec=30, rounding=ROUND_FLOOR, Emin=MIN_EMIN, Emax=MAX_EMAX)
_EXACT = Context(prec=2 * MAX_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)

Row = tuple[Fraction, ...]


class RationalPiece:
    """For a row of many devices, (1 − p)^(count − 1) is rounded down to 30 digits, which only shrinks the piece."""

    def __init__(self, piece: Piece) -> None:
        if not piece.counts.all():
            raise InputError("a row with no devices leaves the piece unbounded; remove that row")
        self._order = piece.order.tolist()
        p = [Decimal(repr(value)) for value in piece.p.tolist()]
        quiet = [_EXACT.subtract(1, value) for value in p]
        rivals = [
            _DOWN.plus(_POWER.power(value, count - 1)) if count > 1 else Decimal(1)
            for value, count in zip(quiet, piece.counts.tolist(), strict=True)
        ]
        digits = sum(-int(value.normalize(_EXACT).as_tuple().exponent) for value in p + rivals)
        remedy = "Give p with fewer digits, or leave out --rational."
        inputs.require_within_limit(digits, MAX_DIGITS, "the number of digits in the piece's fractions", remedy)
        self._silence = [Fraction(own) * Fraction(others) for own, others in zip(quiet, rivals, strict=True)]
        self._reach = [Fraction(own) * Fraction(others) for own, others in zip(p, rivals, strict=True)]
        stretch = np.broadcast_to(piece.union.thinning.stretch, piece.dimension).tolist()
        for position, queue in enumerate(self._order):
            self._reach[queue] *= Fraction(repr(stretch[queue]))
            self._reach[queue] *= math.prod(self._silence[later] for later in self._order[position + 1 :])

    def halfspaces(self) -> list[Row]:
        """b and then the row of A, for each of Aλ ≤ b, in the order of `Piece.halfspaces`."""
        size, zero = len(self._order), Fraction(0)
        rows, earlier = [], [zero] * size
        for queue in self._order:
            row = earlier.copy()
            if self._reach[queue]:
                row[queue] = 1 / self._reach[queue]
                earlier[queue] = (1 - self._silence[queue]) / self._reach[queue]
            if any(row):
                rows.append((Fraction(1), *row))
        signs = [(queue, 1) for queue in range(size) if not self._reach[queue]] + [(queue, -1) for queue in range(size)]
        return rows + [(zero, *(Fraction(sign * (axis == queue)) for axis in range(size))) for queue, sign in signs]

    def vertices(self) -> list[Row]:
        """Each position is at 0, or at its reach times the silence of the earlier ones that are not."""
        size = len(self._order)
        inputs.require_within_limit(size, MAX_VERTEX_QUEUES, "the number of rows for rational vertices")
        corners: list[tuple[Row, Fraction]] = [((Fraction(0),) * size, Fraction(1))]
        for queue in self._order:
            corners += [
                ((*point[:queue], rate, *point[queue + 1 :]), left * self._silence[queue])
                for point, left in corners
                if (rate := self._reach[queue] * left)
            ]
        return [point for point, _ in corners]
