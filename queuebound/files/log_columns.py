"""Which columns of a packet log hold the time and the sender."""

from __future__ import annotations

import re

from queuebound.files.headings import heading, is_called, keys_of
from queuebound.files.table import Table
from regions.inputs import InputError

TIME_NAMES = (
    *("time", "timestamp", "datetime", "date", "ts", "t", "epoch", "utc", "seconds", "millis", "when"),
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

_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)? ?([ap]m|z|[-+][0-9:]+)?", re.IGNORECASE)
_DATE = r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
_DAY_ALONE = re.compile(f"{_DATE}(T00:00:00)?")
_MOMENT = re.compile(rf"{_DATE}[T ].*:.*|[12][0-9]{{9}}([0-9]{{3}}){{0,3}}([.,][0-9]*)?")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+([eE][-+]?[0-9]+)?)?")
_DECIMAL = re.compile(r"-?[0-9]+[.,][0-9]+")


def time_columns(table: Table, choice: str | int | None) -> list[int]:
    """The time's column; or two, where the day and the time of day have one each."""
    days = _holding(table, _DAY_ALONE)
    if choice is not None:
        found = [table.chosen(choice, "--time-column")]
    else:
        found = _named(table, TIME_NAMES) or _holding(table, _MOMENT) or _holding(table, _CLOCK)
        found = found or (_holding(table, _NUMBER) if table.width == 2 and table.header is None else [])
        found = [0] if table.width == 1 else [index for index in found if index not in days] or found
    if len(found) != 1:
        raise _undecided(table, found, "time", "--time-column")
    if found[0] not in _holding(table, _CLOCK) or not days:
        return found
    days = [index for index in days if index in _named(table, ("date", "day"))] or days
    if len(days) > 1:
        raise InputError(f"{table.file}: several columns could be the date: {table.describe(days)}; head one 'date'")
    return days + found


def device_column(table: Table, choice: str | int | None, taken: list[int], *, needed: bool) -> int | None:
    """The sender's column. Unless it is `needed`, a log with no likely one has none."""
    if choice is not None:
        index = table.chosen(choice, "--device-column")
        if index in taken:
            raise InputError(f"--device-column: {table.describe([index])} of {table.file} is already read as a time")
        return index
    free = [index for index in range(table.width) if index not in taken and any(row[index] for row in table.sample)]
    usual, vague = _named(table, DEVICE_NAMES, endings=True), _named(table, VAGUE_DEVICE_NAMES)
    found = [index for index in usual if index not in taken]
    if not any(index in free for index in found):
        found += [index for index in vague if index in free]
    elif len(found) == 1:
        # A column "id" that repeats its values is no row number, so it may well be the sender.
        found += [index for index in _named(table, ["id"]) if index in free and _repeats(table, index)]
    if not found and needed and len(free) == 1 and free[0] not in _holding(table, _DECIMAL):
        found = free if table.header is None else []
    if len(found) == 1:
        return found[0]
    if found or needed:
        raise _undecided(table, sorted(found), "device", "--device-column")
    return None


def _named(table: Table, names: list[str] | tuple[str, ...], *, endings: bool = False) -> list[int]:
    """A nested key counts by its last part. With `endings`, "acoustic_tag_id" counts as "tag_id"."""
    keys, found = keys_of(names), []
    for index, name in enumerate(table.header or ()):
        words = re.split(r"[ _.-]+", name)
        ending = "".join(words[-2:]) if endings and heading(words[-1]).key in ("id", "eui", "addr", "mac") else ""
        receiving = re.search(r"(?i)gateway|receiv|dest|dst|^(gw|rx|to)[ _.]", name) and endings
        if not receiving and any(is_called(part, keys) for part in (name, name.rpartition(".")[2], ending)):
            found.append(index)
    return found


def _holding(table: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns whose first cells all fit `pattern`."""
    filled = ([row[index] for row in table.sample[:20] if row[index]] for index in range(table.width))
    return [index for index, cells in enumerate(filled) if cells and all(map(pattern.fullmatch, cells))]


def _repeats(table: Table, index: int) -> bool:
    cells = [row[index] for row in table.sample if row[index]]
    return len(set(cells)) < len(cells)


def _undecided(table: Table, found: list[int], what: str, flag: str) -> InputError:
    if found:
        return InputError(
            f"{table.file}: several columns could be the {what}: {table.describe(found)}; choose one with {flag}"
        )
    problem = "has no header" if table.header is None else f"has no column with a usual name for the {what}"
    return InputError(
        f"{table.file} {problem}, so give {flag}, as a name or a number from 1. The columns are {table.describe()}"
    )
