"""From an experiment to its estimates: find the warm-up, judge each row, and form the intervals.

Mean delay comes from Little's law, as the backlog summed over the slots divided by the packets delivered.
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
    delivered, area = batched([lane.delivered for lane in lanes]), batched([lane.area for lane in lanes])
    collided, successes = batched([lane.collided for lane in lanes]), delivered.sum(axis=1)
    shares = np.column_stack([slots[:, 0] - successes - collided, successes, collided])
    idle, success, collision = frequencies(shares, slots).required()

    device_slots = slots * np.maximum(system.counts, 1)
    throughput, backlog = frequencies(delivered, device_slots), positive_means(area, device_slots)
    delay = positive_means(area, delivered, least=1.0)
    has_traffic = (experiment.traffic.rates > 0) | system.always_busy
    scarce = has_traffic & (delivered.sum(axis=0) < _FEW_PACKETS)
    throughput.upper[~has_traffic & (throughput.mean == 0)] = 0.0
    backlog.lower[scarce], backlog.upper[scarce], delay.lower[scarce], delay.upper[scarce] = 0.0, np.inf, 1.0, np.inf

    steady = status == RowStatus.STEADY
    settled = (steady | system.always_busy).all()
    stamped = steady & ~np.any([lane.lost_stamps for lane in lanes], axis=0)
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    samples = [np.concatenate(lane.delays[start:end]) for lane in lanes for start, end in spans]
    quantiles = delay_quantiles(samples, system.p.size, levels) if levels else {}
    times = np.array([times for lane in lanes for times in lane.passage_times])
    drain_time, empty_time = passage_estimates(experiment, times, runner) if times.any() else (None, None)
    return Measurements(
        warm_up=int(edges[first]),
        status=[RowStatus(word) for word in status],
        throughput=throughput,
        backlog=backlog.only(steady),
        delay=delay.only(steady),
        quantiles={level: estimates.only(stamped) for level, estimates in quantiles.items()},
        total_backlog=positive_means(area.sum(axis=1, keepdims=True), slots).only(settled).optional()[0],
        idle=idle,
        success=success,
        collision=collision,
        drain_time=drain_time,
        empty_time=empty_time,
        history=_mean([lane.area for lane in lanes], experiment) / np.diff(edges)[:, None],
    )


def _mean(totals: Sequence[Floats], experiment: Experiment) -> Floats:
    return sum(totals[1:], totals[0]) / experiment.replications


def _judge(
    experiment: Experiment, lanes: Sequence[Lane], warm_up: int | None, replayed: bool
) -> tuple[int, np.ndarray]:
    """The first period that counts, and each row's status."""
    area, delivered = _mean([lane.area for lane in lanes], experiment), np.sum([lane.delivered for lane in lanes], 0)
    backlog, lengths = _mean([lane.backlog for lane in lanes], experiment), np.diff(experiment.edges)
    growing = settling.is_growing(backlog)
    any_growth = bool(growing.any() or settling.is_growing(backlog.sum(axis=1, keepdims=True))[0])
    others = area.sum(axis=1, where=~growing, keepdims=True)
    if warm_up is not None:
        first = int(np.searchsorted(experiment.edges, warm_up))
    else:
        first = settling.warm_up_periods(others[:, 0] / lengths)
        if any_growth:
            first = max(first, settling.warm_up_periods(delivered.sum(axis=1) / lengths))

    # In a quiet row one slow packet looks like a trend, and a few stuck ones look like none. It follows the network.
    packets, loaded = delivered[first:].sum(axis=0), area[first:].any(axis=0)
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
