"""Numbers, durations and rates as people write them.

A quantity is a number followed by a unit, and a `Scale` says what a unit is worth. The product is formed exactly and
rounded once, so 7% is the float 0.07 and 120ms is 0.12.
"""

from __future__ import annotations

import math
import re
import sys
import unicodedata
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Literal

from regions.inputs import InputError, positive_number

Scale = Callable[[str], Fraction]
"""What a unit such as "ms" or "/h" multiplies its number by. "" stands for no unit."""
Rounding = Literal["nearest", "up", "down"]

SECONDS = {
    name: Fraction(length)
    for names, length in {
        "ns nsec nanos nanosecond nanoseconds": "1e-9",
        "us μs usec μsec micros microsecond microseconds": "1e-6",
        "ms msec msecs millis millisecond milliseconds": "1e-3",
        "s sec secs second seconds": "1",
        "m min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
        "wk week weeks": "604800",
        "y yr yrs year years": "31557600",
    }.items()
    for name in names.split()
}
THOUSANDS_OR_DECIMAL = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"

_SLOTS = ("slot", "slots")
_NUMBER = re.compile(r"([-+]?(?:[0-9]{1,3}(?:[ '’][0-9]{3})+(?![0-9])[0-9.,]*|[.,]?[0-9][0-9.,]*))(e[-+]?[0-9]+)?(.*)")
_DATE = re.compile(r"0[0-9]/[0-9]+|[0-9]+/0[0-9]|[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}([t ].*)?|[0-9]+[-.] ?[a-z]{3}")
_PACKETS = re.compile(r"^(packets?|pkts?|messages?|msgs?|frames?|uplinks?|1(?= ?/))\s*")
_PART = r"([0-9]+(?:\.[0-9]+)?) ?([a-zμ]+) ?"
_LONGEST = 400
_A_NUMBER = "is not a number such as 0.25, 25% or 1/4"
_A_TIME = "is not a time such as 50ms, 90 s or 5min"
_A_RATE = "is not a rate such as 0.02 (packets a slot), 12/h or 0.5/s"
_OUT_OF_RANGE = "is too large or too small to compute with; sizes run from 1e-308 to 1e308"
_DISPLAY_UNITS = (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1), ("ms", "1e-3", 1), ("µs", "1e-6", 1))


class Unreadable(ValueError):
    """Why a value cannot be read, worded to follow it: "is not a number"."""


def parse_number(text: str, where: str) -> float:
    """A number, a percentage or a fraction: 0.25, 25%, 1/4. `where` names the flag or cell for an error."""
    return _parse(text, number_scale, where)


def parse_duration(text: str, where: str) -> float:
    """Seconds, 0 or more, from text such as 50ms, 90 s, 1h30min or 0:05:00."""
    return 0.0 if text.strip() == "0" else _not_negative(text, duration_scale, where)


def parse_rate(text: str, slot: float | None, where: str) -> float:
    """Packets a slot, from text such as 0.02, 12/h or 1/5min. `slot` is in seconds."""
    return _not_negative(text, rate_scale(slot), where)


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
        divisor, rest = _divisor(unit, _A_NUMBER)
        if not rest:
            return 1 / divisor
    raise Unreadable(_A_NUMBER)


def duration_scale(unit: str) -> Fraction:
    """To seconds."""
    if not unit:
        raise Unreadable("has no unit; write a time such as 50ms, 90 s or 5min")
    divisor, unit = _divisor(unit, _A_TIME) if unit.startswith("/") else (Fraction(1), unit)
    if unit.removesuffix(".") not in SECONDS:
        raise Unreadable(_A_TIME)
    return SECONDS[unit.removesuffix(".")] / divisor


def slots_scale(slot: float | None, *, unit_needed: bool) -> Scale:
    """From a time, or a number of slots, to slots."""

    def scale(unit: str) -> Fraction:
        if not unit and unit_needed:
            raise Unreadable("has no unit; write it as 90 s, 5min or 300 slots, or head the column 'interval (s)'")
        if not unit or unit in _SLOTS:
            return Fraction(1)
        return duration_scale(unit) / _known(slot)

    return scale


def rate_scale(slot: float | None) -> Scale:
    """To packets a slot."""

    def scale(unit: str) -> Fraction:
        unit = re.sub(r"^(per|an?|every) ", "/", _PACKETS.sub("", unit) or unit)
        if unit in ("hz", "pps"):
            return _known(slot)
        if unit in ("", "%"):
            return number_scale(unit)
        if not unit.startswith("/"):
            raise Unreadable(_A_RATE + ("; a time between packets is an interval" if unit in SECONDS else ""))
        divisor, period = _divisor(unit, _A_RATE)
        if not period or period in _SLOTS:
            return 1 / divisor
        if period not in SECONDS:
            raise Unreadable(_A_RATE)
        return _known(slot) / (divisor * SECONDS[period])

    return scale


def quantity(text: str, scale: Scale, *, decimal_mark: str | None = ".", default_unit: str = "") -> Fraction:
    """The exact value of `text`, or `Unreadable`.

    1,234 and 1.234 are read only if their mark is `decimal_mark`, the one that their file is known to use.
    """
    text = folded(text)
    if not text:
        raise Unreadable("is empty, but a value is needed")
    if len(text) > _LONGEST:
        raise Unreadable(f"is longer than {_LONGEST} characters")
    if _DATE.fullmatch(text) and not re.fullmatch(r"[0-9]+\. ?(sec|min|day)", text):
        raise Unreadable("looks like a date, which a spreadsheet makes of a fraction such as 1/4; write it as 0.25")
    number, unit = _compound_time(text) or _split(text, decimal_mark) or (None, "?")
    factor = scale(unit or default_unit)
    assert number is not None, "no scale knows the unit '?'"
    value = number * factor
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise Unreadable(_OUT_OF_RANGE)
    return value


def folded(text: str) -> str:
    """Lower case, with one kind of space, minus and µ, and with full-width digits as plain ones."""
    if not text.isascii():
        # Compatibility forms would turn 10² into 102 and 1½ into 11/2.
        text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return " ".join(text.lower().replace("−", "-").split())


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


def _split(text: str, decimal_mark: str | None) -> tuple[Fraction, str] | None:
    """The number that `text` starts with, and the rest."""
    match = _NUMBER.fullmatch(text)
    digits = _plain_digits(match[1], decimal_mark) if match else None
    if match is None or digits is None:
        return None
    if match[2] and abs(int(match[2][1:])) > 2 * _LONGEST:
        raise Unreadable(_OUT_OF_RANGE)
    return Fraction(digits + (match[2] or "")), match[3].strip()


def _plain_digits(digits: str, decimal_mark: str | None) -> str | None:
    """`digits` with a decimal point and no thousands separators."""
    if re.fullmatch(THOUSANDS_OR_DECIMAL, digits) and digits[-4] != decimal_mark:
        whole, decimal = digits.replace(digits[-4], ""), f"{digits[:-4]}.{digits[-3:]}".rstrip("0").rstrip(".")
        decimal += "0" if len(decimal) == len(digits) else ""
        raise Unreadable(f"is ambiguous, as {digits[-4]!r} may mark thousands or decimals; write {whole} or {decimal}")
    if re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?", digits)
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}" if grouped else None


def _divisor(unit: str, complaint: str) -> tuple[Fraction, str]:
    """5 and "min" from "/5min"; 1 and "h" from "/h"."""
    rest = unit[1:].strip()
    divisor, period = _split(rest, None) or (Fraction(1), rest)
    if not rest or divisor <= 0:
        raise Unreadable(complaint)
    return divisor, period


def _compound_time(text: str) -> tuple[Fraction, str] | None:
    """The seconds in 0:05:00 or 1h 30min."""
    if clock := re.fullmatch(r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)", text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction(clock[3]), "s"
    if re.fullmatch(r"[0-9]+:[0-5][0-9]", text):
        raise Unreadable("is ambiguous, as it may be hours or minutes; write it with a unit, such as 5min")
    if re.fullmatch(f"(?:{_PART}){{2,}}", text):
        parts = re.findall(_PART, text)
        if all(unit in SECONDS for _, unit in parts):
            return sum((Fraction(number) * SECONDS[unit] for number, unit in parts), Fraction(0)), "s"
    return None
