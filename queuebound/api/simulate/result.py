"""What `simulate` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from queuebound.api.drawn import DrawnResult
from queuebound.result import NOT_IN_JSON
from regions.inputs import Floats, Ints
from regions.intervals import Estimate
from regions.model.network import Network

if TYPE_CHECKING:
    from solvers.simulation.measure import Measurements

DEFAULT_QUANTILES = (0.5, 0.9, 0.99)
SHARES = ("delivered", "dropped_by_attempts", "dropped_by_buffer", "attempts_per_packet")


@dataclass(frozen=True, slots=True)
class QueueFigures:
    """One row's estimates, for each of its devices. Delays are in slots.

    `status` is "steady", "unsettled", "growing" or "always busy", and only a steady row has a backlog and delays.
    Delays are over the packets delivered. `delivered` and the two `dropped_by` are shares of the row's packets, and
    `attempts_per_packet` is over those that found room in the buffer.
    """

    name: str
    count: int
    rate: float
    status: str
    throughput: Estimate
    backlog: Estimate | None
    delay: Estimate | None
    delay_quantiles: Mapping[float, Estimate | None]
    delivered: Estimate | None = None
    dropped_by_attempts: Estimate | None = None
    dropped_by_buffer: Estimate | None = None
    attempts_per_packet: Estimate | None = None


@dataclass(frozen=True)
class SimulateResult(DrawnResult):
    """Estimates with 95% intervals. Times are in slots.

    Attributes:
        queues: The figures of each row.
        idle: The share of slots with no attempt.
        success: The share with a delivery.
        collision: The share with attempts but no delivery.
        backlog: The mean total.
        drain_time: When the last packet of the starting backlog left.
        empty_time: When every queue was first empty.
        headroom: The estimate that `threshold` asks for.
        slots: The length of each run.
        warm_up: The slots that were left out.
        replications: The number of runs.
        seed: As given.
        arrivals: The law's name, or "replay".
        batch: The packets in a batch.
        order: The rows' names in the order of the dominant system, if that was run.
        slot_seconds: The length of a slot.
        network: The network that was simulated.
        initial_backlog: The packets at each device of each row at the start.
        period_edges: The slots that divide the run into periods.
        history: Entry [k, i] is row i's total backlog, averaged over the replications and period k.
    """

    queues: tuple[QueueFigures, ...] = field(repr=False)
    idle: Estimate
    success: Estimate
    collision: Estimate
    backlog: Estimate | None
    drain_time: Estimate | None
    empty_time: Estimate | None
    headroom: Estimate | None
    slots: int
    warm_up: int
    replications: int
    seed: int
    arrivals: str
    batch: int | None
    order: tuple[str, ...] | None
    slot_seconds: float | None
    network: Network = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    initial_backlog: Ints = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    period_edges: Ints = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    history: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    _kind, _in_rows = "simulation", "queues"

    def _columns(self) -> dict[str, Any]:
        return queue_columns(self.queues)


def queue_figures(network: Network, rates: Floats, measured: Measurements) -> tuple[QueueFigures, ...]:
    quantiles = {level: estimates.optional() for level, estimates in measured.quantiles.items()}
    throughput, backlog, delay = measured.throughput.required(), measured.backlog.optional(), measured.delay.optional()
    shares = {key: getattr(measured.shares, key).optional() for key in SHARES}
    return tuple(
        QueueFigures(
            name=network.name(row),
            count=count,
            rate=rate,
            status=measured.status[row].value,
            throughput=throughput[row],
            backlog=backlog[row],
            delay=delay[row],
            delay_quantiles={level: estimates[row] for level, estimates in quantiles.items()},
            **{key: estimates[row] for key, estimates in shares.items()},
        )
        for row, (count, rate) in enumerate(zip(network.counts.tolist(), rates.tolist(), strict=True))
    )


def queue_columns(queues: Sequence[QueueFigures]) -> dict[str, list[Any]]:
    columns = {key: [getattr(queue, key) for queue in queues] for key in ("name", "count", "rate", "status")}
    for key in ("throughput", "backlog", "delay"):
        columns |= estimate_columns(key, [getattr(queue, key) for queue in queues])
    for level in queues[0].delay_quantiles:
        columns |= estimate_columns(f"delay_p{100 * level:.10g}", [queue.delay_quantiles[level] for queue in queues])
    for key in SHARES:
        columns |= estimate_columns(key, [getattr(queue, key) for queue in queues])
    return columns


def estimate_columns(name: str, estimates: Sequence[Estimate | None]) -> dict[str, list[Any]]:
    headings = {"mean": name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
    return {heading: [each and getattr(each, end) for each in estimates] for end, heading in headings.items()}
