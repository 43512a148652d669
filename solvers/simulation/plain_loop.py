"""The compiled slot loop for one collision channel and devices that never give up.

In each slot the senders are drawn, a lone one departs, and then the arrivals join.
Senders are drawn in one of two exact ways, neither of which visits every queue.

- *Darts* (see `alias`) fall on all devices, busy or not. They depend on the seed and the slot alone, so systems run
  with one seed share their attempts.
- *Bands* serve where darts would mostly hit empty queues. The busy devices whose p lie within a factor of 2 form a
  list. Geometric gaps step through it with the band's largest p, and a device is kept with probability p/largest.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats, Ints
from solvers.common.compiled import compiled
from solvers.simulation import packed_loop
from solvers.simulation.alias import dart_rates
from solvers.simulation.state import (
    DEVICE_BITS,
    DEVICE_MASK,
    GOLDEN,
    SLOT_BITS,
    WORK_PER_CALL,
    Call,
    Records,
    mix,
    uniform,
)
from solvers.simulation.system import System
from solvers.simulation.traffic import first_devices

_BAND = np.dtype([("first", "i8"), ("busy", "i8"), ("p", "f8"), ("mean_gap", "f8"), ("gap", "f8")])


class PlainLoop:
    def __init__(self, system: System, rows: Records, devices: Records, key: np.uint64) -> None:
        rows["p"], devices["place"] = system.p, system.places
        bands, members = np.zeros(0, _BAND), np.empty(0, np.int64)
        if not system.uses_darts:
            rows["band"] = system.band_of_row
            bands, members = _busy_lists(system, devices["queue"] > 0, np.random.default_rng(key))
            devices["spot"][members] = np.arange(devices.size)
        budget = 1 + int(WORK_PER_CALL / (1 + (bands.size or system.darts_per_slot)))
        self._tables = budget, *system.dart_tables, system.order is not None, bands, members
        can_pack = system.uses_darts and system.order is None
        self._packed = (*system.dart_tables, *packed_loop.scratch_space()) if can_pack else None

    def advance(self, call: Call) -> int:
        if self._packed and packed_loop.suits(call):
            return int(packed_loop.advance(*call, *self._packed))
        return int(_advance(*call, *self._tables))


def _busy_lists(system: System, busy: NDArray[np.bool_], rng: np.random.Generator) -> tuple[Records, Ints]:
    """The bands, and their members with the busy ones first."""
    band_of_device = system.band_of_row[system.row_of_device]
    bands = np.zeros(system.band_of_row.max() + 1, _BAND)
    bands["first"] = first_devices(np.bincount(band_of_device, minlength=bands.size))
    bands["busy"] = np.bincount(band_of_device[busy], minlength=bands.size)
    np.maximum.at(bands["p"], system.band_of_row, system.p)
    with np.errstate(divide="ignore", over="ignore"):
        bands["mean_gap"] = 1 / dart_rates(bands["p"])
        bands["gap"] = np.floor(rng.standard_exponential(bands.size) * bands["mean_gap"])
    return bands, np.argsort(2 * band_of_device + ~busy, kind="stable")


@compiled(nogil=True)
def _advance(
    states: Records,
    stop: int,
    period_end: int,
    key: np.uint64,
    arrivals: Ints,
    devices: Records,
    rows: Records,
    stamps: Ints,
    links: NDArray[np.int32],
    samples: Ints,
    budget: int,
    dart_cdf: Floats,
    cut: Floats,
    alias: Ints,
    dominant: bool,
    bands: Records,
    members: Ints,
) -> int:
    """It stops after `budget` slots with work in them.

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
        stream = mix(key + np.uint64(slot) * GOLDEN)
        sender, clash = -1, False
        if bands.size:
            for index in range(bands.size):
                band = bands[index]
                while band.gap < band.busy and not clash:
                    candidate = members[band.first + int(band.gap)]
                    stream, chance = uniform(stream)
                    if chance * band.p < rows[devices[candidate].row].p:
                        clash, sender = sender >= 0, candidate
                    stream, chance = uniform(stream)
                    gap = np.floor(-math.log(1 - chance) * band.mean_gap)
                    band.gap = gap if clash else band.gap + 1 + gap
                if clash:
                    break
                band.gap -= band.busy
        elif busy:
            stream, level = uniform(stream)
            darts, last_place = 0, -1
            while level >= dart_cdf[np.uint64(darts)]:
                darts += 1
                stream, chance = uniform(stream)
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
                stream, chance = uniform(stream)
                samples[np.uint64(state.samples)] = np.int64(device.row) << SLOT_BITS | slot - stamps[stamp]
                state.samples += chance < row.sampled
            elif device.initial:
                device.initial -= 1
                state.initial -= 1
                if state.initial == 0:
                    state.drained_at = slot + 1
            device.queue -= 1
            busy -= device.queue == 0
            row.busy -= device.queue == 0
            row.busy_area -= (device.queue == 0) * (period_end - 1 - slot)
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
            row.busy += device.queue == 0
            row.busy_area += (device.queue == 0) * (period_end - 1 - slot)
            device.queue += 1

        slot += 1
        if state.emptied_at < 0 and busy == state.always_busy:
            state.emptied_at = slot
    state.slot, state.busy, state.free, state.collided = slot, busy, free, collided
    return used
