"""The answer of `delivery` in words."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator

from queuebound.api.delivery.result import DeliveryCapacityResult, DeliveryResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from queuebound.units import format_duration
from regions.intervals import Estimate, round_up
from solvers.delivery.shares import Basis, Cause

_FATES = {
    Cause.COLLISIONS: "collide",
    Cause.LOSS: "meet no other but are lost",
    Cause.ATTEMPTS: "run out of attempts",
    Cause.BUFFER: "find the buffer full",
    Cause.BACKLOG: "pile up in a backlog that grows without bound",
}
_EXACT = {
    Basis.UNSLOTTED: "Exact for {law}, where any overlap with another device's packet counts in full.",
    Basis.SLOTTED: "Exact for {law}, since with one attempt a packet the devices send independently.",
    Basis.STABLE: "The devices never give up, and the network is proved stable. queuebound delay gives the wait.",
}
_LORAWAN = "It assumes that spreading factors do not interfere, one gateway with enough receivers, and no downlink."


def summary(result: DeliveryResult) -> Iterator[Block]:
    if result.delivered is None:
        yield "The run saw no packet." if result.network.loaded.any() else "There is no traffic, so no packet is lost."
        return
    yield _conclusion(result, result.delivered)
    yield listing(result)
    if advice := " ".join(_advice(result)):
        yield advice
    how = (
        f"Simulated for {result.slots or 0:,} slots with {result._law}, to within {round_up(100 * result.margin, 2)} "
        "percentage points at 95% confidence. Nothing here is proved."
    )
    yield " ".join([*method(result, how)])
    flags = " --unslotted" * (result.basis is Basis.UNSLOTTED) + " --grow NAME" * (len(result.network) > 1)
    yield f"On the same network, queuebound capacity --min-delivery 95%{flags} says how many devices fit."


def percent(share: float) -> str:
    """With more digits near 100%, so that a small loss shows."""
    if share < 0.001:
        return f"{100 * share:.2g}%"
    return "100%" if share == 1 else f"{share:.{min(max(2, -math.floor(math.log10(1 - share)) - 1), 14)}%}"


def share_text(share: Estimate) -> str:
    interval = "" if share.lower == share.upper else f" ({percent(share.lower)} to {percent(share.upper)})"
    return percent(share.mean) + interval


def listing(result: DeliveryResult | DeliveryCapacityResult) -> Listing:
    network, airtime = result.network, result.network.behaviour.airtime

    def row(index: int) -> list[str]:
        queue, on_air = result.queues[index], [] if airtime is None else [format_duration(airtime[index], digits=3)]
        missing = "no packet seen" if network.loaded[index] else "no traffic"
        share = missing if queue.delivered is None else share_text(queue.delivered)
        return [queue.name, f"{queue.count:,}", wording.pace(network.rates[index], network.slot), *on_air, share]

    header = ["name", "devices", "each sends", *([] if airtime is None else ["on air"]), "delivered"]
    return Listing.of(header, len(network), row)


def method(result: DeliveryResult | DeliveryCapacityResult, if_simulated: str) -> Iterator[str]:
    """How the figures were got, and what they assume."""
    network, is_slotted = result.network, result.basis is not Basis.UNSLOTTED
    yield _EXACT[result.basis].format(law=result._law.assumption) if result.standing == "exact" else if_simulated
    if not is_slotted and network.behaviour.airtime is None:
        length = "" if network.slot is None else f", {format_duration(network.slot, digits=6)}"
        yield f"No airtime was given, so a packet lasts a slot{length}."
    if network.channel.labels and re.search(r"\bSF[0-9]+$", network.channel.labels[0]):
        yield _LORAWAN
    yield model_line(network, slotted=is_slotted)


def _conclusion(result: DeliveryResult, overall: float) -> str:
    shares = result.queues.shares
    is_exact, share = result.standing == "exact", result.queues[shares.worst].delivered
    opening = (
        f"{percent(overall)} of packets arrive (exact)."
        if is_exact
        else f"About {percent(overall)} of packets arrive (estimated by simulation)."
    )
    if result.network.loaded.sum() == 1 or percent(share.mean) == percent(overall):
        return opening
    return f"{opening} The lowest share is {percent(share.mean)}, for {wording.row_name(result.network, shares.worst)}."


def _advice(result: DeliveryResult) -> Iterator[str]:
    causes = sorted((cause for cause, share in result.lost.items() if share > 0), key=lambda cause: -result.lost[cause])
    worst = wording.row_name(result.network, result.queues.shares.worst)
    if causes:
        fates = ", and ".join(f"{100 * result.lost[cause]:.3g}% of packets {_FATES[cause]}" for cause in causes)
        yield f"What limits {worst if len(result.network) > 1 else 'it'}: {fates}."
    by_share = itertools.groupby(result.remedies, lambda remedy: percent(remedy.delivered.mean))
    if helps := [(" or ".join(remedy.change for remedy in tied), share) for share, tied in by_share]:
        yield f"What helps most is {helps[0][0]}, which gives {'about ' * (result.standing != 'exact')}{helps[0][1]}."
    if helps[1:]:
        yield f"Next: {'; '.join(map(', '.join, helps[1:]))}."
