"""The answer of `throughput` in words."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.throughput import ThroughputResult
from queuebound.present.blocks import Block
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from queuebound.present.words.proved import assumptions, how_to_tighten


def summary(result: ThroughputResult) -> Iterator[Block]:
    noun = "queue" if result.network.names is None else "device"
    queues = f"Each of the {result.p.size:,} {noun}s" if result.p.size > 1 else f"The {noun}"
    answer = [f"{queues} can carry up to {result.rate} packets a slot, {result.total} in all."]
    if result.slot_seconds is not None and result.rate.lower > 0:
        answer.append(f"Each can send {wording.pace(result.rate.lower, result.slot_seconds, 'up')}.")
    if result.network.p is None and result.p.min() < result.p.max():
        answer.append(f"That is at the best p, which runs from {result.p.min():.6g} to {result.p.max():.6g}.")
    elif result.network.p is None:
        answer.append(f"That is at the best common p, {result.p[0]:.6g}: a window of {wording.window(result.p[0])}.")
    yield wording.qualified(" ".join(answer), result.p_from_windows)
    yield " ".join([*assumptions(result), *how_to_tighten(result, result.rate), model_line(result.network)])
    if result.network.p is not None:
        yield f"--queues {result.p.size} in place of the p gives the rate at the best p."
