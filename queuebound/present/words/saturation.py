"""The answer of `check` for devices that back off."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.check import CheckResult
from queuebound.present.blocks import Block
from queuebound.present.words import wording
from queuebound.present.words.model import model_line
from regions.model.behaviour import RETRY_LIMIT


def summary(result: CheckResult) -> Iterator[Block]:
    network = result.network
    load = float(network.counts @ network.rates)
    yield (
        "Undecided: no proof covers backoff. The saturation throughput, with every device always busy, is estimated by "
        f"simulation at {result.saturation_throughput} packets a slot. The load is {load:.4g}."
    )
    if result.bottleneck is not None:
        who = (
            "each device"
            if len(network) == 1
            else f"{wording.row_name(network, network.index(result.bottleneck))}, which fares worst,"
        )
        meaning = "so a backlog should drain" if result.estimate > 1 else "so once all are busy it falls behind"
        share = f"{result.estimate:.3g} times" if result.estimate >= 0.001 else "next to none of"
        sentence = f"In that state {who} gets through {share} what it offers, {meaning}."
        if result.estimate <= 1 and RETRY_LIMIT in network.features:
            sentence += " Dropping packets may end that state; simulate --initial-backlog 1 shows whether it does."
        yield sentence
    yield f"The interval is for 95% confidence. {model_line(network)}"
    yield "queuebound delivery gives the share of packets that arrives."
