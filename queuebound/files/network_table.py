"""A network from a table, with an account of what was understood."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.flaws import Flaw
from queuebound.files.headings import heading, squeezed
from queuebound.files.network.model_columns import ModelColumns
from queuebound.files.network.roles import ROLE, ROLES, Role, every_heading, find_roles
from queuebound.files.network.spills import refuse_spills
from queuebound.files.network.summary import ASSUMED_SLOT, UNUSED_POWER, summary_of
from queuebound.files.network.totals import find_totals
from queuebound.files.network.unit_columns import find_unit_columns, with_units
from queuebound.files.network.unread import warn_of_unread
from queuebound.files.output import PathLike
from queuebound.files.sources.base import LONG
from queuebound.files.table import read_table
from queuebound.files.text import gathering_warnings, note
from regions import inputs
from regions.inputs import Floats, InputError
from regions.model.network import Network
from regions.model.reading import Reading

_FROM_LOG = ("name", "packets", "rate")
"""How the rates command starts a table: single devices, and the packets that their rates come from."""


def read_network_table(path: PathLike, slot: float | None, airtime: Any = None, *, unslotted: bool = False) -> Network:
    with gathering_warnings() as warnings:
        arguments = (table := NetworkTable(path)).arguments(slot, airtime, unslotted=unslotted)
    # A report is passed on, so it names the file without its folders.
    file = Path(path).name
    sentences = tuple(warning.replace(str(path), file) for warning in warnings)
    sentences += (UNUSED_POWER,) if "power" in arguments and "capture" not in arguments else ()
    summary = summary_of(file, arguments, table.model.used, by_the_second=unslotted or table.is_slot_assumed)
    try:
        return Network(**arguments, reading=Reading(summary, sentences))
    except InputError as error:
        # Network looks for repeated names anyway; their rows are sought only once it has found some.
        raise (str(error).startswith("names") and table.repeated_name()) or error from None


class NetworkTable:
    """A table and its meaning.

    `roles` has the index of each column of `ROLES` that the table has, and `unit_columns` that of the column with its
    units. `classes` says which rows are not totals, and `model` has the columns for the channel and the devices.
    """

    def __init__(self, path: PathLike) -> None:
        self.table = table = read_table(path, expected=every_heading())
        self.roles = find_roles(table)
        if not {"rate", "interval"} & set(self.roles):
            raise InputError(
                f"{path} has no rate or interval column. A network table has a header such as name,count,rate,p "
                f"(the rates command makes one from a packet log). The columns are {table.describe()}"
            )
        self.unit_columns = find_unit_columns(table, self.roles)
        self._used = {*self.roles.values(), *self.unit_columns.values()}
        columns = {role: table.column(index) for role, index in self.roles.items()}
        refuse_spills(table, self.roles, self._used)
        self.classes = ~find_totals(table, columns)
        self.model = ModelColumns(table, self.classes, self._used)
        self.is_slot_assumed = False
        self._columns = {}
        for role, whole in columns.items():
            column = whole.where(self.classes)
            if role in ("count", "rate"):
                _refuse_doubtful_zeros(column)
            if role in self.unit_columns and (scale := ROLE[role].scale):
                column = with_units(column, table.column(self.unit_columns[role]).where(self.classes), scale)
            if column.filled().any():
                self._columns[role] = column

    def column(self, role: str) -> Column | None:
        """Without totals, and with its units. None also for a column with nothing in it."""
        return self._columns.get(role)

    def arguments(self, slot: float | None, airtime: Any = None, *, unslotted: bool = False) -> dict[str, Any]:
        """For `Network`. `airtime` replaces the table's. Without slots, the slot is only the rates' unit of time."""
        slot = self._slot(None if slot is None else inputs.positive_number(slot, "--slot"))
        airtimes = self.model.airtimes if airtime is None else inputs.non_negatives(airtime, "airtime")
        longest = 0.0 if airtimes is None else float(np.nan_to_num(airtimes).max())
        if slot is None and longest and self._has_same_traffic(1, 2):
            slot, self.is_slot_assumed = longest, True
            if not unslotted:
                note(
                    f"{ASSUMED_SLOT}, {units.format_duration(slot, digits=4)}; --slot gives another. For devices "
                    "without slots, as in LoRaWAN, use delivery --unslotted."
                )
        if slot is not None and airtime is None and not unslotted:
            self.model.require_fit(slot)
        names = self.names()
        arguments = {"rates": self.rates(slot)}
        arguments |= {role.fills: self.values(role.fills, slot) for role in ROLES if role.fills not in ("", "rates")}
        arguments |= self.model.arguments(slot, names, self.column("p") or self.column("window"))
        arguments |= {} if airtime is None else {"airtime": airtime}
        if unslotted and slot is not None and longest > slot:
            arguments["rates"], slot = arguments["rates"] * (longest / slot), longest
        is_from_log = (self.table.header or ())[:3] == _FROM_LOG and "slot_length" in self.roles
        explained = {*self._used, *self.model.used.values(), *self.model.ignored}
        explained |= {_FROM_LOG.index("packets")} if is_from_log else set()
        warn_of_unread(self.table, self.roles, explained, self.model.keys)
        self._warn_of_defaults(is_from_log=is_from_log)
        return arguments | {"names": names, "slot": slot, "p_from_windows": "window" in self._columns}

    def names(self) -> list[str] | None:
        column = self.column("name")
        if column is None:
            return None
        texts = column.texts()
        merged = [row for row, flaw in column.flaws.items() if flaw is Flaw.MERGED]
        for position in np.flatnonzero(~column.filled() | (np.isin(column.rows, merged) if merged else False)):
            texts[position] = str(position + 1)
        # A column "class" or "device" may describe the rows rather than name them.
        return texts if heading(column.name or "").key == "name" or len(set(texts)) == len(texts) else None

    def rates(self, slot: float | None) -> Floats:
        rates = self.values("rates", slot)
        if rates is None:
            empty = self.table.column(self.roles.get("rate", self.roles.get("interval", 0)))
            raise empty.error(0, "is empty; each row needs a rate or an interval")
        return rates

    def values(self, argument: str, slot: float | None) -> Any:
        """What the table gives for an argument of `Network`, or None."""
        roles = [role for role in ROLES if role.fills == argument and role.name in self._columns]
        if len(roles) == 2:
            return self._either(roles[0], roles[1], slot)
        return _read(roles[0], self._columns[roles[0].name], slot) if roles else None

    def stated_slot(self) -> tuple[float, str] | None:
        """The slot length that the file gives, and where."""
        if column := self.column("slot_length"):
            column = column.where(column.filled())
            lengths = column.durations()
            column.require(lengths > 0, "a time above 0")
            column.require(np.isclose(lengths, lengths[0], 1e-12, 0), f"the same in every row, {column.text(0)}")
            return float(lengths[0]), column.place(0)
        for key, text in self.table.settings.items():
            if heading(key).key in ("slot", "slotlength") and text:
                where = f"{self.table.file}, key {key!r}"
                text += heading(key).unit if text[-1].isdigit() else ""
                return inputs.positive_number(units.parse_duration(text, where), where), where
        return None

    def repeated_name(self) -> InputError | None:
        column = self._columns["name"]
        first_rows: dict[str, int] = {}
        for position, name in enumerate(self.names() or ()):
            if (first := first_rows.setdefault(name, position)) != position:
                return InputError(
                    f"{column.place(position)}: {units.shown(name)} is a duplicate of the name in row "
                    f"{column.rows[first]}; each row needs a name of its own"
                )
        return None

    def _slot(self, given: float | None) -> float | None:
        """The flag's slot length replaces the file's only where no rate is counted in slots."""
        stated, where = self.stated_slot() or (given, "")
        if given is None or stated is None or math.isclose(given, stated, rel_tol=1e-12):
            return stated
        old, new = units.exact_duration(stated), units.exact_duration(given)
        if not self._has_same_traffic(given, stated):
            raise InputError(
                f"{where}: the rates are in packets a slot of {old}, but --slot is {new}; leave --slot out, or make "
                "the table again for the new slot"
            )
        note(f"--slot {new} overrides the table's slot of {old}.")
        return given

    def _has_same_traffic(self, slot: float, other: float) -> bool:
        return np.allclose(self.rates(slot) / slot, self.rates(other) / other, rtol=1e-12, atol=0)

    def _either(self, role: Role, other_role: Role, slot: float | None) -> Floats:
        """The values of two columns of which each row fills one, or both with the same value."""
        column, other = self._columns[role.name], self._columns[other_role.name]
        first, second = column.filled(), other.filled()
        rule = f"give {role.name} or {other_role.name} in each row, but not both"
        if not (first | second).all():
            raise column.error(int(np.argmin(first | second)), f"is empty; {rule}")
        values, others = np.zeros((2, len(column)))
        values[first] = _read(role, column.where(first), slot)
        others[second] = _read(other_role, other.where(second), slot)
        # A spreadsheet often derives one from the other, and shows it rounded.
        if (differ := first & second & ~np.isclose(values, others, rtol=0.01, atol=0)).any():
            row = int(np.argmax(differ))
            raise column.error(row, f"does not agree with the {other_role.name} {units.shown(other.text(row))}; {rule}")
        return np.maximum(values, others) if role.fills == "rates" else np.where(first, values, others)

    def _warn_of_defaults(self, *, is_from_log: bool) -> None:
        counts, rates, intervals = map(self.column, ("count", "rate", "interval"))
        if counts is None and "count" in self.roles:
            empty = self.table.column(self.roles["count"])
            empty.heed_flaws()
            note(f"The column {empty.name!r} is empty, so each row is read as 1 device.")
        elif counts is None and not is_from_log:
            note("The table has no count column, so each row is read as 1 device.")
        elif counts is not None and not (filled := counts.filled()).all():
            others = f", as are {int((~filled).sum()) - 1:,} below it" if (~filled).sum() > 1 else ""
            note(f"{counts.place(int(np.argmin(filled)))} is empty{others}. A row with no count is read as 1 device.")
        is_loose = rates is not None and squeezed(rates.name or "") in map(squeezed, ROLE["rate"].phrases)
        if rates is not None and is_loose and rates.matches(r"^[0-9.,]+(e.?[0-9]+)?$").any():
            note(f"The column {rates.name!r} has no unit, so its numbers are read as packets a slot.")
        if intervals is not None:
            head = intervals.head(LONG)
            if (fractions := head.matches(r"^[0-9]+ ?/ ?[0-9.,]+ +[a-zµ]+\.?$")).any():
                note(f"{head.error(int(np.argmax(fractions)), 'is read as a fraction of a time, not as a rate')}.")


def _refuse_doubtful_zeros(column: Column) -> None:
    """Such a zero would take a row's traffic out of the network."""
    if rows := [row for row, flaw in column.flaws.items() if flaw is Flaw.MAYBE_FORMULA]:
        for position in np.flatnonzero(np.isin(column.rows, rows) & column.filled())[:1]:
            raise column.error(position, f"{Flaw.MAYBE_FORMULA.complaint}; save it as xlsx, or delete the row")


def _read(role: Role, column: Column, slot: float | None) -> Any:
    assert role.read is not None, "a role that fills an argument has a reader"
    return role.read(column, slot)
