"""Simulate the buffered system, slot by slot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ChannelOptions, DeviceOptions, ModelOptions, with_model
from queuebound.api.simulate.result import DEFAULT_QUANTILES, SimulateResult, queue_figures
from queuebound.files.logs import TICKS_PER_SECOND, LogOptions, LogPaths, read_log
from queuebound.keywords import only, takes
from queuebound.result import reading_fields
from regions import inputs
from regions.inputs import Floats, InputError, Ints
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.model.reading import Reading
from regions.ranks import rank_order
from solvers.common.progress import Progress, ignore_progress
from solvers.simulation import threshold as thresholds
from solvers.simulation.experiment import DEFAULT_SLOTS, LEAST_SLOTS, Experiment
from solvers.simulation.measure import measure
from solvers.simulation.parallel import Runner, worker_count
from solvers.simulation.system import DOMINANT, MAX_SLOTS, System, simulated_law
from solvers.simulation.traffic import RandomTraffic, ReplayedTraffic

__all__ = ["SimulateResult", "simulate"]

_REPLAY_REPLICATIONS = 10
# After a log's last packet the run goes on for this many of the slowest device's mean gaps between attempts.
_ATTEMPTS_AFTER_LOG = 20
_MAX_QUANTILES = 20


class _Options(LogOptions, ModelOptions, total=False):
    pass


@takes(ChannelOptions, DeviceOptions, LogOptions)
def simulate(
    network: Network,
    *,
    slots: int | None = None,
    seed: int = 0,
    replications: int | None = None,
    arrivals: str = "poisson",
    batch: int | None = None,
    dominant: bool = False,
    order: Sequence[int | str] | None = None,
    always_busy: Sequence[int | str] = (),
    initial_backlog: ArrayLike = 0,
    warm_up: int | None = None,
    quantiles: ArrayLike = DEFAULT_QUANTILES,
    threshold: bool = False,
    replay: LogPaths | None = None,
    workers: int | None = None,
    progress: Progress = ignore_progress,
    **options: Unpack[_Options],
) -> SimulateResult:
    """Estimate throughput, backlog, delay and the share delivered, each with a 95% interval. Nothing here is proved.

    Args:
        slots: The length of each run; a million if unset, or with `replay` the whole log.
        replications: Independent runs; 1 if unset, or with `replay` 10.
        arrivals: "poisson", "bernoulli", "batch" or "burst". The last two bring `batch` packets at a time.
        dominant: Run Kompalli and Mazumdar's dominant system, in ascending rank.
        order: Run it with the rows in this order, by name or by index from 0.
        always_busy: The rows, likewise, that never run out of packets.
        initial_backlog: The packets at each device at the start: one number, or one for each row.
        warm_up: The slots to leave out. If unset, they are found from the run.
        quantiles: Of the delay.
        threshold: Also estimate the true headroom.
        replay: A packet log, read as `rates` reads it, whose packets take the place of the network's rates. Its devices
            are matched to rows by name.

    Returns:
        A `SimulateResult`.

    Example:
        >>> result = qb.simulate(qb.Network(p=[0.5, 0.5], rates=[0.1, 0.1]), slots=100_000)
        >>> result.queues[0].status, round(result.success.mean, 2)
        ('steady', 0.2)
    """
    network, log_options = with_model(network, **only(ModelOptions, options)), only(LogOptions, options)
    runner = Runner(worker_count(workers), progress)
    busy = np.zeros(len(network), bool)
    busy[network.rows(always_busy, "always_busy")] = True
    if dominant:
        DOMINANT.require(network)
    positions = rank_order(network.require_p(), network.rates) if dominant else None
    system = System(network, busy, positions if order is None else _order(network, order))
    levels, initial = _levels(quantiles), _initial(network, initial_backlog)
    if threshold and (replay is not None or system.order is not None or busy.any()):
        raise InputError("threshold is for the real system with random arrivals; drop replay, dominant and always_busy")
    if threshold:
        thresholds.require_threshold(network)

    traffic: RandomTraffic | ReplayedTraffic
    reading = network.reading
    if replay is None:
        if given := [name for name, value in log_options.items() if value is not None]:
            raise InputError(f"{given[0]} says how to read a log, but there is none to replay")
        traffic = RandomTraffic.of(network, simulated_law(arrivals, batch))
        usual_slots, usual_replications = DEFAULT_SLOTS, 1
    else:
        if arrivals != Arrivals.POISSON or batch is not None:
            raise InputError("the log gives the arrivals, so leave out arrivals and batch")
        traffic, reading = _replayed(network, replay, log_options, progress)
        p = _least_attempt_rates(network)
        slowest = float(p[(traffic.rates > 0) & (p > 0)].min(initial=1.0))
        usual_slots = max(traffic.length + math.ceil(min(_ATTEMPTS_AFTER_LOG / slowest, traffic.length)), LEAST_SLOTS)
        usual_replications = _REPLAY_REPLICATIONS
    slots = usual_slots if slots is None else slots
    replications = usual_replications if replications is None else replications
    experiment = Experiment(system, traffic, initial, slots, replications, seed)
    if warm_up is not None and inputs.whole_number(warm_up, "warm_up") > experiment.slots // 2:
        raise InputError(f"warm_up is {warm_up}, but it must be at most half of the {experiment.slots:,} slots")

    measured = measure(experiment, runner, levels=levels, warm_up=warm_up)
    headroom, law = None, traffic.law if isinstance(traffic, RandomTraffic) else None
    if threshold and law:
        effort = min(max(thresholds.DEFAULT_SLOTS, experiment.slots * experiment.replications), MAX_SLOTS)
        headroom = thresholds.estimate_headroom(network, law, effort, experiment.seed, runner)
    return SimulateResult(
        queues=queue_figures(network, traffic.rates, measured),
        idle=measured.idle,
        success=measured.success,
        collision=measured.collision,
        backlog=measured.total_backlog,
        drain_time=measured.drain_time,
        empty_time=measured.empty_time,
        headroom=headroom,
        slots=experiment.slots,
        warm_up=measured.warm_up,
        replications=experiment.replications,
        seed=experiment.seed,
        arrivals=law.name.value if law else "replay",
        batch=law.batch if law else None,
        order=None if system.order is None else tuple(map(network.name, system.order.tolist())),
        slot_seconds=network.slot,
        network=network,
        initial_backlog=inputs.read_only(np.where(busy, 0, initial)),
        period_edges=inputs.read_only(experiment.edges),
        history=inputs.read_only(measured.history),
        **reading_fields(reading),
    )


def _least_attempt_rates(network: Network) -> Floats:
    longest, wait = network.behaviour.max_window, network.behaviour.ack_wait
    return network.require_p() if longest is None or wait is None else 1 / (longest + wait)


def _order(network: Network, order: Sequence[int | str]) -> Ints:
    rows = network.rows(order, "order")
    times = np.bincount(rows, minlength=len(network))
    if (times != 1).any():
        row = int(np.argmax(times != 1))
        raise InputError(f"order has the row {network.name(row)!r} {times[row]} times, but it must have each row once")
    return rows


def _levels(quantiles: ArrayLike) -> list[float]:
    levels = inputs.as_floats(quantiles, "quantiles").ravel()
    inputs.require_each((levels > 0) & (levels < 1), levels, "quantiles", "above 0 and below 1")
    inputs.require_within_limit(levels.size, _MAX_QUANTILES, "the number of quantiles")
    return levels.tolist()


def _initial(network: Network, initial_backlog: ArrayLike) -> Ints:
    initial = inputs.whole_numbers(initial_backlog, "initial_backlog")
    if initial.size > 1:
        inputs.require_same_length(rates=network.rates, initial_backlog=initial)
    return np.where(network.counts > 0, initial, 0)


def _replayed(
    network: Network, paths: LogPaths, options: dict[str, Any], progress: Progress
) -> tuple[ReplayedTraffic, Reading]:
    """The log's packets in slots that start at its first, and what was read: the network's table, then the log."""
    if network.slot is None:
        raise InputError("replaying a log needs the length of a slot; give --slot, such as --slot 120ms")
    log = read_log(paths, **options, progress=progress)
    path, reading = log.source, log.reading
    if network.reading and network.reading.summary != reading.summary:
        reading = network.reading.then(reading)
    try:
        rows = network.rows(log.names, "the log")
    except InputError as error:
        raise InputError(f"{path} has a device that the network lacks: {error}") from None
    for row in rows[network.counts[rows] != 1]:
        raise InputError(f"the row {network.name(row)!r} has count {network.counts[row]}, but in {path} it is 1 device")
    inputs.require_within_limit(log.span_seconds // network.slot, MAX_SLOTS // 2, f"the length of {path} in slots")
    ticks, slot_ticks = log.ticks - log.ticks[0], network.slot * TICKS_PER_SECOND
    # Whole ticks keep a packet that falls exactly on a slot's start in that slot.
    whole = slot_ticks < 2**62 and math.isclose(slot_ticks, round(slot_ticks), rel_tol=1e-14)
    slots = (ticks // (round(slot_ticks) if whole else slot_ticks)).astype(np.int64)
    return ReplayedTraffic.of(slots, rows[log.devices], network.counts), reading
