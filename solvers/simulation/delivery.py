"""Simulation to a precision: the share of packets delivered, and the throughput when every device is always busy."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from regions.intervals import Estimate
from regions.model.arrivals import ArrivalLaw, Poisson
from regions.model.network import Network
from solvers.common.budget import Budget, Stop
from solvers.simulation.experiment import LEAST_SLOTS, Experiment
from solvers.simulation.measure import Measurements, measure
from solvers.simulation.parallel import Runner
from solvers.simulation.settling import RowStatus
from solvers.simulation.system import MAX_SLOTS, System
from solvers.simulation.traffic import RandomTraffic

# A fixed number, so that the answer does not depend on the cores.
_REPLICATIONS = 2
_FIRST_ATTEMPTS = 100_000
_LEAST_GROWTH, _MOST_GROWTH = 2.0, 16.0
_OVERSHOOT = 1.5
_USABLE_TIME = 0.8


@dataclass(frozen=True)
class Refined:
    """The last and longest of several experiments, which had `slots` in all.

    `margin` is the precision reached. `stopped` is `Stop.TOLERANCE` if that met the budget's and every row settled
    or kept growing, and otherwise `Stop.TIME_LIMIT`.
    """

    measured: Measurements
    slots: int
    margin: float
    stopped: Stop


def simulate_delivery(network: Network, law: ArrivalLaw, budget: Budget, seed: int = 0, workers: int = 1) -> Refined:
    """Run from empty until each row's share delivered is within `budget.tolerance` of both ends of its interval.

    The shares are in `measured.shares`. The seed fixes the answer unless the time runs out.
    """

    def margin(measured: Measurements) -> float:
        mean, lower, upper = (end[network.loaded] for end in measured.shares.delivered)
        return float(np.nan_to_num(np.maximum(mean - lower, upper - mean), nan=1.0).max(initial=0.0))

    system = System(network, always_busy=np.zeros(len(network), bool))
    return _refine(system, RandomTraffic.of(network, law), margin, budget, seed, workers)


def saturation_throughput(
    network: Network, budget: Budget, seed: int = 0, workers: int = 1
) -> tuple[Estimate, Refined]:
    """The packets delivered in a slot, in all, when every device that has traffic is always busy.

    `budget.tolerance` is relative to it. A device's own part is in `measured.throughput`.
    """

    def margin(measured: Measurements) -> float:
        total = measured.total_throughput
        return (total.upper - total.mean) / total.mean if total.mean else math.inf

    system = System(network, always_busy=network.loaded if network.loaded.any() else network.counts > 0)
    silence = RandomTraffic(np.zeros(len(network)), network.counts, Poisson())
    refined = _refine(system, silence, margin, budget, seed, workers)
    return refined.measured.total_throughput, refined


def _refine(
    system: System,
    traffic: RandomTraffic,
    margin_of: Callable[[Measurements], float],
    budget: Budget,
    seed: int,
    workers: int,
) -> Refined:
    network, runner = system.network, Runner(workers, lambda _, status: budget.report(status))
    longest_wait = 0 if network.behaviour.max_window is None else int(network.behaviour.max_window.max())
    experiment = Experiment(system, traffic, np.zeros(len(network), np.int64), LEAST_SLOTS, _REPLICATIONS, seed)
    # The first call compiles the loop, which must not count as the pace of the runs.
    experiment.start(0, runner.cancelled).advance(1)
    slots = max(_FIRST_ATTEMPTS // network.devices, LEAST_SLOTS)
    # A short run can look precise before the windows have grown, or the queues have filled.
    least = max(_FIRST_ATTEMPTS, 100 * longest_wait)
    while True:
        start = time.monotonic()
        measured = measure(replace(experiment, slots=slots), runner)
        affordable = _USABLE_TIME * budget.remaining / max(time.monotonic() - start, 1e-6)
        margin, settled = margin_of(measured), RowStatus.UNSETTLED not in measured.status
        if margin <= budget.tolerance and settled and slots >= least:
            return Refined(measured, slots * _REPLICATIONS, margin, Stop.TOLERANCE)
        wanted = max(_OVERSHOOT * min(margin / budget.tolerance, _MOST_GROWTH) ** 2, least / slots, _LEAST_GROWTH)
        growth = min(wanted, _MOST_GROWTH, affordable, MAX_SLOTS / slots)
        if growth < _OVERSHOOT:
            return Refined(measured, slots * _REPLICATIONS, margin, Stop.TIME_LIMIT)
        slots = min(math.ceil(slots * growth), MAX_SLOTS)
