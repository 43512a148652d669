"""Which columns of a packet log hold the time and the sender."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from queuebound.files.column import Column
from queuebound.files.headings import heading, is_called, keys_of
from queuebound.files.logs.times import TICKS_PER_SECOND, TimeReader
from queuebound.files.strays import StrayCells
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import Floats, InputError

TIME_NAMES = (
    *("time", "timestamp", "datetime", "date", "ts", "t", "epoch", "utc", "seconds", "millis", "micros", "when"),
    *("time_utc", "timestamp_utc", "datetime_utc", "utc_time", "local_time", "unix_time", "unix_timestamp"),
    *("epoch_time", "time_epoch", "received", "received_at", "receive_time", "rx_time", "sent_at", "send_time"),
    *("tx_time", "arrival", "arrival_time", "created_at", "event_time", "log_time", "time_of_day"),
)
DEVICE_NAMES = (
    *(
        f"{thing}{ending}"
        for thing in ("device", "dev", "node", "sender", "source", "src", "sensor", "tag", "meter", "transmitter")
        for ending in ("", "_id", "_name", "_addr", "_address", "_mac", "_eui", "_serial", "_serial_number")
    ),
    *("mac", "mac_address", "eui", "imei", "icao", "icao24", "mmsi", "serial", "serial_number", "from", "tx_id"),
    *("client", "client_id", "mote", "mote_id", "beacon", "beacon_id", "end_device", "end_device_id"),
)
VAGUE_DEVICE_NAMES = ("id", "name", "address", "addr", "station", "station_id", "host", "user", "uid", "uuid")
TSHARK_SENDERS = ("wpan.src16", "wpan.src64", "wlan.sa", "wlan.ta", "btle.advertising_address")
HEADINGS = (
    *(*TIME_NAMES, *DEVICE_NAMES, *VAGUE_DEVICE_NAMES, *TSHARK_SENDERS),
    *("frame.time", "frame.time_epoch", "frame.time_relative", "eth.src", "ip.src"),
)
"""What tells a log's header from its rows."""

_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([ap]m|z|[-+][0-9:]+)?", re.IGNORECASE)
_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_DAY_ALONE = re.compile(f"{_DATE}(T00:00:00)?")
_MOMENT = re.compile(rf"{_DATE}[T ].*:.*|[12][0-9]{{9}}([0-9]{{3}}){{0,3}}([.,][0-9]*)?")
_DATED = re.compile(rf"{_DATE}[T ].*:.*")
_YEAR_1990 = 6.3e8
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+([eE][-+]?[0-9]+)?)?")
_DECIMAL = re.compile(r"-?[0-9]+[.,][0-9]+")


def time_columns(table: Table, choice: str | int | None, reader: Callable[[], TimeReader]) -> list[int]:
    """The time's column; or two, where the day and the time of day have one each."""
    days = _holding(table, _DAY_ALONE)
    if choice is not None:
        found = [table.chosen(choice, "--time-column")]
    else:
        found = [0] if table.width == 1 else _likely_times(table)
        found = [index for index in found if index not in days] or found
        found = _one_clock(table, found, reader) if len(found) > 1 and table.header else found
    if len(found) != 1:
        raise undecided(table, found, "time", "--time-column")
    if found[0] not in _holding(table, _CLOCK) or not days:
        return found
    days = [index for index in days if index in named(table, ("date", "day"))] or days
    if len(days) > 1:
        raise InputError(f"{table.file}: several columns could be the date: {table.describe(days)}; head one 'date'")
    return days + found


def has_times(table: Table, choice: str | int | None) -> bool:
    """Whether a file in a folder may be a log."""
    if isinstance(choice, str) and not choice.strip().isdigit():
        return bool(table.matching([choice]))
    found = _likely_times(table) or (_holding(table, _NUMBER) if table.header is None or choice else [])
    return any(re.search("[0-9]", row[index]) for index in found for row in table.sample)


def _likely_times(table: Table) -> list[int]:
    found = named(table, TIME_NAMES) or _holding(table, _MOMENT) or _holding(table, _CLOCK)
    found = found or named(table, ["time_relative"])
    return found or (_holding(table, _NUMBER) if table.width == 2 and table.header is None else [])


def _one_clock(table: Table, found: list[int], reader: Callable[[], TimeReader]) -> list[int]:
    """The best of several columns if they keep the same time in the first rows, up to a constant; else all of them."""
    seconds = {index: times for index in found if (times := _sample_seconds(table, index, reader())) is not None}
    dated = [index for index, times in seconds.items() if np.nanmin(times) > _YEAR_1990]
    if not dated and len(seconds) < len(found):
        return found
    # A server stamps each event at the top. The times nested within are a gateway's, or part of the payload.
    depth = min((table.label(index).count(".") for index in dated), default=np.inf)
    outer = [index for index in seconds if table.label(index).count(".") <= depth]

    def merit(index: int) -> tuple[int, bool, int]:
        times = seconds[index][~np.isnan(seconds[index])]
        return times.size, index in dated, np.unique(times).size

    def agrees(index: int) -> bool:
        differences = seconds[index] - seconds[best]
        if not (differences := differences[~np.isnan(differences)]).size:
            return False
        span = np.nanmax(seconds[best]) - np.nanmin(seconds[best])
        return bool(np.ptp(differences) < max(span / 100, 1.5 if index in dated else 0))

    best = max(outer, key=merit)
    if not all(map(agrees, set(outer) - {best})):
        return found
    for index in set(dated) & set(_holding(table, _DATED)) - {best}:
        if not agrees(index):
            note(f"Column {table.label(index)} keeps another time than {table.label(best)}; --time-column chooses.")
    return [best]


def _sample_seconds(table: Table, index: int, reader: TimeReader) -> Floats | None:
    """The times of the first rows, with NaN for a stray; None if the column cannot be read."""
    cells = [row[index] for row in table.sample]
    column = Column(table.file, index, table.label(index), cells, np.arange(len(cells)), table.decimal_mark)
    seconds = np.full(len(cells), np.nan)
    while len(column):
        try:
            reader.add(column)
            seconds[column.rows] = reader.ticks() / TICKS_PER_SECOND
            return seconds
        except StrayCells as error:
            column = column.where(~error.mask)
        except InputError:
            break
    return None


def device_columns(
    table: Table, choices: Sequence[str | int], taken: list[int], further: list[int], *, needed: bool
) -> list[int]:
    """The chosen columns, or else each that could be the sender's. Unless one is `needed`, there may be none."""
    if choices:
        chosen = list(dict.fromkeys(table.chosen(choice, "--device-column") for choice in choices))
        for index in set(chosen) & set(taken):
            raise InputError(f"--device-column: {table.describe([index])} of {table.file} is already read as a time")
        return chosen
    free = [index for index in range(table.width) if index not in taken and any(row[index] for row in table.sample)]
    usual, vague = named(table, DEVICE_NAMES, endings=True), named(table, VAGUE_DEVICE_NAMES)
    found = [index for index in usual if index not in taken]
    if euis := [index for index in named(table, ["dev_eui", "device_eui"]) if index in free]:
        # A LoRaWAN server names the device beside its EUI. The DevAddr changes with each join, and may be shared.
        parent, changing = table.label(euis[0]).rpartition(".")[0], named(table, ["dev_addr", "device_addr"])
        return [index for index in found if table.label(index).rpartition(".")[0] == parent and index not in changing]
    if not any(index in free for index in found):
        found += [index for index in vague if index in free]
    elif len(found) == 1:
        # A column "id" that repeats its values is no row number, so it may well be the sender.
        found += [index for index in named(table, ["id"]) if index in free and _repeats(table, index)]
    found = found or [index for index in named(table, TSHARK_SENDERS) if index in free]
    if not found and len(free) == 1 and free[0] not in (*further, *_holding(table, _DECIMAL)):
        found = free if table.header is None else []
    if needed and not found:
        raise undecided(table, [], "device", "--device-column")
    return sorted(found)


def uplink_column(table: Table, filtered: Sequence[int]) -> list[int]:
    """In an export of The Things Stack, a column that every uplink fills and no other event does.

    There is none for a user who filters on the fields of other events, and so has a use for them.
    """
    if any(re.search(r"(^|\.)(join_accept|downlink_[a-z]+)\.", table.label(index)) for index in filtered):
        return []
    inside = [index for index in range(table.width) if "uplink_message." in table.label(index)]
    uplinks = [row for row in table.sample if any(row[index] for index in inside)]
    always = ("uplink_message.received_at", "uplink_message.settings.frequency")
    found = [index for name in always for index in inside if table.label(index).endswith(name)]
    return [index for index in found if all(row[index] for row in uplinks)][:1]


def named(table: Table, names: list[str] | tuple[str, ...], *, endings: bool = False) -> list[int]:
    """A nested key counts by its last part. With `endings`, "acoustic_tag_id" counts as "tag_id"."""
    keys, found = keys_of(names), []
    for index, name in enumerate(table.header or ()):
        words = re.split(r"[ _.-]+", name)
        ending = "".join(words[-2:]) if endings and heading(words[-1]).key in ("id", "eui", "addr", "mac") else ""
        # In tshark's JSON a field stands under "layers", and may have _ in place of its point.
        field = name.partition("layers.")[2]
        parts = name, name.rpartition(".")[2], ending, ".".join(field.split(".")[-2:]), field.partition("_")[2]
        receiving = re.search(r"(?i)gateway|receiv|dest|dst|^(gw|rx|to)[ _.]", name) and endings
        if not receiving and any(is_called(part, keys) for part in parts):
            found.append(index)
    return found


def _holding(table: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns whose first cells all fit `pattern`."""
    filled = ([row[index] for row in table.sample[:20] if row[index]] for index in range(table.width))
    return [index for index, cells in enumerate(filled) if cells and all(map(pattern.fullmatch, cells))]


def _repeats(table: Table, index: int) -> bool:
    cells = [row[index] for row in table.sample if row[index]]
    return len(set(cells)) < len(cells)


def undecided(table: Table, found: list[int], what: str, flag: str) -> InputError:
    if found:
        return InputError(
            f"{table.file}: several columns could be the {what}: {table.describe(found)}; choose one with {flag}"
        )
    problem = "has no header" if table.header is None else f"has no column with a usual name for the {what}"
    return InputError(
        f"{table.file} {problem}, so give {flag}, as a name or a number from 1. The columns are {table.describe()}"
    )
