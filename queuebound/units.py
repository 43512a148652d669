"""Numbers, durations and rates as people write them.

A quantity is a number followed by a unit, and a `Scale` says what a unit is worth. The product is formed exactly and
rounded once, so 7% is the float 0.07 and 120ms is 0.12.
"""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Literal

from queuebound.numerals import LONGEST, OUT_OF_RANGE
from queuebound.numerals import Unreadable as Unreadable
from queuebound.numerals import folded as folded
from queuebound.unit_names import (
    A_NUMBER,
    MULTIPLES,
    SHARES,
    SLOTS,
    divisor_of,
    number_and_unit,
    period_of,
    slashed,
)
from queuebound.unit_names import SECONDS as SECONDS
from regions.inputs import InputError, positive_number

Scale = Callable[[str], Fraction]
"""What a unit such as "ms" or "/h" multiplies its number by. "" stands for no unit."""
Rounding = Literal["nearest", "up", "down"]

_DATE = re.compile(r"0[0-9]/[0-9]+|[0-9]+/0[0-9]|[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([t ].*)?|[0-9]+[-.] ?[a-z]{3}")
_A_TIME = "is not a time such as 50ms, 90 s or 5min"
_RATE_OR_FRACTION = "is ambiguous, as it may be a rate or a fraction of a time; write a time such as 5min or 0.2s"
_A_RATE = "is not a rate such as 0.02 (packets a slot), 12/h or 0.5/s"
_DISPLAY_UNITS = (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1), ("ms", "1e-3", 1), ("µs", "1e-6", 1))


class Inverse(Fraction):
    """What a `Scale` gives where the value is this divided by the number, as for the time between packets at 30/h."""


def parse_number(text: str, where: str) -> float:
    """A number, a percentage or a fraction: 0.25, 25%, 1/4. `where` names the flag or cell for an error."""
    return _parse(text, number_scale, where)


def parse_duration(text: str, where: str) -> float:
    """Seconds, 0 or more, from text such as 50ms, 90 s, 1h30min or 0:05:00."""
    return 0.0 if text.strip() == "0" else _not_negative(text, duration_scale, where)


def parse_gap(text: str, where: str) -> float:
    """The seconds from one packet to the next: a time, or a rate such as 20/min, which gives 3."""
    return 0.0 if text.strip() == "0" else _not_negative(text, gap_scale, where)


def parse_rate(text: str, slot: float | None, where: str) -> float:
    """Packets a slot, from text such as 0.02, 12/h or 1/5min. `slot` is in seconds."""
    return _not_negative(text, rate_scale(slot), where)


def parse_slots(text: str, slot: float | None, where: str) -> float:
    """A number of slots, or a time as one."""
    return _not_negative(text, slots_scale(slot, between_packets=False), where)


def format_duration(seconds: float, rounding: Rounding = "nearest", digits: int = 2) -> str:
    """Such as "41 s" or "5.2 min": `digits` significant digits, or the whole number where that has more.

    Round "up" a proved shortest interval and "down" a proved longest one, so that the text is still true.
    """
    if math.isinf(seconds):
        return "forever"
    if seconds == 0:
        return "0 s"
    exact = Decimal(repr(float(seconds)))
    name, length = next(
        ((name, Decimal(length)) for name, length, least in _DISPLAY_UNITS if abs(exact) >= least * Decimal(length)),
        ("ns", Decimal("1e-9")),
    )
    mode = {"nearest": ROUND_HALF_EVEN, "up": ROUND_CEILING, "down": ROUND_FLOOR}[rounding]
    whole_digits = (exact / length).adjusted() + 1
    shown = Context(prec=max(digits, whole_digits if whole_digits <= 6 else 0), rounding=mode).divide(exact, length)
    return f"{float(shown):.15g} {name}"


def exact_duration(seconds: float) -> str:
    """Text such as "120ms" that `parse_duration` reads back as the same float."""
    exact = Decimal(repr(float(seconds)))
    return f"{exact.scaleb(3).normalize():f}ms" if 1e-6 <= seconds < 1 else f"{exact}s".replace(".0s", "s")


def number_scale(unit: str) -> Fraction:
    if unit in ("", "%"):
        return Fraction(1, 100 if unit else 1)
    if unit.startswith("/"):
        divisor, rest = divisor_of(unit, A_NUMBER)
        if not rest:
            return 1 / divisor
    raise Unreadable(A_NUMBER)


def count_scale(unit: str) -> Fraction:
    """For a number of things, which may be in thousands."""
    if multiple := MULTIPLES.get(unit.replace(" ", "").replace("×", "x").replace("’", "'")):
        return multiple
    if unit and not re.fullmatch(r"/ ?[0-9]+", unit):
        raise Unreadable("is not a whole number such as 50, 1e4 or 10k")
    return number_scale(unit)


def share_scale(unit: str) -> Fraction:
    return SHARES.get(unit) or number_scale(unit)


def duration_scale(unit: str) -> Fraction:
    """To seconds. A rate is refused."""
    if not unit:
        raise Unreadable("has no unit; write a time such as 50ms, 90 s or 5min")
    if unit.removesuffix(".") in SECONDS:
        return SECONDS[unit.removesuffix(".")]
    if fraction := _fraction_of_time(unit):
        return fraction
    if period_of(unit) not in (None, ""):
        raise Unreadable("is a rate, not a time; write a time such as 50ms, 90 s or 5min")
    raise Unreadable(_A_TIME)


def gap_scale(unit: str) -> Fraction:
    """To the seconds between packets, from a time or a rate."""
    if re.fullmatch(r"/ ?[0-9.,]+[a-zμ]+", unit):
        raise Unreadable(_RATE_OR_FRACTION)
    if _fraction_of_time(unit) or period_of(unit) in (None, "", *SLOTS):
        return duration_scale(unit)
    return Inverse(1 / rate_scale(1)(unit))


def slots_scale(slot: float | None, *, between_packets: bool) -> Scale:
    """From a time, or a number of slots, to slots. The time between packets needs a unit, and may be a rate."""

    def scale(unit: str) -> Fraction:
        if not unit and between_packets:
            raise Unreadable("has no unit; write it as 90 s, 5min or 300 slots, or head the column 'interval (s)'")
        if not unit or unit in SLOTS:
            return Fraction(1)
        seconds = gap_scale(unit) if between_packets else duration_scale(unit)
        return type(seconds)(seconds / _known(slot))

    return scale


def rate_scale(slot: float | None) -> Scale:
    """To packets a slot."""

    def scale(unit: str) -> Fraction:
        if unit in ("", "%"):
            return number_scale(unit)
        per = period_of(unit)
        if per is None:
            raise Unreadable(_A_RATE + ("; a time between packets is an interval" if unit in SECONDS else ""))
        divisor, _ = divisor_of(slashed(unit), _A_RATE)
        return 1 / divisor if per in ("", *SLOTS) else _known(slot) / (divisor * SECONDS[per])

    return scale


def knows(scale: Scale, unit: str) -> bool:
    try:
        scale(unit)
    except Unreadable:
        return False
    return True


def quantity(text: str, scale: Scale, *, decimal_mark: str | None = ".", default_unit: str = "") -> Fraction:
    """The exact value of `text`, or `Unreadable`. `default_unit`, from a heading, serves a number without its own.

    1,234 and 1.234 are read only if their mark is `decimal_mark`, the one that their file is known to use.
    """
    text = folded(text)
    if not text:
        raise Unreadable("is empty, but a value is needed")
    if len(text) > LONGEST:
        raise Unreadable(f"is longer than {LONGEST} characters")
    if _DATE.fullmatch(text) and not re.fullmatch(r"[0-9]+\. ?(sec|min|day)", text):
        raise Unreadable("looks like a date, which a spreadsheet makes of a fraction such as 1/4; write it as 0.25")
    number, unit = number_and_unit(text, decimal_mark, default_unit) or (None, "?")
    factor = scale(unit or default_unit)
    assert number is not None, "no scale knows the unit '?'"
    if isinstance(factor, Inverse) and not number:
        raise Unreadable("is a rate of 0, which has no time between packets")
    value = factor / number if isinstance(factor, Inverse) else number * factor
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise Unreadable(OUT_OF_RANGE)
    return value


def first_few(names: Sequence[str], most: int = 5) -> str:
    """Such as "a, b, c and 7 more"."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: float, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown(text: str) -> str:
    """A user's value, quoted and cut short for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _parse(text: str, scale: Scale, where: str) -> float:
    try:
        return float(quantity(text, scale))
    except Unreadable as reason:
        raise InputError(f"{where}: {shown(text.strip())} {reason}") from None


def _not_negative(text: str, scale: Scale, where: str) -> float:
    value = _parse(text, scale, where)
    if value < 0:
        raise InputError(f"{where}: {shown(text.strip())} is negative, but it must be 0 or more")
    return value


def _known(slot: float | None) -> Fraction:
    if slot is None:
        raise Unreadable("is in units of time, so the length of a slot is needed; give --slot, such as --slot 50ms")
    return Fraction(repr(positive_number(slot, "--slot")))


def _fraction_of_time(unit: str) -> Fraction | None:
    """The seconds in the "/2 h" of 1/2 h, or the "/60s" of 1/60s. 1/5min is how a rate is written."""
    match = re.fullmatch(r"/ ?[0-9.,]+( ?)([a-zμ]+)\.?", unit)
    if match is None or match[2] not in SECONDS:
        return None
    if not match[1] and SECONDS[match[2]] > 1:
        raise Unreadable(_RATE_OR_FRACTION)
    return SECONDS[match[2]] / divisor_of(unit, _A_TIME)[0]
