"""The bounds of Bertsimas, Gamarnik and Tsitsiklis on a function Φ ≥ 0 of a stationary Markov chain.

If Φ drifts by at most −γ wherever Φ > B, and from every state it moves by at most ν and rises with probability at
most p, then for m = 0, 1, ...

    P(Φ > B + 2νm) ≤ (pν / (pν + γ))^(m+1),        E[Φ] ≤ B + 2pν²/γ.

If from every state Φ drifts by at least −γ and rises with probability at least p, each rise being at least ν, then

    P(Φ ≥ νm/2) ≥ (pν / (pν + 2γ))^m,              E[Φ] ≥ pν²/(4γ).

The second pair needs a finite mean or bounded jumps. Only p/γ matters, so both may be rates in continuous time.
"""

from __future__ import annotations

import math
from fractions import Fraction

from regions import inputs
from regions.inputs import InputError
from regions.intervals import Bracket
from solvers.tails.curves import ABOVE, BELOW, Staircase, TailBounds, intended, outward


def upper_bounds(drift: Fraction, jump: Fraction, rise_chance: Fraction, exception: Fraction) -> TailBounds:
    push = rise_chance * jump
    return TailBounds(
        uppers=(Staircase(exception, 2 * jump, push / (push + drift), ABOVE),),
        mean=Bracket(0.0, outward(exception + 2 * push * jump / drift, ABOVE)),
    )


def lower_bounds(drift: Fraction, rise: Fraction, rise_chance: Fraction) -> TailBounds:
    push = rise_chance * rise
    return TailBounds(
        # Φ > x follows from Φ ≥ νm/2 for the first such point beyond x.
        lowers=(Staircase(Fraction(0), rise / 2, push / (push + 2 * drift), BELOW),),
        mean=Bracket(outward(push * rise / (4 * drift), BELOW), math.inf),
    )


_UPPER_NEEDS = ("drift", "max_jump")
_UPPER_TAKES = ("max_rise_probability", "exception")
_LOWER_NEEDS = ("max_drift", "min_rise", "min_rise_probability")
_ORDERED = (
    ("drift", "max_jump"),
    ("drift", "max_drift"),
    ("min_rise", "max_jump"),
    ("min_rise_probability", "max_rise_probability"),
)


def bounds_from_figures(figures: dict[str, float]) -> TailBounds:
    """Either pair of bounds or both, from the figures that a user gives by name."""
    exact = {name: _checked(name, value) for name, value in figures.items()}
    for smaller, larger in _ORDERED:
        if smaller in exact and larger in exact and exact[smaller] > exact[larger]:
            raise InputError(f"{smaller} is {figures[smaller]}, but it cannot exceed {larger}, {figures[larger]}")
    bounds = TailBounds()
    if exact.keys() & {*_UPPER_NEEDS, *_UPPER_TAKES}:
        drift, jump = _needed(exact, _UPPER_NEEDS, "upper")
        bounds &= upper_bounds(
            drift, jump, exact.get("max_rise_probability", Fraction(1)), exact.get("exception", Fraction(0))
        )
    if exact.keys() & set(_LOWER_NEEDS):
        bounds &= lower_bounds(*_needed(exact, _LOWER_NEEDS, "lower"))
    return bounds


def _checked(name: str, value: float) -> Fraction:
    if name == "exception" and value == 0:
        return Fraction(0)
    number = inputs.positive_number(value, name)
    if name.endswith("probability") and number > 1:
        raise InputError(f"{name} is {value}, but it must be above 0 and at most 1")
    return intended(number)


def _needed(exact: dict[str, Fraction], names: tuple[str, ...], side: str) -> list[Fraction]:
    if missing := [name for name in names if name not in exact]:
        raise InputError(f"the {side} bounds need {', '.join(names)}; give {' and '.join(missing)} too")
    return [exact[name] for name in names]
