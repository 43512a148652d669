"""The search for weights L ≥ 0 under which L·(mean step) < 0 on every face.

The solver only proposes. Weights count once their drifts are negative in exact fractions. That none exist is shown by
a mixture of the mean steps with no negative entry, also checked exactly: under any L some face then has drift ≥ 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from regions.inputs import Floats

Fractions = tuple[Fraction, ...]


class SearchOutcome(StrEnum):
    """What came of looking for a linear Lyapunov function."""

    FOUND = "found"
    NONE_EXISTS = "none exists"
    NONE_FOUND = "none found"
    NOT_SOUGHT = "not sought"


@dataclass(frozen=True)
class LinearFunction:
    """Φ = weights·Q. Off the origin it drifts by at most −drift; the other two figures hold from every state."""

    weights: tuple[float, ...]
    drift: float
    max_jump: float
    max_rise_probability: float


def dot(weights: Sequence[Fraction], vector: Sequence[Fraction | int]) -> Fraction:
    return sum((weight * entry for weight, entry in zip(weights, vector, strict=True) if entry), Fraction(0))


def checked_weights(proposed: Floats, mean_steps: Sequence[Fractions]) -> Fractions | None:
    """Short fractions near `proposed`, the largest being 1, if every drift under them is negative."""
    if not (np.isfinite(proposed).all() and proposed.max() > 0):
        return None
    exact = [Fraction(weight) for weight in np.maximum(proposed / proposed.max(), 0.0)]
    for weights in (tuple(weight.limit_denominator(10**6) for weight in exact), tuple(exact)):
        if all(dot(weights, step) < 0 for step in mean_steps):
            return weights
    return None


def best_weights(mean_steps: Sequence[Fractions], steps: ArrayLike) -> tuple[SearchOutcome, Fractions | None]:
    """The weights with the most drift for their largest jump over `steps`."""
    from scipy.optimize import linprog

    sizes = [max(map(abs, step)) or Fraction(1) for step in mean_steps]
    scaled = [tuple(entry / size for entry in step) for step, size in zip(mean_steps, sizes, strict=True)]
    rows, jumps = np.array(scaled, dtype=float), np.array(steps, dtype=float)
    faces, dimension = rows.shape
    most_drift = np.append(np.zeros(dimension), -1.0)

    smallest = min(sizes)
    drift_rows = np.column_stack([rows, [float(smallest / size) for size in sizes]])
    jump_rows = np.column_stack([np.vstack([jumps, -jumps]), np.zeros(2 * len(jumps))])
    best = linprog(most_drift, np.vstack([drift_rows, jump_rows]), np.repeat([0.0, 1.0], [faces, len(jump_rows)]))
    if best.x is not None and (weights := checked_weights(best.x[:-1], mean_steps)):
        return SearchOutcome.FOUND, weights

    # With the same margin on every face the program is well scaled, and its dual is the mixture.
    even = linprog(
        most_drift,
        np.column_stack([rows, np.ones(faces)]),
        np.zeros(faces),
        [1 + most_drift],
        [1.0],
        bounds=[(0, None)] * dimension + [(None, None)],
    )
    if even.x is None:
        return SearchOutcome.NONE_FOUND, None
    if weights := checked_weights(even.x[:-1], mean_steps):
        return SearchOutcome.FOUND, weights
    return SearchOutcome.NONE_EXISTS if rules_out(-even.ineqlin.marginals, scaled) else SearchOutcome.NONE_FOUND, None


def rules_out(mixture: Floats, mean_steps: Sequence[Fractions]) -> bool:
    """Whether this mixture of the mean steps, or one of short fractions near it, has no negative entry."""
    exact = [Fraction(share) for share in np.maximum(mixture, 0.0)]
    return any(
        any(shares) and all(dot(column, shares) >= 0 for column in zip(*mean_steps, strict=True))
        for shares in (exact, [share.limit_denominator(10**6) for share in exact])
    )
