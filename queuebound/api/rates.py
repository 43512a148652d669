"""A network's rates, counted from a packet log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, Unpack

from queuebound.files.logs import LogOptions, LogPaths, read_log, takes_log_options
from queuebound.files.network.labels import with_spreading_factors
from queuebound.files.network.model_writer import table_version
from queuebound.files.network_writer import slot_column
from queuebound.files.output import PathLike
from queuebound.files.table_writer import write_table
from queuebound.result import Result, reading_fields
from queuebound.units import exact_duration, first_few, format_duration
from regions import inputs
from regions.inputs import InputError
from regions.model.network import Network
from regions.model.reading import Reading
from solvers.common.progress import Progress, ignore_progress

FEW_PACKETS = 10
"""With fewer, chance alone moves a count by a third or more."""


@dataclass(frozen=True, slots=True)
class DeviceRate:
    """`rate` is in packets a slot, and `airtime` is the mean in seconds. What the log does not settle is None."""

    name: str
    packets: int
    rate: float
    airtime: float | None = None
    channel: str | None = None
    spreading_factor: int | None = None


@dataclass(frozen=True)
class RatesResult(Result):
    """What a log shows of each device. The rates are measurements, and nothing about them is proved.

    Attributes:
        span_seconds: The log's last time minus its first.
        devices: Each one's packets and rate.
        slot_seconds: The length of a slot.
        packets: Over all devices.
        total_rate: Packets a slot, over all devices.
        rows: The log's records: the sum of `packets` and the four counts that begin with `rows_`.
        rows_without_id: Those that name no device.
        rows_merged: Those that `merge_within` took for a packet already counted.
        time_column: The column that gave the times.
        device_column: The column that gave the senders.
        rows_left_out: The records that `where` left out.
        rows_skipped: Those that the reader passed over.
    """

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
        columns = self._columns()
        labels = columns.get("channel")
        return Network(
            names=columns["name"],
            rates=columns["rate"],
            slot=self.slot_seconds,
            airtime=columns.get("airtime"),
            channel=with_spreading_factors(labels, columns["spreading_factor"])
            if "spreading_factor" in columns
            else labels,
            reading=None if self.read is None else Reading(self.read, self.warnings),
        )

    def save(self, path: PathLike) -> None:
        """Write a network table with the columns name, packets, rate and slot, and what the log shows of the radios.

        Args:
            path: Its extension chooses the format.
        """
        columns = self._columns() | {"slot": slot_column(self.slot_seconds, len(self.devices))}
        if "airtime" in columns:
            columns["airtime"] = list(map(exact_duration, columns["airtime"]))
        has_labels = columns.keys() & {"channel", "spreading_factor"}
        write_table(path, columns, kind="network", version=table_version(self.network) if has_labels else 1)

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        known = [{key: value for key, value in device.items() if value is not None} for device in keys["devices"]]
        return keys | {"devices": known}

    def _columns(self) -> dict[str, Any]:
        keys = [each.name for each in fields(DeviceRate) if getattr(self.devices[0], each.name) is not None]
        return {key: [getattr(device, key) for device in self.devices] for key in keys}


@takes_log_options
def rates(
    trace: LogPaths,
    *,
    slot: float,
    progress: Progress = ignore_progress,
    **log_options: Unpack[LogOptions],
) -> RatesResult:
    """Measure each device's rate in a packet log: its packets × `slot` / (the log's last time − its first).

    Args:
        trace: A file, a folder or a list of them.
        slot: The length of a slot, in seconds.

    Returns:
        A `RatesResult`, whose `network` has a row for each device.

    Example:
        >>> result = qb.rates("examples/gateway_log.csv", slot=0.12)
        >>> result.packets, len(result.network)
        (222, 5)
    """
    slot = inputs.positive_number(slot, "--slot")
    log = read_log(trace, with_radio=True, progress=progress, **log_options)
    span = log.span_seconds
    if span == 0:
        kept = len(log) + log.rows_merged + log.rows_without_id
        found = "has only one row to count" if kept == 1 else f"has the same time in all {kept:,} rows"
        raise InputError(f"{log.source} {found} (column {log.time_column}); a rate needs at least two different times")
    counts = log.packets_by_device().tolist()
    radio, doubts = dict(log.radio.columns), list(log.radio.warnings)
    if log.radio.longest > slot * (1 + 1e-9):
        del radio["airtime"]
        longest = format_duration(log.radio.longest, "up", 4)
        doubts.append(
            f"The longest packet is {longest} on air, which does not fit in the slot, so the table gets no airtime and "
            f"understates the load; give --slot {longest.replace(' ', '')} or more."
        )
    further = (radio.get(key, [None] * len(counts)) for key in ("airtime", "channel", "spreading_factor"))
    devices = tuple(map(DeviceRate, log.names, counts, (count * slot / span for count in counts), *further))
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
        **reading_fields(log.reading, [*doubts, *_warnings(devices, total)]),
    )


def _warnings(devices: tuple[DeviceRate, ...], total: float) -> Iterator[str]:
    if few := [device.name for device in devices if device.packets < FEW_PACKETS]:
        named = first_few(few)
        subject = f"The rate of {named} rests" if len(few) == 1 else f"The rates of {named} rest"
        yield f"{subject} on only a few packets (under {FEW_PACKETS}) and may be far off; a longer log would help."
    if len(devices) >= FEW_PACKETS and all(device.packets == 1 for device in devices):
        yield "No id comes twice, so that column may number the rows; check --device-column."
    if total > 1:
        yield (
            "The total is more than one packet a slot, which no single channel carries; "
            "check --slot and the times' unit."
        )
