"""What a table says of the channel and the devices, as arguments of `Network`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files.column import Column, Mask
from queuebound.files.headings import heading, is_called, keys_of
from queuebound.files.network import lorawan
from queuebound.files.network.conflicts import read_conflicts
from queuebound.files.network.labels import read_labels, with_spreading_factors
from queuebound.files.network.model_roles import HEADINGS, READERS
from queuebound.files.network.whole_channel import FOR_ALL_ROWS
from queuebound.files.table import Table
from queuebound.files.text import note
from regions.inputs import Floats, InputError

_OUT_OF_RANGE = "is not allowed; it must be"


class ModelColumns:
    """`found` has each column by its name, without totals. `used` has the index of those that were read, and
    `ignored` of those that a warning has explained. `keys` are the settings outside the rows that were read."""

    def __init__(self, table: Table, classes: Mask, taken: Collection[int]) -> None:
        self.found: dict[str, Column] = {}
        self.used: dict[str, int] = {}
        self.ignored: set[int] = set()
        self.keys: set[str] = set()
        for name, others in HEADINGS.items():
            indices = [index for index in table.matching([name]) or table.matching(others) if index not in taken]
            columns = [column for index in indices if (column := table.column(index).where(classes)).filled().any()]
            if len(columns) > 1:
                self.ignored.update(indices)
                note(f"The columns {table.describe(indices)} are not read, as each could be the {name}; keep one.")
            elif columns:
                self.found[name] = columns[0]
            elif name in FOR_ALL_ROWS:
                self._find_setting(table, name)

    def arguments(self, slot: float | None, names: Sequence[str] | None, p: Column | None) -> dict[str, Any]:
        """`p` is the table's column of p or of windows."""
        found = {name: self._read(name, READERS[name], slot) for name in ("loss", "power", "buffer", "max_delay")}
        found |= {"labels": self._labels(), "attempts": self._attempts(), "airtime": self._every_airtime(slot)}
        found |= {name: self._read(name, FOR_ALL_ROWS[name]) for name in ("channels", "capture")}
        if found["capture"] is None:
            self._ignore("fading", "it only matters beside a column 'capture'")
        found |= {"fading": self._read("fading", FOR_ALL_ROWS["fading"]), "conflicts": self._conflicts(names)}
        found |= self._backoff(slot, p)
        return {name: value for name, value in found.items() if value is not None}

    @cached_property
    def airtimes(self) -> Floats | None:
        """In seconds, and NaN for a row that has none."""
        stated, computed = self._read("airtime", READERS["airtime"]), self._lorawan_airtimes()
        if stated is None or computed is None:
            return computed if stated is None else stated
        if (differ := np.abs(stated / computed - 1) > 0.01).any():
            row = int(differ.argmax())
            other = units.format_duration(computed[row], digits=4)
            complaint = f"is used, although the row's spreading factor and payload give {other}."
            note(str(self.found["airtime"].error(row, complaint)))
        return np.where(np.isnan(stated), computed, stated)

    def require_fit(self, slot: float) -> None:
        if self.airtimes is not None and (self.airtimes > slot * (1 + 1e-9)).any():
            row = int(np.nanargmax(self.airtimes))
            is_stated = "airtime" in self.used and self.found["airtime"].text(row)
            raise self.found["airtime" if is_stated else "spreading_factor"].error(
                row,
                f"makes a packet of {units.format_duration(self.airtimes[row], digits=3)}, which does not fit in the "
                f"slot of {units.format_duration(slot, digits=6)}; give --slot "
                f"{units.format_duration(self.airtimes[row], 'up', 4).replace(' ', '')} or more, or ask "
                "queuebound delivery --unslotted",
            )

    def _find_setting(self, table: Table, name: str) -> None:
        for key, text in table.settings.items():
            if text and is_called(key, keys_of([name])):
                self.found[name] = Column(table.file, -1, key, [text], np.ones(1, np.int64))
                self.keys.add(key)

    def _read(self, name: str, read: Callable[[Column, float | None], Any], slot: float | None = None) -> Any:
        if name not in self.found:
            return None
        try:
            values = read(self.found[name], slot)
        except InputError as reason:
            # Under its own name, a number out of range is a mistake. Under a looser heading it may be something else.
            if _OUT_OF_RANGE in str(reason) and self._is_named(name):
                raise
            self._ignore(name, str(reason).replace(f"{self.found[name].file}, ", "in ", 1))
            return None
        self.used[name] = self.found[name].index
        return values

    def _ignore(self, name: str, reason: str) -> None:
        if (column := self.found.pop(name, None)) is not None:
            self.used.pop(name, None)
            self.ignored.add(column.index)
            note(f"The column {column.name!r} is not read: {reason.replace(f', column {column.name!r}:', ',', 1)}.")

    @cached_property
    def _spreading_factors(self) -> Floats | None:
        return self._read("spreading_factor", lorawan.spreading_factors)

    def _lorawan_airtimes(self) -> Floats | None:
        factors = self._spreading_factors
        if factors is None:
            self._ignore("payload_bytes", "a payload gives an airtime only beside a spreading_factor")
        if factors is None or (payloads := self._read("payload_bytes", lorawan.byte_counts)) is None:
            return None

        def optional(name: str, read: Callable[[Column, float | None], Floats], usual: float) -> Floats | float:
            return usual if (values := self._read(name, read)) is None else np.nan_to_num(values, nan=usual)

        frames = payloads + optional("overhead_bytes", lorawan.byte_counts, lorawan.OVERHEAD_BYTES)
        rule = f"at most {lorawan.MAX_FRAME_BYTES} bytes with the overhead"
        self.found["payload_bytes"].require(~(frames > lorawan.MAX_FRAME_BYTES), rule)
        bandwidth, bits = (optional(*column) for column in lorawan.MODULATION)
        return lorawan.time_on_air(factors, frames, bandwidth, bits)

    def _is_named(self, name: str) -> bool:
        return heading(self.found[name].name or "").key == heading(name).key

    def _every_airtime(self, slot: float | None) -> Floats | None:
        if self.airtimes is None or not (missing := np.isnan(self.airtimes)).any():
            return self.airtimes
        column = self.found["airtime" if "airtime" in self.used else "spreading_factor"]
        effect = "none is read" if slot is None else "each such row's packets are taken to fill a slot"
        note(f"Row {column.rows[missing.argmax()]} has no airtime, so {effect}.")
        return None if slot is None else np.where(missing, slot, self.airtimes)

    def _labels(self) -> list[str] | None:
        labels = self._read("channel_label", lambda column, _: column.texts()) or self._read("channel", read_labels)
        for name in ("channel",) if self._spreading_factors is None else ("channel", "spreading_factor"):
            if name in self.used and not (filled := self.found[name].filled()).all():
                note(f"{self.found[name].place(int(filled.argmin()))} is empty. Such rows meet only each other.")
        if self._spreading_factors is None:
            return labels
        return with_spreading_factors(labels, self._spreading_factors)

    def _attempts(self) -> Floats | None:
        attempts, retries = (self._read(name, READERS[name]) for name in ("attempts", "retries"))
        if attempts is None or retries is None:
            return attempts if retries is None else retries + 1
        if (np.isfinite(attempts) & np.isfinite(retries) & (attempts != retries + 1)).any():
            self._ignore("retries", "it is not one less than the attempts, which are used")
            return attempts
        return np.minimum(attempts, retries + 1)

    def _backoff(self, slot: float | None, p: Column | None) -> dict[str, Any]:
        least = self._read("min_window", READERS["min_window"], slot)
        if least is None or np.isnan(least).all():
            for name in "max_window", "ack_wait":
                self._ignore(name, "it is for backoff, which needs a min_window")
            return {}
        column = self.found["min_window"]
        if p is not None:
            if self._is_named("min_window"):
                complaint = f"is for backoff, but the table also has {p.name!r}; devices use p or backoff, so keep one"
                raise column.error(int(np.isnan(least).argmin()), complaint)
            for name in "min_window", "max_window", "ack_wait":
                self._ignore(name, f"it is for backoff, and the answer is for {p.name!r}; devices use one of the two")
            return {}
        column.require(~np.isnan(least), "a window, since other rows back off")
        most, wait = (self._read(name, READERS[name], slot) for name in ("max_window", "ack_wait"))
        if most is not None:
            column.require(~(least > most), "no more than the row's max_window")
            most = np.where(np.isnan(most), least, most)
        return {"min_window": least, "max_window": most, "ack_wait": None if wait is None else np.nan_to_num(wait)}

    def _conflicts(self, names: Sequence[str] | None) -> Any:
        def links(name: str) -> Any:
            return self._read(name, lambda column, _: read_conflicts(column, names, both_ways=name == "conflicts"))

        found = [pairs for pairs in map(links, ("conflicts", "interferers")) if pairs is not None]
        return np.concatenate(found) if found else None
