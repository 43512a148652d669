"""What the columns of a network table mean."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable

import numpy as np

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.headings import heading
from queuebound.files.output import PathLike
from queuebound.files.table import Table, read_table
from queuebound.files.text import note
from regions import inputs
from regions.inputs import Floats, InputError
from regions.model.network import Network

HEADINGS = {
    "name": ("names", "class", "class_name", "device", "device_name", "device_type", "node", "queue"),
    "count": ("counts", "devices", "nodes", "quantity", "qty", "device_count", "number_of_devices", "num_devices"),
    "rate": ("rates", "arrival_rate", "packet_rate", "message_rate", "lambda", "λ"),
    "interval": ("intervals", "period", "reporting_interval", "send_interval", "message_interval"),
    "p": ("probability", "attempt_probability", "prob"),
    "window": ("windows", "backoff_window", "backoff", "contention_window"),
    "max_p": ("p_max",),
    "weight": ("weights",),
    "slot_length": ("slot", "slot_time", "slot_duration"),
}
"""Each column's own name, and the others that it goes by in a table that lacks its own."""

_RIVALS = {"rate": "interval", "interval": "rate", "p": "window", "window": "p"}
_MAY_BE_COUNTS = ("n", "num", "number", "units", "amount", "howmany", "population", "anzahl", "nombre", "cantidad")
_NOT_MISSPELT = ("country", "county", "height", "cost", "account", "mount")
_TOTALS = re.compile(r"(grand )?(totals?|totaal|totale|sum|summe|gesamt|somme|suma)( ?:)?", re.IGNORECASE)


class NetworkTable:
    """A table, and in `roles` the index of each column of `HEADINGS` that it has."""

    def __init__(self, path: PathLike) -> None:
        expected = [name for role, others in HEADINGS.items() for name in (role, *others)]
        self.table = read_table(path, expected=expected)
        self.roles = {role: index for role in HEADINGS if (index := _index(self.table, role)) is not None}
        if not {"rate", "interval"} & set(self.roles):
            raise InputError(
                f"{path} has no rate or interval column. A network table has a header such as name,count,rate,p "
                f"(the rates command makes one from a packet log). The columns are {self.table.describe()}"
            )

    def column(self, role: str) -> Column | None:
        """None also for a column with nothing in it."""
        column = self.table.column(self.roles[role]) if role in self.roles else None
        return column if column is not None and column.filled().any() else None

    def network(self, slot: float | None) -> Network:
        self._refuse_totals()
        slot = self._slot(None if slot is None else inputs.positive_number(slot, "--slot"))
        counts, max_p, weights = self.column("count"), self.column("max_p"), self.column("weight")
        rates, names = self.rates(slot), self.column("name")
        self._note_near_misses()
        if counts is not None and not (filled := counts.filled()).all():
            note(f"{counts.place(int(np.argmin(filled)))} is empty. A row with no count is read as 1 device.")
        try:
            return Network(
                rates=rates,
                p=self._either("p", _probabilities, "window", lambda column: _from_windows(column, slot)),
                counts=None if counts is None else counts.whole_numbers(default=1),
                names=self.names(),
                slot=slot,
                max_p=None if max_p is None else _probabilities(max_p, default=1),
                weights=None if weights is None else _weights(weights),
                p_from_windows=self.column("window") is not None,
            )
        except InputError as error:
            # Network looks for repeated names anyway; their rows are sought only once it has found some.
            raise (names and str(error).startswith("names") and self._repeated_name(names)) or error from None

    def names(self) -> list[str] | None:
        column = self.column("name")
        if column is None:
            return None
        texts = column.texts()
        for position in np.flatnonzero(~column.filled()):
            texts[position] = str(position + 1)
        # A column "class" or "device" may describe the rows rather than name them.
        return texts if heading(column.name or "").key == "name" or len(set(texts)) == len(texts) else None

    def rates(self, slot: float | None) -> Floats:
        rates = self._either(
            "rate", lambda column: _rates(column, slot), "interval", lambda column: _from_intervals(column, slot)
        )
        if rates is None:
            empty = self.table.column(self.roles.get("rate", self.roles.get("interval", 0)))
            raise empty.error(0, "is empty; each row needs a rate or an interval")
        return rates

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

    def _slot(self, given: float | None) -> float | None:
        """The flag's slot length replaces the file's only where no rate is counted in slots."""
        stated, where = self.stated_slot() or (given, "")
        if given is None or stated is None or math.isclose(given, stated, rel_tol=1e-12):
            return stated
        if not np.allclose(self.rates(given) / given, self.rates(stated) / stated, rtol=1e-12, atol=0):
            raise InputError(
                f"{where}: the rates are in packets a slot of {units.exact_duration(stated)}, but --slot is "
                f"{units.exact_duration(given)}; leave --slot out, or make the table again for the new slot"
            )
        return given

    def _either(
        self, role: str, read: Callable[[Column], Floats], other_role: str, read_other: Callable[[Column], Floats]
    ) -> Floats | None:
        """The values of two columns of which each row fills one."""
        column, other = self.column(role), self.column(other_role)
        if column is None:
            return None if other is None else read_other(other)
        if other is None:
            return read(column)
        first, second = column.filled(), other.filled()
        if (first == second).any():
            row = int(np.argmax(first == second))
            problem = (
                f"is given as well as the {other_role} {units.shown(other.text(row))}" if first[row] else "is empty"
            )
            raise column.error(row, f"{problem}; give {role} or {other_role} in each row, but not both")
        values = np.empty(len(column))
        values[first], values[second] = read(column.where(first)), read_other(other.where(second))
        return values

    def _repeated_name(self, column: Column) -> InputError | None:
        first_rows: dict[str, int] = {}
        for position, name in enumerate(self.names() or ()):
            if (first := first_rows.setdefault(name, position)) != position:
                return InputError(
                    f"{column.place(position)}: {units.shown(name)} is a duplicate of the name in row "
                    f"{column.rows[first]}; each row needs a name of its own"
                )
        return None

    def _refuse_totals(self) -> None:
        last = len(self.table) - 1
        labelled = [column for column in self.table.columns if _TOTALS.fullmatch(column.text(last))]
        if not labelled or last == 0:
            return
        for column in filter(None, map(self.column, ("count", "rate", "interval", "p", "window"))):
            try:
                values = column.numbers()
                is_sum = math.isclose(values[:-1].sum(), values[-1], rel_tol=0.01)
            except InputError:
                is_sum = not column.text(last)
            if is_sum:
                raise labelled[0].error(last, "marks a row of totals; delete the row, or rename it if it is a class")

    def _note_near_misses(self) -> None:
        """A misspelt optional column would otherwise change the answer without a word."""
        absent = [role.replace("_", "") for role in ("count", "max_p", "weight") if role not in self.roles]
        for index, name in enumerate(self.table.header or ()):
            key = "count" if heading(name).key in _MAY_BE_COUNTS else heading(name).key
            close = [] if key in _NOT_MISSPELT else difflib.get_close_matches(key, absent, 1, 0.75)
            if close and index not in self.roles.values():
                role = close[0].replace("maxp", "max_p")
                note(f"{self.table.file}: the column {name!r} is not read. If it is the {role}, head it {role!r}.")


def _index(table: Table, role: str) -> int | None:
    named = table.matching([role])
    plain = [index for index in named if not heading(table.label(index)).unit]
    if len(plain) == 1:
        return plain[0]
    if role == "weight" and not plain:
        return next((i for i in table.matching([role, "weights"]) if heading(table.label(i)).unit in ("", "%")), None)
    index = table.find([role])
    if index is not None or table.matching([_RIVALS.get(role, role)]):
        return index
    others = table.matching(HEADINGS[role])
    if role == "slot_length":
        # Bare numbers under "slot" are positions in a schedule.
        others = [i for i in others if heading(table.label(i)).unit or re.search(r"[0-9] ?[a-zµμ]", _first(table, i))]
    elif role == "count":
        others = [i for i in others if _first(table, i)[:1].isdigit()]
    if len(others) > 1 and role != "name":
        raise InputError(
            f"{table.file}: several columns could be the {role}: {table.describe(others)}; head one {role!r}"
        )
    return others[0] if others else None


def _first(table: Table, index: int) -> str:
    return next((row[index].lower() for row in table.sample if row[index]), "")


def _probabilities(column: Column, default: float | None = None) -> Floats:
    values = column.numbers(default=default)
    column.require((values >= 0) & (values <= 1), "a probability from 0 to 1, such as 0.25, 25% or 1/4")
    return values


def _weights(column: Column) -> Floats:
    values = column.numbers(default=1)
    column.require(values >= 0, "0 or more")
    return values


def _rates(column: Column, slot: float | None) -> Floats:
    values = column.quantities(units.rate_scale(slot), column.unit)
    column.require(values >= 0, "a rate of 0 or more")
    return values


def _from_intervals(column: Column, slot: float | None) -> Floats:
    slots = column.quantities(units.slots_scale(slot, unit_needed=True), column.unit)
    column.require(slots > 0, "an interval above 0")
    return 1 / slots


def _from_windows(column: Column, slot: float | None) -> Floats:
    """A uniform backoff over W slots sends about as often as p = 2/(W + 1)."""
    slots = column.strictly().quantities(units.slots_scale(slot, unit_needed=False), column.unit)
    column.require(slots >= 1, "a window of 1 slot or more")
    return 2 / (slots + 1)
