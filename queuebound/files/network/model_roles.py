"""The columns that describe the channel and the devices: what each is called, and how its cells are read.

Their headings are everyday words, so a column may hold something else. Its reader then raises, and it is left out.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from queuebound import units
from queuebound.files.column import Column
from queuebound.files.network.roles import phrases
from queuebound.files.text import note
from regions.inputs import MAX_COUNT, Floats, InputError
from regions.model.behaviour import MAX_WINDOW
from regions.model.channel import MAX_DECIBELS

_WINDOW = "window cw backoff backoff_window contention_window"
_LIMIT = "max maximum"

HEADINGS = {
    "channel": ("chan", "ch", "freq", *phrases("channel", "id no number"), *phrases("radio rf", "channel frequency")),
    "channel_label": (),
    "channels": ("hopping_channels", *phrases("number_of no_of num", "channels")),
    "loss": (
        "losses",
        "packet_error_rate",
        *phrases("packet link frame", "loss"),
        *phrases("loss packet_loss", "rate probability"),
    ),
    "power": ("rssi", "power_dbm", "rssi_dbm", "signal_strength", *phrases("rx received", "power power_dbm")),
    "capture": ("capture_db", *phrases("capture", "margin threshold")),
    "fading": (),
    "conflicts": ("conflicts_with",),
    "interferers": (),
    "attempts": ("tries", "attempt_limit", *phrases(_LIMIT, "attempts tries transmissions tx")),
    "retries": ("retransmissions", "retry_limit", *phrases(_LIMIT, "retries retransmissions frame_retries")),
    "buffer": ("buffers", "max_queue", *phrases("buffer queue", "size length limit capacity")),
    "min_window": (*phrases("min minimum initial", _WINDOW), *phrases(_WINDOW, "min")),
    "max_window": (*phrases(_LIMIT, _WINDOW), *phrases(_WINDOW, "max")),
    "ack_wait": ("ack_timeout", "ack_delay"),
    "airtime": ("time_on_air", "toa", "on_air_time", *phrases("packet frame", "duration airtime")),
    "spreading_factor": ("sf", "spread_factor", "lora_sf"),
    "payload_bytes": ("payload", "bytes", *phrases("payload", "size length size_bytes")),
    "bandwidth": ("bw", "bandwidth_khz", "bw_khz"),
    "coding_rate": ("cr", "code_rate", "codr"),
    "overhead_bytes": ("overhead", "header_bytes"),
    "max_delay": (*phrases(_LIMIT, "delay latency"), *phrases("delay latency", "limit max")),
}
"""Each column's name, and its other headings."""

_BLANK = r"^[-–—]+$"
_NO_LIMIT = r"^(inf|infinite|infinity|∞|unlimited|unbounded|no limit)$"


def numbers(column: Column, scale: units.Scale, *, empty: float = math.nan, unlimited: float | None = None) -> Floats:
    """A dash is an empty cell, and a word such as "unlimited" has that value."""
    try:
        return column.quantities(scale, column.unit, default=empty)
    except InputError:
        endless = column.matches(_NO_LIMIT) & (unlimited is not None)
    values, plain = np.where(endless, unlimited or 0.0, empty), ~(endless | column.matches(_BLANK))
    values[plain] = column.where(plain).quantities(scale, column.unit, default=empty)
    return values


def unit_scale(what: str, names: str, **multiples: float) -> units.Scale:
    """For a plain number, which may have one of `names` after it."""
    factors = dict.fromkeys(["", *names.split()], 1.0) | multiples

    def scale(unit: str) -> Fraction:
        if unit not in factors:
            raise units.Unreadable(f"is not {what}")
        return Fraction(factors[unit])

    return scale


def whole(column: Column, values: Floats, least: int, most: float, rule: str = "") -> Floats:
    """Empty cells and those with no limit pass."""
    allowed = ~np.isfinite(values) | ((values >= least) & (values <= most) & (values == np.floor(values)))
    column.require(allowed, rule or f"a whole number, {least} or more")
    return values


def rewritten(column: Column, pattern: str, replacement: str = "") -> Column:
    if not column.matches(pattern).any():
        return column
    if isinstance(column.cells, list):
        return replace(column, cells=[re.sub(f"(?i){pattern}", replacement, cell) for cell in column.cells])
    import pyarrow.compute as pc

    return replace(column, cells=pc.replace_substring_regex(column.cells, f"(?i){pattern}", replacement))


def _loss(column: Column, slot: float | None) -> Floats:
    values = numbers(replace(column, name="loss") if column.unit == "0-1" else column, units.share_scale, empty=0)
    column.require((values >= 0) & (values <= 1), "a probability from 0 to 1, such as 0.1 or 10%")
    return values


def _power(column: Column, slot: float | None) -> Floats:
    # Accounts write -87 as (87) or 87-, and word processors with a dash.
    for negative in r"^\(([0-9.,]+ ?[a-z]*)\)", r"^([0-9.,]+)-$", r"^– ?([0-9])":
        column = rewritten(column, negative, r"-\1")
    values = numbers(column, unit_scale("a power in dBm", "dbm db"))
    if not (known := np.abs(values) <= MAX_DECIBELS).all():
        raise column.error(int(known.argmin()), "is not a power in dBm, which every row needs")
    if values.min() > 0:
        note(
            f"The column {column.name!r} is read as received power, although all of it is above 0 dBm. If it is the "
            "power sent, or lacks its minus signs, capture favours the wrong rows."
        )
    return values


def _limit(what: str, names: str, least: int) -> Callable[[Column, float | None], Floats]:
    def read(column: Column, slot: float | None) -> Floats:
        values = numbers(column.strictly(), unit_scale(what, names), empty=math.inf, unlimited=math.inf)
        return whole(column, values, least, MAX_COUNT - 1, f"a whole number, {least} or more, or empty for no limit")

    return read


def _slots(least: int, unlimited: float | None = None) -> Callable[[Column, float | None], Floats]:
    def read(column: Column, slot: float | None) -> Floats:
        values = numbers(column.strictly(), units.slots_scale(slot, between_packets=False), unlimited=unlimited)
        # A time is sat out in whole slots.
        is_time = ~column.matches(r"^[-+0-9.,e]* ?(slots?)?$") | (column.unit in units.SECONDS)
        values = np.where(is_time & (values > 0), np.ceil(values * (1 - 1e-12)), values)
        return whole(column, values, least, MAX_WINDOW, f"a whole number of slots, from {least} to 2^40")

    return read


def _max_delay(column: Column, slot: float | None) -> Floats:
    values = numbers(column, units.slots_scale(slot, between_packets=False), empty=math.inf, unlimited=math.inf)
    column.require(values > 0, "a time or a number of slots above 0, or empty for no limit")
    return values


def _airtime(column: Column, slot: float | None) -> Floats:
    values = numbers(column, units.duration_scale)
    column.require(~(values <= 0), "a time above 0")
    return values


READERS: dict[str, Callable[[Column, float | None], Floats]] = {
    "loss": _loss,
    "power": _power,
    "attempts": _limit("a number of attempts", "attempts attempt tries times x max", 1),
    "retries": _limit("a number of retries", "retries retry times x max", 0),
    "buffer": _limit("a number of packets", "packets packet pkts messages msgs frames", 1),
    "min_window": _slots(1),
    "max_window": _slots(1, unlimited=MAX_WINDOW),
    "ack_wait": _slots(0),
    "max_delay": _max_delay,
    "airtime": _airtime,
}
"""From the column and the slot's length. An empty cell is NaN, unless it has a meaning by itself."""
