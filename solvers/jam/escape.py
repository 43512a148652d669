"""How a resting crowd escapes into a jam: its backlog as a chain in one variable. See docs/theory/jam.md."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regions.inputs import Floats
from solvers.common.passage import log_mean_passage
from solvers.jam.crowd import Crowd

_STATES = 120
_JUMPS = 10
_PACES = 5
_NO_RETURN = 5.0
"""So far down the other side of the barrier, fewer than 1% of paths come back."""


class Escape(NamedTuple):
    log_slots: float
    surge: float


class Profile(NamedTuple):
    barrier: float
    """Its height, as the logarithm of a ratio of probabilities."""
    top: float
    no_return: float


@dataclass(frozen=True, eq=False)
class Route:
    """A line of backlogs through the resting state. Its level counts packets, each by its class's weight."""

    crowd: Crowd
    resting: Floats
    weights: Floats

    @classmethod
    def at_pace(cls, crowd: Crowd, resting: Floats, pace: float) -> Route:
        """Classes whose queues settle more slowly than `pace` take little part."""
        weights = 1 / (crowd.gain * (1 + (pace / _settling(crowd, resting)) ** 2))
        return cls(crowd, resting, weights * (crowd.loads @ weights) / (crowd.loads @ weights**2))

    @cached_property
    def load(self) -> float:
        return float(self.crowd.loads @ self.weights)

    @cached_property
    def _piling(self) -> float:
        """How packets pile up at busy devices: 1 in geometric queues, 0 if scattered at random, −1 if one to a device.

        A slow escape lets queues settle, and a steep one does not. The two constants are fitted to simulation.
        """
        steepness = max(-1 - math.log(self.crowd.reduced_load), 0.0)
        return 1.6 * math.exp(-steepness / 2) - 1 or 1e-6

    def _busy(self, packets: Floats) -> Floats:
        """The chance that a device is busy, given its mean number of packets."""
        return -np.expm1(-np.log1p(np.maximum(self._piling * packets, -1 + 1e-15)) / self._piling)

    @cached_property
    def _line(self) -> tuple[Floats, Floats, float]:
        """Each device's packets at rest, their growth with the level, and the level at rest."""
        crowd, idle = self.crowd, 1 - self.resting
        packets = np.expm1(-self._piling * np.log1p(-self.resting)) / self._piling
        growth = self.resting / idle ** (1 + self._piling) * self.weights * crowd.gain
        weighed = crowd.counts * self.weights
        return packets, growth / (weighed @ growth), float(weighed @ packets)

    def served(self, levels: Floats) -> Floats:
        """The chance that the level falls in a turn."""
        crowd, (packets, growth, rest) = self.crowd, self._line
        packets = np.maximum(packets + np.outer(levels - rest, growth), 1e-300)
        weighed = crowd.counts * self.weights
        devices = max(weighed.sum() ** 2 / (weighed @ self.weights), 1 + 1e-9)
        # A level's packets are shared out among the devices, so that its first is sure to make one busy.
        busy, first = self._busy(packets), self._busy(np.array(1 / devices)) * devices
        busy = np.minimum(busy / (first + (1 - first) * busy), 1.0)
        count = busy @ weighed
        p, share = busy @ (weighed * crowd.p) / count, np.maximum(busy**2 @ weighed / count, 1e-300)
        # The level fixes how many are busy, which independent devices would leave to chance.
        fixed = np.maximum(count - 1, 0) * np.log1p(-p) - (count / share - 1) * np.log1p(-share * p)
        return np.clip(crowd.delivered(busy) @ self.weights * np.exp(np.minimum(fixed, 50)), 1e-300, 0.99)

    def slope(self, served: Floats) -> Floats:
        """θ: the long-run chance of a level is e^−θ times that of the one below. It solves E exp(θ × change) = 1."""
        theta = 2 * np.log(served / self.load) / (2 - served)
        for _ in range(4):  # Newton's method
            theta = np.where(np.abs(theta) < 1e-9, 1e-9, np.clip(theta, -30, 30))
            rise, fall = self.load * np.expm1(theta), -np.log1p(served * np.expm1(-theta))
            gradient = -1 / np.expm1(-theta) - served * np.exp(-theta + fall) / fall
            theta = theta - np.log(rise / fall) / gradient
        return theta

    @cached_property
    def profile(self) -> Profile:
        _, growth, rest = self._line
        crowd = self.crowd
        moving = crowd.counts * growth > 1e-6 * (crowd.counts @ growth)
        # Far enough to keep every device busy. A class that hardly moves on this route has a route of its own.
        furthest = max(8 / growth[moving].min(), 100.0)
        levels = max(rest, 1.0) + np.append(0.0, np.geomspace(0.02 * math.sqrt(rest + 1), furthest, 250))
        slope = self.slope(served := self.served(levels))
        heights = np.append(0.0, np.cumsum(np.diff(levels) * (slope[1:] + slope[:-1]) / 2))
        fallen = np.maximum.accumulate(heights) - heights
        # Just above rest a route can run downhill before it climbs.
        beyond = (np.arange(levels.size) > served.argmax()) & (slope < 0)
        if not beyond.any():
            return Profile(math.inf, math.inf, math.inf)
        first = int(beyond.argmax())
        pair = [first, first - 1]
        top = float(np.interp(0.0, slope[pair], levels[pair])) if slope[first - 1] > 0 else levels[first - 1]
        past = beyond & (fallen > fallen[first - 1] + _NO_RETURN)
        end = levels[past.argmax() if past.any() else -1]
        return Profile(float(heights[first - 1] - heights[:first].min()), top, float(end))

    @property
    def surge(self) -> float:
        """The devices that are busy, if so many get a packet at once that the level reaches the top."""
        counts = self.crowd.counts
        share = (self.profile.top - self._line[2]) / (counts @ self.weights)
        return float(min(counts @ self.resting + share * counts.sum(), counts.sum()))

    def log_slots(self) -> float:
        """The logarithm of the mean time from empty to the level of no return."""
        end = self.profile.no_return
        if end <= _STATES:
            served = self.served(np.arange(math.ceil(end), dtype=float))
            served[0] = 1e-300
            arrivals = np.cumsum(np.log(np.append(1.0, self.load / np.arange(1, _JUMPS + 2)))) - self.load
            jumps = np.logaddexp(np.log1p(-served)[:, None] + arrivals[:-1], np.log(served)[:, None] + arrivals[1:])
            steps, falls = jumps[:, 1], np.log(served) + arrivals[0]
        else:
            # Levels are lumped, into a chain with the same long-run law and the same variance a turn.
            lump = end / _STATES
            served = self.served((np.arange(_STATES) + 0.5) * lump)
            climb = lump * self.slope(served)
            size = np.maximum(np.abs(climb), 1e-9)
            spread = np.log((self.load + served * (1 - served)) / (2 * lump**2) * size / -np.expm1(-size))
            steps, jumps = spread - np.maximum(climb, 0), np.empty((1, 0))
            falls = np.append(0.0, (spread + np.minimum(climb, 0))[:-1])
        falls[0] = -math.inf
        return float(log_mean_passage(steps, jumps, falls)) - math.log(self.crowd.turns)


def _settling(crowd: Crowd, resting: Floats) -> Floats:
    return crowd.p * crowd.gain * (1 - resting) ** 2


def _routes(crowd: Crowd) -> list[Route]:
    if (resting := crowd.resting) is None:
        return []
    settling = _settling(crowd, resting)
    paces = np.geomspace(settling.min() / 4, settling.max(), _PACES if settling.max() > 1.2 * settling.min() else 0)
    found = [Route.at_pace(crowd, resting, pace) for pace in (0.0, *paces)]
    return [route for route in found if math.isfinite(route.profile.barrier)]


def escape(crowd: Crowd) -> Escape | None:
    """By the quickest route. None if the crowd does not rest, or if no route leads to a jam."""
    routes = sorted(_routes(crowd), key=lambda route: route.profile.barrier)
    if not routes:
        return None
    return Escape(min(route.log_slots() for route in routes[:3]), min(route.surge for route in routes))
