"""Time zones: the one that a time names, and the one of --time-zone for times that name none."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from contextlib import suppress
from functools import cached_property

import numpy as np

from queuebound.files.column import Column
from regions.inputs import InputError, Ints

NO_ZONE, NOT_A_ZONE, UNCLEAR = 10**7, -(10**7), -(10**7) - 1
"""What stands in place of an offset in minutes."""

# Each of these has one meaning today. CST, CDT, IST, BST, PST, AST and others have several.
_HOURS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "MSK": 3,
    "WAT": 1,
    "CAT": 2,
    "SAST": 2,
    "EAT": 3,
    "PKT": 5,
    "WIB": 7,
    "HKT": 8,
    "SGT": 8,
    "JST": 9,
    "KST": 9,
    "AWST": 8,
    "ACST": 9.5,
    "ACDT": 10.5,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
    "PDT": -7,
    "AKST": -9,
    "AKDT": -8,
    "HST": -10,
}


def offset_minutes(text: str) -> int:
    if not (text := _bare(text)):
        return NO_ZONE
    if text in _HOURS:
        return round(60 * _HOURS[text])
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([-+])([01]?[0-9])(?::?([0-5][0-9]))?(?: [A-Z]+| \(.*\))?", text):
        return (60 * int(offset[2]) + int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1)
    return UNCLEAR if re.fullmatch(r"[^\W\d][^\d:]{2,}", text) else NOT_A_ZONE


def _bare(text: str) -> str:
    """Without a year, or a region in brackets, after it."""
    return re.sub(r"\[.*\]$|\]$|(^| )[0-9]{4}$", "", text.upper().replace("−", "-")).strip()


class Zone:
    """A region such as Europe/Paris, or a fixed offset."""

    def __init__(self, name: str) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        self.name, self._unclear = str(name), set[str]()
        # Arrow takes an offset as a zone from version 22 only. As a region, CET has a summer time.
        fixed = self.name.upper() in ("Z", "UTC") or re.match(r"(?i)(utc|gmt)? ?[-+−]", self.name)
        self._minutes = offset_minutes(self.name) if fixed else None
        if self._minutes is not None and abs(self._minutes) < NO_ZONE:
            return
        with suppress(pa.ArrowException):
            if self.name and not fixed:
                pc.assume_timezone(pa.array([0], pa.timestamp("ns")), self.name)
                return
        raise InputError(f"--time-zone is {name!r}, but it must be a zone such as UTC, Europe/Paris or +02:00")

    def offset_minutes(self, text: str) -> int:
        """As the function, but this zone settles a name such as CST."""
        name, minutes = _bare(text), offset_minutes(text)
        if name.isalpha() and name in self._abbreviations:
            return self._abbreviations[name]
        if minutes != UNCLEAR:
            return minutes
        if self._minutes is None:
            # Windows spells names out, as in "W. Europe Standard Time", and they are the local time.
            return NO_ZONE if len(name) > 5 else UNCLEAR
        self._unclear.add(name)
        return self._minutes if len(self._unclear) == 1 else UNCLEAR

    @cached_property
    def _abbreviations(self) -> dict[str | None, int]:
        try:
            region = zoneinfo.ZoneInfo(self.name)
        except (KeyError, ValueError, OSError):
            return {}
        days = (datetime.datetime(year, month, 1) for year in range(2000, 2030) for month in (1, 7))
        return {
            region.tzname(day): round(offset.total_seconds() / 60)
            for day in days
            if (offset := region.utcoffset(day)) is not None
        }

    def from_local(self, ticks: Ints, column: Column) -> Ints:
        import pyarrow as pa
        import pyarrow.compute as pc

        if self._minutes is not None:
            return ticks - self._minutes * 60 * 10**9
        local = pa.array(ticks, pa.timestamp("ns"))
        earliest, latest = (
            pc.assume_timezone(local, self.name, ambiguous=choice, nonexistent=choice).cast(pa.int64()).to_numpy()
            for choice in ("earliest", "latest")
        )
        if (earliest != latest).any():
            complaint = f"came twice or never in {self.name}, as the clocks changed; write its offset, such as +01:00"
            raise column.error(int(np.argmax(earliest != latest)), complaint)
        return earliest
