"""Numbers, durations and rates as people write them."""

from __future__ import annotations

from fractions import Fraction

from regions.inputs import InputError


def parse_number(text: str, where: str) -> float:
    """A number, a percentage or a fraction: 0.25, 25%, 1/4. `where` names the flag or cell for an error."""
    text = text.strip()
    try:
        return float(Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{where}: {text!r} is not a number such as 0.25, 25% or 1/4") from None


def parse_duration(text: str, where: str) -> float:
    """Seconds, from text such as 50ms."""
    for unit, length in {"ms": 1e-3, "us": 1e-6, "min": 60.0, "s": 1.0, "h": 3600.0}.items():
        if text.endswith(unit):
            return parse_number(text.removesuffix(unit), where) * length
    raise InputError(f"{where}: {text!r} is not a time such as 50ms, 90s or 5min")


def parse_rate(text: str, slot: float | None, where: str) -> float:
    """Packets a slot."""
    return parse_number(text, where)


def format_duration(seconds: float) -> str:
    return f"{seconds:.3g} s"
