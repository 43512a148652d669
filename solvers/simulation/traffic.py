"""Arrivals, as a stream of blocks. A block is a sorted array with slot << DEVICE_BITS | device for each packet."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from regions import inputs
from regions.inputs import Floats, Ints
from regions.model.arrivals import ArrivalLaw, Batches, Bursts, Poisson
from regions.model.network import Network
from solvers.common.compiled import compiled
from solvers.simulation.alias import alias_table, dart_rates, pick
from solvers.simulation.state import DEVICE_BITS, DEVICE_MASK
from solvers.simulation.system import SIMULATOR

MAX_LOAD = 1_000
MAX_BURST = 10**7

_BLOCK_PACKETS = 12_000

Blocks = Iterator[tuple[int, Ints]]
"""Pairs of a slot and the arrivals before it that no earlier block held."""


class Traffic(Protocol):
    @property
    def rates(self) -> Floats:
        """Packets a slot for a device of each row."""

    def blocks(self, start: int, stop: int, rng: np.random.Generator) -> Blocks:
        """The arrivals of the slots from `start` to before `stop`."""


@dataclass(frozen=True)
class RandomTraffic:
    rates: Floats
    counts: Ints
    law: ArrivalLaw

    @classmethod
    def of(cls, network: Network, law: ArrivalLaw) -> RandomTraffic:
        SIMULATOR.require(network, law)
        traffic = cls(np.where(network.loaded, network.rates, 0.0), network.counts, law)
        with np.errstate(over="ignore"):
            load = float(traffic.rates @ traffic.counts)
        inputs.require_within_limit(
            load, MAX_LOAD, "the total load in packets a slot", "Each channel carries at most 1."
        )
        law.require_rates(traffic.rates)
        if isinstance(law, Bursts) and load > 0:
            size = round(law.size * (load / traffic.rates.max()))
            inputs.require_within_limit(size, MAX_BURST, "the number of packets in a burst", "Lower the batch.")
        return traffic

    def blocks(self, start: int, stop: int, rng: np.random.Generator) -> Blocks:
        load = float(self.rates @ self.counts)
        if load == 0:
            yield stop, np.empty(0, np.int64)
            return
        draw = self._sampler()
        length = max(1, int(min(_BLOCK_PACKETS / load, stop)))
        for first in range(start, stop, length):
            end = min(first + length, stop)
            yield end, draw(end - first, rng) + (first << DEVICE_BITS)

    def _sampler(self) -> Callable[[int, np.random.Generator], Ints]:
        """What draws the packets of a number of slots from slot 0. Each law of `SIMULATOR` has its case."""
        match self.law:
            case Poisson():
                return _Darts(self.rates, self.counts).draw
            case Bursts(size):
                return _BurstSampler(self.rates, self.counts, size).draw
            case Batches(size):
                draw = _Darts(dart_rates(np.minimum(self.rates / size, 1)), self.counts).draw_distinct
                return draw if size == 1 else lambda slots, rng: np.repeat(draw(slots, rng), size)
        raise TypeError(f"there is no sampler for {self.law}")


@dataclass(frozen=True)
class ReplayedTraffic:
    """The packets of a log. None come after its last."""

    rates: Floats
    packets: Ints

    @classmethod
    def of(cls, slots: Ints, rows: Ints, counts: Ints) -> ReplayedTraffic:
        """Packet k reaches the first device of `rows[k]` in `slots[k]`."""
        rates = np.bincount(rows, minlength=counts.size) / np.maximum(counts, 1) / (slots.max() + 1)
        return cls(rates, np.sort(slots << DEVICE_BITS | first_devices(counts)[rows]))

    @property
    def length(self) -> int:
        return int(self.packets[-1] >> DEVICE_BITS) + 1

    def blocks(self, start: int, stop: int, rng: np.random.Generator) -> Blocks:
        ends = np.unique(self.packets[_BLOCK_PACKETS::_BLOCK_PACKETS] >> DEVICE_BITS)
        for end in [*ends[(ends > start) & (ends < stop)].tolist(), stop]:
            first, last = np.searchsorted(self.packets, [start << DEVICE_BITS, end << DEVICE_BITS])
            yield end, self.packets[first:last]
            start = end


def first_devices(counts: Ints) -> Ints:
    """Devices are numbered row after row; this is where each row starts."""
    return np.cumsum(counts) - counts


class _Darts:
    """A Poisson number of packets for each device and slot, drawn in total and dealt out by an alias table."""

    def __init__(self, rates: Floats, counts: Ints) -> None:
        self._total = float(rates @ counts)
        self._table = alias_table(rates * counts)
        self._counts, self._first = counts, first_devices(counts)
        self._has_classes = bool((counts != 1).any())

    def draw(self, slots: int, rng: np.random.Generator) -> Ints:
        size = rng.poisson(self._total * slots)
        devices = rows = pick(*self._table, size, rng)
        if self._has_classes:
            devices = self._first[rows] + (rng.random(size) * self._counts[rows]).astype(np.int64)
        packets = rng.integers(max(slots, 1), size=size) << DEVICE_BITS | devices
        packets.sort()
        return packets

    def draw_distinct(self, slots: int, rng: np.random.Generator) -> Ints:
        packets = self.draw(slots, rng)
        return packets[: _keep_distinct(packets)]


@compiled(nogil=True)
def _keep_distinct(packets: Ints) -> int:
    """Move the distinct ones of the sorted packets to the front, and count them."""
    kept, last = 0, -1
    for index in range(packets.size):
        packets[np.uint64(kept)] = packet = packets[index]
        kept += packet != last
        last = packet
    return kept


class _BurstSampler:
    """With probability max λ / batch, each device gets batch·λ/max λ packets, rounded at random."""

    def __init__(self, rates: Floats, counts: Ints, batch: int) -> None:
        self._chance = min(rates.max() / batch, 1.0)
        fraction, whole = np.modf(rates / rates.max() * batch)
        self._certain = np.repeat(np.arange(counts.sum()), np.repeat(whole.astype(np.int64), counts))
        self._rounded_up = _Darts(dart_rates(fraction), counts)

    def draw(self, slots: int, rng: np.random.Generator) -> Ints:
        bursts = rng.binomial(slots, self._chance)
        times = rng.choice(slots, size=bursts, replace=False, shuffle=False) << DEVICE_BITS
        extra = self._rounded_up.draw_distinct(bursts, rng)
        extra = times[extra >> DEVICE_BITS] | extra & DEVICE_MASK
        return np.sort(np.concatenate([(times[:, None] | self._certain).ravel(), extra]))
