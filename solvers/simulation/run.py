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
from solvers.simulation import kernel
from solvers.simulation.alias import dart_rates
from solvers.simulation.system import System
from solvers.simulation.traffic import Blocks, Traffic, first_devices

MAX_STAMPS = 1 << 21

_ENDLESS_QUEUE = 1 << 62
# Roughly the random numbers in one call of the loop, which cannot be interrupted.
_WORK_PER_CALL = 1 << 21


class Period(NamedTuple):
    """What happened in a stretch of slots. Each array but the last has an entry for each row."""

    delivered: Ints
    area: Floats
    """The backlog, summed over the slots."""
    backlog: Ints
    """At the end."""
    collided: int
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
        self.backlog = np.bincount(system.row_of_device, initial, system.p.size).astype(np.int64)
        self.lost_stamps = np.zeros(system.p.size, bool)

        self._devices = np.zeros(initial.size, kernel.DEVICE)
        self._devices["queue"] = np.where(self._endless, _ENDLESS_QUEUE, initial)
        self._devices["initial"], self._devices["row"] = initial, system.row_of_device
        self._devices["place"] = system.places
        self._rows = np.zeros(system.p.size, kernel.ROW)
        self._rows["p"], self._rows["sampled"] = system.p, sampled
        self._states = np.zeros(1, kernel.STATE)
        self._state = self._states[0]
        self._state["busy"], self._state["always_busy"] = np.count_nonzero(self._devices["queue"]), self._endless.sum()
        self._state["initial"] = initial.sum()
        self._state["drained_at"] = self._state["emptied_at"] = -1 if initial.any() else 0

        self._bands, self._members = np.zeros(0, kernel.BAND), np.empty(0, np.int64)
        if not system.uses_darts:
            self._list_busy_devices(np.random.default_rng(self._key))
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
        budget = 1 + int(_WORK_PER_CALL / (1 + (self._bands.size or system.darts_per_slot)))
        rows["arrived"] = rows["delivered"] = state["collided"] = 0
        rows["area"] = self.backlog * float(end - self.slot)
        delays = [np.empty(0, np.int64)]
        while self.slot < end:
            if self._cancelled.is_set():
                raise CancelledError
            if self.slot == self._block_end:
                self._next_block()
            state["samples"] = 0
            used = kernel.advance(
                self._states, min(end, self._block_end), end, budget, self._key, self._waiting, self._devices, rows,
                *system.dart_tables, system.order is not None, self._bands, self._members,
                self._stamps, self._links, self._samples,
            )  # fmt: skip
            self._waiting = self._waiting[used:]
            if state["samples"]:
                delays.append(self._samples[: state["samples"]].copy())
        self.backlog = np.where(system.always_busy, 0, self.backlog + rows["arrived"] - rows["delivered"])
        area = np.where(system.always_busy, 0.0, rows["area"])
        return Period(rows["delivered"].copy(), area, self.backlog, int(state["collided"]), np.concatenate(delays))

    def _next_block(self) -> None:
        self._block_end, packets = next(self._blocks)
        self._waiting = packets[~self._endless[packets & kernel.DEVICE_MASK]] if self._state["always_busy"] else packets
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

    def _list_busy_devices(self, rng: np.random.Generator) -> None:
        system = self._system
        self._rows["band"] = system.band_of_row
        band_of_device = system.band_of_row[system.row_of_device]
        busy = self._devices["queue"] > 0
        bands = self._bands = np.zeros(system.band_of_row.max() + 1, kernel.BAND)
        bands["first"] = first_devices(np.bincount(band_of_device, minlength=bands.size))
        bands["busy"] = np.bincount(band_of_device[busy], minlength=bands.size)
        np.maximum.at(bands["p"], system.band_of_row, system.p)
        with np.errstate(divide="ignore", over="ignore"):
            bands["mean_gap"] = 1 / dart_rates(bands["p"])
            bands["gap"] = np.floor(rng.standard_exponential(bands.size) * bands["mean_gap"])
        self._members = np.argsort(2 * band_of_device + ~busy, kind="stable")
        self._devices["spot"][self._members] = np.arange(busy.size)
