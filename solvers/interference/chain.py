"""Exact simulation of the continuous-time chain: Poisson arrivals, and departures from queue i at the rate ψ_i(X).

On a graph no queue is served faster than when it is alone, so a clock at that rate is thinned (uniformisation) and an
event costs only the queue's neighbours. For a function ψ no such bound is known, and each jump is drawn in turn.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regions import inputs
from regions.inputs import Floats
from regions.intervals import Estimate
from solvers.common.progress import Progress
from solvers.common.statistics import mean_of_runs
from solvers.interference.fluid import SAMPLES
from solvers.interference.graph_rates import GraphRates
from solvers.interference.rates import ServiceRates
from solvers.interference.user_rates import UserRates

MAX_SIMULATED_QUEUES = 20_000
MAX_EVENTS = 10**10
MAX_USER_EVENTS = 10**7
MAX_REPLICATIONS = 10_000

_TICKS_AT_ONCE = 2**18

_Advance = Callable[[Floats, float, np.random.Generator], None]


@dataclass(frozen=True)
class ChainRuns:
    """`queues` has a row for each time, averaged over the runs. `growth` is the total's change per unit of time."""

    times: Floats
    queues: Floats
    growth: Estimate


def require_chain_size(psi: ServiceRates, arrivals: Floats, duration: float, replications: int) -> None:
    inputs.require_within_limit(psi.size, MAX_SIMULATED_QUEUES, "the number of queues for a simulation")
    inputs.require_within_limit(replications, MAX_REPLICATIONS, "the number of replications")
    if isinstance(psi, GraphRates):
        service, limit = _peak_rates(psi).sum(), MAX_EVENTS
    else:
        service, limit = psi(np.ones(psi.size)).sum(), MAX_USER_EVENTS
    events = round(min((arrivals.sum() + service) * duration * replications, 1e30))
    inputs.require_within_limit(events, limit, "the number of events to simulate", "Simulate a shorter time.")


def simulate_chain(
    psi: ServiceRates,
    arrivals: Floats,
    start: Floats,
    duration: float,
    replications: int,
    seed: int,
    progress: Progress,
) -> ChainRuns:
    advance = _thinning(psi, arrivals) if isinstance(psi, GraphRates) else _jumping(psi, arrivals)
    times, sums = np.linspace(0, duration, SAMPLES), np.zeros((SAMPLES, psi.size))
    sums[0] = replications * start
    growths = np.empty(replications)
    for run, rng in enumerate(np.random.default_rng(seed).spawn(replications)):
        x = start.astype(np.float64)
        for sample in range(1, SAMPLES):
            advance(x, times[1], rng)
            sums[sample] += x
            progress((run + sample / SAMPLES) / replications, "simulating")
        growths[run] = (x.sum() - start.sum()) / duration
    return ChainRuns(times, sums / replications, mean_of_runs(growths))


def _peak_rates(psi: GraphRates) -> Floats:
    return psi.law.rate(1 / psi.matrix.diagonal())


def _thinning(psi: GraphRates, arrivals: Floats) -> _Advance:
    from solvers.interference.events import apply_ticks

    clock_rates, matrix = np.concatenate([arrivals, _peak_rates(psi)]), psi.matrix
    total, noise = clock_rates.sum(), np.zeros(psi.size) + psi.noise

    def advance(x: Floats, duration: float, rng: np.random.Generator) -> None:
        ticks = rng.poisson(total * duration)
        for done in range(0, ticks, _TICKS_AT_ONCE):
            clocks = rng.choice(clock_rates.size, min(_TICKS_AT_ONCE, ticks - done), p=clock_rates / total)
            with np.errstate(over="ignore"):  # of the draws for arrivals, which are not used
                draws = psi.law.ratio(rng.random(clocks.size) * clock_rates[clocks])
            apply_ticks(x, clocks, draws, matrix.indptr, matrix.indices, matrix.data, noise)

    return advance


def _jumping(psi: UserRates, arrivals: Floats) -> _Advance:
    def advance(x: Floats, duration: float, rng: np.random.Generator) -> None:
        while True:
            rates = np.concatenate([arrivals, psi(x) if x.any() else x]).cumsum()
            # The jump that would overshoot is dropped: waiting times have no memory.
            if rates[-1] == 0 or (duration := duration - rng.exponential(1 / rates[-1])) < 0:
                return
            leaving, queue = divmod(int(rates.searchsorted(rng.random() * rates[-1], side="right")), psi.size)
            x[queue] += -1 if leaving else 1

    return advance
