"""The levels of a few devices on any channel, where no rank gives them an order.

Some rows are followed, and the others held busy. If the followed ones are stable, a held row that is served faster than
it is fed can be released to join them; and if every held row is fed faster than served, the network is unstable.
docs/theory/hierarchy.md has the argument.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from regions import inputs
from regions.model.arrivals import ArrivalLaw, Batches, Bernoulli, IndependentLaw, Poisson
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from solvers.checker.departures import MAX_DEVICES, Departures
from solvers.checker.drift import proved_minimum
from solvers.checker.evidence import Evidence, Shown
from solvers.checker.potential import Potential, Reward, Subsystem

RELEASE = Scope("the hierarchy for a few devices", (Bernoulli, Poisson, Batches), ANY_CHANNEL)

# Covers the few roundings between a checked minimum and a load.
_MARGIN = 1e-11
_UNDERFLOW = 1e-300

Rows = frozenset[int]


def can_release(network: Network, law: ArrivalLaw) -> bool:
    """One collision channel is left to the ranks, which reach further."""
    devices = network.counts[network.loaded].sum(dtype=float)
    return (
        bool(network.features)
        and RELEASE.accepts(network, law)
        and bool(0 < devices <= MAX_DEVICES and network.require_p()[network.loaded].all())
    )


@dataclass(frozen=True, eq=False)
class Step:
    """A bound on the service of the held `row`, at `load` times the rates: from below for the sign 1, else from above.

    The potential has an axis for each device of the rows `followed`, in ascending order.
    """

    sign: int
    load: float
    followed: tuple[int, ...]
    row: int
    potential: Potential


class Releases:
    """What the steps so far prove, for a network that passes `can_release`."""

    def __init__(self, network: Network, law: ArrivalLaw) -> None:
        assert isinstance(law, IndependentLaw)
        self.network, self.law, loaded = network, law, np.flatnonzero(network.loaded)
        self.rows, self._devices = Rows(loaded.tolist()), np.repeat(loaded, network.counts[loaded])
        self._departures = Departures.of(network, self._devices)
        self._limits: dict[tuple[int, Rows, int], float] = {}
        self._steps: dict[tuple[int, Rows, int], Step] = {}
        self._stable_below: dict[Rows, float] = {}
        for sign, row in itertools.product((1, -1), self.rows):
            success = sign * float(self.reward(sign, Rows(), row).by_busy_set[0])
            self._limits[sign, Rows(), row] = self._load_served(sign, row, success)

    def axes(self, followed: Rows) -> list[int]:
        """The row of each followed device."""
        return [row for row in self._devices.tolist() if row in followed]

    def system(self, rows: list[int], load: float) -> Subsystem:
        """With an axis for each entry of `rows`, which lists a row once for each of its devices."""
        p, rates = self.network.require_p()[rows], load * self.network.rates[rows]
        return Subsystem(
            p, rates, np.ones(len(rows), np.int64), self.law, 0.0, self._departures.following(self._at(rows))
        )

    def reward(self, sign: int, followed: Rows, row: int) -> Reward:
        """± the chance that an attempt of the held `row` succeeds."""
        axes = self.axes(followed)
        service = self._departures.service(self._at([row])[0], self._at(axes))
        return Reward(0.0, np.zeros(len(axes)), sign * service / self.network.require_p()[row])

    def _at(self, rows: list[int]) -> list[int]:
        return [self._devices.tolist().index(row) + rows[:place].count(row) for place, row in enumerate(rows)]

    def _load_served(self, sign: int, row: int, success: float) -> float:
        success -= sign * self._departures.roundings * sys.float_info.epsilon
        service = success * float(self.network.require_p()[row]) - sign * _UNDERFLOW
        load = max(service, 0.0) / float(self.network.rates[row]) * (1 - sign * _MARGIN)
        return min(load, sys.float_info.max) if sign > 0 else load

    def keeps_up_below(self, followed: Rows, row: int) -> float:
        """The load below which the held `row` is served faster than fed. Following more rows only helps it."""
        return max(
            limit
            for (sign, fewer, held), limit in list(self._limits.items())
            if sign > 0 and held == row and fewer <= followed
        )

    def falls_behind_above(self, followed: Rows, row: int) -> float:
        return self._limits.get((-1, followed, row), math.inf)

    def stable_below(self, followed: Rows) -> float:
        """The load below which these rows are stable, with the others held busy."""
        known = self._stable_below
        if followed not in known:
            orders = ((followed - {last}, last) for last in followed)
            known[followed] = max(
                (min(self.stable_below(rest), self.keeps_up_below(rest, last)) for rest, last in orders),
                default=math.inf,
            )
        return known[followed]

    def unstable_above(self, followed: Rows) -> float:
        return max(self.falls_behind_above(followed, row) for row in self.rows - followed)

    def shown(self) -> Shown:
        return Shown(self.stable_below(self.rows), self.unstable_above(self._best_followed()))

    def _best_followed(self) -> Rows:
        return min({followed for _, followed, _ in list(self._limits)}, key=self.unstable_above)

    def accept(self, step: Step) -> None:
        """Check a step. A wrong one changes nothing."""
        sign, followed, row = key = step.sign, Rows(step.followed), step.row
        if not (sign in (1, -1) and followed and followed < self.rows and row in self.rows - followed):
            return
        if not 0 < step.load < self.stable_below(followed):
            return
        system = self.system(self.axes(followed), step.load)
        served = self._load_served(sign, row, sign * proved_minimum(system, step.potential, self.reward(*key)))
        # Service only falls as the load grows, so a bound at one load holds on one side of it.
        limit = sign * min(sign * served, sign * step.load * (1 - sign * _MARGIN))
        if limit > self.keeps_up_below(followed, row) if sign > 0 else limit < self.falls_behind_above(followed, row):
            self._steps[key], self._limits[key], self._stable_below = step, limit, {}

    def proof(self, sign: int) -> ReleaseProof:
        """The steps that one end of the headroom may need, each after those that it leans on."""
        keys = list(self._steps)
        if sign > 0:
            keys = [key for key in keys if key[0] > 0]
        else:
            best = self._best_followed()
            keys = [key for key in keys if (key[1] | {key[2]} <= best if key[0] > 0 else key[1] == best)]
        return ReleaseProof(tuple(self._steps[key] for key in sorted(keys, key=lambda key: len(key[1]))))


@dataclass(frozen=True, eq=False)
class ReleaseProof(Evidence):
    kind: ClassVar[str] = "release"
    steps: tuple[Step, ...]

    def shown(self, network: Network, law: ArrivalLaw) -> Shown:
        if not can_release(network, law):
            return Shown()
        releases = Releases(network, law)
        for step in self.steps:
            releases.accept(step)
        return releases.shown()

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> Self:
        def step(own: Mapping[str, Any]) -> Step:
            followed = tuple(inputs.whole_numbers(own["followed"], "followed").tolist())
            row = inputs.whole_number(own["row"], "row")
            return Step(
                {1: 1, -1: -1}[own["sign"]], float(own["load"]), followed, row, Potential.read(own["potential"])
            )

        return cls(tuple(map(step, fields["steps"])))
