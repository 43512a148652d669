"""The answer of `capacity` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.capacity import CapacityResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from queuebound.present.words.proved import assumptions, how_to_tighten


def summary(result: CapacityResult) -> Iterator[Block]:
    network = result.network
    yield wording.qualified(_conclusion(result), result.p_from_windows)
    if result.retuned and result.count.lower > 0:
        yield Listing.of(
            ["name", "p", "window"],
            len(network),
            lambda i: [network.name(i), f"{result.p[i]:.6g}", wording.window(result.p[i])],
        )
    notes = [*assumptions(result), *how_to_tighten(result, result.count)]
    if result.retuned:
        notes.append("The p is that of most proved headroom; that no other fits more is in general a conjecture.")
    yield " ".join([*notes, model_line(result.network)])
    if not result.retuned:
        yield "--retune chooses the best p for each count."


def _conclusion(result: CapacityResult) -> str:
    network, row = result.network, result.network.index(result.grow)
    lower, upper = result.count.lower, result.count.upper
    name = "the class" if len(network) == 1 and network.names is None else wording.row_name(network, row)
    setting = "With p retuned for each count" if result.retuned else "At the given p"
    sending = f"that each send {wording.pace(network.rates[row], network.slot)}"
    if network.rates[row] == 0 and lower > 0:
        return f"There is no limit: {name} has no traffic."
    if upper == 0:
        return f"{setting}, not even one device of {name} fits (proved)."
    if lower == upper:
        return f"{setting}, {name} can have {lower:,} devices {sending} (proved). One more makes it unstable."
    beyond = f" With more than {upper:,} it is unstable." if math.isfinite(upper) else ""
    if lower == 0:
        return f"{setting}, it is undecided whether even one device of {name} fits.{beyond}"
    return f"{setting}, {name} can have {lower:,} devices {sending} (proved).{beyond} In between is undecided."
