"""The joint law of a slot's departures on any channel, for a few devices.

A set of devices is a number whose bit i stands for device i. docs/theory/hierarchy.md derives the formula.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.channel import Fading
from regions.model.network import Network

MAX_DEVICES = 6


@dataclass(frozen=True, eq=False)
class Departures:
    """`together[A, S]` is the chance that every device of S delivers, and perhaps others, while those of A are busy."""

    together: Floats
    roundings: float
    """An entry errs by at most so many roundings of the product of p over S."""

    @classmethod
    def of(cls, network: Network, rows: Ints) -> Departures:
        """For one device of each of `rows`, which may repeat."""
        air, size = _Air(network.take(np.unique(rows)), np.unique(rows, return_inverse=True)[1]), rows.size
        busy = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        together = np.zeros((2**size,) * 2)
        for leavers, is_leaver in enumerate(busy):
            for blocks in _partitions(np.flatnonzero(is_leaver).tolist()):
                chance, spared = air.outcome(blocks)
                together[:, leavers] += chance * np.where(busy & ~is_leaver, spared, 1.0).prod(axis=1)
            together[~busy[:, is_leaver].all(axis=1), leavers] = 0.0
        # A power is off by a rounding for each 4 dB. Each of the `size` factors has a chain of up to `size` of them,
        # above and below its line, and there are fewer than 3^size partitions to add up.
        return cls(together, 2 * size**2 * (air.decibels / 4 + size + 8) + 3**size)

    def following(self, devices: Sequence[int]) -> Departures:
        """For these devices alone, with the others held busy."""
        return Departures(self.together[np.ix_(self._busy_sets(devices), _sets_of(devices))], self.roundings)

    def service(self, held: int, devices: Sequence[int]) -> Floats:
        """What the device `held` delivers, for each busy set of `following(devices)`."""
        return self.together[self._busy_sets(devices), 1 << held]

    def _busy_sets(self, devices: Sequence[int]) -> Ints:
        own = _sets_of(devices)
        return own + (len(self.together) - 1 - int(own[-1]))


def _sets_of(devices: Sequence[int]) -> Ints:
    sets = np.zeros(1, np.int64)
    for device in devices:
        sets = np.append(sets, sets + (1 << device))
    return sets


def _partitions(devices: list[int]) -> Iterator[list[list[int]]]:
    if not devices:
        yield []
        return
    for blocks in _partitions(devices[1:]):
        yield [devices[:1], *blocks]
        for place, block in enumerate(blocks):
            yield [devices[:1] + block, *blocks[:place], *blocks[place + 1 :]]


class _Air:
    def __init__(self, network: Network, rows: Ints) -> None:
        channel = network.channel
        self.p, self.heard, self.channels = (
            network.require_p()[rows],
            channel.heard(len(network))[rows],
            channel.channels,
        )
        self.threatens = (channel.harm(rows[None, :], rows[:, None]) > 0) & ~np.eye(rows.size, dtype=bool)
        """By rival, and then victim."""
        self.fades, margin = channel.fading is Fading.RAYLEIGH, channel.capture or 0.0
        weakness = np.zeros(rows.size) if channel.power is None else channel.power.max() - channel.power[rows]
        self.decay, self.ratio = 10 ** (weakness / 10), 10 ** (margin / 10)
        self.decibels = float(weakness.max() + margin) * self.fades

    def outcome(self, blocks: list[list[int]]) -> tuple[float, Floats]:
        """The chance that these devices deliver, each block on a channel of its own, if no other is busy; and the
        factor by which each other busy device lowers that."""
        senders = [device for block in blocks for device in block]
        chance = math.perm(self.channels, len(blocks)) / self.channels ** len(senders)
        spoiled = np.zeros(self.p.size)
        for block in blocks:
            survival, spoils = self._faded(block) if self.fades else self._unfaded(block)
            chance, spoiled = chance * survival, spoiled + spoils
        return chance * float((self.p * self.heard)[senders].prod()), 1 - self.p * spoiled / self.channels

    def _unfaded(self, block: list[int]) -> tuple[float, Floats]:
        """The chance that all of a block survive each other, and that each other sender there then destroys one."""
        spoils = np.minimum(self.threatens[:, block].sum(axis=1), 1.0)
        return float(not spoils[block].any()), spoils

    def _faded(self, block: list[int]) -> tuple[float, Floats]:
        pressure, left, survival = np.zeros(self.p.size), list(block), 1.0
        while left:
            harmless = [device for device in left if not self.threatens[device, left].any()]
            if not harmless:
                # Around a cycle, each would have to outshine the next.
                return 0.0, np.zeros(self.p.size)
            left.remove(device := harmless[0])
            steepness = self.decay[device] + pressure[device]
            survival *= self.decay[device] / steepness
            pressure += self.ratio * steepness * self.threatens[:, device]
        return survival, pressure / (self.decay + pressure)
