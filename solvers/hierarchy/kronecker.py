"""Operators that act on each queue separately, applied without forming their Kronecker product."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import IndependentLaw

# Factors of about this size balance arithmetic against passes over memory.
_FACTOR_SIZE = 40


def arrival_matrix(rate: float, cap: int, law: IndependentLaw) -> Floats:
    """The law of min(c + arrivals, cap − 1) from each c."""
    chances, jump = law.probabilities(rate, cap - 1), np.arange(cap)[None, :] - np.arange(cap)[:, None]
    matrix = np.where(jump >= 0, chances[jump], 0.0)
    matrix[:, -1] = np.cumsum(chances[::-1])
    matrix[-1, -1] = 1.0
    # Subnormal numbers would slow every product down.
    matrix[(matrix < 1e-30) & (jump > 1)] = 0.0
    return matrix


def outer_sum(vectors: Iterable[Floats]) -> Floats:
    """Σ_i vectors[i][c_i] for every c, flat."""
    return reduce(lambda right, left: np.add.outer(left, right).ravel(), reversed(list(vectors)))


class Kronecker:
    def __init__(self, matrices: Iterable[Floats]) -> None:
        self._factors: list[np.ndarray] = [np.eye(1)]
        for matrix in matrices:
            if len(self._factors[-1]) == 1 or len(self._factors[-1]) * len(matrix) <= _FACTOR_SIZE:
                self._factors[-1] = np.kron(self._factors[-1], matrix)
            else:
                self._factors.append(matrix)

    def times(self, values: Floats) -> Floats:
        """The product applied along the first axis. A matrix comes back transposed."""
        return _apply(self._factors, values)

    def transposed_times(self, values: Floats) -> Floats:
        return _apply([factor.T for factor in self._factors], values)


def _apply(factors: list[Floats], values: Floats) -> Floats:
    shape = values.shape[::-1]
    for factor in factors:
        # Each product moves its axis to the back, which brings the next one to the front.
        values = values.reshape(len(factor), -1).T @ factor.T
    return values.reshape(shape)
