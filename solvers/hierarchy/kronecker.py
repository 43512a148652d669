"""Operators that act on each queue separately, applied without forming their Kronecker product."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from regions.inputs import Floats
from solvers.checker.potential import Subsystem
from solvers.common.capped_chain import arrival_matrix, overflow

# Factors of about this size balance arithmetic against passes over memory.
_FACTOR_SIZE = 40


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


class CappedArrivals(Kronecker):
    """A slot's arrivals to queues that hold fewer than `caps` packets."""

    def __init__(self, system: Subsystem, caps: Sequence[int]) -> None:
        self.matrices = [arrival_matrix(rate, cap, system.law) for rate, cap in zip(system.rates, caps, strict=True)]
        self.overflows = list(map(overflow, system.rates, self.matrices))
        super().__init__(self.matrices)
