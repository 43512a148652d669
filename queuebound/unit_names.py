"""The names of units, and how a text falls into a number and a unit."""

from __future__ import annotations

import re
from fractions import Fraction

from queuebound.numerals import Unreadable, split_number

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
MULTIPLES = {
    name: Fraction(size)
    for names, size in {
        "hundred|hundreds|100s|x100": 100,
        "k|thousand|thousands|tsd|tsd.|000|000s|'000|'000s|1000s|1,000s|x1000|x1,000": 1000,
        "million|millions|mio|mio.|mn": 10**6,
    }.items()
    for name in names.split("|")
}
SHARES = {"%": Fraction(1, 100), "‰": Fraction(1, 1000), "per mille": Fraction(1, 1000), "ppm": Fraction(1, 10**6)}
CLOCKS = {
    **dict.fromkeys(("m:ss", "mm:ss", "m:s", "min:s", "min:sec", "minutes:seconds"), "min"),
    **dict.fromkeys(("h:mm", "hh:mm", "h:m", "h:min", "hr:min", "hours:minutes"), "h"),
}
"""Headings that say how to read 5:00, and the unit of its first part."""
PACKETS = ("packet", "pkt", "message", "msg", "frame", "uplink", "transmission", "report", "reading")
HOW_OFTEN = {"hourly": "per hour", "daily": "per day", "weekly": "per week", "yearly": "per year"}
SLOTS = ("slot", "slots")
A_NUMBER = "is not a number such as 0.25, 25% or 1/4"

_PACKETS = re.compile(rf"^(({'|'.join(PACKETS)}|time)s?|[1#x](?= ?/)|x(?= ))\s*")
_TIMES = {"once": "1", "twice": "2"}
_PART = r"([0-9]+(?:\.[0-9]+)?) ?([a-zμ]+) ?"


def is_below_hours(unit: str) -> bool:
    """Whether a heading with this unit, such as "min" or "mm:ss", promises something smaller than hours."""
    return SECONDS.get(CLOCKS.get(unit, unit), 3600) < 3600


def divisor_of(unit: str, complaint: str) -> tuple[Fraction, str]:
    """5 and "min" from "/5min"; 1 and "h" from "/h"."""
    rest = unit[1:].strip()
    divisor, period = split_number(rest, None) or (Fraction(1), rest)
    if not rest or divisor <= 0:
        raise Unreadable(complaint)
    return divisor, period


def slashed(unit: str) -> str:
    """A rate's unit in one spelling: "/h" for "msgs per h", and "/s" for "hz"."""
    unit = _PACKETS.sub("", unit) or unit
    return "/s" if unit in ("hz", "pps") else re.sub(r"^(per|an?|every|each) ", "/", HOW_OFTEN.get(unit, unit))


def period_of(unit: str) -> str | None:
    """What a rate is counted in: "min" for "/5min", "" for the fraction "/5", and None for what is neither."""
    unit = slashed(unit)
    if not unit.startswith("/") or unit == "/":
        return None
    _, per = split_number(unit[1:].strip(), None) or (None, unit[1:].strip())
    return per.removesuffix(".") if per.removesuffix(".") in ("", *SLOTS, *SECONDS) else None


def number_and_unit(text: str, decimal_mark: str | None, default_unit: str) -> tuple[Fraction, str] | None:
    if text.startswith("every "):
        time = text.removeprefix("every ")
        length, unit = _compound_time(time, default_unit) or split_number(time, decimal_mark) or (Fraction(1), time)
        unit = unit or default_unit
        return (1 / length, f"per {unit}") if length and unit in (*SECONDS, *SLOTS) else None
    if text in HOW_OFTEN:
        return Fraction(1), text
    text = re.sub(r"^(once|twice)(?= )", lambda word: _TIMES[word[0]], text)
    found = _compound_time(text, default_unit) or split_number(text, decimal_mark)
    if found is None:
        return None
    number, unit = found
    if default_unit and (unit == "%" != default_unit or (unit.startswith("/") and period_of(unit) == "")):
        # A fraction is a bare number, so the heading's unit applies to it.
        if unit == "%" or default_unit in SHARES:
            raise Unreadable(f"is ambiguous under a heading in {default_unit!r}; write it as a plain number")
        return number / divisor_of(unit, A_NUMBER)[0], ""
    return number, unit


def _compound_time(text: str, default_unit: str) -> tuple[Fraction, str] | None:
    """The seconds in 0:05:00, in 1h 30min, or in 5:00 under a heading such as (mm:ss)."""
    if clock := re.fullmatch(r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)", text):
        if int(clock[1]) and clock[3] == "00" and is_below_hours(default_unit):
            raise Unreadable(
                f"is ambiguous under a heading in {default_unit!r}, as a spreadsheet makes hours of a typed 5:00; "
                "write it with a unit, such as 5min"
            )
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction(clock[3]), "s"
    if clock := re.fullmatch(r"([0-9]+):([0-5][0-9](?:\.[0-9]+)?)", text):
        first = "h" if SECONDS.get(default_unit) == 3600 else CLOCKS.get(default_unit)
        if first is None:
            raise Unreadable("is ambiguous, as it may be hours or minutes; write it with a unit, such as 5min")
        return (int(clock[1]) + Fraction(clock[2]) / 60) * SECONDS[first], "s"
    if re.fullmatch(f"(?:{_PART}){{2,}}", text):
        parts = re.findall(_PART, text)
        if all(unit in SECONDS for _, unit in parts):
            return sum((Fraction(number) * SECONDS[unit] for number, unit in parts), Fraction(0)), "s"
    return None
