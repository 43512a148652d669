"""The infinite population: every packet comes from a new node, and j arrive in a slot with probability a_j.

With n backlogged, a slot succeeds with probability a_0 n q (1 − q)^(n − 1) + a_1 (1 − q)^n. That rises to one peak and
then falls to 0, while the arrivals stay at λ. So the drift, λ less that, is negative on at most one interval of n and
tends to λ beyond it: no fixed q is stable.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from regions.bisection import bisect
from regions.inputs import Floats, Ints
from solvers.unbuffered.chain import Equilibrium, log_no_retry, log_one_retry, longest_jump
from solvers.unbuffered.passage import log_passage_time


@dataclass(frozen=True, eq=False)
class SlotArrivals:
    log_probabilities: Floats
    """log a_j from j = 0; at least two of them."""

    @classmethod
    def of(cls, probabilities: Floats) -> SlotArrivals:
        with np.errstate(divide="ignore"):
            return cls(np.log(probabilities / probabilities.sum()))

    @classmethod
    def poisson(cls, rate: float) -> SlotArrivals:
        counts = np.arange(longest_jump(rate) + 1)
        return cls(counts * math.log(rate) - rate - gammaln(counts + 1))

    @property
    def probabilities(self) -> Floats:
        return np.exp(self.log_probabilities)

    @property
    def rate(self) -> float:
        return float(self.probabilities @ np.arange(self.log_probabilities.size))

    @property
    def has_batches(self) -> bool:
        """Without two packets in one slot, an empty network never has a collision."""
        return bool((self.log_probabilities[2:] > -math.inf).any())


def drift(law: SlotArrivals, retry: float, backlogs: Ints | int) -> Floats:
    chances = law.probabilities
    in_batches = chances[2:] @ np.arange(2, chances.size)
    colliding = in_batches - chances[1] * np.expm1(log_no_retry(backlogs, retry))
    return colliding - chances[0] * np.exp(log_one_retry(backlogs, retry))


def equilibria(law: SlotArrivals, retry: float) -> tuple[Equilibrium, ...]:
    """The two ends of the interval where the drift is not positive, or nothing if any backlog makes it positive."""

    def rising(backlog: int) -> bool:
        return bool(drift(law, retry, backlog) > 0)

    # The chance of a success grows from n to n + 1 just while n is below (1 − a_1/a_0)(1 − q)/q.
    none, one = law.probabilities[:2]
    if none <= one:
        return ()
    peak = max(1, math.ceil((1 - one / none) * (1 - retry) / retry))
    if rising(peak):
        return ()
    end = peak + 1
    while not rising(end):
        end *= 2
    last_rising, _ = bisect(rising, 0, peak)
    _, last_falling = bisect(rising, end, peak)
    return Equilibrium(last_rising, True), Equilibrium(last_falling, False)


def log_time_to_reach(law: SlotArrivals, retry: float, level: int) -> float:
    return log_passage_time(law.log_probabilities[None, :], retry, level) if law.has_batches else math.inf
