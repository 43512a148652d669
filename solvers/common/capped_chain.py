"""Queues cut off at caps: their states, who departs from each, and the arrivals that follow.

Every solver's finite chain is built from these. The checker has its own, so that one mistake cannot reach both.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.arrivals import IndependentLaw


def service_chances(p: np.ndarray, busy: Ints, outside_quiet: float | Fraction = 1) -> np.ndarray:
    """The chance that a given busy device of axis i is served, where `busy[i, s]` of them hold a packet in state s.

    No device outside the chain sends with the chance `outside_quiet`. Fractions give exact results.
    """
    q = 1 - p[:, None]
    quiet = q**busy
    ones = np.ones_like(quiet[:1])
    before = np.cumprod(np.vstack([ones, quiet[:-1]]), axis=0)
    after = np.cumprod(np.vstack([ones, quiet[:0:-1]]), axis=0)[::-1]
    chances: np.ndarray = outside_quiet * p[:, None] * q ** np.maximum(busy - 1, 0) * before * after
    return chances


def exact_departures(p: Sequence[float], busy: Ints, jammers: Sequence[float] = ()) -> np.ndarray:
    """For single queues, in fractions. `jammers` holds the p of further devices that are always busy."""
    quiet = math.prod(1 - Fraction(jammer) for jammer in jammers)
    chances: np.ndarray = busy * service_chances(np.array([Fraction(each) for each in p]), busy, quiet)
    return chances


def busy_sets(lengths: Ints) -> Ints:
    """For each state, a number whose bit i says whether axis i is busy."""
    return (1 << np.arange(len(lengths))) @ (lengths > 0)


def exact_sets(together: Floats) -> Floats:
    """From the chance that at least a set leaves, to the chance that just that set does. Sets are columns."""
    exactly = together.copy()
    for axis in range(len(together).bit_length() - 1):
        pairs = exactly.reshape(len(exactly), -1, 2, 1 << axis)
        pairs[:, :, 0] -= pairs[:, :, 1]
    return exactly


def strides_of(shape: Sequence[int]) -> list[int]:
    """How far one more packet on each axis moves the index of a flat table."""
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


class CappedStates:
    """Axis i holds fewer than `shape[i]` packets. Functions of the state are flat."""

    def __init__(self, shape: Sequence[int]) -> None:
        self.shape, self.count = tuple(shape), math.prod(shape)
        self.strides = strides_of(shape)
        self.lengths = np.indices(self.shape).reshape(len(shape), -1)


def arrival_matrix(rate: float, cap: int, law: IndependentLaw) -> Floats:
    """The law of min(c + arrivals, cap − 1) from each c."""
    chances, jump = law.probabilities(rate, cap - 1), np.arange(cap)[None, :] - np.arange(cap)[:, None]
    matrix = np.where(jump >= 0, chances[jump], 0.0)
    matrix[:, -1] = np.cumsum(chances[::-1])
    matrix[-1, -1] = 1.0
    # Subnormal numbers would slow every product down.
    matrix[(matrix < 1e-30) & (jump > 1)] = 0.0
    return matrix


def overflow(rate: float, matrix: Floats) -> Floats:
    """The mean number of packets that an `arrival_matrix` cuts off, from each length."""
    lengths = np.arange(len(matrix))
    return np.maximum(rate + lengths - matrix @ lengths, 0.0)
