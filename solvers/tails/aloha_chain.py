"""Bounds for a few ALOHA queues from a finite chain, in which a queue at its cap loses arrivals.

ALOHA is monotone: with the same arrivals and coin tosses, longer queues stay longer. So

- the capped chain started empty stays below the stationary network, even with some devices left out;
- started above the stationary network, and with any device left out counted as always busy, it stays above until a
  true queue passes its cap. The chance of that within T slots is at most Σ_k [P(Q_k > K_k) + T·λ_k·P(Q_k ≥ K_k)].

Both hold after any number of slots, so nothing depends on convergence. A slot only adds and multiplies positive
numbers, which keeps the relative error of even the smallest probability at a few roundings a slot.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from regions.inputs import Floats, Ints
from solvers.common.capped_chain import CappedStates, exact_departures
from solvers.tails.curves import SLACK, TINY, TailBounds

Tails = list[Floats]
"""P(Q > b) for b = 0, 1, ...: for each queue of the chain, and last for their sum."""

# A slot costs as much as this many more states, however small the chain.
_OVERHEAD = 1500
_FIRST_CHECK, _CHECK_GROWTH, _SETTLED = 60, 1.3, 0.004


def slot_cost(caps: Sequence[int]) -> int:
    """The work in one slot: about the number of multiplications, over 3."""
    return (math.prod(cap + 1 for cap in caps) + _OVERHEAD) * (len(caps) + 1)


def departure_chances(p: Sequence[float], busy: Sequence[int]) -> list[Fraction]:
    """The exact probability that each queue is served, when those in `busy` hold a packet."""
    return list(exact_departures(p, np.bincount(busy, minlength=len(p))[:, None])[:, 0])


def corner_law(known: Sequence[TailBounds], caps: Sequence[int]) -> tuple[Ints, Floats, float]:
    """States and their probabilities that lie above the capped queues, and a bound on P(a queue is past its cap).

    Nested boxes grow to the caps, and each far corner stands for its box being the first to hold all the queues.
    """
    corners = np.arange(max(caps) + 1)[:, None] * np.array(caps) // max(caps)
    outside = [sum(bounds.upper(side) for bounds, side in zip(known, box, strict=True)) for box in corners.tolist()]
    beyond = np.minimum.accumulate([1.0, *(chance * (1 + SLACK) for chance in outside)])
    return corners, beyond[:-1] - np.append(beyond[1:-1], 0.0), float(beyond[-1])


class CappedChain(CappedStates):
    """`jammers` holds the p of further devices that count as always busy. `factors` take a law through one slot."""

    def __init__(self, p: Floats, rates: Floats, caps: Sequence[int], jammers: Sequence[float] = ()) -> None:
        from scipy.sparse import diags_array

        self.rates, self.caps = rates, list(caps)
        super().__init__([cap + 1 for cap in caps])
        busy_sets = CappedStates([2] * len(caps))
        exact = exact_departures(p.tolist(), busy_sets.lengths, jammers)
        by_busy_set = np.vstack([exact, 1 - exact.sum(axis=0)]).astype(float)
        *served, stay = by_busy_set.take(np.array(busy_sets.strides) @ (self.lengths > 0), axis=1)
        leaving = [chance[stride:] for chance, stride in zip(served, self.strides, strict=True)]
        self.factors = [diags_array([stay, *leaving], offsets=[0, *self.strides])]
        for rate, cap, length, stride in zip(rates, caps, self.lengths, self.strides, strict=True):
            room = length < cap
            self.factors.append(diags_array([np.where(room, 1 - rate, 1), rate * room[:-stride]], offsets=[0, -stride]))

    def from_below(self, probability: float, work: float) -> Tails:
        """Lower bounds, run until the buffer sizes for `probability` settle or the work is spent."""
        start = np.zeros(self.count)
        start[0] = 1

        def bound(tail: Floats, slots: int) -> Floats:
            return np.maximum(tail * (1 - self._rounding(slots)) - TINY, 0)

        return self._run(start, bound, probability, work)

    def from_above(self, known: Sequence[TailBounds], probability: float, work: float) -> Tails:
        """Upper bounds. Every device must be in the chain or among its jammers. `known` bounds each one's tail."""
        corners, masses, outside = corner_law(known, self.caps)
        start = np.zeros(self.count)
        start[corners @ self.strides] = masses
        leak = sum(rate * bounds.upper(cap - 1) for rate, bounds, cap in zip(self.rates, known, self.caps, strict=True))

        def bound(tail: Floats, slots: int) -> Floats:
            return np.minimum((tail + outside + slots * leak) * (1 + self._rounding(slots)) + TINY, 1)

        return self._run(start, bound, probability, work)

    def _rounding(self, slots: int) -> float:
        return SLACK + slots * (4 * len(self.caps) + 4) * sys.float_info.epsilon

    def _run(self, law: Floats, bound: Callable[[Floats, int], Floats], probability: float, work: float) -> Tails:
        most = max(1, int(work / slot_cost(self.caps)))
        slots, before = 0, np.array(np.inf)
        while True:
            more = min(max(_FIRST_CHECK, int(slots * _CHECK_GROWTH)), most) - slots
            for _ in range(more):
                for factor in self.factors:
                    law = factor @ law
            slots += more
            masses = [np.bincount(length, law) for length in (*self.lengths, self.lengths.sum(axis=0))]
            tails = [bound(np.append(np.cumsum(mass[:0:-1])[::-1], 0.0), slots) for mass in masses]
            # Each buffer size with a fractional part, and each mean.
            now = np.array([[np.minimum(tail / probability, 1).sum(), tail.sum()] for tail in tails[:-1]])
            if slots == most or (abs(now - before) <= _SETTLED * np.minimum(now, [1, np.inf])).all():
                return tails
            before = now
