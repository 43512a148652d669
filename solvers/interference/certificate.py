"""Vectors that certify a bracket on the critical rate λ* = sup_x min_i ψ_i(x)/s_i.

Queues with the share 0 stay empty, so they get x_i = 0 and no say. Then

    λ* ≥ min_i ψ_i(x)/s_i   if x_i > 0 for every queue with a share,
    λ* ≤ max_i ψ_i(x)/s_i   over the queues with x_i > 0, whichever they are.

The two ends need not use the same x. Along a chain of one-way links no x that floating point can hold is nearly
optimal, so a vector may carry a power of two for each entry.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regions.inputs import Floats, Ints
from regions.intervals import Bracket

EPSILON = float(np.finfo(np.float64).eps)

# Entries this many powers of two apart still multiply with weights and shares without underflow.
_PLAIN_RANGE = 900
# A shift by more than this takes any float to 0 or infinity.
_FULL_RANGE = 2200
# Roundings outside a row's sum: in forming weights and shares, the quotient, and a logarithm.
_OTHER_ROUNDINGS = 16


def times_power_of_two(values: Floats, exponents: Ints) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(values, np.clip(exponents, -_FULL_RANGE, _FULL_RANGE).astype(np.int32))


def rows_of(matrix: sparse.csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def rescaled(matrix: sparse.csr_array, exponents: Ints | None) -> sparse.csr_array:
    """D⁻¹ matrix D for D = diag(2^exponents), which is exact but for underflow and overflow."""
    if exponents is None:
        return matrix
    data = times_power_of_two(matrix.data, exponents[matrix.indices] - exponents[rows_of(matrix)])
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


@dataclass(frozen=True)
class Vector:
    """x_i = values_i 2^exponents_i, up to a common factor. Without exponents, x = values."""

    values: Floats
    exponents: Ints | None = None

    @classmethod
    def of(cls, values: Floats, exponents: Ints | None = None) -> Vector:
        """The same direction exactly, in plain floats where they can hold it."""
        fractions, powers = np.frexp(values)
        powers = powers.astype(np.int64) + (0 if exponents is None else exponents)
        powers = np.where(values > 0, powers - powers[values > 0].max(), 0)
        if powers.min() >= -_PLAIN_RANGE:
            return cls(times_power_of_two(2 * fractions, powers))
        return cls(2 * fractions, powers)

    def logarithms(self) -> Floats:
        """log₂ x."""
        with np.errstate(divide="ignore"):
            return np.log2(self.values) + (0 if self.exponents is None else self.exponents)

    def placed(self, indices: Ints, size: int) -> Vector:
        """These entries at `indices` of a longer vector of zeros."""
        values, exponents = np.zeros(size), np.zeros(size, dtype=np.int64)
        values[indices] = self.values
        if self.exponents is None:
            return Vector(values)
        exponents[indices] = self.exponents
        return Vector(values, exponents)


def loads(matrix: sparse.csr_array, x: Vector) -> Floats:
    """(matrix x)_i / x_i, and infinity where x_i = 0."""
    with np.errstate(over="ignore"):
        sums = rescaled(matrix, x.exponents) @ x.values
        return np.divide(sums, x.values, out=np.full(sums.size, np.inf), where=x.values > 0)


def proved_ratios(matrix: sparse.csr_array, x: Vector) -> tuple[Floats, Floats]:
    """Bounds from below and above on x_i / (matrix x)_i, with room for a few more operations.

    With every value brought to [1/2, 1), a row's sum is at least half its diagonal entry, beside which an underflow is
    nothing. The sum has no cancellation, so its relative error is below its length times the machine epsilon.
    """
    fractions, powers = np.frexp(x.values)
    powers = powers.astype(np.int64) + (0 if x.exponents is None else x.exponents)
    terms = times_power_of_two(matrix.data, powers[matrix.indices] - powers[rows_of(matrix)])
    terms = np.minimum(terms, np.finfo(np.float64).max) * fractions[matrix.indices]
    with np.errstate(over="ignore", invalid="ignore"):
        ratios = np.where(fractions > 0, fractions / np.add.reduceat(terms, matrix.indptr[:-1]), 0.0)
    allowance = (np.diff(matrix.indptr) + _OTHER_ROUNDINGS) * EPSILON
    smallest = 1e-300  # below this a term may have been cut short by overflow
    return np.where(ratios > smallest, ratios * (1 - allowance), 0.0), np.maximum(ratios * (1 + allowance), smallest)


@dataclass(frozen=True)
class CriticalRate:
    """The bracket on λ*, the vector for each end, and where the network is tight.

    `influence` is −∂ log λ* / ∂ log s_i, which sums to 1. It is computed from the vectors and is not proved.
    """

    bracket: Bracket
    lower: Vector
    upper: Vector
    bottleneck: Ints
    influence: Floats | None
