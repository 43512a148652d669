"""The darts of `plain_loop` for a few devices, with the same random numbers and results but almost no branches.

A stretch of slots is done in passes: throw its darts, file its arrivals, step the queues, and book the departures. In
the third pass one integer holds all the queues, each in a lane of bits, and so do a slot's attempts and its arrivals.
A lane counts only as many packets as could leave in the stretch.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats, Ints
from solvers.common.compiled import compiled
from solvers.simulation.state import DEVICE_BITS, DEVICE_MASK, GOLDEN, SLOT_BITS, Call, Records, mix, uniform

_MOST_DEVICES = 8
_WIDEST_LANE = 11
_SLOTS_PER_CALL = 1 << 20
_LEAST_SLOTS = 1000
# With fewer packets a slot than this, skipping the empty slots is quicker.
_LEAST_LOAD = 0.05


def scratch_space() -> tuple[Ints, Floats]:
    """The last arguments of `advance`. Making them there would double the time to compile it."""
    return np.zeros((5, 1 << _WIDEST_LANE - 1), np.int64), np.empty(1 << _WIDEST_LANE - 1)


def suits(call: Call) -> bool:
    """Whether it is the quicker loop here. It does not time the drain, so the queues must have emptied once."""
    state, arrivals = call.states[0], call.arrivals
    if call.devices.size > _MOST_DEVICES or call.stop - state["slot"] < _LEAST_SLOTS:
        return False
    span = max(int(arrivals[-1] >> DEVICE_BITS), call.stop) - state["slot"] if arrivals.size else 1
    return bool(state["emptied_at"] >= 0 and (state["always_busy"] or arrivals.size >= _LEAST_LOAD * span))


@compiled(nogil=True)
def _throw(
    key: np.uint64, first: int, size: int, dart_cdf: Floats, cut: Floats, lanes: Ints, scratch: Ints, levels: Floats
) -> None:
    """Fill in each slot's attempts, and its stream after them. Round k throws a dart in each slot that has k."""
    streams, attempts, open_slots = scratch[0], scratch[1], scratch[2]
    for at in range(size):
        streams[at], levels[at] = uniform(mix(key + np.uint64(first + at) * GOLDEN))
        attempts[at] = 0
    count, darts, least = 0, 0, dart_cdf[0]
    for at in range(size):
        open_slots[np.uint64(count)] = at
        count += levels[at] >= least
    while count:
        darts += 1
        least, still_open = dart_cdf[darts], 0
        for index in range(count):
            slot = np.uint64(open_slots[index])
            streams[slot], chance = uniform(np.uint64(streams[slot]))
            spot = chance * cut.size
            column = np.int64(spot)
            attempts[slot] |= lanes[np.uint64(2 * column + (spot - column >= cut[np.uint64(column)]))]
            open_slots[np.uint64(still_open)] = slot
            still_open += levels[slot] >= least
        count = still_open


@compiled(nogil=True)
def advance(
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
    dart_cdf: Floats,
    cut: Floats,
    alias: Ints,
    scratch: Ints,
    levels: Floats,
) -> int:
    state, bits = states[0], min(64 // devices.size, _WIDEST_LANE)
    top, longest = bits - 1, (1 << bits - 1) - 2
    streams, attempts, leaving, joining, lanes = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    ones = 0
    for index in range(devices.size):
        lanes[2 * index], lanes[2 * index + 1] = 1 << bits * index, 1 << bits * alias[index]
        ones += 1 << bits * index
    # Times a lane's lowest bit, this has the lane's number in its top three bits.
    numbering = 0
    for index in range(devices.size):
        numbering += index << 61 - bits * index
    filler = ones * (longest + 1)

    first, free, used, taken = state.slot, state.free, 0, state.samples
    stop = min(stop, first + _SLOTS_PER_CALL)
    while first < stop:
        size, queues = min(longest, stop - first), 0
        _throw(key, first, size, dart_cdf, cut, lanes, scratch, levels)
        for index in range(devices.size):
            queues += min(devices[index].queue, longest + 1) << bits * index

        while used < arrivals.size and arrivals[np.uint64(used)] >> DEVICE_BITS < first + size:
            slot, receiver = arrivals[np.uint64(used)] >> DEVICE_BITS, arrivals[np.uint64(used)] & DEVICE_MASK
            used += 1
            device = devices[np.uint64(receiver)]
            joining[np.uint64(slot - first)] += (device.queue <= longest) << bits * receiver
            row = rows[np.uint32(device.row)]
            row.arrived += 1
            row.area += period_end - 1 - slot
            stamp = np.uint32(free)
            free = links[stamp]
            stamps[stamp] = slot
            links[np.uint32(device.tail * (device.stamped > 0))] = stamp
            device.head += (stamp - device.head) * (device.stamped == 0)
            device.tail = stamp
            device.stamped += 1
            device.queue += 1

        departures = busy_slots = contested = 0
        for at in range(size):
            busy = (queues + filler) >> top & ones
            senders = attempts[at] & busy
            leaver = senders * (senders & senders - 1 == 0)
            queues += joining[at] - leaver
            joining[at], attempts[at] = 0, leaver
            busy_slots += busy
            contested += senders != 0
            leaving[np.uint64(departures)] = at
            departures += leaver != 0
        state.collided += contested - departures

        for index in range(departures):
            place = np.uint64(leaving[index])
            slot, device = first + leaving[index], devices[np.uint64(attempts[place] * numbering >> 61 & 7)]
            row = rows[np.uint32(device.row)]
            row.delivered += 1
            row.area -= period_end - 1 - slot
            if device.stamped == device.queue:
                stamp = np.uint32(device.head)
                device.head, links[stamp], free = links[stamp], free, np.int64(stamp)
                device.stamped -= 1
                samples[np.uint64(taken)] = np.int64(device.row) << SLOT_BITS | slot - stamps[stamp]
                taken += uniform(np.uint64(streams[place]))[1] < row.sampled
            device.queue -= 1
        for index in range(devices.size):
            rows[devices[index].row].busy_area += busy_slots >> bits * index & (1 << bits) - 1
        first += size

    # Each row's `busy_area` already counts its busy devices to the end of the period.
    for index in range(rows.size):
        row = rows[index]
        row.busy_area -= row.busy * (period_end - state.slot)
        row.busy = 0
    state.slot, state.free, state.samples, state.busy, state.stamped = first, free, taken, 0, 0
    for index in range(devices.size):
        device = devices[index]
        rows[device.row].busy += device.queue > 0
        rows[device.row].busy_area += (device.queue > 0) * (period_end - first)
        state.busy += device.queue > 0
        state.stamped += device.stamped
    return used
