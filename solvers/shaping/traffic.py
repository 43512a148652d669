"""Packets on a clock of whole ticks.

Integers keep the microseconds of a long log, and make "the server is free" and "the wait is zero" exact statements.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints, LimitError

FINEST_DIGITS = 12
COARSEST_DIGITS = 6
# A quarter of an int64, which leaves room for the spacings that a search tries.
MAX_TICKS = 2**61


@dataclass(frozen=True, eq=False)
class Workload:
    """Times are in ticks of 10^−digits seconds."""

    arrivals: Ints
    """In order, from 0."""
    service: Ints
    shapers: Ints
    """The shaper that each packet goes through, counted from 0."""
    shaper_count: int
    digits: int

    @property
    def ticks_per_second(self) -> float:
        return 10.0**self.digits


def clock_digits(horizon: float) -> int:
    """The finest clock that can count to `horizon` seconds."""
    most = MAX_TICKS / 10**COARSEST_DIGITS
    if not horizon <= most:
        raise LimitError(
            f"shaping and serving these packets could take {horizon:.3g} s, past the limit of {most:.3g} s"
        )
    return min(FINEST_DIGITS, math.floor(math.log10(MAX_TICKS / max(horizon, 1.0))))


def to_ticks(values: Floats | Ints, scale: float, packets: int) -> Ints:
    """`values` times `scale` as a duration of at least one tick for each packet. A single value takes no memory."""
    ticks = np.empty(values.size, np.int64)
    np.rint(values * scale, out=ticks, casting="unsafe")
    return np.broadcast_to(np.maximum(ticks, 1, out=ticks), packets)


def varies(ticks: Ints) -> bool:
    """False for what `to_ticks` makes of a single value."""
    return ticks.strides != (0,)


def compact(ticks: Ints) -> Ints:
    return ticks if varies(ticks) else ticks[:1]


def rescaled(ticks: Ints, digits: int, new_digits: int) -> Ints:
    if new_digits == digits:
        return ticks
    if new_digits > digits:
        return ticks * 10 ** (new_digits - digits)
    step = 10 ** (digits - new_digits)
    return (ticks + step // 2) // step
