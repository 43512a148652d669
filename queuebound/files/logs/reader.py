"""From a log's files to its packets. `rates`, `shape` and `simulate` all come through here."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import numpy as np

from queuebound.files.column import Mask
from queuebound.files.logs import columns, doubts
from queuebound.files.logs.files import open_log
from queuebound.files.logs.options import LogOptions, LogPaths, takes_log_options
from queuebound.files.logs.packets import Codes, PacketLog
from queuebound.files.logs.radio import Radio, RadioColumns
from queuebound.files.logs.rows import Rows
from queuebound.files.logs.senders import SenderCodes
from queuebound.files.logs.times import TICKS_PER_SECOND, TimeReader
from queuebound.files.logs.where import Where, conditions
from queuebound.files.text import gathering_warnings
from regions import inputs
from regions.inputs import InputError, Ints
from solvers.common.progress import Progress, ignore_progress


@takes_log_options
def read_log(
    path: LogPaths,
    *,
    need_device: bool = True,
    with_radio: bool = False,
    durations: Sequence[tuple[str | int, str]] = (),
    numbers: Sequence[tuple[str | int, str]] = (),
    progress: Progress = ignore_progress,
    **log_options: Unpack[LogOptions],
) -> PacketLog:
    """Read a log in any table format. Rows with no id are counted and left out.

    Without `need_device`, a log is read even if it has no senders, or it is unclear which column holds them.
    `durations` and `numbers` list further columns as (column, the flag that named it). `with_radio` also looks for
    each device's airtime, channel and spreading factor.
    """
    merge_within, time_choice = log_options.get("merge_within"), log_options.get("time_column")
    window = None if merge_within is None else _window_ticks(merge_within)
    time_reader = partial(
        TimeReader, log_options.get("time_unit"), log_options.get("date_order"), log_options.get("time_zone")
    )
    times, wanted = time_reader(), conditions(log_options.get("where"))
    ids = _listed(log_options.get("device_column"))
    choices = [time_choice, *ids, *(choice for choice, _ in (*durations, *numbers)), *(one.column for one in wanted)]
    expected = list(columns.HEADINGS)
    expected += [choice for choice in choices if isinstance(choice, str) and not choice.strip().isdigit()]

    with gathering_warnings() as notes:
        table = open_log(path, expected, partial(columns.has_times, choice=time_choice), progress)
        when = columns.time_columns(table, time_choice, time_reader)
        further = [[table.chosen(choice, flag) for choice, flag in listed] for listed in (durations, numbers)]
        who = columns.device_columns(table, ids, when, [*further[0], *further[1]], needed=need_device)
        senders = SenderCodes(table, who, rivals=not ids, needed=need_device or bool(ids) or window is not None)
        radio = RadioColumns(table, [*when, *senders.columns]) if with_radio else None
        rows = Rows(table, Where(table, wanted), when, times, senders, further[0], further[1], radio)
        codes, values = rows.read()
        names, device_column = senders.finish(codes.size) if who else (["?"], None)
    ticks = times.ticks()
    first, last = int(ticks.min()), int(ticks.max())
    if last - first >= 2**63:
        raise InputError(f"{table.file} spans more than 292 years; check the column {table.label(when[-1])!r}")
    if (ticks[1:] < ticks[:-1]).any():
        order = np.argsort(ticks, kind="stable")
        ticks, codes, values = ticks[order], codes[order], [column[order] for column in values]
        del order

    names = names if any(names) else ["?"]
    notes += [*times.notes, *doubts.tallies(table), *doubts.oddities(ticks, names if device_column else ())]
    notes += rows.witnesses.doubts(names, merging=window is not None) if device_column or not who else ()
    codes, names = _without_blank(codes, names_by_code := names)
    keep = codes >= 0
    if without_id := codes.size - int(keep.sum()):
        verb = "has" if without_id == 1 else "have"
        notes.insert(0, f"{without_id:,} of the {rows.total:,} rows {verb} no device id. Such rows are not counted.")
    if window is not None:
        keep &= _first_sightings(ticks, codes, window)
    if not keep.all():
        ticks, codes, values = ticks[keep], codes[keep], [column[keep] for column in values]
    if window is None and device_column:
        notes += doubts.repeats(ticks, codes, table)
    return PacketLog(
        source=table.file,
        ticks=ticks,
        devices=codes,
        names=tuple(names) if device_column else ("",),
        durations=tuple(values[: len(durations)]),
        numbers=tuple(values[len(durations) :]),
        first_tick=first,
        last_tick=last,
        rows=rows.total,
        rows_left_out=rows.left_out,
        rows_skipped=rows.total - rows.left_out - rows.kept,
        rows_without_id=without_id,
        rows_merged=rows.kept - without_id - ticks.size,
        time_column=" and ".join(map(table.label, when)),
        device_column=device_column,
        notes=tuple(notes),
        radio=radio.finish(names_by_code, names) if radio else Radio(),
    )


def _listed(choice: str | int | Sequence[str | int] | None) -> list[str | int]:
    return [] if choice is None else list(choice) if isinstance(choice, list | tuple) else [choice]  # type: ignore[list-item]


def _without_blank(codes: Codes, names: list[str]) -> tuple[Codes, list[str]]:
    """One code for each different name, and -1 for none."""
    code_of = {name: code for code, name in enumerate(filter(None, dict.fromkeys(names)))}
    if len(code_of) < len(names):
        codes = np.array([code_of.get(name, -1) for name in names], dtype=np.int32)[codes]
    return codes, list(code_of)


def _window_ticks(seconds: float) -> int:
    return 0 if seconds == 0 else round(min(inputs.positive_number(seconds, "--merge-within"), 9e9) * TICKS_PER_SECOND)


def _first_sightings(ticks: Ints, codes: Codes, window: int) -> Mask:
    """The rows that come more than `window` after their device's row before. `ticks` is sorted."""
    # NumPy sorts 16-bit keys by radix, several times as fast.
    order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 - 1 else codes, kind="stable")
    first = np.ones(ticks.size, dtype=bool)
    first[order[1:]] = (np.diff(codes[order]) != 0) | (np.diff(ticks[order]) > window)
    return first
