"""Axes in the user's units. Each function gives the factor from slots, and the unit's name."""

from __future__ import annotations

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
