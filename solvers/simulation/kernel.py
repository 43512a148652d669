"""The compiled slot loop. In each slot the senders are drawn, a lone one departs, and then the arrivals join.

Senders are drawn in one of two exact ways, neither of which visits every queue.

- *Darts* (see `alias`) fall on all devices, busy or not. They depend on the seed and the slot alone, so systems run
  with one seed share their attempts.
- *Bands* serve where darts would mostly hit empty queues. The busy devices whose p lie within a factor of 2 form a
  list. Geometric gaps step through it with the band's largest p, and a device is kept with probability p/largest.

A packet that arrives in slot s and leaves in slot t has the delay t − s, and counts in the backlog of slots s+1 to t.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats, Ints
from solvers.common.compiled import compiled

Records = NDArray[Any]

# An arrival is the integer slot << DEVICE_BITS | device, and a sampled delay is row << SLOT_BITS | delay.
DEVICE_BITS = 23
SLOT_BITS = 40
DEVICE_MASK = (1 << DEVICE_BITS) - 1

DEVICE = np.dtype(
    [
        ("queue", "i8"),
        ("initial", "i8"),  # Packets left of the starting backlog.
        ("stamped", "i4"),  # How many of the newest packets have their arrival slot in the list from head to tail.
        ("head", "i4"),
        ("tail", "i4"),
        ("row", "i4"),
        ("place", "i4"),  # Position in the dominant system's order.
        ("spot", "i4"),  # Index in `members` while busy.
    ]
)
ROW = np.dtype([("arrived", "i8"), ("delivered", "i8"), ("area", "f8"), ("sampled", "f8"), ("p", "f8"), ("band", "i8")])
BAND = np.dtype([("first", "i8"), ("busy", "i8"), ("p", "f8"), ("mean_gap", "f8"), ("gap", "f8")])
STATE = np.dtype(
    [
        ("slot", "i8"),
        ("busy", "i8"),
        ("always_busy", "i8"),
        ("initial", "i8"),
        ("drained_at", "i8"),
        ("emptied_at", "i8"),
        ("collided", "i8"),
        ("free", "i8"),  # The first unused stamp; `links` chains the rest.
        ("stamped", "i8"),
        ("samples", "i8"),
    ]
)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@compiled()
def _mix(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled()
def _uniform(stream: np.uint64) -> tuple[np.uint64, float]:
    stream += _GOLDEN
    return stream, np.int64(_mix(stream) >> np.uint64(11)) * 2.0**-53


@compiled(nogil=True)
def advance(
    states: Records,
    stop: int,
    period_end: int,
    budget: int,
    key: np.uint64,
    arrivals: Ints,
    devices: Records,
    rows: Records,
    dart_cdf: Floats,
    cut: Floats,
    alias: Ints,
    dominant: bool,
    bands: Records,
    members: Ints,
    stamps: Ints,
    links: NDArray[np.int32],
    samples: Ints,
) -> int:
    """Run up to slot `stop`, or for `budget` slots with work in them, and return how many `arrivals` were used.

    It is one function because Numba counts references to every array that is passed to another.
    """
    state = states[0]
    slot, busy, free, collided = state.slot, state.busy, state.free, state.collided
    used = 0
    next_arrival = arrivals[0] >> DEVICE_BITS if arrivals.size else stop
    while budget > 0:
        budget -= 1
        if busy == 0:
            slot = min(next_arrival, stop)
        if slot >= stop:
            break
        # Each slot has a stream of its own, so skipping one changes nothing in the others.
        stream = _mix(key + np.uint64(slot) * _GOLDEN)
        sender, clash = -1, False
        if bands.size:
            for index in range(bands.size):
                band = bands[index]
                while band.gap < band.busy and not clash:
                    candidate = members[band.first + int(band.gap)]
                    stream, chance = _uniform(stream)
                    if chance * band.p < rows[devices[candidate].row].p:
                        clash, sender = sender >= 0, candidate
                    stream, chance = _uniform(stream)
                    gap = np.floor(-math.log(1 - chance) * band.mean_gap)
                    band.gap = gap if clash else band.gap + 1 + gap
                if clash:
                    break
                band.gap -= band.busy
        elif busy:
            stream, level = _uniform(stream)
            darts, last_place = 0, -1
            while level >= dart_cdf[np.uint64(darts)]:
                darts += 1
                stream, chance = _uniform(stream)
                spot = chance * cut.size
                column = np.uint64(np.int64(spot))
                other = alias[column]
                hit = int(np.int64(column)) if spot - np.int64(column) < cut[column] else other
                device = devices[np.uint64(hit)]
                sends = device.queue > 0
                clash |= sends & (sender >= 0) & (sender != hit)
                sender = hit if sends else sender
                last_place = max(last_place, device.place)
            if dominant and sender >= 0:
                clash |= devices[sender].place < last_place

        collided += clash
        if (sender >= 0) & (not clash):
            device = devices[np.uint64(sender)]
            row = rows[np.uint32(device.row)]
            row.delivered += 1
            row.area -= period_end - 1 - slot
            if device.stamped == device.queue:
                stamp = np.uint32(device.head)
                device.head, links[stamp], free = links[stamp], free, np.int64(stamp)
                device.stamped -= 1
                state.stamped -= 1
                stream, chance = _uniform(stream)
                samples[np.uint64(state.samples)] = np.int64(device.row) << SLOT_BITS | slot - stamps[stamp]
                state.samples += chance < row.sampled
            elif device.initial:
                device.initial -= 1
                state.initial -= 1
                if state.initial == 0:
                    state.drained_at = slot + 1
            device.queue -= 1
            busy -= device.queue == 0
            if bands.size and device.queue == 0:
                band = bands[row.band]
                band.busy -= 1
                moved = members[band.first + band.busy]
                members[device.spot], devices[moved].spot = moved, device.spot

        while next_arrival == slot:
            receiver = arrivals[np.uint64(used)] & DEVICE_MASK
            used += 1
            next_arrival = arrivals[np.uint64(used)] >> DEVICE_BITS if used < arrivals.size else stop
            device = devices[np.uint64(receiver)]
            row = rows[np.uint32(device.row)]
            row.arrived += 1
            row.area += period_end - 1 - slot
            stamp = np.uint32(free)
            free = links[stamp]
            stamps[stamp] = slot
            # Stamp 0 is a scratch entry, which spares a branch on whether the list is empty.
            links[np.uint32(device.tail * (device.stamped > 0))] = stamp
            device.head = device.head if device.stamped else np.int32(stamp)
            device.tail = stamp
            device.stamped += 1
            state.stamped += 1
            if bands.size and device.queue == 0:
                band = bands[row.band]
                device.spot = band.first + band.busy
                members[device.spot] = receiver
                band.busy += 1
            busy += device.queue == 0
            device.queue += 1

        slot += 1
        if state.emptied_at < 0 and busy == state.always_busy:
            state.emptied_at = slot
    state.slot, state.busy, state.free, state.collided = slot, busy, free, collided
    return used
