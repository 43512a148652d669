"""Packet logs: when each packet was seen, and who sent it. A log is read in batches, and only the columns in use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from queuebound.files import log_columns
from queuebound.files.column import Column, Mask
from queuebound.files.output import PathLike
from queuebound.files.table import read_table
from queuebound.files.times import TICKS_PER_SECOND, TimeReader
from queuebound.units import format_duration
from regions import inputs
from regions.inputs import Floats, InputError, Ints
from solvers.common.progress import Progress, ignore_progress

__all__ = ["TICKS_PER_SECOND", "PacketLog", "read_log"]

MAX_ROWS = 10**8
MAX_BYTES = 20 * 10**9
MAX_DEVICES = 2 * 10**6

Codes = NDArray[np.int32]
_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")
_PLACEHOLDERS = ("na", "n/a", "nan", "null", "none", "-", "?", "unknown", "#n/a")


@dataclass(frozen=True, eq=False)
class PacketLog:
    """Packets in order of time; those at one instant keep the file's order.

    Packet i was seen at `ticks[i]` nanoseconds (since 1970, or since the log's own zero) and was sent by
    `names[devices[i]]`. Names are in order of first appearance in the file. `durations` (in seconds) and `numbers` hold
    the further columns that were asked for, one value a packet. The span runs from the first row to the last, whether
    or not they were merged or had an id. `notes` are sentences for the user on what was assumed or left out.
    """

    ticks: Ints
    devices: Codes
    names: tuple[str, ...]
    durations: tuple[Floats, ...]
    numbers: tuple[Floats, ...]
    first_tick: int
    last_tick: int
    rows: int
    rows_without_id: int
    rows_merged: int
    time_column: str
    device_column: str | None
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return self.ticks.size

    @property
    def span_seconds(self) -> float:
        return (self.last_tick - self.first_tick) / TICKS_PER_SECOND

    def packets_by_device(self) -> Ints:
        return np.bincount(self.devices, minlength=len(self.names))


def read_log(
    path: PathLike,
    *,
    time_column: str | int | None = None,
    device_column: str | int | None = None,
    merge_within: float | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    need_device: bool = True,
    durations: Sequence[tuple[str | int, str]] = (),
    numbers: Sequence[tuple[str | int, str]] = (),
    progress: Progress = ignore_progress,
) -> PacketLog:
    """Read a log in any table format. The first six options are the flags of `cli/log_options.py`.

    A column is a heading or a number from 1. With `merge_within` (seconds), a row that comes no later than that after
    the same device's row before it is the same packet. Rows with no id are counted and left out.

    Without `need_device`, senders are read only if `device_column` is given or rows are merged, and rows with no id
    stay, as a device named "". `durations` and `numbers` list further columns as (column, the flag that named it).
    """
    window = None if merge_within is None else _window_ticks(merge_within)
    times = TimeReader(time_unit, date_order, time_zone)
    choices = [time_column, device_column, *(choice for choice, _ in (*durations, *numbers))]
    expected = [*log_columns.TIME_NAMES, *log_columns.DEVICE_NAMES, *log_columns.VAGUE_DEVICE_NAMES]
    expected += [choice for choice in choices if isinstance(choice, str) and not choice.strip().isdigit()]
    table = read_table(path, expected=expected, max_bytes=MAX_BYTES, max_rows=MAX_ROWS, stream=True, progress=progress)
    when = log_columns.time_columns(table, time_column)
    further = [table.chosen(choice, flag) for choice, flag in (*durations, *numbers)]
    who = None
    if need_device or device_column is not None or window is not None:
        who = log_columns.device_column(table, device_column, when, needed=need_device)

    code_of: dict[str, int] = {}
    code_parts: list[Codes] = []
    value_parts: list[list[Floats]] = [[] for _ in further]
    for columns in table.batches([*when, *further, *([] if who is None else [who])]):
        times.add(_moments(columns[: len(when)]))
        for place, (parts, column) in enumerate(zip(value_parts, columns[len(when) :], strict=False)):
            parts.append(column.durations() if place < len(durations) else column.numbers())
        code_parts.append(np.zeros(len(columns[0]), np.int32) if who is None else _codes(columns[-1], code_of))
    ticks, codes, names = times.ticks(), np.concatenate(code_parts), list(code_of or [""])
    del code_parts
    rows, first, last = ticks.size, int(ticks.min()), int(ticks.max())
    if last - first >= 2**63:
        raise InputError(f"{path} spans more than 292 years; check the column {table.label(when[-1])!r}")

    values = [np.concatenate(parts) for parts in value_parts]
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        ticks, codes, values = ticks[order], codes[order], [column[order] for column in values]
        del order
    notes = [*times.notes, *_doubts(ticks, names)]
    unnamed = codes == code_of.get("", -1)
    without_id = int(unnamed.sum())
    if who is not None and without_id == rows:
        raise InputError(f"{path}: the column {table.label(who)!r} is empty in every row; give another --device-column")
    keep = np.ones(rows, dtype=bool) if window is None else _first_sightings(ticks, codes, window) | unnamed
    merged = rows - int(keep.sum())
    if need_device and without_id:
        keep &= ~unnamed
        codes -= codes > code_of[""]
        names.remove("")
        verb = "has" if without_id == 1 else "have"
        notes.insert(0, f"{without_id:,} of the {rows:,} rows {verb} no device id. Such rows count towards no device.")
    if not keep.all():
        ticks, codes, values = ticks[keep], codes[keep], [column[keep] for column in values]
    return PacketLog(
        ticks=ticks,
        devices=codes,
        names=tuple(names),
        durations=tuple(values[: len(durations)]),
        numbers=tuple(values[len(durations) :]),
        first_tick=first,
        last_tick=last,
        rows=rows,
        rows_without_id=without_id,
        rows_merged=merged,
        time_column=" and ".join(map(table.label, when)),
        device_column=None if who is None else table.label(who),
        notes=tuple(notes),
    )


def _window_ticks(seconds: float) -> int:
    return 0 if seconds == 0 else round(min(inputs.positive_number(seconds, "--merge-within"), 9e9) * TICKS_PER_SECOND)


def _moments(columns: list[Column]) -> Column:
    """The time column, with the day put before it where that has a column of its own."""
    if len(columns) == 1:
        return columns[0]
    import pyarrow.compute as pc

    days, clocks = columns
    for column in columns:
        column.require(column.filled(), "filled in, as the date and the time of day are read together")
    # A workbook gives a day as its midnight.
    day_texts = pc.replace_substring(days.arrow(), "T00:00:00", "")
    return replace(clocks, cells=pc.binary_join_element_wise(day_texts, clocks.arrow(), " "))


def _codes(column: Column, code_of: dict[str, int]) -> Codes:
    """Each row's device as a number; `code_of` gains the new names."""
    coded = column.arrow().dictionary_encode()
    codes = [code_of.setdefault(name, len(code_of)) for name in replace(column, cells=coded.dictionary).texts()]
    inputs.require_within_limit(
        len(code_of), MAX_DEVICES, f"the number of devices so far in {column.file}", "Is --device-column right?"
    )
    return np.array(codes, dtype=np.int32)[coded.indices.to_numpy()]


def _first_sightings(ticks: Ints, codes: Codes, window: int) -> Mask:
    """The rows that come more than `window` after their device's row before. `ticks` is sorted."""
    # NumPy sorts 16-bit keys by radix, several times as fast.
    order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
    first = np.ones(ticks.size, dtype=bool)
    first[order[1:]] = (np.diff(codes[order]) != 0) | (np.diff(ticks[order]) > window)
    return first


def _doubts(ticks: Ints, names: list[str]) -> list[str]:
    """Signs that the log is not what it seems."""
    notes = []
    if ticks.size >= 20 and (gap := int(np.diff(ticks).max())) > (ticks[-1] - ticks[0]) / 2:
        notes.append(
            f"Nothing was logged for {format_duration(gap / TICKS_PER_SECOND)}, more than half of the log. If the "
            "receiver was off or a clock was wrong, the real traffic is heavier than this."
        )
    if odd := [name for name in names if len(name) < 8 and name.lower() in _PLACEHOLDERS]:
        notes.append(f"The id {odd[0]!r} was counted as a device, though it may stand for a missing one.")
    if rounded := next(filter(_ROUNDED_ID.fullmatch, names), None):
        notes.append(f"The id {rounded!r} looks rounded by a spreadsheet, so several devices may have become one.")
    return notes
