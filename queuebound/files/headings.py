"""What a column's heading says: a name, whatever its case and punctuation, and perhaps a unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from queuebound.numerals import folded
from queuebound.unit_names import HOW_OFTEN, PACKETS, SECONDS

# A final "m" or "day" more often means metres or a part of a date, so those need brackets.
_SUFFIXES = "|".join(sorted(set(SECONDS) - {"m", "d", "day", "hour", "minute", "second", "week"}))
_UNIT = re.compile(
    r"(.+?) ?[(\[](?:in )?(.*)[)\]]"
    rf"|(.+?)(?<![ _]per)[ _](?:in[ _])?({_SUFFIXES}|slots|hz|%|percent|pct|thousands?|millions?|[x×] ?1,?000)"
    r"|(.+?)((?:[ _]per[ _]| ?/).+)"
)
_NO_UNIT = re.compile(r"(^|,? )(each|-)$|(^|,? )per (device|node|sensor)\b| ?/ ?(device|node|sensor)\b")
_HOW_OFTEN = re.compile(rf"({'|'.join(HOW_OFTEN)})[ _]((?:{'|'.join(PACKETS)})s)")
_TIMES = ("interval", "period", "time", "duration")
_DIVIDED = (*_TIMES, "window", "backoff", "slot", "length", "spacing", "delay")


class Heading(NamedTuple):
    """The headings "Interval (min)" and "interval_min" both have the `key` "interval" and the `unit` "min"."""

    key: str
    unit: str


def squeezed(name: str) -> str:
    """Lower-case letters and digits only, so that "Dev EUI", "devEui" and "dev_eui" are equal."""
    return "".join(filter(str.isalnum, folded(name)))


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    # intervalMs and messagesPerHour are split into words.
    words = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200]) if text.isalpha() else text[:200])
    words = re.sub(r"^% ?(?:of )?(.+)|(.*[a-z])%$", r"\1\2 %", words)
    if often := _HOW_OFTEN.fullmatch(words):
        return Heading(often[2], HOW_OFTEN[often[1]])
    match = _UNIT.fullmatch(words)
    if match is None:
        return Heading(squeezed(text), "")
    name, unit = (part for part in match.groups() if part is not None)
    key = squeezed(name)
    if match[4] == "min" and not key.endswith(_TIMES):
        return Heading(squeezed(text), "")  # A minimum, as in p_min.
    unit = _NO_UNIT.sub("", unit.replace("_", " ").strip()).strip()
    if match[6] and (length := SECONDS.get(unit.lstrip("/ "))) and (length < 1 or key.endswith(_DIVIDED)):
        unit = unit.lstrip("/ ")  # "Interval / s" is the SI way to say that an interval is in seconds.
    return Heading(key, "%" if unit in ("percent", "pct") else unit)


def keys_of(names: Iterable[str]) -> frozenset[str]:
    return frozenset(map(squeezed, names))


def is_called(text: str, keys: frozenset[str]) -> bool:
    """Whether the heading `text` is one of `keys`, with or without a unit."""
    return heading(text).key in keys or squeezed(text) in keys
