"""A network's rates, counted from a packet log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Unpack

from queuebound.files.logs import LogOptions, LogPaths, read_log, takes_log_options
from queuebound.files.network_writer import slot_column
from queuebound.files.output import PathLike
from queuebound.files.table_writer import write_table
from queuebound.result import Result, reading_fields
from regions import inputs
from regions.inputs import InputError
from regions.model.network import Network
from regions.model.reading import Reading
from solvers.common.progress import Progress, ignore_progress

FEW_PACKETS = 10
"""With fewer, chance alone moves a count by a third or more."""


@dataclass(frozen=True, slots=True)
class DeviceRate:
    """`rate` is in packets a slot."""

    name: str
    packets: int
    rate: float


@dataclass(frozen=True)
class RatesResult(Result):
    """What a log shows of each device. The rates are measurements, and nothing about them is proved."""

    span_seconds: float
    devices: tuple[DeviceRate, ...] = field(repr=False)
    slot_seconds: float
    packets: int
    total_rate: float
    rows: int
    rows_without_id: int
    rows_merged: int
    time_column: str
    device_column: str
    rows_left_out: int = 0
    rows_skipped: int = 0

    @property
    def network(self) -> Network:
        """One row for each device, with no p yet."""
        names, rates = [device.name for device in self.devices], [device.rate for device in self.devices]
        reading = None if self.read is None else Reading(self.read, self.warnings)
        return Network(names=names, rates=rates, slot=self.slot_seconds, reading=reading)

    def save(self, path: PathLike) -> None:
        """Write a network table with the columns name, packets, rate and slot."""
        columns = {key: [getattr(device, key) for device in self.devices] for key in ("name", "packets", "rate")}
        write_table(path, columns | {"slot": slot_column(self.slot_seconds, len(self.devices))}, kind="network")


@takes_log_options
def rates(
    trace: LogPaths,
    *,
    slot: float,
    progress: Progress = ignore_progress,
    **log_options: Unpack[LogOptions],
) -> RatesResult:
    """Each device's rate in a packet log: its packets × `slot` / (the log's last time − its first).

    `trace` is a file, a folder or a list of them, and `slot` is in seconds.
    """
    slot = inputs.positive_number(slot, "--slot")
    log = read_log(trace, progress=progress, **log_options)
    span = log.span_seconds
    if span == 0:
        kept = len(log) + log.rows_merged + log.rows_without_id
        found = "has only one row to count" if kept == 1 else f"has the same time in all {kept:,} rows"
        raise InputError(f"{log.source} {found} (column {log.time_column}); a rate needs at least two different times")
    counts = log.packets_by_device().tolist()
    devices = tuple(DeviceRate(name, count, count * slot / span) for name, count in zip(log.names, counts, strict=True))
    total = inputs.positive_number(len(log) * slot / span, f"with a --slot of {slot:g} s, the total rate")
    return RatesResult(
        span_seconds=span,
        devices=devices,
        slot_seconds=slot,
        packets=len(log),
        total_rate=total,
        rows=log.rows,
        rows_without_id=log.rows_without_id,
        rows_merged=log.rows_merged,
        rows_left_out=log.rows_left_out,
        rows_skipped=log.rows_skipped,
        time_column=log.time_column,
        device_column=log.device_column or "",
        **reading_fields(log.reading, _warnings(devices, total)),
    )


def _warnings(devices: tuple[DeviceRate, ...], total: float) -> Iterator[str]:
    if few := [device.name for device in devices if device.packets < FEW_PACKETS]:
        named = ", ".join(few[:5]) + (f" and {len(few) - 5:,} more" if len(few) > 5 else "")
        subject = f"The rate of {named} rests" if len(few) == 1 else f"The rates of {named} rest"
        yield f"{subject} on only a few packets (under {FEW_PACKETS}) and may be far off; a longer log would help."
    if len(devices) >= FEW_PACKETS and all(device.packets == 1 for device in devices):
        yield "No id comes twice, so that column may number the rows; check --device-column."
    if total > 1:
        yield (
            "The total is more than one packet a slot, which no single channel carries; "
            "check --slot and the times' unit."
        )
