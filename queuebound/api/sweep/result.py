"""What `sweep` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from queuebound.api.drawn import DrawnResult
from queuebound.api.simulate.result import DEFAULT_QUANTILES, SHARES, QueueFigures, estimate_columns, queue_columns
from queuebound.api.sweep.grid import Grid, Point
from queuebound.result import NOT_IN_JSON
from regions.bounds.registry import BOUNDS
from regions.intervals import Bracket, Estimate
from solvers.simulation.settling import RowStatus
from solvers.simulation.threshold import proved_headroom

BOUNDS_SHOWN = ("kompalli-mazumdar", "mean-field", "outer", "jensen")


@dataclass(frozen=True)
class SweepPoint:
    """One point. `p` is None where the network kept its own.

    A point with a `load` has `queues`. One with a `direction` has the estimated `headroom` along it, the `proved`
    closed-form bracket and the value of each of the `bounds`, all as multiples of the direction. The named bounds are
    for one collision channel, and there are none on any other.
    """

    p: float | None
    load: float | None = None
    queues: tuple[QueueFigures, ...] = ()
    direction: tuple[float, ...] | None = None
    headroom: Estimate | None = None
    proved: Bracket | None = None
    bounds: Mapping[str, float] | None = None


@dataclass(frozen=True)
class SweepResult(DrawnResult):
    """The simulated points of a grid.

    Attributes:
        points: With p varying slowest.
        slots: For each run or direction.
        replications: The runs at each load; None for directions.
        seed: As given.
        arrivals: The law's name.
        batch: The packets in a batch.
        resumed: How many points came from the checkpoint.
    """

    points: tuple[SweepPoint, ...] = field(repr=False)
    slots: int
    replications: int | None
    seed: int
    arrivals: str
    batch: int | None
    resumed: int
    _grid: Grid = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    _kind, _in_rows = "sweep", "points"

    def table(self) -> dict[str, list[Any]]:
        """Columns with a line for each point and row of the network, ready for `pandas.DataFrame`."""
        grid, network = self._grid, self._grid.network
        lines = [(point, row) for point in self.points for row in range(len(network))]
        own = [None] * len(network) if network.p is None else network.p.tolist()
        p = [own[row] if point.p is None else point.p for point, row in lines]
        if grid.directions is None:
            queues = [point.queues[row] for point, row in lines]
            return {"load": [point.load for point, _ in lines], "p": p} | queue_columns(queues)
        columns: dict[str, list[Any]] = {
            "direction": [(point.direction or 0) + 1 for point in grid.points() for _ in range(len(network))],
            "p": p,
            "name": [network.name(row) for _, row in lines],
            "count": network.counts.tolist() * len(self.points),
            "rate": [point.direction[row] for point, row in lines if point.direction],
        }
        columns |= estimate_columns("headroom", [point.headroom for point, _ in lines])
        if network.features:
            for end in ("lower", "upper"):
                columns[f"proved_{end}"] = [point.proved and getattr(point.proved, end) for point, _ in lines]
            return columns
        return columns | {name: [point.bounds[name] for point, _ in lines if point.bounds] for name in BOUNDS_SHOWN}

    def _columns(self) -> dict[str, Any]:
        return self.table()


def decode_point(grid: Grid, point: Point, outcome: Mapping[str, Any]) -> SweepPoint:
    """The reverse of `run_point`."""
    network = grid.network_at(point)
    if point.direction is not None:
        p, counts = network.require_p(), network.counts
        shown = () if network.features else BOUNDS_SHOWN
        bounds = {name: BOUNDS[name](p, counts=counts).headroom(network.rates) for name in shown}
        direction, proved = tuple(network.rates.tolist()), proved_headroom(network)
        headroom = _estimate(outcome["headroom"])
        return SweepPoint(point.p, direction=direction, headroom=headroom, proved=proved, bounds=bounds)

    def optional(ends: Mapping[str, Any] | None) -> Estimate | None:
        return None if ends is None else _estimate(ends)

    queues = tuple(
        QueueFigures(
            name=network.name(row),
            count=int(network.counts[row]),
            rate=float(network.rates[row]),
            status=RowStatus(queue["status"]).value,
            throughput=_estimate(queue["throughput"]),
            backlog=optional(queue["backlog"]),
            delay=optional(queue["delay"]),
            delay_quantiles={level: optional(queue["delay_quantiles"][str(level)]) for level in DEFAULT_QUANTILES},
            # A checkpoint may lack them.
            **{key: optional(queue.get(key)) for key in SHARES},
        )
        for row, queue in zip(range(len(network)), outcome["queues"], strict=True)
    )
    return SweepPoint(point.p, point.load, queues)


def _estimate(ends: Mapping[str, Any]) -> Estimate:
    return Estimate(*(math.inf if ends[end] is None else float(ends[end]) for end in ("mean", "lower", "upper")))
