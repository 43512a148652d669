"""Bounds on a function Φ ≥ 0 whose next jump Δ has one of finitely many known laws.

The *resting* laws apply where Φ = 0, with total probability π₀, and the *moving* ones where Φ > 0. The moving drifts
lie from −Γ to −γ. In the steady state no function of Φ drifts:

- Φ itself brackets π₀, and Φ² brackets E[Φ].
- exp(θΦ), continued along its tangent beyond some point, gives, with M₀ = E[exp(θΔ) − 1] at rest,

      P(Φ ≥ x) ≤ π₀M₀/(θγ) · exp(−θ(x − largest fall))    if E[exp(θΔ)] ≤ 1 for every moving law,
      P(Φ > x) ≥ π₀M₀/(θΓ) · exp(−θ(x + largest rise))    if E[exp(θΔ)] ≥ 1 for every moving law.

Moments are exact fractions. Jumps of 0 play no part, so a law may hold rates in place of probabilities.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from regions.bisection import bisect, geometric_mean
from regions.inputs import Floats
from regions.intervals import Bracket
from solvers.tails import drift
from solvers.tails.curves import ABOVE, ALWAYS_ZERO, BELOW, SLACK, Exponential, Side, TailBounds, log, outward

_ZERO = Fraction(0)
# θ times the largest jump is sought between these, and floats take part only if no figure is beyond _RANGE.
_EXPONENTS = (1e-12, 300.0)
_RANGE = 1e80
_HALVINGS = 45


class JumpLaw:
    """Pairs of a jump and its probability."""

    def __init__(self, pairs: Iterable[tuple[Fraction, Fraction]]) -> None:
        self.pairs = [(jump, chance) for jump, chance in pairs if jump and chance]
        self.drift = sum((jump * chance for jump, chance in self.pairs), _ZERO)
        self.square = sum((jump * jump * chance for jump, chance in self.pairs), _ZERO)
        self.rise_chance = sum((chance for jump, chance in self.pairs if jump > 0), _ZERO)
        self.rises = [jump for jump, _ in self.pairs if jump > 0]
        self.fall = max((-jump for jump, _ in self.pairs if jump < 0), default=_ZERO)


@dataclass(frozen=True)
class Jumps:
    resting: Sequence[JumpLaw]
    moving: Sequence[JumpLaw]

    @cached_property
    def laws(self) -> list[JumpLaw]:
        return [*self.resting, *self.moving]

    @cached_property
    def least_drift(self) -> Fraction:
        """γ. Φ is a Lyapunov function if this is positive."""
        return -max(law.drift for law in self.moving)

    @cached_property
    def most_drift(self) -> Fraction:
        """Γ."""
        return -min(law.drift for law in self.moving)

    @cached_property
    def largest_rise(self) -> Fraction:
        return max((rise for law in self.laws for rise in law.rises), default=_ZERO)

    @cached_property
    def largest_fall(self) -> Fraction:
        return max(law.fall for law in self.moving)

    @cached_property
    def largest_jump(self) -> Fraction:
        return max(self.largest_rise, self.largest_fall)

    @cached_property
    def most_rise_chance(self) -> Fraction:
        return max(law.rise_chance for law in self.laws)

    def rest_probability(self, at_least: Fraction = _ZERO) -> tuple[Fraction, Fraction]:
        """The ends of π₀, from the balance of the drifts."""
        pushes, least, most = [law.drift for law in self.resting], self.least_drift, self.most_drift
        lower = least / (least + max(pushes)) if least > 0 else _ZERO
        return max(lower, at_least), most / (most + min(pushes)) if most > 0 else Fraction(1)

    def _drift_bounds(self) -> TailBounds:
        """The two pairs of `drift`, each where its hypotheses hold."""
        bounds = TailBounds()
        if self.least_drift > 0 and self.most_rise_chance > 0:
            bounds &= drift.upper_bounds(self.least_drift, self.largest_jump, self.most_rise_chance, _ZERO)
        if self.most_drift > 0 and all(law.rises for law in self.laws):
            rise = min(rise for law in self.laws for rise in law.rises)
            bounds &= drift.lower_bounds(self.most_drift, rise, min(law.rise_chance for law in self.laws))
        return bounds

    def bounds(self, rests_at_least: Fraction = _ZERO) -> TailBounds:
        """Everything above, for a stationary chain. `rests_at_least` is a known bound on π₀."""
        if self.least_drift > 0 and not any(law.rises for law in self.resting):
            return ALWAYS_ZERO
        rest = self.rest_probability(rests_at_least)
        return (
            self._drift_bounds()
            & TailBounds(mean=self._mean(rest))
            & TailBounds(lowers=self._exponential(BELOW, rest[0]), uppers=self._exponential(ABOVE, rest[1]))
        )

    def _mean(self, rest: tuple[Fraction, Fraction]) -> Bracket:
        """From 2·E[Φ·drift] + E[Δ²] = 0."""
        at_rest, in_motion = [law.square for law in self.resting], [law.square for law in self.moving]
        least = min(share * min(at_rest) + (1 - share) * min(in_motion) for share in rest)
        most = max(share * max(at_rest) + (1 - share) * max(in_motion) for share in rest)
        return Bracket(
            outward(least / (2 * self.most_drift), BELOW) if self.most_drift > 0 else 0.0,
            outward(most / (2 * self.least_drift), ABOVE) if self.least_drift > 0 else math.inf,
        )

    @cached_property
    def _growths(self) -> tuple[_Growth, _Growth]:
        return _Growth(self.resting), _Growth(self.moving)

    def _exponential(self, side: Side, rest: Fraction) -> tuple[Exponential, ...]:
        pull = self.least_drift if side == ABOVE else self.most_drift
        if pull <= 0 or rest == 0:
            return ()
        resting, moving = self._growths
        theta = _exponent(moving, float(self.largest_jump), side) if resting.in_range and moving.in_range else None
        if theta is None:
            return ()
        growths = resting.parts(theta)[0]
        growth = growths.max() if side == ABOVE else growths.min()
        if growth == 0:
            return ()
        shift = self.largest_fall if side == ABOVE else -self.largest_rise
        return (Exponential(log(rest / pull) + math.log(growth / theta) + theta * float(shift), theta, side),)


class _Growth:
    """E[exp(θΔ) − 1] for each of several laws."""

    def __init__(self, laws: Sequence[JumpLaw]) -> None:
        self.count = len(laws)
        self.law = np.repeat(np.arange(len(laws)), [len(law.pairs) for law in laws])
        pairs = np.array([pair for law in laws for pair in law.pairs], float).reshape(-1, 2)
        self.jumps, self.chances = pairs.T
        self.in_range = bool(((abs(pairs) > 1 / _RANGE) & (abs(pairs) < _RANGE)).all())

    def parts(self, theta: float) -> tuple[Floats, Floats]:
        """The gain from rises and the loss from falls, apart so that neither suffers cancellation."""
        terms = self.chances * np.expm1(theta * self.jumps)
        gain, loss = (np.bincount(self.law, np.maximum(sign * terms, 0), self.count) for sign in (1, -1))
        return gain.astype(np.float64), loss.astype(np.float64)


def _exponent(growth: _Growth, largest_jump: float, side: Side) -> float | None:
    """The best θ that was checked to meet the condition for this side."""

    def holds(theta: float) -> bool:
        gain, loss = growth.parts(theta)
        smaller, larger = (gain, loss) if side == ABOVE else (loss, gain)
        return bool((smaller * (1 + SLACK) <= larger).all())

    safe, bold = (exponent / largest_jump for exponent in _EXPONENTS[::side])
    return float(bisect(holds, safe, bold, _HALVINGS, geometric_mean)[0]) if holds(safe) else None
