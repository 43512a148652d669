"""What a log holds once it is read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from queuebound.files.logs.radio import Radio
from queuebound.files.logs.times import TICKS_PER_SECOND
from queuebound.units import counted, format_duration
from regions.inputs import Floats, Ints
from regions.model.reading import Reading

Codes = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class PacketLog:
    """Packets in order of time; those at one instant keep the file's order.

    Packet i was seen at `ticks[i]` nanoseconds (since 1970, or since the log's own zero) and was sent by
    `names[devices[i]]`. Names are in order of first appearance in the file. `durations` (in seconds) and `numbers` hold
    the further columns that were asked for, one value a packet. The span runs from the first row to the last, whether
    or not they were merged or had an id; rows that were left out or skipped have no part in it. `notes` are sentences
    for the user on what was assumed, skipped or suspicious.
    """

    source: str
    ticks: Ints
    devices: Codes
    names: tuple[str, ...]
    durations: tuple[Floats, ...]
    numbers: tuple[Floats, ...]
    first_tick: int
    last_tick: int
    rows: int
    rows_left_out: int
    rows_skipped: int
    rows_without_id: int
    rows_merged: int
    time_column: str
    device_column: str | None
    notes: tuple[str, ...]
    radio: Radio

    def __len__(self) -> int:
        return self.ticks.size

    @property
    def span_seconds(self) -> float:
        return (self.last_tick - self.first_tick) / TICKS_PER_SECOND

    def packets_by_device(self) -> Ints:
        return np.bincount(self.devices, minlength=len(self.names))

    @property
    def reading(self) -> Reading:
        found, columns = counted(len(self), "packet"), f"times from column {self.time_column}"
        if self.device_column is not None:
            found += f" from {counted(len(self.names), 'device')}"
            columns += f", devices from column {self.device_column}"
        dropped = {
            "left out by --where": self.rows_left_out,
            "skipped": self.rows_skipped,
            "with no id": self.rows_without_id,
            "merged": self.rows_merged,
        }
        rest = ", ".join(f"{counted(count, 'row')} {why}" for why, count in dropped.items() if count)
        span = format_duration(self.span_seconds, digits=3)
        return Reading(f"Read {self.source}: {found} in {span}; {columns}{rest and '; '}{rest}.", self.notes)
