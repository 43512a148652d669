"""The answer of `sweep` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.sweep.result import SweepPoint, SweepResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.model import model_line
from queuebound.present.words.simulate import arrivals_phrase, drops_packets, interval, least_delivered, percent
from queuebound.present.words.wording import qualified
from solvers.simulation.settling import RowStatus


def summary(result: SweepResult) -> Iterator[Block]:
    grid, count = result._grid, len(result.points)
    resumed = f" {result.resumed:,} came from the checkpoint." if result.resumed else ""
    if grid.directions is None:
        steady = sum(all(queue.status == RowStatus.STEADY for queue in point.queues) for point in result.points)
        conclusion = f"Every queue settled at {steady:,} of the {count:,} points.{resumed}"
        header, row = ["load", "total throughput", "longest mean delay", "in row"], _load_row
        if drops_packets(grid.network):
            header, row = ["load", "total throughput", "least delivered", "in row", "its mean delay"], _delivery_row
    else:
        conclusion = f"The threshold was estimated at {count:,} points, as a multiple of each direction.{resumed}"
        header, row = ["direction", "simulated", "proved"], _direction_row
    yield qualified(conclusion, grid.network.p_from_windows and grid.p_values is None, "The sweep")
    first = 1 if grid.p_values is None else 0
    yield Listing.of(
        ["p", *header][first:], count, lambda at: [f"{result.points[at].p or 0:.6g}", *row(result.points[at])][first:]
    )
    runs = f"{result.replications:,} runs of " if (result.replications or 1) > 1 else ""
    yield (
        f"Simulated figures are estimates with 95% intervals. Each point had {runs}{result.slots:,} slots, with "
        f"{arrivals_phrase(result.arrivals, result.batch)} and seed {result.seed}."
    )
    if grid.network.features:
        yield model_line(grid.network)
    yield "Next: --out sweep.csv saves every queue's figures, and --plot sweep.png draws them."


def _load_cells(point: SweepPoint) -> list[str]:
    return [f"{point.load:.6g}", f"{sum(queue.count * queue.throughput.mean for queue in point.queues):.4g}"]


def _delivery_row(point: SweepPoint) -> list[str]:
    worst = least_delivered(point.queues)
    delay = interval(worst.delay) if worst.status == RowStatus.STEADY else worst.status
    return [*_load_cells(point), percent(worst.delivered), worst.name if worst.delivered else "-", delay]


def _load_row(point: SweepPoint) -> list[str]:
    start = _load_cells(point)
    for status in (RowStatus.GROWING, RowStatus.UNSETTLED):
        for queue in point.queues:
            if queue.status == status:
                return [*start, queue.status, queue.name]
    slowest = max(point.queues, key=lambda queue: queue.delay.mean if queue.delay else 0)
    return [*start, interval(slowest.delay), slowest.name if slowest.delay else "-"]


def _direction_row(point: SweepPoint) -> list[str]:
    direction = point.direction or ()
    rates = ", ".join(f"{rate:.3g}" for rate in direction[:4]) + (", ..." if len(direction) > 4 else "")
    return [rates, interval(point.headroom), f"{point.proved:4}" if point.proved else "-"]
