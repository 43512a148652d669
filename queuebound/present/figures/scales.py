"""Axes in the user's units. A scale is the factor from slots, and the unit's name."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0), ("seconds", 1.0), ("milliseconds", 1e-3))
_PERIODS = (("a second", 1.0), ("a minute", 60.0), ("an hour", 3600.0), ("a day", 86400.0))


def time_scale(typical_slots: float, slot: float | None) -> tuple[float, str]:
    if slot is None:
        return 1.0, "slots"
    unit, seconds = next((each for each in _TIMES if typical_slots * slot >= 3 * each[1]), _TIMES[-1])
    return slot / seconds, unit


def rate_scale(typical_rate: float, slot: float | None) -> tuple[float, str]:
    if slot is None:
        return 1.0, "packets a slot"
    period, seconds = next((each for each in _PERIODS if typical_rate * each[1] >= slot), _PERIODS[-1])
    return seconds / slot, f"packets {period}"


def log_y(axes: Axes) -> None:
    """A logarithmic axis with plain numbers, also between the powers of ten where it spans few."""
    from matplotlib.ticker import LogFormatter

    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
