"""The answer of `simulate` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from queuebound.api.simulate.result import QueueFigures, SimulateResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.wording import qualified
from queuebound.units import format_duration
from regions.closed_form import closed_form_bracket
from regions.intervals import Estimate, round_up
from solvers.simulation.settling import RowStatus

_NAMES_SHOWN = 5


def summary(result: SimulateResult) -> Iterator[Block]:
    yield qualified(" ".join(conclusion(result)), result.network.p_from_windows, "The simulation")
    if result.headroom is not None:
        yield (
            f"Estimated threshold: {interval(result.headroom, 5)} times these rates."
            if math.isfinite(result.headroom.mean)
            else "There is no traffic, so there is no threshold."
        )
    if result.initial_backlog.any():
        yield _drain(result)
    yield _table(result.queues)
    yield slot_shares(result)
    yield " ".join(assumptions(result))
    yield (
        "Next: --plot backlog.png shows the run, and more --slots narrow the intervals. "
        "For a proof, use queuebound check or queuebound delay."
    )


def interval(estimate: Estimate | None, digits: int = 4) -> str:
    if estimate is None:
        return "-"
    if 0 < estimate.upper - estimate.lower < math.inf and estimate.mean > 0:
        # Enough digits to tell the ends apart.
        digits = max(digits, min(math.ceil(math.log10(estimate.mean / (estimate.upper - estimate.lower))) + 1, 5))

    def number(value: float) -> str:
        return f"{value:,.0f}" if 10**digits - 1 <= value < 1e15 else f"{value:.{digits}g}"

    if math.isinf(estimate.upper):
        return f"{number(estimate.mean)} ({number(estimate.lower)} or more)"
    return f"{number(estimate.mean)} ({number(estimate.lower)} to {number(estimate.upper)})"


def arrivals_phrase(arrivals: str, batch: int | None) -> str:
    return {
        "poisson": "independent Poisson arrivals",
        "bernoulli": "independent Bernoulli arrivals",
        "batch": f"independent batches of {batch}",
        "burst": f"synchronised bursts of up to {batch} a device",
        "replay": "the log's arrivals",
    }[arrivals]


def _named(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _with_status(result: SimulateResult, status: RowStatus) -> list[str]:
    return [queue.name for queue in result.queues if queue.status == status]


def conclusion(result: SimulateResult) -> Iterator[str]:
    growing, unsettled = _with_status(result, RowStatus.GROWING), _with_status(result, RowStatus.UNSETTLED)
    if growing:
        yield f"Still growing at the end of the run, so with no steady-state delay: {_named(growing)}."
    if unsettled:
        yield f"Not settled, so with no steady-state delay: {_named(unsettled)}. A longer run may tell more."
    if growing or unsettled:
        return
    replayed = result.arrivals == "replay"
    yield "No queue kept growing." if replayed else "No queue kept growing, and the run settled."
    if result.backlog is not None:
        yield f"The mean backlog is {interval(result.backlog)} packets in all."
    network = result.network
    if not (replayed or _with_status(result, RowStatus.ALWAYS_BUSY)):
        most = closed_form_bracket(network).upper
        if most < 1:
            yield (
                f"But this network is proved unstable (its headroom is at most {round_up(most, 3)}), so the figures "
                "describe only the time before it jams. --initial-backlog shows whether it recovers from a surge."
            )


def _drain(result: SimulateResult) -> str:
    packets = f"The starting backlog of {int(result.initial_backlog @ result.network.counts):,} packets"
    if result.drain_time is None:
        return f"{packets} did not always clear within {result.slots:,} slots."

    def time(estimate: Estimate) -> str:
        real = f", about {format_duration(estimate.mean * result.slot_seconds)}" if result.slot_seconds else ""
        return f"{interval(estimate)} slots{real}"

    if result.empty_time is None:
        return f"{packets} clears in {time(result.drain_time)}. In some runs the queues were never all empty."
    return f"{packets} clears in {time(result.drain_time)}. Every queue is first empty after {time(result.empty_time)}."


def _table(queues: Sequence[QueueFigures]) -> Listing:
    levels = sorted(queues[0].delay_quantiles)[-1:]

    def row(index: int) -> list[str]:
        queue = queues[index]
        name = queue.name if queue.count == 1 else f"{queue.name} ×{queue.count:,}"
        backlog = interval(queue.backlog, 3) if queue.status == RowStatus.STEADY else queue.status
        tails = [interval(queue.delay_quantiles[level]) for level in levels]
        return [name, interval(queue.throughput, 3), backlog, interval(queue.delay, 3), *tails]

    header = ["queue", "throughput", "backlog", "mean delay", *(f"{100 * level:g}% within" for level in levels)]
    return Listing.of(header, len(queues), row)


def slot_shares(result: SimulateResult) -> str:
    shares = f"{_share(result.idle)} idle, {_share(result.success)} successful, {_share(result.collision)} collided"
    return f"Slots: {shares}."


def _share(share: Estimate) -> str:
    return f"{share.mean:.2%} ({100 * share.lower:.2f} to {100 * share.upper:.2f})"


def assumptions(result: SimulateResult) -> Iterator[str]:
    slot = f" of {format_duration(result.slot_seconds, digits=6)}" if result.slot_seconds else ""
    runs = "One run" if result.replications == 1 else f"{result.replications:,} runs"
    yield f"These are estimates with 95% intervals, for each device, with delays in slots{slot}."
    yield f"{runs} of {result.slots:,} slots, with {arrivals_phrase(result.arrivals, result.batch)}"
    yield f"and seed {result.seed}" + (f"; the first {result.warm_up:,} were warm-up." if result.warm_up else ".")
    if result.order is not None:
        yield f"This is the dominant system for the order {_named(result.order)}."
