"""The columns for a network's rows, traffic and p: what each is called, and how its cells are read."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.headings import heading
from queuebound.files.table import Table
from queuebound.unit_names import PACKETS
from regions.inputs import Floats, InputError


@dataclass(frozen=True)
class Role:
    """A column is found by its `name`, or failing that by a `synonym`, or failing that by a `phrase`."""

    name: str
    synonyms: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()
    fills: str = ""
    """The argument of `Network`. Where two roles fill the same one, each row gives one of the two."""
    read: Callable[[Column, float | None], Any] | None = None
    """From the column and the slot's length."""
    scale: units.Scale | None = None
    """Which units its cells can have."""
    fits: Callable[[str, str], bool] = lambda title, first_cell: True
    """Whether a column that is found by a synonym or phrase holds this quantity."""
    hints: tuple[str, ...] = ()
    """Headings that may mean it, but too loosely to be read."""


def phrases(*choices: str) -> tuple[str, ...]:
    """One word from each of `choices`, in every way."""
    return tuple(map("_".join, itertools.product(*map(str.split, choices))))


def _counts(column: Column, slot: float | None) -> Any:
    return column.whole_numbers(default=1)


def _rates(column: Column, slot: float | None) -> Floats:
    values = column.quantities(units.rate_scale(slot), column.unit)
    column.require(values >= 0, "a rate of 0 or more")
    return values


def _from_intervals(column: Column, slot: float | None) -> Floats:
    slots = column.quantities(units.slots_scale(slot, between_packets=True), column.unit)
    column.require(slots > 0, "an interval above 0")
    return 1 / slots


def _from_windows(column: Column, slot: float | None) -> Floats:
    """A uniform wait of up to W slots before every attempt sends about as often as p = 2/(W + 1)."""
    slots = column.strictly().quantities(units.slots_scale(slot, between_packets=False), column.unit)
    column.require(slots >= 1, "a window of 1 slot or more")
    return 2 / (slots + 1)


def _weights(column: Column, slot: float | None) -> Floats:
    values = column.numbers(default=1)
    column.require(values >= 0, "0 or more")
    return values


def _is_rate(title: str, first_cell: str) -> bool:
    """A bare number of packets is a count, not a rate."""
    key, unit = heading(title)
    return key not in _PACKETS.split() or bool(re.search(r"/|per |hz", unit or first_cell))


def _is_slot(title: str, first_cell: str) -> bool:
    """Bare numbers under "slot" are positions in a schedule."""
    return bool(heading(title).unit or re.search(r"[0-9] ?/? ?[a-zµμ]", first_cell))


_THING = "device node sensor meter station terminal tag tracker endpoint end_device transmitter sender unit user client"
_THINGS = " ".join(f"{thing}s" for thing in _THING.split())
_PACKETS = " ".join(f"{packet}s" for packet in PACKETS)
_REPORTING = "send sending report reporting uplink message msg packet update publish heartbeat"
_SENDING = f"{_REPORTING} tx transmit transmission"

ROLES = (
    Role("name", ("names", "class", "class_name", "device", "device_name", "device_type", "node", "queue")),
    Role(
        "count",
        ("counts", "devices", "nodes", "quantity", "qty", "device_count", "number_of_devices", "num_devices"),
        (
            *phrases("of no_of nr_of num_of number_of count_of qty_of n no nr num number total", _THINGS),
            *phrases(f"{_THING} {_THINGS}", "count qty quantity"),
            *("fleet_size", "population", "how_many", "sensors", "end_devices", "anzahl", "cantidad", "quantité"),
        ),
        fills="counts",
        read=_counts,
        scale=units.count_scale,
        fits=lambda title, first_cell: first_cell[:1] in tuple("0123456789="),
        hints=("n", "num", "number", "units", "amount", "size", "fleet", "total", "nombre"),
    ),
    Role(
        "rate",
        ("rates", "arrival_rate", "packet_rate", "message_rate", "lambda", "λ"),
        (*_PACKETS.split(), *phrases(f"{_REPORTING} pkt traffic", "rate")),
        fills="rates",
        read=_rates,
        scale=units.rate_scale(1),
        fits=_is_rate,
    ),
    Role(
        "interval",
        ("intervals", "period", "reporting_interval", "send_interval", "message_interval"),
        (
            *phrases(_SENDING, "interval period"),
            *phrases(_REPORTING, "frequency"),  # "Tx frequency" is the radio's.
            *phrases("time_between", _PACKETS),
            *phrases("send sends reports", "every"),
            *("every", "periodicity", "interarrival_time"),
        ),
        fills="rates",
        read=_from_intervals,
        scale=units.slots_scale(1, between_packets=True),
    ),
    Role(
        "p",
        ("probability", "attempt_probability", "prob"),
        phrases("tx transmit transmission send sending access attempt", "probability prob"),
        fills="p",
        read=lambda column, slot: column.shares(),
        scale=units.share_scale,
    ),
    Role(
        "window",
        ("windows", "backoff_window", "backoff", "contention_window"),
        ("window_size", "backoff_window_size", "contention_window_size", "cw"),
        fills="p",
        read=_from_windows,
        scale=units.slots_scale(1, between_packets=False),
    ),
    Role(
        "max_p",
        ("p_max",),
        ("max_probability", "maximum_p", "p_cap"),
        fills="max_p",
        read=lambda column, slot: column.shares(default=1),
        scale=units.share_scale,
    ),
    Role("weight", ("weights",), fills="weights", read=_weights),
    Role("slot_length", ("slot", "slot_time", "slot_duration"), ("slot_size",), fits=_is_slot),
)
ROLE = {role.name: role for role in ROLES}


def every_heading() -> list[str]:
    return [name for role in ROLES for name in (role.name, *role.synonyms, *role.phrases)]


def find_roles(table: Table) -> dict[str, int]:
    """The index of each role's column. A looser heading counts only where the table has no closer one."""
    found = {role.name: index for role in ROLES if (index := _by_name(table, role)) is not None}
    for loose in "synonyms", "phrases":
        settled = {ROLE[name].fills or name for name in found}
        for role in ROLES:
            if (role.fills or role.name) not in settled and (fitting := _fitting(table, role, getattr(role, loose))):
                found[role.name] = fitting[0]
    return found


def _by_name(table: Table, role: Role) -> int | None:
    plain = [index for index in table.matching([role.name]) if not heading(table.label(index)).unit]
    if len(plain) == 1:
        return plain[0]
    if role.name == "weight" and not plain:
        return next(iter(_fitting(table, role, (role.name,))), None)
    return table.find([role.name])


def _fitting(table: Table, role: Role, names: tuple[str, ...]) -> list[int]:
    def fits(index: int) -> bool:
        if role.name == "weight":  # One in kg is no priority.
            return heading(table.label(index)).unit in ("", "%")
        return role.fits(table.label(index), next((row[index].lower() for row in table.sample if row[index]), ""))

    fitting = list(filter(fits, table.matching(names)))
    if len(fitting) > 1 and role.name not in ("name", "weight"):
        raise InputError(
            f"{table.file}: several columns could be the {role.name}: {table.describe(fitting)}; head one {role.name!r}"
        )
    return fitting
