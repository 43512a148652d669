"""A network's rates, counted from a packet log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from queuebound.files.logs import read_log
from queuebound.files.network_writer import slot_column
from queuebound.files.output import PathLike
from queuebound.files.table_writer import write_table
from queuebound.result import Result, reading_fields
from regions import inputs
from regions.inputs import InputError
from regions.model.network import Network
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

    @property
    def network(self) -> Network:
        """One row for each device, with no p yet."""
        names, rates = [device.name for device in self.devices], [device.rate for device in self.devices]
        return Network(names=names, rates=rates, slot=self.slot_seconds)

    def save(self, path: PathLike) -> None:
        """Write a network table with the columns name, packets, rate and slot."""
        columns = {key: [getattr(device, key) for device in self.devices] for key in ("name", "packets", "rate")}
        write_table(path, columns | {"slot": slot_column(self.slot_seconds, len(self.devices))}, kind="network")


def rates(
    trace: PathLike,
    *,
    slot: float,
    time_column: str | int | None = None,
    device_column: str | int | None = None,
    merge_within: float | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    progress: Progress = ignore_progress,
) -> RatesResult:
    """Each device's rate in a packet log: its packets × `slot` / (the log's last time − its first).

    `slot` and `merge_within` are in seconds. A column is a heading or a number from 1, and is found by its name if it
    is left out. With `merge_within`, a row that close after the same device's row before it is the same packet.
    `time_unit` ("ms"), `date_order` ("dmy" or "mdy") and `time_zone` ("Europe/Paris") say what the times leave open.
    """
    slot = inputs.positive_number(slot, "--slot")
    log = read_log(
        trace,
        time_column=time_column,
        device_column=device_column,
        merge_within=merge_within,
        time_unit=time_unit,
        date_order=date_order,
        time_zone=time_zone,
        progress=progress,
    )
    span = log.span_seconds
    if span == 0:
        found = "has only one row" if log.rows == 1 else f"has the same time in all {log.rows:,} rows"
        raise InputError(f"{trace} {found} (column {log.time_column}); a rate needs at least two different times")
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
        time_column=log.time_column,
        device_column=log.device_column or "",
        **reading_fields(None, (*log.notes, *_warnings(devices, total))),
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
