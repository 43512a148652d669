"""One run of a system: its state, and the calls of the compiled loop that move it on.

Queue lengths are counters. Only delay quantiles need the arrival slot of each waiting packet, and those stamps are
capped: past the cap, the rows that hold most of them give theirs up.
"""

from __future__ import annotations

import threading
from concurrent.futures import CancelledError
from typing import NamedTuple

import numpy as np

from regions.inputs import Floats, Ints
from solvers.simulation.calendar_loop import CalendarLoop
from solvers.simulation.plain_loop import PlainLoop
from solvers.simulation.state import COUNTERS, DEVICE, DEVICE_MASK, ENDLESS, ROW, STATE, Call
from solvers.simulation.system import System
from solvers.simulation.traffic import Blocks, Traffic

MAX_STAMPS = 1 << 21


class Period(NamedTuple):
    """What happened in a stretch of slots. Each array but the last has an entry for each row."""

    delivered: Ints
    area: Floats
    """The backlog, summed over the slots."""
    backlog: Ints
    """At the end."""
    attempts: Floats
    """On the plain channel, where not all are drawn, their mean number: p times the slots that devices were busy."""
    gave_up: Ints
    overflowed: Ints
    waited: Floats
    """The delays of the delivered packets, summed. The plain loop leaves it to Little's law."""
    succeeded: int
    """Slots with a delivery."""
    collided: int
    """Slots with attempts but no delivery."""
    delays: Ints
    """A random sample, as row << SLOT_BITS | delay."""


class Run:
    """`initial` is each device's starting backlog, and `sampled` the share of each row's delays to record."""

    def __init__(
        self,
        system: System,
        initial: Ints,
        seed: np.random.SeedSequence,
        cancelled: threading.Event,
        sampled: Floats | float = 0.0,
    ) -> None:
        self._system, self._cancelled = system, cancelled
        self._rng = np.random.default_rng(seed)
        self._key = self._rng.integers(2**64, dtype=np.uint64)
        self._endless = system.always_busy[system.row_of_device]
        initial = np.where(self._endless, 0, initial)
        size = system.counts.size
        self.backlog = np.bincount(system.row_of_device, initial, size).astype(np.int64)
        self.lost_stamps = np.zeros(size, bool)

        self._devices = np.zeros(initial.size, DEVICE)
        self._devices["queue"] = np.where(self._endless, ENDLESS, initial)
        self._devices["initial"], self._devices["row"] = initial, system.row_of_device
        self._rows = np.zeros(size, ROW)
        self._rows["sampled"] = sampled
        self._rows["busy"] = np.bincount(system.row_of_device[self._devices["queue"] > 0], minlength=size)
        self._states = np.zeros(1, STATE)
        self._state = self._states[0]
        self._state["busy"], self._state["always_busy"] = np.count_nonzero(self._devices["queue"]), self._endless.sum()
        self._state["initial"] = initial.sum()
        self._state["drained_at"] = self._state["emptied_at"] = -1 if initial.any() else 0

        self._loop = (
            PlainLoop(system, self._rows, self._devices, self._key)
            if system.is_plain
            else CalendarLoop(system, self._states, self._devices, self._key)
        )
        self._stamps, self._links, self._samples = np.empty(1, np.int64), np.zeros(1, np.int32), np.empty(1, np.int64)
        self._blocks: Blocks = iter(())
        self._block_end, self._waiting = 0, np.empty(0, np.int64)

    @property
    def slot(self) -> int:
        return int(self._state["slot"])

    @property
    def passage_times(self) -> Floats:
        """When the last starting packet left, and when every queue was first empty; infinite until then."""
        times = np.array([self._state["drained_at"], self._state["emptied_at"]])
        return np.where(times < 0, np.inf, times)

    def feed(self, traffic: Traffic, stop: int) -> None:
        """Take the arrivals from now until slot `stop` from `traffic`."""
        self._blocks = traffic.blocks(self.slot, stop, self._rng)

    def advance(self, end: int) -> Period:
        """Simulate the slots before `end`."""
        system, rows, state = self._system, self._rows, self._state
        rows[list(COUNTERS)] = state["collided"] = state["extra"] = 0
        rows["area"], rows["busy_area"] = self.backlog * float(end - self.slot), rows["busy"] * float(end - self.slot)
        delays = [np.empty(0, np.int64)]
        while self.slot < end:
            if self._cancelled.is_set():
                raise CancelledError
            if self.slot == self._block_end:
                self._next_block()
            state["samples"] = 0
            call = Call(
                self._states, min(end, self._block_end), end, self._key, self._waiting, self._devices, rows,
                self._stamps, self._links, self._samples,
            )  # fmt: skip
            self._waiting = self._waiting[self._loop.advance(call) :]
            if state["samples"]:
                delays.append(self._samples[: state["samples"]].copy())
        gained = rows["arrived"] - rows["delivered"] - rows["gave_up"]
        self.backlog = np.where(system.always_busy, 0, self.backlog + gained)
        return Period(
            delivered=rows["delivered"].copy(),
            area=np.where(system.always_busy, 0.0, rows["area"]),
            backlog=self.backlog,
            attempts=rows["busy_area"] * system.p if system.is_plain else rows["attempts"].astype(float),
            gave_up=rows["gave_up"].copy(),
            overflowed=rows["overflowed"].copy(),
            waited=rows["waited"].copy(),
            succeeded=int(rows["delivered"].sum() - state["extra"]),
            collided=int(state["collided"]),
            delays=np.concatenate(delays),
        )

    def _next_block(self) -> None:
        self._block_end, packets = next(self._blocks)
        self._waiting = packets[~self._endless[packets & DEVICE_MASK]] if self._state["always_busy"] else packets
        if self._state["stamped"] > MAX_STAMPS:
            self._drop_stamps()
        # The loop never checks for room. Stamp 0 is its scratch entry.
        needed, size = int(self._state["stamped"]) + self._waiting.size + 1, self._links.size
        if needed > size:
            grown = max(needed, min(2 * needed, MAX_STAMPS + 2 * self._waiting.size))
            self._links = np.concatenate([self._links, np.arange(size + 1, grown + 1, dtype=np.int32)])
            self._links[-1], self._state["free"] = self._state["free"], size
            self._stamps = np.concatenate([self._stamps, np.empty(grown - size, np.int64)])
            self._samples = np.empty(grown, np.int64)

    def _drop_stamps(self) -> None:
        """Free at least half of the stamps, from the rows that hold most."""
        devices = self._devices
        held = np.bincount(devices["row"], devices["stamped"], self._rows.size)
        largest_first = np.argsort(-held, kind="stable")
        self.lost_stamps[largest_first[: np.searchsorted(np.cumsum(held[largest_first]), held.sum() / 2) + 1]] = True
        self._rows["sampled"][self.lost_stamps] = 0.0
        losers = np.flatnonzero(self.lost_stamps[devices["row"]] & (devices["stamped"] > 0))
        heads = devices["head"][losers]
        self._links[devices["tail"][losers]] = np.append(heads[1:], self._state["free"])
        self._state["free"] = heads[0]
        self._state["stamped"] -= devices["stamped"][losers].sum()
        devices["stamped"][losers] = 0
