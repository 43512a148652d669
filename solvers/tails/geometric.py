"""Geometric bounds on a whole-numbered quantity's tail, perhaps with a floor, and the means that they imply."""

from __future__ import annotations

import math
from dataclasses import dataclass

from regions.intervals import Bracket
from solvers.tails.curves import SLACK, TINY, Exponential, TailBounds


def geometric_upper(curve: Exponential) -> TailBounds:
    """The mean is the sum over b of the lesser of the curve and 1."""
    flat = max(0, math.ceil(curve.log_start / curve.decay))
    rest = math.exp(curve.log_start - curve.decay * flat + SLACK * (2 + 2 * abs(curve.log_start)))
    mean = (flat + max(rest, TINY) / -math.expm1(-curve.decay)) * (1 + SLACK)
    return TailBounds(uppers=(curve,), mean=Bracket(0.0, mean), whole=True)


def floored_upper(curve: Exponential, floor: float, known: TailBounds) -> TailBounds:
    """P(X > b) ≤ curve(b) + floor. For the mean, a curve of `known` takes over once it is below the floor."""
    stretch = known.level(min(floor, 0.5)).upper
    mean = math.inf
    if stretch < math.inf:
        mean = (geometric_upper(curve).mean.upper + stretch * floor + known.sum_from(stretch)) * (1 + SLACK)
    return TailBounds(uppers=(_Floored(curve, floor),), mean=Bracket(0.0, mean), whole=True)


def floored_lower(curve: Exponential, floor: float) -> TailBounds:
    """P(X > b) ≥ curve(b) − floor. The mean sums that while it is positive."""
    stretch = max(1, math.ceil((curve.log_start - math.log(floor)) / curve.decay))
    series = curve(0) * math.expm1(-curve.decay * stretch) / math.expm1(-curve.decay)
    mean = max(series * (1 - SLACK) - stretch * floor * (1 + SLACK), 0.0)
    return TailBounds(lowers=(_Floored(curve, floor),), mean=Bracket(mean, math.inf), whole=True)


@dataclass(frozen=True)
class _Floored:
    curve: Exponential
    floor: float

    def __call__(self, x: float) -> float:
        return max(0.0, self.curve(x) + self.curve.side * self.floor) * (1 + self.curve.side * SLACK)
