"""The answer of `simulate` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from queuebound.api.simulate.result import QueueFigures, SimulateResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words.model import model_line
from queuebound.present.words.wording import qualified
from queuebound.units import first_few, format_duration
from regions.intervals import Estimate, round_up
from regions.model.behaviour import BUFFERS, RETRY_LIMIT
from regions.model.network import Network
from solvers.simulation.settling import RowStatus
from solvers.simulation.threshold import proved_headroom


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
    yield _table(result.queues, result.slot_seconds)
    if result.network.behaviour.features:
        yield _fates(result)
    yield slot_shares(result)
    yield " ".join(assumptions(result))
    if result.network.features:
        yield model_line(result.network)
    proof = "" if result.network.behaviour.features else " For a proof, use queuebound check or queuebound delay."
    yield f"Next: --plot backlog.png shows the run, and more --slots narrow the intervals.{proof}"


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


def percent(share: Estimate | None) -> str:
    """With enough decimals to tell the ends apart, and a small share from none."""
    if share is None:
        return "-"
    if share.lower == share.upper:
        return f"{100 * share.mean:g}%"
    decimals = min(max(1 - math.floor(math.log10(100 * (share.upper - share.lower))), 1), 8)
    return f"{share.mean:.{decimals}%} ({100 * share.lower:.{decimals}f} to {100 * share.upper:.{decimals}f})"


def drops_packets(network: Network) -> bool:
    return bool(network.features & {RETRY_LIMIT, BUFFERS})


def least_delivered(queues: Sequence[QueueFigures]) -> QueueFigures:
    return min(queues, key=lambda queue: queue.delivered.mean if queue.delivered else math.inf)


def arrivals_phrase(arrivals: str, batch: int | None) -> str:
    return {
        "poisson": "independent Poisson arrivals",
        "bernoulli": "independent Bernoulli arrivals",
        "batch": f"independent batches of {batch}",
        "burst": f"synchronised bursts of up to {batch} a device",
        "replay": "the log's arrivals",
    }[arrivals]


def _with_status(result: SimulateResult, status: RowStatus) -> list[str]:
    return [queue.name for queue in result.queues if queue.status == status]


def conclusion(result: SimulateResult) -> Iterator[str]:
    growing, unsettled = _with_status(result, RowStatus.GROWING), _with_status(result, RowStatus.UNSETTLED)
    if drops_packets(result.network) and (worst := least_delivered(result.queues)).delivered:
        where = f"is least at {worst.name}:" if len(result.queues) > 1 else "is"
        yield f"The share of packets delivered {where} {percent(worst.delivered)}."
    if growing:
        yield f"Still growing at the end of the run, so with no steady-state delay: {first_few(growing)}."
    if unsettled:
        yield f"Not settled, so with no steady-state delay: {first_few(unsettled)}. A longer run may tell more."
    if growing or unsettled:
        return
    replayed = result.arrivals == "replay"
    yield "No queue kept growing." if replayed else "No queue kept growing, and the run settled."
    if result.backlog is not None:
        yield f"The mean backlog is {interval(result.backlog)} packets in all."
    if not (replayed or _with_status(result, RowStatus.ALWAYS_BUSY)):
        proved = proved_headroom(result.network)
        if proved is not None and (most := proved.upper) < 1:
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

    words = [f"{packets} clears in {time(result.drain_time)}."]
    if drops_packets(result.network):
        words.append("Packets that are dropped count as cleared.")
        words += ["The shares leave out the warm-up; a short run with --warm-up 0 shows them."] * bool(result.warm_up)
    if result.empty_time is None:
        return " ".join([*words, "In some runs the queues were never all empty."])
    return " ".join([*words, f"Every queue is first empty after {time(result.empty_time)}."])


def _table(queues: Sequence[QueueFigures], slot: float | None) -> Listing:
    levels = sorted(queues[0].delay_quantiles)[-1:]

    def row(index: int) -> list[str]:
        queue = queues[index]
        backlog = interval(queue.backlog, 3) if queue.status == RowStatus.STEADY else queue.status
        tails = [interval(queue.delay_quantiles[level]) for level in levels]
        in_time = [format_duration(queue.delay.mean * slot, digits=3) if queue.delay else "-"] if slot else []
        return [_label(queue), interval(queue.throughput, 3), backlog, interval(queue.delay, 3), *in_time, *tails]

    header = ["name", "throughput", "backlog", "mean delay", *["in time"] * bool(slot)]
    header += [f"{100 * level:g}% within" for level in levels]
    return Listing.of(header, len(queues), row)


def _label(queue: QueueFigures) -> str:
    return queue.name if queue.count == 1 else f"{queue.name} ×{queue.count:,}"


def _fates(result: SimulateResult) -> Listing:
    features = result.network.features
    shares = {"delivered": "delivered"} if drops_packets(result.network) else {}
    shares |= {"out of attempts": "dropped_by_attempts"} if RETRY_LIMIT in features else {}
    shares |= {"buffer full": "dropped_by_buffer"} if BUFFERS in features else {}

    def row(index: int) -> list[str]:
        queue = result.queues[index]
        cells = (percent(getattr(queue, key)) for key in shares.values())
        return [_label(queue), *cells, interval(queue.attempts_per_packet, 3)]

    return Listing.of(["name", *shares, "attempts a packet"], len(result.queues), row)


def slot_shares(result: SimulateResult) -> str:
    good, bad = (
        ("with a delivery", "with attempts but none") if result.network.channel.features else ("successful", "collided")
    )
    return f"Slots: {_share(result.idle)} idle, {_share(result.success)} {good}, {_share(result.collision)} {bad}."


def _share(share: Estimate) -> str:
    return f"{share.mean:.2%} ({100 * share.lower:.2f} to {100 * share.upper:.2f})"


def assumptions(result: SimulateResult) -> Iterator[str]:
    slot = f" of {format_duration(result.slot_seconds, digits=6)}" if result.slot_seconds else ""
    runs = "One run" if result.replications == 1 else f"{result.replications:,} runs"
    yield f"These are estimates with 95% intervals, for each device, with delays in slots{slot}."
    if drops_packets(result.network):
        yield "Delays are over the packets delivered."
    yield f"{runs} of {result.slots:,} slots, with {arrivals_phrase(result.arrivals, result.batch)}"
    yield f"and seed {result.seed}" + (f"; the first {result.warm_up:,} were warm-up." if result.warm_up else ".")
    if result.order is not None:
        yield f"This is the dominant system for the order {first_few(result.order)}."
