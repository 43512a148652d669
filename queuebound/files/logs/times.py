"""A log's times as whole nanoseconds, taken from their digits so that no float rounds them.

A column holds numbers (since 1970, or since any start) or dates. What a whole column settles, such as the unit of its
numbers or whether the day comes before the month, is settled once for all its rows.
"""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files import strings
from queuebound.files.column import Column, Mask
from queuebound.files.headings import squeezed
from queuebound.files.logs import dates
from queuebound.files.strays import require_readable
from regions.inputs import InputError, Ints, one_of

TICKS_PER_SECOND = 10**9
TIME_UNITS = ("s", "ms", "us", "ns", "min", "h", "d")
DATE_ORDERS = ("dmy", "mdy")

_LARGEST_TICKS = 9e18
# The years 1990 to 2100, in seconds since 1970. These ranges do not meet between one unit and the next.
_EPOCH_RANGE = (6.3e8, 4.2e9)
# The years 1990 to 2050, as a spreadsheet counts days.
_SERIAL_DAYS = (32874, 55153)
_NUMBER = r"^(?P<sign>-?)(?P<whole>[0-9]{1,18}|[1-8][0-9]{18})(?:[.,](?P<part>[0-9]{0,9})[0-9]*)?$"
_NOT_A_TIME = "is not a time such as 2024-05-01T12:00:00Z, 1714564800.25 or 90 s"


@dataclass
class TimeReader:
    """Give `add` each batch of a column, then call `ticks`. `notes` says what was assumed."""

    unit: str | None = None
    date_order: str | None = None
    zone: str | None = None
    notes: list[str] = field(default_factory=list)
    _parts: list[Ints] = field(default_factory=list)
    _numeric: bool | None = None
    _guess: int | None = None
    _if_serial: InputError | None = None
    _dates: dates.DateReader = field(init=False)

    def __post_init__(self) -> None:
        if self.unit is not None:
            self.unit = one_of(units.folded(str(self.unit)).replace("μ", "u"), TIME_UNITS, "--time-unit")
        if self.date_order is not None:
            self.date_order = one_of(str(self.date_order).lower(), DATE_ORDERS, "--date-order")
        self._dates = dates.DateReader(self.date_order, self.zone)

    def add(self, *columns: Column) -> None:
        """The times, or the days and the times of day. After `StrayCells`, nothing of the batch has been kept."""
        for column in columns:
            require_readable(column, column.filled(), "is empty; give the time, or delete a row that is not a packet")
        column = _moments(columns)
        if self._numeric is None:
            first = [column.text(position) for position in range(min(len(column), 21))]
            votes = [not dates.looks_like_date(text) for text in first if re.search("[0-9]", text)]
            self._numeric = statistics.mode(votes or [True])
        if self._numeric:
            self._parts.append(self._numbers(column))
        else:
            self._dates.add(column)

    def ticks(self) -> Ints:
        ticks = np.concatenate(self._parts if self._numeric else self._dates.finish(self.notes))
        self._parts = []
        earliest, latest = (day * TICKS_PER_SECOND for day in _SERIAL_DAYS)
        if self._if_serial and earliest <= ticks.min() and ticks.max() <= latest:
            raise self._if_serial
        return ticks

    def _numbers(self, column: Column) -> Ints:
        import pyarrow.compute as pc

        plain, signs, wholes, billionths = _digits(column.cells)
        if column.decimal_mark != "." or strings.holds(column.cells, b","):
            other_marks = {".": ",", ",": ".", None: ".,"}[column.decimal_mark]
            doubtful = pc.match_substring_regex(column.cells, f"^-?[1-9][0-9]{{0,2}}[{other_marks}][0-9]{{3}}$")
            plain &= ~doubtful.to_numpy(zero_copy_only=False)
        ticks = np.zeros(len(column), dtype=np.int64)
        if plain.any():
            size = self._unit_ticks(column, plain, wholes if plain.all() else wholes[plain])
            column.require(wholes < _LARGEST_TICKS / size, "within 285 years of zero; check --time-unit")
            fraction = billionths * (size // 10**9) if size >= 10**9 else billionths * size // 10**9
            ticks = signs * (wholes * size + fraction)
        if not plain.all():
            ticks[~plain] = self._spelled_out(column, ~plain)
        return ticks

    def _spelled_out(self, whole: Column, chosen: Mask) -> Ints:
        """Numbers with an exponent, thousands separators or a unit of their own, one at a time."""
        column, places = whole.where(chosen), np.flatnonzero(chosen)
        values, bare = [], np.zeros(len(column), dtype=bool)
        readable, complaint = np.ones(len(whole), dtype=bool), ""
        for position, text in enumerate(column.texts()):

            def scale(unit: str, position: int = position) -> Any:
                bare[position] = not unit
                if unit and unit not in units.SECONDS:
                    raise units.Unreadable(_NOT_A_TIME)
                return units.SECONDS[unit] * TICKS_PER_SECOND if unit else 1

            if re.fullmatch(r"[0-9][.,][0-9]{1,5}E\+(09|1[0-9])", text) and text[-5] != "0":
                raise column.error(position, "has lost digits, as when a spreadsheet saves it; use the original log")
            try:
                if dates.looks_like_date(text):
                    raise units.Unreadable("is a date or a time of day, but the other rows hold numbers")
                values.append(units.quantity(text, scale, decimal_mark=column.decimal_mark))
            except units.Unreadable as reason:
                if "ambiguous" in str(reason):
                    raise column.error(position, str(reason)) from None
                readable[places[position]], complaint = False, complaint or str(reason)
        require_readable(whole, readable, complaint)
        if bare.any():
            chosen = chosen.copy()
            chosen[places] = bare
            size = self._unit_ticks(whole, chosen, np.abs(np.array(values, dtype=np.float64)[bare]))
            values = [value * size if is_bare else value for value, is_bare in zip(values, bare, strict=True)]
        column.require(np.array([abs(value) < _LARGEST_TICKS for value in values]), "within 285 years of zero")
        return np.array([round(value) for value in values], dtype=np.int64)

    def _unit_ticks(self, column: Column, bare: Mask, sizes: Any) -> int:
        """The unit of the `bare` numbers: from the flag, else the heading, else the `sizes` of most."""
        unit = self.unit or (column.unit if column.unit in units.SECONDS else None)
        unit = unit or {"millis": "ms", "micros": "us"}.get(squeezed(column.name or ""))
        if unit is None:
            if self._guess is None:
                self._guess = statistics.mode(_guesses(sizes[:21]).tolist())
                if self._guess == 0:
                    self._if_serial = column.error(
                        int(bare.argmax()),
                        "is ambiguous, as it may count seconds or a spreadsheet's days; give --time-unit s or d",
                    )
                    self.notes.append(
                        "The times are plain numbers and were taken to be seconds; if they are not, give --time-unit."
                    )
            if self._guess < 0:
                raise column.error(
                    int(bare.argmax()), "has no clear unit, as it is not a time since 1970; give --time-unit"
                )
            if (_guesses(np.array([sizes.min(), sizes.max()])) != self._guess).any():
                alike = ~bare
                alike[bare] = _guesses(sizes) == self._guess
                complaint = "differs so much in size from the other times that its unit is in doubt"
                require_readable(column, alike, f"{complaint}; correct the row, or give --time-unit if all have one")
            unit = TIME_UNITS[max(self._guess - 1, 0)]
        return int(units.SECONDS[unit] * TICKS_PER_SECOND)


def _guesses(sizes: Any) -> Ints:
    """0 for a small number, a place from 1 in `TIME_UNITS` for a time since 1970, and -1 for any other."""
    guesses = np.where(sizes < _EPOCH_RANGE[0], 0, -1)
    for code, name in enumerate(TIME_UNITS[:4], 1):
        seconds = sizes * float(units.SECONDS[name])
        guesses[(seconds >= _EPOCH_RANGE[0]) & (seconds < _EPOCH_RANGE[1])] = code
    return guesses


def _moments(columns: Sequence[Column]) -> Column:
    """The time column, with the day put before it where that has a column of its own."""
    import pyarrow.compute as pc

    if len(columns) == 1:
        return replace(columns[0], cells=columns[0].arrow())
    days, clocks = columns
    # A workbook gives a day as its midnight.
    day_texts = pc.replace_substring(days.arrow(), "T00:00:00", "")
    return replace(clocks, cells=pc.binary_join_element_wise(day_texts, clocks.arrow(), " "))


def _digits(cells: Any) -> tuple[Mask, Any, Ints, Ints]:
    """Which cells are plain decimals, and for those the sign, the whole part and the billionths."""
    import pyarrow as pa
    import pyarrow.compute as pc

    plain, signs = np.ones(len(cells), dtype=bool), 1
    point = len(cells[0].as_py().partition(".")[0])
    # Times since 1970 have their point in one place, and slicing there is much quicker than a pattern.
    whole, mark, part, rest = (
        pc.binary_slice(cells.view(pa.binary()), start, stop).view(pa.string())
        for start, stop in itertools.pairwise([0, point, point + 1, point + 10, 2**30])
    )
    digits = b"".join(map(strings.raw, (whole, part, rest)))
    if not (0 < point <= 18 and digits.isdigit() and not bytes(strings.raw(mark)).strip(b".")):
        parts = pc.extract_regex(cells, _NUMBER)
        plain = parts.is_valid().to_numpy(zero_copy_only=False)
        sign, whole, part = (pc.struct_field(parts, name) for name in ("sign", "whole", "part"))
        signs = 1 - 2 * pc.binary_length(sign).fill_null(0).to_numpy()
    wholes, billionths = (
        digits.cast(pa.int64()).fill_null(0).to_numpy() for digits in (whole, pc.ascii_rpad(part, 9, "0"))
    )
    return plain, signs, wholes, billionths
