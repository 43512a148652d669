"""What a log says of each device's airtime, channel and spreading factor, for a network table.

Nobody asked for these columns by name, so one that cannot be read never stops the log from being read.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queuebound.files.column import Column
from queuebound.files.logs.columns import named
from queuebound.files.network import lorawan
from queuebound.files.network.labels import are_plain, channel_key, may_be_channel
from queuebound.files.network.model_roles import HEADINGS, READERS
from queuebound.files.table import Table
from regions.inputs import Floats, InputError

_NAMES = {
    "airtime": ("airtime", "consumed_airtime", *HEADINGS["airtime"]),
    "channel": ("channel", "frequency", "frequency_mhz", *HEADINGS["channel"]),
    "spreading_factor": ("spreading_factor", *HEADINGS["spreading_factor"]),
    "payload_bytes": ("payload_bytes", "payload_size", "payload_length"),
}
_READERS = {
    "airtime": READERS["airtime"],
    "spreading_factor": lorawan.spreading_factors,
    "payload_bytes": lorawan.byte_counts,
}


@dataclass(frozen=True)
class Radio:
    """`columns` has a value for each device, and `longest` is the longest packet in seconds."""

    columns: Mapping[str, list[Any]] = field(default_factory=dict)
    longest: float = 0.0
    warnings: tuple[str, ...] = ()


class _Tally:
    """The least, most, sum and number of each device's values."""

    def __init__(self) -> None:
        self.figures = np.empty((4, 0))

    def add(self, devices: Any, values: Floats) -> None:
        known = ~np.isnan(values)
        self.merge(devices[known], [values[known]] * 3 + [np.ones(known.sum())], int(devices.max()) + 1)

    def merge(self, devices: Any, figures: Any, size: int) -> None:
        if (missing := size - self.figures.shape[1]) > 0:
            self.figures = np.hstack([self.figures, np.tile([[math.inf], [-math.inf], [0], [0]], missing)])
        for join, ours, theirs in zip((np.minimum, np.maximum, np.add, np.add), self.figures, figures, strict=True):
            join.at(ours, devices, theirs)


def _may_hold_channels(table: Table, index: int) -> bool:
    return any(may_be_channel(row[index], table.label(index)) for row in table.sample if row[index])


class RadioColumns:
    def __init__(self, table: Table, taken: Sequence[int]) -> None:
        self._found: dict[str, int] = {}
        for name, headings in _NAMES.items():
            fitting = [index for index in named(table, headings) if index not in taken]
            # What a sensor measured is not about its radio, and nor is the switch that rtl_433 calls a channel.
            fitting = [index for index in fitting if not re.search(r"(payload|object)\.", table.label(index))]
            fitting = [index for index in fitting if any(row[index] for row in table.sample)]
            if name == "channel":
                fitting = [index for index in fitting if _may_hold_channels(table, index)]
            if fitting and not (name == "channel" and table.matching(["model"])):
                self._found[name] = fitting[0]
        if "airtime" in self._found or "spreading_factor" not in self._found:
            self._found.pop("payload_bytes", None)
        self._modulation = {
            name: index
            for name in ("bandwidth", "coding_rate")
            for index in named(table, [name, *HEADINGS[name]])[:1]
            if "payload_bytes" in self._found
        }
        self.columns, self._table = [*self._found.values(), *self._modulation.values()], table
        self._tallies = {name: _Tally() for name in self._found}
        self._channels: dict[object, tuple[int, str]] = {}
        self._warnings: list[str] = []

    def add(self, columns: Mapping[int, Column], codes: Any) -> None:
        values: dict[str, Floats] = {}
        for name in list(self._tallies):
            column = columns[self._found[name]]
            try:
                values[name] = self._channel_numbers(column) if name == "channel" else _READERS[name](column, None)
                if name == "payload_bytes":
                    values[name] = self._airtimes(values[name], values.get("spreading_factor", math.nan), columns)
            except InputError as reason:
                self._warnings.append(f"The table gets no {name}: {reason}.")
                del self._tallies[name]
        for name, numbers in values.items():
            self._tallies[name].add(codes, numbers)

    def finish(self, names_by_code: Sequence[str], names: Sequence[str]) -> Radio:
        """Several codes may have one name, and some have none."""
        columns: dict[str, list[Any]] = {}
        longest, row_of = 0.0, {name: row for row, name in enumerate(names)} if self._tallies else {}
        for name, by_code in self._tallies.items():
            rows, tally = (
                np.array([row_of.get(each, -1) for each in names_by_code[: by_code.figures.shape[1]]]),
                _Tally(),
            )
            tally.merge(rows[rows >= 0], by_code.figures[:, rows >= 0], len(names))
            least, most, total, count = tally.figures
            is_time = name in ("airtime", "payload_bytes")
            if reason := next(self._objections(name, names, tally.figures, is_time=is_time), None):
                self._warnings.append(f"The table gets no {'airtime' if is_time else name}: {reason}.")
            elif is_time:
                columns["airtime"], longest = np.clip(total / count, least, most).round(9).tolist(), float(most.max())
            elif name == "channel":
                labels = [text for _, text in self._channels.values()]
                columns[name] = [labels[number] for number in least.astype(int)]
            else:
                columns[name] = least.astype(int).tolist()
        return Radio(columns, longest, tuple(self._warnings))

    def _objections(self, name: str, names: Sequence[str], figures: Floats, *, is_time: bool) -> Iterator[str]:
        (least, most, _, count), label = figures, self._table.label(self._found[name])
        if not is_time and (changes := least < most).any():
            advice = f". If devices hop at random, give later commands --channels {len(self._channels)}"
            yield f"{names[changes.argmax()]!r} does not keep to one value of {label}{advice * (name == 'channel')}"
        if not count.all():
            yield f"{names[count.argmin()]!r} has nothing in {label}"
        if name == "channel" and least.min() < least.max() and 2 * (count > 1).sum() < count.size:
            yield f"most devices were seen once, so {label} does not show whether they hop"
        if name == "channel" and not are_plain([text for _, text in self._channels.values()]):
            yield f"{label} does not name single channels"

    def _airtimes(self, payloads: Floats, factors: Any, columns: Mapping[int, Column]) -> Floats:
        bandwidth, bits = (
            np.nan_to_num(read(columns[self._modulation[name]], None), nan=usual) if name in self._modulation else usual
            for name, read, usual in lorawan.MODULATION
        )
        return lorawan.time_on_air(factors, payloads + lorawan.OVERHEAD_BYTES, bandwidth, bits)

    def _channel_numbers(self, column: Column) -> Floats:
        coded = column.arrow().dictionary_encode()
        numbers = [
            self._channels.setdefault(channel_key(text), (len(self._channels), text))[0] if text else math.nan
            for text in coded.dictionary.to_pylist()
        ]
        return np.array(numbers, float)[coded.indices.to_numpy()]
