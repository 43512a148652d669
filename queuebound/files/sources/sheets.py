"""What every kind of workbook gives, and a cell's text as its author saw it."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from queuebound import units
from queuebound.files.flaws import Flaw
from queuebound.files.sources.base import cell_text
from queuebound.unit_names import is_below_hours

Place = tuple[int, int]
"""A row and a column, both from 0."""
Cell = tuple[Any, str | None]
"""A value and its number format in Excel's notation, or None where the format cannot be known."""

_TIMES = datetime.time, datetime.timedelta
_NEVER_ZERO = re.compile(r"([=*/+][( ]*(?=[0-9.]*[1-9])[0-9.]+[) ]*)+")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]')


@dataclass(frozen=True)
class Marks:
    """What a sheet says beside its values."""

    merged: list[tuple[Place, Place]] = field(default_factory=list)
    """The first and last cell of each range."""
    formulas: dict[Place, str] = field(default_factory=dict)
    """The formulas with no value that could be used."""
    flaws: dict[Place, Flaw] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)

    def add_zero(self, place: Place, formula: str) -> None:
        """A writer's placeholder of 0 outlives a program that saves the workbook again without calculating it."""
        if _NEVER_ZERO.fullmatch(formula):
            self.formulas[place] = formula
        else:
            self.flaws[place] = Flaw.MAYBE_STALE


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    is_visible: bool
    is_open: bool
    rows: Callable[[], Iterator[list[Cell]]]
    marks: Callable[[], Marks]


def as_shown(value: Any, number_format: str | None, unit: str) -> tuple[str, Flaw | None]:
    """A cell's text with all its digits, and any doubt about it. `unit` is from the column's heading."""
    if type(value) in (int, float) and number_format != "General":
        return _number(value, number_format, unit)
    if isinstance(value, _TIMES):
        return _time(value, number_format, unit)
    if isinstance(value, str) and "_x" in value:
        value = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), value)
    return cell_text(value), Flaw.MAYBE_FORMULA if number_format is None and value == "" else None


class _Format(NamedTuple):
    codes: str
    words: str
    """What is shown as it stands, such as the min of 0 "min"."""


@lru_cache(maxsize=1024)
def _parsed(number_format: str) -> _Format:
    """The first section, which is for positive numbers."""
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', number_format)[0]
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(section))
    return _Format(_LITERAL.sub("", section).lower().strip(), units.folded(words))


def _number(value: float, number_format: str | None, unit: str) -> tuple[str, Flaw | None]:
    text = cell_text(value)
    if number_format is None:
        return text, Flaw.MAYBE_PERCENT if unit == "%" and 0 < value <= 1 else None if value else Flaw.MAYBE_FORMULA
    codes, words = _parsed(number_format)
    if "%" in codes:
        return f"{Decimal(repr(value)).scaleb(2):f}%", None
    if re.search(r"[0#],+$", codes):  # The format shows thousands.
        return text, Flaw.SCALED_TWICE if unit and units.knows(units.count_scale, unit) else None
    if isinstance(value, int) and not number_format.strip("0"):
        return text.zfill(len(number_format)), None
    return f"{text} {words}" if words != unit and _is_unit(words) else text, None


@lru_cache(maxsize=1024)
def _is_unit(words: str) -> bool:
    scales = units.share_scale, units.count_scale, units.slots_scale(1, between_packets=True)
    return bool(words) and any(units.knows(scale, words) for scale in scales)


def _time(value: datetime.time | datetime.timedelta, number_format: str | None, unit: str) -> tuple[str, Flaw | None]:
    """A spreadsheet stores a typed 5:00 as five hours, whatever the heading says."""
    if isinstance(value, datetime.time):
        seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    else:
        seconds = value.total_seconds()
    text = cell_text(value)
    if seconds % 60 or seconds <= 0:
        return text, None
    if number_format is None:
        return text, Flaw.MAYBE_MINUTES if is_below_hours(unit) else None if unit else Flaw.HOURS
    codes = _parsed(number_format).codes
    if not is_below_hours(unit):
        return text, Flaw.HOURS if not unit and "s" not in codes else None
    if "h" not in codes and (seconds < 3600 or "[" in codes):
        return text, None
    hours, minutes = divmod(int(seconds) // 60, 60)
    return f"{hours}:{minutes:02}" + (":00" if "s" in codes else ""), None
