"""The compiled slot loop for any channel and any devices. Its work grows with the attempts, not with the devices.

Each busy device is entered in a calendar under the slot of its next attempt. The calendar is a ring of lists, longer
than there are devices, so that few entries are passed over for being due on a later turn.

A slot's attempts draw their channel and their fading, and are filed by zone and channel. A zone is a row of a conflict
graph, or else a label. Each attempt then looks through the zones that can harm it, until a rival destroys it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Ints
from solvers.common.compiled import compiled
from solvers.simulation.state import (
    DEVICE_BITS,
    DEVICE_MASK,
    ENDLESS,
    GOLDEN,
    SLOT_BITS,
    WORK_PER_CALL,
    Call,
    Records,
    uniform,
)
from solvers.simulation.system import System

_TIMER = np.dtype([("due", "i8"), ("window", "i8"), ("failures", "i8"), ("next", "i8")])
_ATTEMPT = np.dtype(
    [("device", "i4"), ("zone", "i4"), ("pick", "i4"), ("next", "i4"), ("level", "f8"), ("bears", "f8")]
)
_SHORTEST_RING = 256
# Odd, so that the channels of a zone fall in different cells.
_STRIDE = 0x9E3779B1
# With this many more rival zones than attempts, it is quicker to look each attempt up among the zones.
_MANY_ZONES = 8


class CalendarLoop:
    def __init__(self, system: System, states: Records, devices: Records, key: np.uint64) -> None:
        rules, busy = system.rules, np.flatnonzero(devices["queue"])
        timers = np.zeros(devices.size, _TIMER)
        timers["window"] = rules.rows["min_window"][devices["row"]]
        pending = np.empty(devices.size, np.int32)
        pending[: busy.size], states["pending"], states["stream"] = busy, busy.size, key
        ring, cells = np.full((2, max(2 << devices.size.bit_length(), _SHORTEST_RING)), -1, np.int32)
        self._tables = *rules, timers, pending, ring, cells, np.empty(devices.size, _ATTEMPT)

    def advance(self, call: Call) -> int:
        return int(_advance(*call, *self._tables))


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
    rules: Records,
    channels: int,
    fading: bool,
    margin: float,
    first_rival: Ints,
    rival_zones: Ints,
    timers: Records,
    pending: NDArray[np.int32],
    ring: NDArray[np.int32],
    cells: NDArray[np.int32],
    attempts: Records,
) -> int:
    """`pending` lists the busy devices that are not yet in the calendar."""
    state = states[0]
    slot, busy, free, stream, waiting = state.slot, state.busy, state.free, state.stream, state.pending
    mask, budget, used = ring.size - 1, WORK_PER_CALL, 0
    next_arrival = arrivals[0] >> DEVICE_BITS if arrivals.size else stop
    while budget > 0:
        if busy == 0:
            slot = min(next_arrival, stop)
        if slot >= stop:
            break
        for index in range(waiting):
            sender = np.uint32(pending[index])
            timer, mean_gap = timers[sender], rules[np.uint32(devices[sender].row)].mean_gap
            timer.due = max(timer.due, slot)
            if mean_gap > 0:
                stream, chance = uniform(stream)
                timer.due += int(min(-math.log(1 - chance) * mean_gap, ENDLESS))
            timer.next, ring[np.uint64(timer.due & mask)] = ring[np.uint64(timer.due & mask)], sender
        count = waiting = 0

        today = np.uint64(slot & mask)
        entry, ring[today] = np.int64(ring[today]), -1
        while entry >= 0:
            timer = timers[np.uint64(entry)]
            following = timer.next
            if timer.due == slot:
                attempts[np.uint64(count)].device = entry
                count += 1
            else:
                timer.next, ring[today] = ring[today], entry
            entry = following
        budget -= 1 + 4 * count

        contested = count if count > 1 else 0
        for index in range(contested):
            attempt = attempts[index]
            rule = rules[np.uint32(devices[np.uint32(attempt.device)].row)]
            attempt.zone, attempt.pick, attempt.level, attempt.bears = rule.zone, 0, rule.level, rule.level - margin
            if channels > 1:
                stream, chance = uniform(stream)
                attempt.pick = int(chance * channels)
            if fading:
                stream, chance = uniform(stream)
                attempt.level *= -math.log(1 - chance)
                attempt.bears = attempt.level / margin
            cell = np.uint64((attempt.zone + attempt.pick * _STRIDE) & mask)
            attempt.next, cells[cell] = cells[cell], index

        successes = 0
        for index in range(count):
            attempt = attempts[index]
            heard = True
            if contested:
                bears, start, end = attempt.bears, first_rival[attempt.zone], first_rival[attempt.zone + 1]
                by_attempt = end - start > _MANY_ZONES * count
                for step in range(count if by_attempt else end - start):
                    other = step
                    if by_attempt:
                        low, high = start, end - 1
                        while low < high:
                            middle = (low + high) >> 1
                            low, high = (
                                (middle + 1, high) if rival_zones[middle] < attempts[step].zone else (low, middle)
                            )
                        zone = rival_zones[low]
                    else:
                        zone = rival_zones[np.uint64(start + step)]
                        other = cells[np.uint64((zone + attempt.pick * _STRIDE) & mask)]
                    while other >= 0 and heard:
                        rival = attempts[np.uint64(other)]
                        if (other != index) & (rival.zone == zone) & (rival.pick == attempt.pick):
                            heard = rival.level <= bears
                            # With fading the interference adds up, and without it each rival counts alone.
                            bears -= rival.level * fading
                        other = -1 if by_attempt else rival.next
                    if not heard:
                        break

            sender = np.uint32(attempt.device)
            device, timer = devices[sender], timers[sender]
            row, rule = rows[np.uint32(device.row)], rules[np.uint32(device.row)]
            row.attempts += 1
            if rule.loss > 0 and heard:
                stream, chance = uniform(stream)
                heard = chance >= rule.loss
            if heard:
                timer.window = rule.min_window
            else:
                timer.failures += 1
                if rule.min_window:
                    stream, chance = uniform(stream)
                    timer.due = slot + 1 + rule.ack_wait + int(chance * timer.window)
                    timer.window = min(2 * timer.window, rule.max_window)
            if heard or timer.failures == rule.attempts:
                timer.failures = 0
                successes += heard
                row.delivered += heard
                row.gave_up += not heard
                row.area -= period_end - 1 - slot
                if device.stamped == device.queue:
                    stamp = np.uint32(device.head)
                    device.head, links[stamp], free = links[stamp], free, np.int64(stamp)
                    device.stamped -= 1
                    state.stamped -= 1
                    row.waited += heard * (slot - stamps[stamp])
                    # The sample has numbers of its own, so that taking it leaves the run as it was.
                    chance = uniform(~key + np.uint64(slot << DEVICE_BITS | sender) * GOLDEN)[1]
                    samples[np.uint64(state.samples)] = np.int64(device.row) << SLOT_BITS | slot - stamps[stamp]
                    state.samples += heard & (chance < row.sampled)
                elif device.initial:
                    row.waited += heard * (slot + 1)
                    device.initial -= 1
                    state.initial -= 1
                    if state.initial == 0:
                        state.drained_at = slot + 1
                device.queue -= 1
                busy -= device.queue == 0
            if device.queue:
                pending[np.uint64(waiting)] = sender
                waiting += 1
        for index in range(contested):
            cells[np.uint64((attempts[index].zone + attempts[index].pick * _STRIDE) & mask)] = -1
        state.collided += (count > 0) & (successes == 0)
        state.extra += max(successes - 1, 0)

        while next_arrival == slot:
            receiver = arrivals[np.uint64(used)] & DEVICE_MASK
            used += 1
            next_arrival = arrivals[np.uint64(used)] >> DEVICE_BITS if used < arrivals.size else stop
            device = devices[np.uint64(receiver)]
            row = rows[np.uint32(device.row)]
            if device.queue >= rules[np.uint32(device.row)].buffer:
                row.overflowed += 1
                continue
            row.arrived += 1
            row.area += period_end - 1 - slot
            stamp = np.uint32(free)
            free = links[stamp]
            stamps[stamp] = slot
            links[np.uint32(device.tail * (device.stamped > 0))] = stamp
            device.head = device.head if device.stamped else np.int32(stamp)
            device.tail = stamp
            device.stamped += 1
            state.stamped += 1
            if device.queue == 0:
                pending[np.uint64(waiting)] = receiver
                waiting += 1
                busy += 1
            device.queue += 1

        slot += 1
        if state.emptied_at < 0 and busy == state.always_busy:
            state.emptied_at = slot
    state.slot, state.busy, state.free, state.stream, state.pending = slot, busy, free, stream, waiting
    return used
