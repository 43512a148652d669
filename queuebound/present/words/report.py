"""What `report` prints beside its page."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.report.result import ReportResult
from queuebound.present.blocks import Block
from queuebound.present.words.check import conclusion


def summary(result: ReportResult) -> Iterator[Block]:
    tuned = " The network has no p, so this is at the recommended one." if result.network.p is None else ""
    yield conclusion(result.check) + tuned
