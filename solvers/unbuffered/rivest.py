"""Simulation of Rivest's pseudo-Bayesian rule for the infinite population.

All nodes keep the same guess g of the backlog, and every waiting packet, new or not, is sent with probability
min(1, 1/g). After a collision g grows by λ + 1/(e − 2); after any other slot it becomes max(λ, g + λ − 1). This holds
the attempts near one a slot, so the channel carries up to 1/e.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from regions.inputs import Floats, Ints, read_only
from regions.intervals import Estimate
from solvers.common.compiled import compiled
from solvers.common.progress import Progress, ignore_progress
from solvers.common.statistics import mean_of_runs
from solvers.unbuffered.infinite import SlotArrivals

REPLICATIONS = 12
STRETCHES = 200
_DRAWS_AT_ONCE = 2**18


@dataclass(frozen=True, eq=False)
class RivestRun:
    """Estimates from independent runs that start empty, each without its first tenth."""

    slots: int
    replications: int
    growing: bool
    """Whether the backlog rose in every run, and by more than chance explains."""
    growth: Estimate
    """Packets added to the backlog a slot."""
    throughput: Estimate
    mean_backlog: Estimate | None
    """Packets waiting at the start of a slot, new ones included. None if it is growing, as is the delay."""
    delay: Estimate | None
    path: Floats = field(repr=False, metadata={"json": False})
    """The backlog at evenly spaced times, in a row for each run."""


@compiled()
def _advance(arrivals: Ints, draws: Floats, rate: float, backlog: int, guess: float) -> tuple[int, float, int, float]:
    """The backlog and the guess after these slots, the successes, and the backlog summed over the slots."""
    successes, area = 0, 0.0
    for slot in range(arrivals.size):
        backlog += arrivals[slot]
        area += backlog
        idle, success = 1.0, 0.0
        if backlog > 0:
            send = 1.0 if guess <= 1 else 1 / guess
            others_silent = (1 - send) ** (backlog - 1.0)
            idle, success = others_silent * (1 - send), backlog * send * others_silent
        if draws[slot] < success:
            backlog -= 1
            successes += 1
        guess = max(rate, guess + rate - 1) if draws[slot] < success + idle else guess + rate + 1 / (math.e - 2)
    return backlog, guess, successes, area


def simulate_rivest(law: SlotArrivals, slots: int, seed: int, progress: Progress = ignore_progress) -> RivestRun:
    """`slots`, the length of each run, is at least `STRETCHES`."""
    rng = np.random.default_rng(seed)
    rate, thresholds = law.rate, np.cumsum(law.probabilities)[:-1]
    ends = np.arange(STRETCHES + 1) * slots // STRETCHES
    path, successes, area = np.zeros((3, REPLICATIONS, STRETCHES + 1))
    for run in range(REPLICATIONS):
        backlog, guess = 0, rate
        for stretch in range(1, STRETCHES + 1):
            for start in range(ends[stretch - 1], ends[stretch], _DRAWS_AT_ONCE):
                for_arrivals, draws = rng.random((2, min(_DRAWS_AT_ONCE, ends[stretch] - start)))
                arrivals = np.searchsorted(thresholds, for_arrivals, side="right")
                backlog, guess, sent, waited = _advance(arrivals, draws, rate, backlog, guess)
                successes[run, stretch] += sent
                area[run, stretch] += waited
            path[run, stretch] = backlog
            progress((run + stretch / STRETCHES) / REPLICATIONS, "Simulating Rivest's rule")

    warm = STRETCHES // 10
    measured = slots - ends[warm]
    rises = (path[:, -1] - path[:, warm]) / measured
    growth = mean_of_runs(rises)
    growing = bool(rises.min() > 0 and growth.lower > 0)
    backlogs = area[:, warm + 1 :].sum(axis=1) / measured
    delivered = successes[:, warm + 1 :].sum(axis=1) / measured
    return RivestRun(
        slots=slots,
        replications=REPLICATIONS,
        growing=growing,
        growth=growth,
        throughput=mean_of_runs(delivered, least=0.0),
        mean_backlog=None if growing else mean_of_runs(backlogs, least=0.0),
        delay=None if growing or not delivered.all() else mean_of_runs(backlogs / delivered, least=0.0),
        path=read_only(path),
    )
