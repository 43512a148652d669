"""The most devices that one row can have while every row delivers a share. More are taken never to help."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from regions.bisection import bisect
from regions.inputs import MAX_COUNT
from regions.intervals import Estimate
from regions.model.network import Network
from solvers.common.budget import Budget
from solvers.delivery.shares import Basis, Question, Shares

_FIRST_PRECISION = 0.02
_SHARE_OF_TIME = 0.3
# Simulated counts that differ by less than one in so many are not told apart.
_RESOLUTION = 200
_CURVE_POINTS = 24


def with_count(network: Network, row: int, count: float) -> Network:
    return network.replace(counts=np.where(np.arange(len(network)) == row, int(count), network.counts))


@dataclass
class CountSearch:
    """`curve` has the lowest share of any row, for each count that was tried."""

    question: Question
    network: Network
    row: int
    target: float
    budget: Budget
    curve: dict[int, Estimate] = field(default_factory=dict)
    is_exact: bool = True
    ran_out: bool = False
    _simulated: dict[int, Shares] = field(default_factory=dict)

    def count(self) -> Estimate:
        """Where the mean crosses the target, between the counts at which the interval's two ends do."""
        count = 1
        try:
            share = self.least(count)
            while share.mean >= self.target and count < MAX_COUNT:
                is_far = self.is_exact or 1 - share.mean < (1 - self.target) / 16
                share = self._probe(count := min(count * (4 if is_far else 2), MAX_COUNT))
            self._narrow("mean")
            while self.curve[count].upper >= self.target and count < MAX_COUNT:
                self._probe(count := min(count + 1 + count // 4, MAX_COUNT))
            self._narrow("lower")
            self._narrow("upper")
        except _OutOfTime:
            self.ran_out = True
        mean, bad = self._around("mean")
        if mean and bad in self.curve:
            above, below = self.curve[mean].mean, self.curve[bad].mean
            mean += int((bad - mean) * (above - self.target) / (above - below))
        beyond = self._around("upper")[1]
        return Estimate(mean, self._around("lower")[0], beyond - 1 if beyond in self.curve else math.inf)

    def fill_curve(self, count: int) -> None:
        """Evenly up to twice the count, where that takes no simulation."""
        for each in np.linspace(1, min(2 * count + 2, MAX_COUNT), _CURVE_POINTS).round() if self.is_exact else ():
            if self.question.has_formula(with_count(self.network, self.row, int(each))):
                self.least(int(each))

    def shares_near(self, count: int) -> Shares:
        """At the count, or if that would take another simulation, at the nearest below it that was tried."""
        return self.shares(count if self.is_exact else max(each for each in self.curve if each <= count))

    def shares(self, count: int) -> Shares:
        """A simulation is refined only while the target lies within its interval."""
        if count in self._simulated:
            return self._simulated[count]
        budget, finest = self.budget.part(_SHARE_OF_TIME), self.budget.tolerance
        network, precision = with_count(self.network, self.row, count), max(_FIRST_PRECISION, finest)
        found = self.question.shares(network, budget.finer(finest / precision))
        if found.basis is not Basis.SIMULATION:
            return found
        while precision > finest and budget.remaining > 0 and found.least.lower < self.target <= found.least.upper:
            precision = max(precision / 4, finest)
            finer = self.question.shares(network, budget.finer(finest / precision))
            found = max(found, finer, key=lambda run: run.slots or 0)
        self.is_exact, self._simulated[count] = False, found
        return found

    def least(self, count: int) -> Estimate:
        if count not in self.curve:
            found = self.shares(count)
            self.curve[count] = Estimate(found.least.mean, 0.0, 1.0) if found.is_cut_short else found.least
        return self.curve[count]

    def _probe(self, count: int) -> Estimate:
        """As `least`, but the search ends rather than rest on a run that was cut short."""
        if not self.is_exact and (self.budget.remaining <= 0 or self.shares(count).is_cut_short):
            raise _OutOfTime
        return self.least(count)

    def _around(self, end: str) -> tuple[int, int]:
        """The largest count at which this end of the interval meets the target, and the next that was tried."""
        good = max((count for count, share in self.curve.items() if getattr(share, end) >= self.target), default=0)
        return good, min((count for count in self.curve if count > good), default=good + 1)

    def _narrow(self, end: str) -> None:
        def middle(low: int, high: int) -> int:
            return (low + high) // 2 if self.is_exact or (high - low) * _RESOLUTION >= low else low

        bisect(lambda count: getattr(self._probe(count), end) >= self.target, *self._around(end), middle=middle)


class _OutOfTime(Exception):
    pass
