"""The rows of a log that are packets, gathered batch by batch, with a count of those that are not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queuebound.files.column import Column, Mask
from queuebound.files.logs.columns import uplink_column
from queuebound.files.logs.doubts import Witnesses
from queuebound.files.logs.packets import Codes
from queuebound.files.logs.radio import RadioColumns
from queuebound.files.logs.senders import SenderCodes
from queuebound.files.logs.times import TimeReader
from queuebound.files.logs.where import Where
from queuebound.files.strays import StrayCells, Strays
from queuebound.files.table import Table
from queuebound.files.text import note
from queuebound.units import counted
from regions.inputs import Floats, InputError

Columns = dict[int, Column]


class Rows:
    """`when`, `durations` and `numbers` are columns of `table`. The times go to `times`, and the ids to `senders`."""

    def __init__(
        self,
        table: Table,
        where: Where,
        when: list[int],
        times: TimeReader,
        senders: SenderCodes,
        durations: Sequence[int],
        numbers: Sequence[int],
        radio: RadioColumns | None = None,
    ) -> None:
        self._table, self._where, self._when, self._times, self._senders = table, where, when, times, senders
        self._further, self._durations = [*durations, *numbers], len(durations)
        self._uplink = uplink_column(table, where.columns)
        # InfluxDB marks the rows that describe each of its tables in a first column that has no heading.
        self._annotations = [0] if table.header and not table.header[0] and "_time" in table.header else []
        self.witnesses = Witnesses(table, [*when, *senders.columns], where.columns, senders.columns)
        self._watchers: list[Witnesses | RadioColumns] = [self.witnesses, *filter(None, [radio])]
        self._strays = Strays("row")
        self._skipped: dict[str, tuple[int, str]] = {}
        self.total = self.left_out = self.kept = 0

    def read(self) -> tuple[Codes, list[Floats]]:
        """Each packet's device, and its values in the further columns."""
        wanted = [*self._when, *self._further, *self._senders.columns, *self._where.columns, *self._uplink]
        watched = [index for watcher in self._watchers for index in watcher.columns]
        wanted = list(dict.fromkeys([*wanted, *self._annotations, *watched]))
        code_parts: list[Codes] = []
        value_parts: list[list[Floats]] = [[] for _ in self._further]
        for batch in self._table.batches(wanted):
            columns = {index: replace(one, cells=one.arrow()) for index, one in zip(wanted, batch, strict=True)}
            columns = self._timed(self._packets(columns))
            if size := _size(columns):
                self.kept += size
                for place, (parts, index) in enumerate(zip(value_parts, self._further, strict=True)):
                    parts.append(columns[index].durations() if place < self._durations else columns[index].numbers())
                ids = [columns[index] for index in self._senders.columns]
                code_parts.append(self._senders.add(ids) if ids else np.zeros(size, np.int32))
                for watcher in self._watchers:
                    watcher.add(columns, code_parts[-1])
        self._report()
        return np.concatenate(code_parts), [np.concatenate(parts) for parts in value_parts]

    def _packets(self, columns: Columns) -> Columns:
        for index in self._annotations:
            columns = _only(columns, ~columns[index].filled())
        size = _size(columns)
        if self._where.columns:
            columns = _only(columns, self._where.keeps(columns))
        self.total, self.left_out = self.total + size, self.left_out + size - _size(columns)
        for index in self._uplink:
            columns = self._skip(
                columns, columns[index].filled(), "with no uplink_message, as a join or a downlink has"
            )
        if self._senders.columns and not (timed := columns[self._when[-1]].filled()).all():
            filled = np.any([timed, *(columns[index].filled() for index in self._senders.columns)], axis=0)
            columns = self._skip(columns, filled, "with no time and no device")
        for index in self._further:
            columns = self._skip(columns, columns[index].filled(), f"with nothing in {self._table.label(index)}")
        return columns

    def _skip(self, columns: Columns, keep: Mask, reason: str) -> Columns:
        if not keep.all():
            column = columns[self._when[0]]
            count, first = self._skipped.get(reason, (0, f"{column.file}, row {column.rows[keep.argmin()]}"))
            self._skipped[reason] = count + int((~keep).sum()), first
        return _only(columns, keep)

    def _timed(self, columns: Columns) -> Columns:
        """The rows whose times were read."""
        while _size(columns):
            try:
                self._times.add(*(columns[index] for index in self._when))
                break
            except StrayCells as error:
                self._strays.add(int(error.mask.sum()), error)
                columns = _only(columns, ~error.mask)
                if self._strays.is_hopeless(self.kept + _size(columns)):
                    self._strays.require_few(self.kept + _size(columns))
        return columns

    def _report(self) -> None:
        self._where.report(self._table.file, self.total - self.left_out)
        self._strays.report(self.kept)
        skips = [
            f"{counted(count, 'row')} {reason} ({'first ' * (count > 1)}at {first})"
            for reason, (count, first) in self._skipped.items()
        ]
        if not self.kept:
            raise InputError(f"{self._table.file} holds no packet: it has {', and '.join(skips) or 'no rows'}")
        for skip in skips:
            note(f"Skipped {skip}.")


def _size(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _only(columns: Columns, keep: Mask) -> Columns:
    return {index: column.where(keep) for index, column in columns.items()}
