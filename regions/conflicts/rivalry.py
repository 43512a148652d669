"""Who harms whom, as a list of pairs sorted by victim."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regions.inputs import Floats, Ints, require_within_limit
from regions.model.channel import Fading
from regions.model.network import Network

MAX_PAIRS = 2_500**2
MAX_ROWS = 100_000
# Stands for the cost of a certain collision: its exponential is 0, and it can be multiplied by 0.
_CERTAIN = 2_000.0
# The relative error of an h that is not just 0 or 1. It is the power of a difference of up to 900 dB.
_HARM_ERROR = 2e-13


@dataclass(frozen=True, eq=False)
class Rivalry:
    """Every row is its own rival, for the other devices in it. Other pairs are listed if their h is above 0."""

    counts: Ints
    heard: Floats
    victims: Ints
    rivals: Ints
    harm: Floats
    harm_error: float

    @classmethod
    def of(cls, network: Network) -> Rivalry:
        channel, size = network.channel, len(network)
        require_within_limit(size, MAX_ROWS, "the number of rows with unequal powers or a conflict graph")
        if channel.conflicts is None:
            victims, rivals = _pairs_within(channel.groups(size))
        else:
            _require_few(len(channel.conflicts))
            rivals, victims = np.concatenate([channel.conflicts, np.arange(size).repeat(2).reshape(-1, 2)]).T
            order = np.argsort(victims, kind="stable")
            victims, rivals = victims[order], rivals[order]
        harm = channel.harm(victims, rivals)
        kept = (harm > 0) | (victims == rivals)
        error = _HARM_ERROR if channel.channels > 1 or channel.fading is Fading.RAYLEIGH else 0.0
        return cls(network.counts, channel.heard(size), victims[kept], rivals[kept], harm[kept], error)

    def __len__(self) -> int:
        return self.counts.size

    @cached_property
    def starts(self) -> Ints:
        """Where each victim's pairs begin, and where the last end."""
        return np.searchsorted(self.victims, np.arange(len(self) + 1))

    @cached_property
    def devices(self) -> Floats:
        """For each pair, the devices of the rival row that one victim faces."""
        return np.maximum(self.counts[self.rivals] - (self.victims == self.rivals), 0).astype(float)

    @cached_property
    def slack(self) -> float:
        """Covers the relative error of a sum over one victim's pairs, and of a hundred more steps."""
        return sys.float_info.epsilon * (int(np.diff(self.starts).max()) + 100)

    def total(self, values: Floats) -> Floats:
        """The sum over each victim's pairs, along the last axis."""
        return np.add.reduceat(values, self.starts[:-1], axis=-1)

    def hits(self, p: Floats, tilt: int = 0) -> Floats:
        """h·p for each pair, rounded up for a `tilt` of 1 and down for −1."""
        if not tilt * self.harm_error:
            return self.harm * p[self.rivals]
        return np.minimum(self.harm * (1 + tilt * self.harm_error), 1.0) * p[self.rivals]

    def costs(self, p: Floats, tilt: int = 0) -> Floats:
        """For each pair, −log of the chance that the rival row, all busy, spares a packet of the victim."""
        with np.errstate(divide="ignore"):
            return self.devices * np.minimum(-np.log1p(-self.hits(p, tilt)), _CERTAIN)

    def saturated(self, p: Floats) -> Floats:
        """What a device of each row delivers while all are busy."""
        return self.heard * p * np.exp(-self.total(self.costs(p)))

    def pairs_of(self, victims: Ints) -> Ints:
        return _ranges(self.starts[victims], np.diff(self.starts)[victims])

    def take(self, rows: Ints) -> Rivalry:
        """Among these distinct rows alone, in this order."""
        if np.array_equal(rows, np.arange(len(self))):
            return self
        place = np.full(len(self), -1)
        place[rows] = np.arange(rows.size)
        pairs = self.pairs_of(rows)
        pairs = pairs[place[self.rivals[pairs]] >= 0]
        victims, rivals = place[self.victims[pairs]], place[self.rivals[pairs]]
        return Rivalry(self.counts[rows], self.heard[rows], victims, rivals, self.harm[pairs], self.harm_error)

    def with_rivals(self, chosen: np.ndarray) -> np.ndarray:
        """A mask of rows, widened to those that harm them."""
        widened = np.zeros(len(self), bool)
        widened[self.rivals[chosen[self.victims]]] = True
        return widened

    @cached_property
    def parts(self) -> Ints:
        """A number for each row's connected part, from 0. Parts do not affect each other."""
        root, one, other = np.arange(len(self)), self.victims, self.rivals
        while (apart := one != other).any():
            one, other = one[apart], other[apart]
            np.minimum.at(root, np.maximum(one, other), np.minimum(one, other))
            while not np.array_equal(root, higher := root[root]):
                root = higher
            one, other = root[one], root[other]
        return np.unique(root, return_inverse=True)[1]

    def least_in_part(self, values: Floats) -> Floats:
        """For each row, the least of the values in its part."""
        least = np.full(self.parts.max() + 1, np.inf)
        np.minimum.at(least, self.parts, values)
        return least[self.parts]

    def most_in_part(self, values: Floats) -> Floats:
        return -self.least_in_part(-values)


def _require_few(pairs: int) -> None:
    advice = "Merge like rows into one with a count, as by rounding powers to 0.1 dB."
    require_within_limit(pairs, MAX_PAIRS, "the number of ordered pairs of rows that can meet", advice)


def _pairs_within(groups: Ints) -> tuple[Ints, Ints]:
    sizes = np.bincount(groups)
    _require_few(int(sizes @ sizes))
    members = np.argsort(groups, kind="stable")
    firsts = np.cumsum(sizes) - sizes
    return np.arange(groups.size).repeat(sizes[groups]), members[_ranges(firsts[groups], sizes[groups])]


def _ranges(firsts: Ints, lengths: Ints) -> Ints:
    """The ranges that begin at `firsts`, joined."""
    return np.arange(lengths.sum()) + np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
