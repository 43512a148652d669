"""Dates and times of day as nanoseconds since 1970.

Arrow reads ISO 8601. Any other spelling is split into a day, a clock and a zone; a log has few different days and
zones, so each is read once.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from queuebound.files.column import Column, Mask
from queuebound.files.logs.zones import NO_ZONE, NOT_A_ZONE, UNCLEAR, Zone, offset_minutes
from queuebound.files.strays import require_readable
from regions.inputs import InputError, Ints

_SECOND = 10**9
_DAY = 86400 * _SECOND
_PARTS = (
    r"(?i)^\[?(?P<day>|.*?[^0-9:])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]{1,9})[0-9]*)?)?\s*(?P<half>[ap]\.?m\b\.?)?\s*(?P<zone>[^\]]*\]?)$"
)
_COMPACT = r"^((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])[T_ -]?([0-2][0-9])([0-5][0-9])([0-5][0-9])"
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NUMERIC_DAY = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})")
_NOT_A_DATE = "is not a date and time such as 2024-05-01T12:00:00Z"
_NO_DAY = 10**7
_IMPOSSIBLE = -(10**7)


def looks_like_date(text: str) -> bool:
    """Whether `text` is meant as a date or a time of day, rather than as a number."""
    pattern = rf"[0-9]:[0-9]|[0-9]/[0-9]|^[0-9]{{1,4}}([-.])[0-9]{{1,2}}\1[0-9]|{_MONTHS}|{_COMPACT}(?![0-9])"
    return re.search(pattern, text, re.IGNORECASE) is not None


class DateReader:
    """Keeps a reading for each order of day and month until some date rules one out."""

    def __init__(self, order: str | None, zone: str | None) -> None:
        self._readings: dict[str, list[Ints]] = {name: [] for name in ([order] if order else ["dmy", "mdy"])}
        self._zone = None if zone is None else Zone(zone)
        self._doubt: InputError | None = None
        self._first: dict[str, bool] = {}

    def add(self, column: Column) -> None:
        ticks, zoned = _iso(column.cells)
        if ticks is None:
            readings, zoned = self._in_parts(column)
        else:
            readings = dict.fromkeys(self._readings, ticks)
            self._require_alike(column, "date", np.ones(len(column), dtype=bool), "give every row its date")
        if self._zone is None:
            self._require_alike(column, "time zone", zoned, "give --time-zone for the rows without one")
        elif not zoned.all():
            for order, ticks in readings.items():
                readings[order] = ticks.copy()
                readings[order][~zoned] = self._zone.from_local(ticks[~zoned], column.where(~zoned))
        self._readings = {order: [*self._readings[order], ticks] for order, ticks in readings.items()}

    def finish(self, notes: list[str]) -> list[Ints]:
        if len(self._readings) > 1 and self._doubt:
            raise self._doubt
        parts, self._readings = next(iter(self._readings.values())), {}
        if not self._first["date"]:
            notes.append("The times have no date, so they were taken to lie within one day.")
        elif self._zone is None and not self._first["time zone"] and np.ptp(np.concatenate(parts)) > 3600 * _SECOND:
            notes.append("The times have no zone. If the clocks changed during the log, give --time-zone.")
        return parts

    def _require_alike(self, column: Column, what: str, present: Mask, remedy: str) -> None:
        first = self._first.setdefault(what, bool(present[0]))
        if (present != first).any():
            complaint = f"has {'no' if first else 'a'} {what}, unlike the first row; {remedy}"
            raise column.error(int(np.argmax(present != first)), complaint)

    def _in_parts(self, column: Column) -> tuple[dict[str, Ints], Mask]:
        import pyarrow as pa
        import pyarrow.compute as pc

        cells = pc.replace_substring_regex(column.cells, _COMPACT, r"\1-\2-\3 \4:\5:\6")
        cells = pc.if_else(pc.match_substring(cells, ":"), cells, pc.binary_join_element_wise(cells, "00:00", " "))
        parts = pc.extract_regex(pc.replace_substring(cells, "\u202f", " "), _PARTS)
        require_readable(column, parts.is_valid().to_numpy(zero_copy_only=False), _NOT_A_DATE)
        day, zone, half = (pc.struct_field(parts, name) for name in ("day", "zone", "half"))
        # The C library's form puts the year last: Wed May  1 12:00:00 2024.
        year = pc.struct_field(pc.extract_regex(zone, r"(?:^| )(?P<year>[0-9]{4})$"), "year").fill_null("")
        day = pc.binary_join_element_wise(day, year, " ")
        hour, minute, second = (
            pc.cast(pc.ascii_lpad(pc.struct_field(parts, name), 1, "0"), pa.int64()).to_numpy()
            for name in ("hour", "minute", "second")
        )
        half_days = _each(half, lambda text: {"a": 0, "p": 1}.get(text[:1].lower(), -1))
        if re.fullmatch(r"[0-9]{2}:[0-9]{2}[.,][0-9]", column.text(0)):
            raise column.error(0, "has lost its date and hour, as when a spreadsheet saves it; use the original log")
        offsets = _each(zone, self._zone.offset_minutes if self._zone else offset_minutes)
        require_readable(
            column, offsets != NOT_A_ZONE, "is not a time whose zone is a name or an offset such as +02:00"
        )
        valid = (hour <= np.where(half_days < 0, 23, 12)) & (minute < 60) & (second <= 60)
        require_readable(column, valid, "is not a time of day from 00:00:00 to 23:59:59")
        hour = np.where(half_days < 0, hour, hour % 12 + 12 * half_days)
        clock = ((hour * 60 + minute - np.where(offsets == NO_ZONE, 0, offsets)) * 60 + second) * _SECOND
        clock += pc.cast(pc.ascii_rpad(pc.struct_field(parts, "part"), 9, "0"), pa.int64()).to_numpy()
        days = self._days(column, day)
        if (offsets == UNCLEAR).any():
            problem = f"that --time-zone {self._zone.name} does not settle" if self._zone else "that may mean several"
            complaint = f"has a zone name {problem}; give --time-zone with the region, such as America/Chicago"
            raise column.error(int(np.argmax(offsets == UNCLEAR)), complaint)
        dated = next(iter(days.values())) != _NO_DAY
        self._require_alike(column, "date", dated, "give every row its date")
        if not dated[0]:
            has_seconds = pc.not_equal(pc.struct_field(parts, "second"), "").to_numpy(zero_copy_only=False)
            column.require(has_seconds, "a date and time, or hours:minutes:seconds")
            column.require(np.diff(clock, prepend=clock[0]) > -_DAY // 2, "given a date, as the log passes midnight")
        return {order: clock + np.where(dated, value, 0) * _DAY for order, value in days.items()}, offsets != NO_ZONE

    def _days(self, column: Column, texts: Any) -> dict[str, Ints]:
        """Days since 1970 in each order that is still possible."""
        # Dates with points, such as 03.04.2024, put the day first wherever they are the custom.
        dotted = len(self._readings) > 1 and re.match(r"[0-9]{1,2}\.", column.text(0))
        readings = {order: _each(texts, _day_number, order) for order in (["dmy"] if dotted else self._readings)}
        possible = {order: days for order, days in readings.items() if (days != _IMPOSSIBLE).all()}
        if not possible:
            # A day that fits neither order is a stray. One that fits the other order casts doubt on all the rest.
            a_day = np.any([_each(texts, _day_number, order) != _IMPOSSIBLE for order in ("dmy", "mdy")], axis=0)
            require_readable(column, a_day, _NOT_A_DATE)
            position = max(int(np.argmax(days == _IMPOSSIBLE)) for days in readings.values())
            raise column.error(position, f"{_NOT_A_DATE}, or has its day and month in another order than the rest")
        if len(possible) > 1 and self._doubt is None and (differs := possible["dmy"] != possible["mdy"]).any():
            complaint = "is ambiguous, as the day or the month may come first; give --date-order dmy or mdy"
            self._doubt = column.error(int(np.argmax(differs)), complaint)
        return possible


def _iso(cells: Any) -> tuple[Ints | None, Mask]:
    """The ticks if all cells are ISO 8601, and which have a zone."""
    import pyarrow as pa

    for zone in "UTC", None:
        with suppress(pa.ArrowInvalid):
            cells[:1].cast(pa.timestamp("ns", zone))  # A cast that fails throughout is slow.
            ticks = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy()
            return ticks, np.full(len(cells), zone is not None)
    return None, np.zeros(len(cells), dtype=bool)


def _each(texts: Any, read: Callable[..., int], *arguments: str) -> Ints:
    coded = texts.dictionary_encode()
    values = np.array([read(text, *arguments) for text in coded.dictionary.to_pylist()], dtype=np.int64)
    return values[coded.indices.to_numpy()]


def _day_number(text: str, order: str) -> int:
    text = re.sub(r"(?<=[0-9])[Tt]$| at$", "", text.strip(" ,_:-@[")).strip()
    if not text:
        return _NO_DAY
    try:
        day = _day(text, order)
    except (ValueError, OverflowError):
        return _IMPOSSIBLE
    return (day - datetime.date(1970, 1, 1)).days if 1700 <= day.year <= 2250 else _IMPOSSIBLE


def _day(text: str, order: str) -> datetime.date:
    if numeric := _NUMERIC_DAY.fullmatch(text):
        first, second, third = int(numeric[1]), int(numeric[3]), int(numeric[4])
        if len(numeric[1]) == 4:
            return datetime.date(first, second, third)
        if len(numeric[4]) == 2 and numeric[2] == "-":
            raise ValueError("the year may come first or last")
        year = third if len(numeric[4]) == 4 else third + (2000 if third < 70 else 1900)
        day, month = (first, second) if order == "dmy" else (second, first)
        return datetime.date(year, month, day)
    if not re.search(_MONTHS, text, re.IGNORECASE):
        return datetime.date.fromisoformat(text)
    from dateutil import parser

    readings = {
        parser.parse(text, default=datetime.datetime(year, 1, day), ignoretz=True, dayfirst=True).date()
        for year, day in [(2000, 1), (2004, 2)]
    }
    if len(readings) > 1:
        raise ValueError("the year or the day is missing")
    return readings.pop()
