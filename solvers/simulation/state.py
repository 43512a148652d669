"""What the compiled loops share: the records of a run, and its random numbers.

A packet that arrives in slot s and leaves in slot t has the delay t − s, and counts in the backlog of slots s+1 to t.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Ints
from solvers.common.compiled import compiled

Records = NDArray[Any]

# An arrival is the integer slot << DEVICE_BITS | device, and a sampled delay is row << SLOT_BITS | delay.
DEVICE_BITS = 23
SLOT_BITS = 40
DEVICE_MASK = (1 << DEVICE_BITS) - 1
ENDLESS = 1 << 62
"""More packets or slots than any run has."""
WORK_PER_CALL = 1 << 21
"""Roughly the random numbers in one call of a loop, which cannot be interrupted."""

DEVICE = np.dtype(
    [
        ("queue", "i8"),
        ("initial", "i8"),  # Packets left of the starting backlog.
        ("stamped", "i4"),  # How many of the newest packets have their arrival slot in the list from head to tail.
        ("head", "i4"),
        ("tail", "i4"),
        ("row", "i4"),
        ("place", "i4"),  # Position in the dominant system's order.
        ("spot", "i4"),  # Index in its band's members while busy.
    ]
)
COUNTERS = ("arrived", "delivered", "gave_up", "overflowed", "attempts", "waited")
ROW = np.dtype(
    [
        ("arrived", "i8"),  # Without those that found the buffer full.
        ("delivered", "i8"),
        ("area", "f8"),
        ("busy", "i8"),
        ("busy_area", "f8"),
        ("sampled", "f8"),
        ("p", "f8"),
        ("band", "i8"),
        ("gave_up", "i8"),
        ("overflowed", "i8"),
        ("attempts", "i8"),
        ("waited", "f8"),
    ]
)
STATE = np.dtype(
    [
        ("slot", "i8"),
        ("busy", "i8"),
        ("always_busy", "i8"),
        ("initial", "i8"),
        ("drained_at", "i8"),
        ("emptied_at", "i8"),
        ("collided", "i8"),
        ("extra", "i8"),  # Deliveries past the first of their slot.
        ("free", "i8"),  # The first unused stamp; `links` chains the rest.
        ("stamped", "i8"),
        ("samples", "i8"),
        ("stream", "u8"),
        ("pending", "i8"),
    ]
)

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Call(NamedTuple):
    """The first arguments of every loop. It runs up to slot `stop` at most, and returns how many `arrivals` it used."""

    states: Records
    stop: int
    period_end: int
    key: np.uint64
    arrivals: Ints
    devices: Records
    rows: Records
    stamps: Ints
    links: NDArray[np.int32]
    samples: Ints


@compiled()
def mix(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled()
def uniform(stream: np.uint64) -> tuple[np.uint64, float]:
    stream += GOLDEN
    return stream, np.int64(mix(stream) >> np.uint64(11)) * 2.0**-53
