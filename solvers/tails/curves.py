"""Bounds on the tail P(X > x) of one quantity X ≥ 0, and the best of several.

A curve maps x ≥ 0 to a number on one side of P(X > x), and allows for its own rounding.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from regions.bisection import bisect
from regions.inputs import Floats
from regions.intervals import Bracket

Curve = Callable[[float], float]
Side = Literal[-1, 1]
BELOW: Side = -1
ABOVE: Side = 1

SLACK = 1e-9
"""The relative margin on floating-point work. The size limits keep the true error over ten times smaller."""
TINY = 1e-280
"""Nothing smaller is told from 0, so that underflow does no harm."""
_LARGEST_LEVEL = 1e300
_LARGEST_WHOLE_LEVEL = 2**52
_LEVEL_HALVINGS = 40


def outward(value: Fraction, side: Side) -> float:
    """The nearest float on the given side of `value` ≥ 0."""
    if value > sys.float_info.max:
        return math.inf if side == ABOVE else sys.float_info.max
    near = float(value)
    return near if side * (Fraction(near) - value) >= 0 else math.nextafter(near, side * math.inf)


def log(value: Fraction) -> float:
    """The logarithm of a positive fraction of any size, also when it is near 1."""
    if Fraction(1, 2) < value < 2:
        return math.log1p(value - 1)
    power = value.numerator.bit_length() - value.denominator.bit_length()
    return math.log(value / Fraction(2) ** power) + power * math.log(2)


def intended(number: float) -> Fraction:
    """The short fraction that a float stands for, such as 1/3 or 1/10; failing that, the float itself."""
    short = Fraction(number).limit_denominator(10**7)
    return short if float(short) == number else Fraction(number)


@dataclass(frozen=True)
class Exponential:
    """exp(log_start − decay·x)."""

    log_start: float
    decay: float
    side: Side

    def __call__(self, x: float) -> float:
        fall = self.decay * x * (1 - self.side * SLACK) if x else 0.0
        value = math.exp(min(self.log_start + self.side * SLACK * (1 + abs(self.log_start)) - fall, 0.0))
        if value >= TINY:
            return value
        return TINY if self.side == ABOVE else 0.0


@dataclass(frozen=True)
class Staircase:
    """ratio^(m + 1), where m whole steps of `width` fit between `start` and x."""

    start: Fraction
    width: Fraction
    ratio: Fraction
    side: Side

    def __call__(self, x: float) -> float:
        stairs = max(0, (Fraction(x) - self.start) // self.width + 1)
        return Exponential(0.0, -log(self.ratio), self.side)(
            outward(Fraction(stairs), BELOW if self.side > 0 else ABOVE)
        )


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Bounds at x = 0, 1, ... on a whole-numbered quantity."""

    values: Floats
    side: Side

    def __call__(self, x: float) -> float:
        if x < self.values.size:
            return float(self.values[int(x)])
        return float(self.values[-1]) if self.side == ABOVE else 0.0


@dataclass(frozen=True)
class Part:
    """An upper curve for a whole number N, from one for X ≥ weight·N."""

    of: Curve
    weight: Fraction

    def __call__(self, x: float) -> float:
        return self.of(math.nextafter(outward(self.weight * (math.floor(x) + 1), BELOW), 0.0))


@dataclass(frozen=True)
class TailBounds:
    """All that is proved about one quantity. `whole` says that it takes whole values only."""

    lowers: tuple[Curve, ...] = ()
    uppers: tuple[Curve, ...] = ()
    mean: Bracket = Bracket(0.0, math.inf)  # noqa: RUF009 (a Bracket is frozen)
    whole: bool = False

    def __and__(self, other: TailBounds) -> TailBounds:
        mean = Bracket(max(self.mean.lower, other.mean.lower), min(self.mean.upper, other.mean.upper))
        return TailBounds(self.lowers + other.lowers, self.uppers + other.uppers, mean, self.whole or other.whole)

    def lower(self, x: float) -> float:
        return max((curve(math.floor(x) if self.whole else x) for curve in self.lowers), default=0.0)

    def upper(self, x: float) -> float:
        return min([1.0, *(curve(math.floor(x) if self.whole else x) for curve in self.uppers)])

    def at(self, x: float) -> Bracket:
        return Bracket(self.lower(x), self.upper(x))

    def level(self, probability: float) -> Bracket:
        """The least x with P(X > x) < probability."""
        too_low, _ = self._crossing(self.lower, probability)
        _, enough = self._crossing(self.upper, probability)
        return Bracket(int(too_low) + 1 if self.whole else max(too_low, 0.0), enough)

    def sum_from(self, start: float) -> float:
        """At least the sum of P(X > b) over the whole numbers b from `start` on."""
        series = (
            curve(start) / -math.expm1(-curve.decay * (1 - SLACK))
            for curve in self.uppers
            if isinstance(curve, Exponential) and curve(start) < 1
        )
        return min(series, default=math.inf)

    def part(self, weight: Fraction) -> TailBounds:
        """What follows for a whole number N with weight·N ≤ X."""
        most = self.mean.upper if math.isinf(self.mean.upper) else outward(Fraction(self.mean.upper) / weight, ABOVE)
        return TailBounds((), tuple(Part(curve, weight) for curve in self.uppers), Bracket(0.0, most), whole=True)

    def _crossing(self, curve: Curve, probability: float) -> tuple[float, float]:
        """Close points where `curve` is at least `probability` (or −1) and where it is below (or infinity)."""
        low: float = 0 if self.whole else 0.0
        if curve(low) < probability:
            return -1, low
        high = 1 if self.whole else 1 / _LARGEST_LEVEL
        while curve(high) >= probability:
            if high >= (_LARGEST_WHOLE_LEVEL if self.whole else _LARGEST_LEVEL):
                return high, math.inf
            low, high = high, high * 16
        low, high = bisect(lambda x: curve(x) >= probability, low, high, None if self.whole else _LEVEL_HALVINGS)
        # A staircase often drops at a round number.
        if not self.whole and (short := float(f"{high:.10g}")) < high and curve(short) < probability:
            high = short
        return low, high


def _never(x: float) -> float:
    return 0.0


ALWAYS_ZERO = TailBounds(uppers=(_never,), mean=Bracket(0.0, 0.0), whole=True)
