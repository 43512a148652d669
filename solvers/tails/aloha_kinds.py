"""An ALOHA network's kinds of device, and what each one's best and worst service proves.

A busy device is served with probability at most p, and at least s = p·∏q over all the others. A lone queue with
Bernoulli arrivals and the service probability s has

    P(Q > b) = (λ/s)·σ^b,    σ = λ(1 − s) / (s(1 − λ)),    E[Q] = λ(1 − λ) / (s − λ),

and the device's queue lies between the two lone queues on every sample path.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints
from regions.intervals import Bracket
from regions.ranks import rank_order, sum_before
from solvers.tails.curves import ABOVE, BELOW, SLACK, TINY, Exponential, Side, TailBounds

STEEPEST = 200.0
"""No upper bound is given a faster decay, so that exp(decay) stays far from overflow."""


@dataclass(frozen=True)
class Kinds:
    """The distinct pairs of p and a positive rate, in ascending rank, and the number of devices with each."""

    p: Floats
    rates: Floats
    counts: Floats

    @classmethod
    def of(cls, p: Floats, rates: Floats, counts: Ints) -> tuple[Kinds, Ints]:
        """The kinds, and each row's kind: −1 for a row with no traffic."""
        loaded = (rates > 0) & (counts > 0)
        pairs, pair_of = np.unique(np.column_stack([p, rates])[loaded], axis=0, return_inverse=True)
        order = rank_order(pairs[:, 0], pairs[:, 1])
        kind_of = np.full(p.size, -1)
        kind_of[loaded] = np.argsort(order)[pair_of.ravel()]
        totals = np.bincount(kind_of[loaded], counts[loaded], len(pairs)).astype(np.float64)
        return cls(pairs[order, 0], pairs[order, 1], totals), kind_of

    def __len__(self) -> int:
        return self.p.size

    @property
    def costs(self) -> Floats:
        """−log q of one device."""
        with np.errstate(divide="ignore"):
            return -np.log1p(-self.p)

    def others(self, kind: int) -> Floats:
        """The counts, less one device of this kind."""
        return self.counts - (np.arange(len(self)) == kind)

    def devices(self) -> Ints:
        """The kind of every device."""
        return np.repeat(np.arange(len(self)), self.counts.astype(np.int64))

    def worst_service(self) -> Floats:
        """s, rounded down. Costs are only ever added, as one may be infinite."""
        each = (self.counts * self.costs)[None, :]
        own = np.where(self.counts > 1, self.costs, 0.0) * (self.counts - 1)
        cost = sum_before(each)[0] + sum_before(each[:, ::-1])[0, ::-1] + own
        service = self.p * np.exp(-cost * (1 + SLACK)) * np.where(cost > 0, 1 - SLACK, 1.0)
        return np.where(service > TINY, service, 0.0)


def lone_curve(rate: float, service: float, side: Side) -> Exponential:
    """The tail of a lone queue that is stable."""
    decay = math.log1p((service - rate) / rate / (1 - service)) if service < 1 else math.inf
    return Exponential(math.log(rate) - math.log(service), min(decay, STEEPEST) if side == ABOVE else decay, side)


def lone_queue(rate: float, service: float, side: Side) -> TailBounds:
    """One side's bounds from a lone queue; none if that queue is not stable."""
    if service <= rate:
        return TailBounds(whole=True)
    curves = (lone_curve(rate, service, side),)
    mean = rate / (service - rate) * (1 - rate) * (1 + side * SLACK)
    if side == BELOW:
        return TailBounds(lowers=curves, mean=Bracket(mean if mean > TINY else 0.0, math.inf), whole=True)
    return TailBounds(uppers=curves, mean=Bracket(0.0, max(mean, TINY)), whole=True)
