"""The two kinds of interval: one that is proved and one that is estimated."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def round_down(value: float, digits: int = 6) -> str:
    """`value` as text that does not exceed it, so that a printed lower bound is still one."""
    return _rounded(value, digits, ROUND_FLOOR)


def round_up(value: float, digits: int = 6) -> str:
    return _rounded(value, digits, ROUND_CEILING)


def _rounded(value: float, digits: int, rounding: str) -> str:
    if math.isinf(value):
        return "unbounded"
    if isinstance(value, int):
        return f"{value:,}"
    rounded = float(Context(prec=digits, rounding=rounding).plus(Decimal(repr(float(value)))))
    return f"{rounded:.0f}" if 10**digits <= rounded < 1e9 else f"{rounded:.{digits}g}"


@dataclass(frozen=True)
class Bracket:
    """A proved interval, with rounding allowed for. It prints with its ends rounded outwards.

    Args:
        lower: The true value is at least this.
        upper: It is at most this.

    Example:
        >>> bracket = qb.Bracket(1.5, 2.0)
        >>> print(bracket, 1.9 in bracket, bracket.relative_width)
        1.5 to 2 True 0.25
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not self.lower <= self.upper:
            raise ArithmeticError(f"a bracket cannot run from {self.lower} to {self.upper}")

    @classmethod
    def least(cls, brackets: Iterable[Bracket]) -> Bracket:
        """For the least of the values that they hold."""
        lower, upper = zip(*((bracket.lower, bracket.upper) for bracket in brackets), strict=True)
        return cls(min(lower), min(upper))

    @property
    def relative_width(self) -> float:
        """The width over the larger end's size, which is what `tolerance` limits."""
        if self.lower == self.upper:
            return 0.0
        return 1.0 if math.isinf(self.upper) else (self.upper - self.lower) / max(self.upper, -self.lower)

    def times(self, factor: float) -> Bracket:
        """Both ends, 0 or more, multiplied by a factor that may itself have been rounded once."""
        slack = 4 * sys.float_info.epsilon
        return Bracket(float(self.lower * factor * (1 - slack)), float(self.upper * factor * (1 + slack)))

    def __contains__(self, value: float) -> bool:
        return self.lower <= value <= self.upper

    def __format__(self, digits: str) -> str:
        """The ends rounded outwards, to 6 significant digits or as many as given: f"{bracket:9}".

        A bracket far narrower than the last digit prints as one number.
        """
        shown = int(digits or 6)
        lower, upper = round_down(self.lower, shown), round_up(self.upper, shown)
        if lower == upper:
            return lower
        if not isinstance(self.lower, int) and self.relative_width < 10.0 ** -(shown + 2):
            return f"{self.lower:.{shown}g}"
        return f"at least {lower}" if math.isinf(self.upper) else f"{lower} to {upper}"

    def __str__(self) -> str:
        return format(self)


@dataclass(frozen=True)
class Estimate:
    """A statistical estimate. Nothing about it is proved.

    Args:
        mean: The estimate itself.
        lower: The lower end of its 95% confidence interval.
        upper: The upper end.

    Example:
        >>> print(qb.Estimate(0.2, 0.19, 0.21))
        0.2 (0.19 to 0.21)
    """

    mean: float
    lower: float
    upper: float

    def __str__(self) -> str:
        return f"{self.mean:.4g} ({self.lower:.4g} to {self.upper:.4g})"
