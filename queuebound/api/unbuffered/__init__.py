"""Slotted ALOHA in which a node holds one packet at most."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from queuebound.api.unbuffered.result import Passage, UnbufferedResult, Working, exp_or_inf
from queuebound.keywords import explained
from regions.inputs import (
    InputError,
    one_of,
    positive_number,
    probabilities,
    read_only,
    require_within_limit,
    whole_number,
)
from solvers.common.progress import Progress, ignore_progress
from solvers.unbuffered import infinite
from solvers.unbuffered.chain import Chain
from solvers.unbuffered.passage import log_time_to_reach
from solvers.unbuffered.rivest import STRETCHES, simulate_rivest
from solvers.unbuffered.stationary import averages, log_law, log_ratios
from solvers.unbuffered.tuning import best_retry

__all__ = ["UnbufferedResult", "unbuffered"]

MAX_NODES = 10**6
MAX_SLOTS = 10**9
MAX_BATCH = 1_000
RATES = 1e-30, 100.0
RETRIES = 1e-12, 1.0
_MOST_JUMPS = 5 * 10**7
_DRIFT_POINTS = 2_001
_LN10 = math.log(10)


@explained
def unbuffered(
    nodes: int | None = None,
    *,
    rate: float | None = None,
    retry: float | None = None,
    slot: float | None = None,
    min_collapse: float | None = None,
    min_collapse_slots: float | None = None,
    arrivals: str | Sequence[float] = "poisson",
    slots: int = 200_000,
    seed: int = 0,
    progress: Progress = ignore_progress,
) -> UnbufferedResult:
    """Analyse the backlog of ALOHA without buffers, where each node holds one packet and retries it.

    Args:
        nodes: Their number. Without it the population is infinite, and Rivest's rule is simulated too.
        rate: Packets a slot, over all nodes.
        retry: A backlogged node's attempt probability. If unset, the one with the least delay is found.
        slot: The length of a slot, in seconds.
        min_collapse: Seek `retry` among those whose mean time to collapse is at least so many seconds.
        min_collapse_slots: The same in slots.
        arrivals: For the infinite population: "poisson", "bernoulli", or the chances of 0, 1, 2, ... packets in a slot.
        slots: The length of each run of Rivest's rule.

    Returns:
        An `UnbufferedResult`.

    Example:
        >>> result = qb.unbuffered(100, rate=0.3, retry=0.065)
        >>> result.bistable, [point.stable for point in result.equilibria]
        (True, [True, False, True])
    """
    slot = None if slot is None else positive_number(slot, "slot")
    retry = None if retry is None else _within(retry, RETRIES, "retry")
    least_slots = _least_slots(min_collapse, min_collapse_slots, slot)
    if nodes is None or nodes == math.inf:
        if least_slots is not None:
            raise InputError("a least time to collapse needs a number of nodes (--nodes)")
        slots = whole_number(slots, "slots", least=STRETCHES)
        require_within_limit(slots, MAX_SLOTS, "the number of slots")
        return _infinite(*_arrival_law(arrivals, rate), retry, slot, slots, whole_number(seed, "seed"), progress)

    nodes = whole_number(nodes, "nodes", least=1)
    require_within_limit(nodes, MAX_NODES, "the number of nodes", "Leave it out for the infinite population.")
    if not (isinstance(arrivals, str) and arrivals == "poisson"):
        raise InputError(f"arrivals is {arrivals!r}, but with a number of nodes it must be poisson")
    rate = _rate(rate)
    if retry is None:
        result = _finite(Chain(nodes, rate, best_retry(nodes, rate, least_slots, progress)), slot)
        return replace(result, tuned=True, min_collapse_slots=least_slots)
    if least_slots is not None:
        raise InputError("a least time to collapse chooses the retry probability; give one of them, not both")
    return _finite(Chain(nodes, rate, retry), slot)


def _finite(chain: Chain, slot: float | None) -> UnbufferedResult:
    ratios, equilibria = log_ratios(chain), chain.equilibria()
    log_stationary = log_law(ratios)
    means = averages(chain, log_stationary)
    result = UnbufferedResult(
        nodes=chain.nodes,
        rate=chain.rate,
        retry=chain.retry,
        slot_seconds=slot,
        throughput=math.exp(means.log_throughput),
        log10_throughput=means.log_throughput / _LN10,
        mean_backlog=means.mean_backlog,
        delay=exp_or_inf(means.log_delay),
        log10_delay=means.log_delay / _LN10,
        dropped=means.dropped,
        equilibria=equilibria,
        backlogs=read_only(chain.backlogs),
        drift=read_only(chain.drift()),
        stationary=read_only(np.exp(log_stationary)),
        log10_stationary=read_only(log_stationary / _LN10),
    )
    if len(equilibria) == 1:
        return result
    tipping = equilibria[1].backlog + 1
    congested = max(equilibria[2].backlog, tipping)
    before = averages(chain, log_law(ratios[: tipping - 1]))
    return replace(
        result,
        bistable=True,
        collapse=Passage.of(tipping, log_time_to_reach(chain, tipping), slot),
        congestion=Passage.of(congested, log_time_to_reach(chain, congested), slot),
        working=Working(
            math.exp(before.log_throughput), before.mean_backlog, exp_or_inf(before.log_delay), before.dropped
        ),
    )


def _infinite(
    law: infinite.SlotArrivals,
    rate: float,
    retry: float | None,
    slot: float | None,
    slots: int,
    seed: int,
    progress: Progress,
) -> UnbufferedResult:
    rivest = simulate_rivest(law, slots, seed, progress)
    result = UnbufferedResult(nodes=None, rate=rate, retry=retry, slot_seconds=slot, rivest=rivest)
    if retry is None:
        return result
    equilibria = infinite.equilibria(law, retry)
    critical = equilibria[-1].backlog if equilibria else 0
    backlogs = np.unique(np.linspace(0, max(2 * critical, 5 / retry), _DRIFT_POINTS).astype(np.int64))
    collapse = None
    if equilibria and critical * law.log_probabilities.size <= _MOST_JUMPS:
        collapse = Passage.of(critical + 1, infinite.log_time_to_reach(law, retry, critical + 1), slot)
    return replace(
        result,
        equilibria=equilibria,
        critical_backlog=critical,
        collapse=collapse,
        backlogs=read_only(backlogs),
        drift=read_only(infinite.drift(law, retry, backlogs)),
    )


def _within(value: float, limits: tuple[float, float], name: str) -> float:
    try:
        if limits[0] <= float(value) <= limits[1]:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {value}, but it must be a number from {limits[0]:g} to {limits[1]:g}")


def _rate(rate: float | None) -> float:
    if rate is None:
        raise InputError("no rate was given; give the packets a slot of all nodes together, such as --rate 0.3")
    return _within(rate, RATES, "rate (packets a slot)")


def _least_slots(seconds: float | None, slots: float | None, slot: float | None) -> float | None:
    if seconds is None:
        return None if slots is None else positive_number(slots, "min_collapse_slots")
    if slots is not None:
        raise InputError("give --min-collapse or --min-collapse-slots, not both")
    if slot is None:
        raise InputError("--min-collapse is a time, so it needs --slot; or give --min-collapse-slots")
    return positive_number(positive_number(seconds, "min_collapse") / slot, "min_collapse in slots")


def _arrival_law(arrivals: str | Sequence[float], rate: float | None) -> tuple[infinite.SlotArrivals, float]:
    """The law and its mean."""
    if isinstance(arrivals, str):
        name, rate = one_of(arrivals, ("poisson", "bernoulli"), "arrivals"), _rate(rate)
        if name == "poisson":
            return infinite.SlotArrivals.poisson(rate), rate
        if rate >= 1:
            raise InputError(f"rate is {rate:g}, but with bernoulli arrivals it must be below 1")
        return infinite.SlotArrivals.of(np.array([1 - rate, rate])), rate
    chances = probabilities(arrivals, "arrivals")
    require_within_limit(chances.size - 1, MAX_BATCH, "the largest number of packets in a slot")
    if abs(chances.sum() - 1) > 1e-6:
        raise InputError(
            f"arrivals add up to {chances.sum():.9g}, but the probabilities of 0, 1, 2, ... packets must add up to 1"
        )
    law = infinite.SlotArrivals.of(chances)
    mean = _within(law.rate, RATES, "the mean of arrivals")
    if rate is not None and not math.isclose(_rate(rate), mean, rel_tol=1e-6):
        raise InputError(f"rate is {rate}, but the mean of arrivals is {mean:.9g}; leave the rate out")
    return law, mean
