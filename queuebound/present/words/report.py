"""What `report` prints beside its page."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.report.result import ReportResult
from queuebound.present.blocks import Block
from queuebound.present.words import check, delivery, saturation


def summary(result: ReportResult) -> Iterator[Block]:
    if result.delivery is not None:
        yield next(delivery.summary(result.delivery))
    if result.check.saturation_throughput is not None:
        yield next(saturation.summary(result.check))
    else:
        tuned = " The network has no p, so this is at the recommended one." if result.network.p is None else ""
        yield check.conclusion(result.check) + tuned
