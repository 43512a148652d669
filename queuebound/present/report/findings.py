"""What a report opens with: the answer to the first question of the network's owner."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from queuebound.api.report.result import ReportResult
from queuebound.present.answer import with_caveats
from queuebound.present.words import check, delivery, jam, saturation
from queuebound.result import Caveat
from regions.verdict import Verdict


@dataclass(frozen=True)
class Finding:
    tone: str
    conclusion: str
    paragraphs: list[str]


def of_delivery(report: ReportResult) -> Finding | None:
    """A share has no colour of its own, since only the owner knows which is enough."""
    if report.delivery is None:
        return None
    found = report.delivery
    first, *rest = (block for block in delivery.summary(found) if isinstance(block, str))
    advice = [block for block in rest if block.startswith("What ")]
    return Finding("share", with_caveats(first, found), advice)


def of_stability(report: ReportResult) -> Finding:
    checked = report.check
    if checked.saturation_throughput is not None:
        first, *rest = map(str, saturation.summary(checked))
        return Finding(report.verdict, first, rest[: checked.bottleneck is not None])
    said = () if report.delivery is None else report.delivery.warnings
    caveats = [each for each in report.warnings if isinstance(each, Caveat) and each not in said]
    return Finding(report.verdict, " ".join([check.conclusion(checked), *caveats]), list(_details(report)))


def _details(report: ReportResult) -> Iterator[str]:
    checked = report.check
    if checked.bottleneck is not None:
        yield " ".join([*check.about_the_bottleneck(checked), *_patient_delivery(report)])
    if checked.best_headroom is not None:
        yield " ".join(check.advice(checked, checked.best_headroom))
    yield from jam.paragraphs(checked.jam, checked.network)


def _patient_delivery(report: ReportResult) -> Iterator[str]:
    if report.network.behaviour.features:
        return
    if report.verdict is Verdict.STABLE:
        yield "Every packet arrives in the end, since the devices never give up."
    elif report.simulate is not None and report.check.jam is None:
        queues = report.simulate.queues
        carried = sum(queue.count * min(queue.throughput.mean, queue.rate) for queue in queues)
        share = carried / sum(queue.count * queue.rate for queue in queues)
        yield f"No packet is dropped, and the simulation carried about {share:.0%} of the load."
