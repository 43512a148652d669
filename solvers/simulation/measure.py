"""From an experiment to its estimates: find the warm-up, judge each row, and form the intervals.

Mean delay comes from Little's law, as the backlog summed over the slots divided by the packets delivered. With a
retry limit, dropped packets share that backlog, so the delays of the delivered ones are summed instead.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints
from regions.intervals import Estimate
from solvers.common.statistics import Estimates, frequencies, positive_means
from solvers.simulation import settling
from solvers.simulation.drain import passage_estimates
from solvers.simulation.experiment import Experiment, Lane, replicate
from solvers.simulation.parallel import Runner
from solvers.simulation.quantiles import delay_quantiles
from solvers.simulation.settling import RowStatus
from solvers.simulation.shares import Shares, packet_shares
from solvers.simulation.traffic import ReplayedTraffic

_BATCHES = 20
# With fewer packets a row's delay has no interval, and with fewer than the second a row cannot be judged by itself.
_FEW_PACKETS, _PACKETS_TO_JUDGE = 5, 100


@dataclass(frozen=True)
class Measurements:
    """Throughput and backlog are for one device of each row. `history` is each row's mean backlog in each period."""

    warm_up: int
    status: list[RowStatus]
    throughput: Estimates
    backlog: Estimates
    delay: Estimates
    quantiles: dict[float, Estimates]
    shares: Shares
    total_throughput: Estimate
    total_backlog: Estimate | None
    idle: Estimate
    success: Estimate
    collision: Estimate
    drain_time: Estimate | None
    empty_time: Estimate | None
    history: Floats


def measure(
    experiment: Experiment, runner: Runner, *, levels: Sequence[float] = (), warm_up: int | None = None
) -> Measurements:
    """`levels` are those of the delay quantiles. `warm_up` is in slots, and is found from the run if None."""
    lanes, system, edges = replicate(experiment, runner), experiment.system, experiment.edges
    # A log is no steady state: all of it counts, and only whole replications are alike.
    replayed = isinstance(experiment.traffic, ReplayedTraffic)
    first, status = _judge(experiment, lanes, 0 if replayed and warm_up is None else warm_up, replayed)
    batches = 1 if replayed and len(lanes) > 1 else math.ceil(_BATCHES / len(lanes))
    starts = settling.batch_starts(first, edges.size - 1, batches)

    def batched(tables: Sequence[Floats | Ints]) -> Floats:
        return np.concatenate([np.add.reduceat(table, starts, dtype=float) for table in tables])

    slots = batched([np.diff(edges) * float(lane.runs) for lane in lanes])[:, None]
    totals = {name: batched([lane.tables[name] for lane in lanes]) for name in lanes[0].tables.keys() - {"backlog"}}
    totals["gained"] = np.concatenate([_gained(lane, experiment, starts) for lane in lanes])
    delivered, area, collided, successes = (totals[name] for name in ("delivered", "area", "collided", "succeeded"))
    shares = np.column_stack([slots[:, 0] - successes - collided, successes, collided])
    idle, success, collision = frequencies(shares, slots).required()

    device_slots = slots * np.maximum(system.counts, 1)
    throughput, backlog = frequencies(delivered, device_slots), positive_means(area, device_slots)
    limit = system.network.behaviour.attempts
    gives_up = np.zeros(system.counts.size, bool) if limit is None else np.isfinite(limit)
    delay = positive_means(np.where(gives_up, totals.get("waited", 0.0), area), delivered, least=1.0)
    has_traffic = (experiment.traffic.rates > 0) | system.always_busy
    scarce = has_traffic & (delivered.sum(axis=0) < _FEW_PACKETS)
    throughput.upper[~has_traffic & (throughput.mean == 0)] = 0.0
    delay.lower[scarce], delay.upper[scarce] = 1.0, np.inf
    scarce &= (delivered + totals.get("gave_up", 0.0)).sum(axis=0) < _FEW_PACKETS
    backlog.lower[scarce], backlog.upper[scarce] = 0.0, np.inf

    steady = status == RowStatus.STEADY
    settled = (steady | system.always_busy).all()
    stamped = steady & ~np.any([lane.lost_stamps for lane in lanes], axis=0)
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    samples = [np.concatenate(lane.delays[start:end]) for lane in lanes for start, end in spans]
    quantiles = delay_quantiles(samples, system.counts.size, levels) if levels else {}
    times = np.array([times for lane in lanes for times in lane.passage_times])
    drain_time, empty_time = passage_estimates(experiment, times, runner) if times.any() else (None, None)
    return Measurements(
        warm_up=int(edges[first]),
        status=[RowStatus(word) for word in status],
        throughput=throughput,
        backlog=backlog.only(steady),
        delay=delay.only(np.where(gives_up, stamped, steady)),
        quantiles={level: estimates.only(stamped) for level, estimates in quantiles.items()},
        shares=packet_shares(system.network, totals, status == RowStatus.GROWING, backlog.mean),
        total_throughput=_total_throughput(delivered, slots),
        total_backlog=positive_means(area.sum(axis=1, keepdims=True), slots).only(settled).optional()[0],
        idle=idle,
        success=success,
        collision=collision,
        drain_time=drain_time,
        empty_time=empty_time,
        history=_total(lanes, "area") / experiment.replications / np.diff(edges)[:, None],
    )


def _total(lanes: Sequence[Lane], name: str) -> Floats:
    return sum((lane.tables[name] for lane in lanes[1:]), lanes[0].tables[name])


def _total_throughput(delivered: Floats, slots: Floats) -> Estimate:
    """Several packets may leave in a slot, so it is no frequency. Where none did, the chance of any still bounds it."""
    total = delivered.sum(axis=1, keepdims=True)
    return (positive_means if total.any() else frequencies)(total, slots).required()[0]


def _gained(lane: Lane, experiment: Experiment, starts: Ints) -> Floats:
    """By how much each row's backlog rose in each batch."""
    at_edges = lane.tables["backlog"][np.append(starts, 0) - 1]
    if starts[0] == 0:
        at_edges[0] = experiment.initial * experiment.system.counts * float(lane.runs)
    return np.diff(at_edges, axis=0)


def _judge(
    experiment: Experiment, lanes: Sequence[Lane], warm_up: int | None, replayed: bool
) -> tuple[int, np.ndarray]:
    """The first period that counts, and each row's status."""
    area, backlog = (_total(lanes, name) / experiment.replications for name in ("area", "backlog"))
    left, lengths = _total(lanes, "delivered"), np.diff(experiment.edges)
    if "gave_up" in lanes[0].tables:
        left = left + _total(lanes, "gave_up")
    growing = settling.is_growing(backlog)
    any_growth = bool(growing.any() or settling.is_growing(backlog.sum(axis=1, keepdims=True))[0])
    others = area.sum(axis=1, where=~growing, keepdims=True)
    if warm_up is not None:
        first = int(np.searchsorted(experiment.edges, warm_up))
    else:
        first = settling.warm_up_periods(others[:, 0] / lengths)
        if any_growth:
            first = max(first, settling.warm_up_periods(left.sum(axis=1) / lengths))

    # In a quiet row one slow packet looks like a trend, and a few stuck ones look like none. It follows the network.
    packets, loaded = left[first:].sum(axis=0), area[first:].any(axis=0)
    quiet = packets < _PACKETS_TO_JUDGE
    growing |= loaded & any_growth & (packets == 0)
    unsettled = quiet & any_growth
    if not replayed:
        # The queues interact, so none has settled while their total wanders.
        unsettled |= settling.has_long_memory(others[first:], lengths[first:])
        unsettled |= settling.has_long_memory(area[first:], lengths[first:]) & ~quiet
    unsettled &= loaded | (experiment.traffic.rates > 0)
    status = np.select(
        [experiment.system.always_busy, growing, unsettled],
        [RowStatus.ALWAYS_BUSY, RowStatus.GROWING, RowStatus.UNSETTLED],
        RowStatus.STEADY,
    )
    return first, status
