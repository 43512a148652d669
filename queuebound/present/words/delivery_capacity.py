"""The answer of `capacity --min-delivery` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.delivery.result import DeliveryCapacityResult
from queuebound.present.blocks import Block
from queuebound.present.words import wording
from queuebound.present.words.delivery import listing, method, percent


def summary(result: DeliveryCapacityResult) -> Iterator[Block]:
    yield _conclusion(result)
    yield listing(result)
    how = f"Simulated with {result._law}, at 95% confidence. Nothing here is proved."
    yield " ".join(method(result, how))
    yield "--plot FILE draws the share against the number of devices, and queuebound delivery says what would help."


def _conclusion(result: DeliveryCapacityResult) -> str:
    network, count, shares = result.network, result.count, result.queues.shares
    row, target = network.index(result.grow), f"{100 * result.min_delivery:.10g}%"
    name = "the class" if len(network) == 1 and network.names is None else wording.row_name(network, row)
    standing = "exact" if result.standing == "exact" else "estimated by simulation"
    if math.isinf(count.mean):
        return f"There is no limit: {name} has no traffic."
    if count.mean == 0:
        return (
            f"Not even one device of {name} fits at {target} delivered ({standing}): with one, "
            f"{wording.row_name(network, shares.worst)} delivers {percent(shares.least.mean)}."
        )
    devices = f"{wording.counted(count.mean, 'device')} that each send {wording.pace(network.rates[row], network.slot)}"
    if result.standing == "estimate":
        is_open = math.isinf(count.upper)
        devices = f"{'at least ' * is_open}about {devices}"
        standing += f": {count.lower:,} {'or more' if is_open else f'to {count.upper:,}'}"
    where = " in every row" if len(network) > 1 else ""
    conclusion = f"With at least {target} delivered{where}, {name} can have {devices} ({standing})."
    return (
        conclusion
        if shares.worst == row
        else f"{conclusion} The lowest share is that of {wording.row_name(network, shares.worst)}."
    )
