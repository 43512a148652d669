"""The answer of `delay` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from queuebound.api.delay import DelayResult, QueueDelay
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from queuebound.present.words.proved import assumptions
from queuebound.units import format_duration
from regions.verdict import Verdict


def summary(result: DelayResult) -> Iterator[Block]:
    yield wording.qualified(conclusion(result), result.p_from_windows)
    is_wide = any(queue.delay and queue.delay.relative_width > 0.05 for queue in result.queues)
    if result.verdict is Verdict.STABLE:
        header = ["name", "delay (slots)", "backlog (packets)", "delay", "estimate (slots)"]
        shown = [True, True, True, bool(result.network.slot), is_wide]
        queues = result.queues
        yield Listing.of([*compress(header, shown)], len(queues), lambda row: [*compress(_cells(queues[row]), shown)])
        if result.network.has_delay_limits:
            yield " ".join(_against_limits(result))
    yield " ".join([*assumptions(result), model_line(result.network)])
    if result.verdict is not Verdict.STABLE:
        yield "queuebound check says what would help."
    elif is_wide:
        yield "The estimates are the mean field's, which suits many devices. queuebound simulate suits any number."


def conclusion(result: DelayResult) -> str:
    headroom = f"its headroom is {wording.headroom_text(result.headroom)}"
    if result.verdict is Verdict.UNSTABLE:
        return f"There is no mean delay: the network is unstable (proved), as {headroom}."
    if result.verdict is Verdict.UNDECIDED:
        return f"No delay can be proved: the network is not proved stable, as {headroom}."
    return "The network is stable (proved). The means for each device lie in these brackets."


def _against_limits(result: DelayResult) -> Iterator[str]:
    """What the proved brackets say about each row's `max_delay`."""
    network = result.network
    limits = np.where(network.loaded, math.inf if network.max_delay is None else network.max_delay, math.inf)
    lower, upper = np.array(
        [(each.delay.lower, each.delay.upper) if each.delay else (0, 0) for each in result.queues]
    ).T
    if (missed := np.flatnonzero(lower > limits)).size:
        yield f"The limit on delay is missed by {wording.row_names(network, missed)} (proved)."
    if (open_ := np.flatnonzero((lower <= limits) & (limits < upper))).size:
        yield f"Whether the limit is met is undecided for {wording.row_names(network, open_)}."
    if not (missed.size or open_.size):
        yield "Every limit on delay is met (proved)."


def delay_in_time(queue: QueueDelay) -> str:
    if (seconds := queue.delay_seconds) is None:
        return ""
    lower = format_duration(seconds.lower, "down", 3)
    return f"{lower} to {format_duration(seconds.upper, 'up', 3)}" if seconds.upper < math.inf else f"at least {lower}"


def _cells(queue: QueueDelay) -> list[str]:
    if queue.delay is None:
        return [queue.name, "no traffic", "0", "", ""]
    return [queue.name, f"{queue.delay:5}", f"{queue.backlog:5}", delay_in_time(queue), f"{queue.estimate:.4g}"]
