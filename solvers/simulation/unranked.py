"""The stability threshold on a channel whose queues have no order of rank.

Keep some rows always busy. If each is then fed at least as fast as it is served, the network is unstable. So the load
at which the best served of them breaks even is an upper limit, and the threshold is the least such limit.

The mean field proposes the rows, and the runs correct it. A held row that is served faster than fed is released. Rows
that fall behind are the next to be held, for as long as that lowers the limit.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regions.inputs import Floats
from regions.intervals import Estimate
from regions.model.arrivals import ArrivalLaw
from regions.model.network import Network
from solvers.common.statistics import mean_of_runs
from solvers.simulation.bottleneck import first_to_saturate
from solvers.simulation.parallel import Runner
from solvers.simulation.run import Period
from solvers.simulation.steering import LEAST_EVENTS, PERIODS, RUNS, Steering
from solvers.simulation.system import System
from solvers.simulation.traffic import RandomTraffic

Mask = NDArray[np.bool_]

_TIED = 1e-3
_MOST_ROUNDS = 6
# Past this many attempts a slot, the runs are shortened in proportion.
_USUAL_ATTEMPTS = 4
_SCORE_MARGIN = 1.5
_ROUNDING = 1e-12


class _Round(NamedTuple):
    limit: Estimate
    ahead: Mask
    """The rows that were clearly served faster than fed, while busy."""
    behind: Mask
    reach: Floats
    """Each row's rate of service while busy, over its own rate. Not a number where too little was seen."""


def unranked_headroom(network: Network, law: ArrivalLaw, slots: int, seed: int, runner: Runner) -> Estimate:
    """It runs from 0 to infinity where the runs would see almost no success."""
    scale, busy, reach = first_to_saturate(network)
    if not 0 < scale < math.inf:
        return Estimate(scale, 0.0, math.inf)
    network = network.take(np.flatnonzero(network.loaded))
    network = network.replace(rates=np.minimum(network.rates * scale, 1.0))
    traffic, held = RandomTraffic.of(network, law), busy >= 1 - _TIED
    critical = held & (reach >= reach[held].max() * (1 - _TIED))
    longest = slots // (RUNS * PERIODS)
    shortened = longest / max(float(network.counts @ (busy * network.require_p())) / _USUAL_ATTEMPTS, 1.0)
    # No run starts with a backlog that it could not forget. Rows that were held start empty once they are released.
    empty_chance = np.where(held, 1.0, np.maximum(1 - busy, 1 / np.sqrt(1 + network.rates * shortened)))

    best, guess, doubtful = None, 1.0, Estimate(1.0, 0.0, math.inf)
    for _ in range(_MOST_ROUNDS):
        events = guess * float(network.counts @ (network.rates * critical))
        if events * longest < LEAST_EVENTS:
            break
        period = math.ceil(max(shortened, LEAST_EVENTS / events))
        fed = replace(traffic, rates=traffic.rates * ~held)
        seen = _round(Steering(System(network, held), fed, guess, empty_chance, period, seed), critical, runner)
        guess = seen.limit.mean
        if (held & seen.ahead).any():
            doubtful = _widened(seen.limit, seen.reach[held])
            held, critical = held & ~seen.ahead, critical & ~seen.ahead
            continue
        if best is not None and guess >= best.mean:
            break
        # A free row that seems to fall behind, though not clearly, may be the true bottleneck.
        best = _widened(seen.limit, np.minimum(seen.reach[~held], guess))
        held = critical = seen.behind
    found = best or doubtful
    return Estimate(found.mean * scale, found.lower * scale * (1 - _ROUNDING), found.upper * scale * (1 + _ROUNDING))


def _widened(estimate: Estimate, values: Floats) -> Estimate:
    ends = np.append(values, [estimate.lower, estimate.upper])
    return Estimate(estimate.mean, float(np.nanmin(ends)), float(np.nanmax(ends)))


def _round(steering: Steering, critical: Mask, runner: Runner) -> _Round:
    """Steer to the load at which the `critical` rows together are served just as fast as they would be fed."""
    network = steering.system.network
    # A row breaks even at the multiple t if t times this share of its attempts succeed.
    needed = network.rates / network.require_p()

    def observe(period: Period) -> tuple[float, Floats]:
        figures = np.array([period.delivered, period.attempts * needed])
        delivered, due = figures @ critical
        return delivered / due if due else steering.guess, figures

    delivered, due = steering.totals(observe, runner).transpose(1, 0, 2)
    multiples = delivered @ critical / np.maximum(due @ critical, _ROUNDING)
    surplus, expected = delivered - multiples[:, None] * due, multiples @ due
    noise = np.sqrt(np.maximum(RUNS * surplus.var(axis=0, ddof=1), expected * (1 - needed * multiples.mean())) + 1)
    score = surplus.sum(axis=0) / noise / (math.sqrt(2 * math.log(len(network))) + _SCORE_MARGIN)
    enough = expected > LEAST_EVENTS * RUNS
    reach = np.divide(delivered.sum(axis=0), due.sum(axis=0), out=np.full(len(network), np.nan), where=enough)
    return _Round(mean_of_runs(multiples, skewed=True), score > 1, score < -1, reach)
