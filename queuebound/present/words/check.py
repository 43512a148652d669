"""The answer of `check` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from queuebound.api.check import CheckResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import jam, wording
from queuebound.present.words.model import model_line
from queuebound.present.words.proved import assumptions, can_tighten, how_to_tighten
from regions.closed_form import bottleneck_rows
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.verdict import Verdict


def summary(result: CheckResult) -> Iterator[Block]:
    if result.saturation_throughput is not None:
        from queuebound.present.words import saturation

        yield from saturation.summary(result)
        return
    yield conclusion(result)
    if result.bottleneck is not None:
        yield " ".join(about_the_bottleneck(result))
    if 0 < result.headroom.lower < math.inf:
        yield _limits(result)
    if result.best_headroom is not None:
        yield " ".join(advice(result, result.best_headroom))
    yield from jam.paragraphs(result.jam, result.network)
    yield " ".join([*assumptions(result), *how_to_tighten(result, result.headroom), model_line(result.network)])
    if result.network.has_delay_limits:
        yield "This says nothing of the limits on delay. queuebound delay says whether they are met."


def conclusion(result: CheckResult) -> str:
    return wording.qualified(_verdict(result), result.p_from_windows)


def _verdict(result: CheckResult) -> str:
    headroom = f"The headroom is {wording.headroom_text(result.headroom)}"
    if result.bottleneck is None:
        return "Stable: there is no traffic, so the headroom is unbounded."
    if result.verdict is Verdict.STABLE:
        return f"Stable (proved). {headroom}: {wording.load_change(result.headroom.lower)}."
    if result.verdict is Verdict.UNSTABLE:
        return f"Unstable (proved): backlogs grow without bound. {headroom}, and stability needs more than 1."
    if result.headroom.relative_width < 1e-9:
        return f"Undecided. {headroom}: the load is on the boundary, which does not count as stable."
    return f"Undecided. {headroom}, and stability needs more than 1."


def about_the_bottleneck(result: CheckResult) -> Iterator[str]:
    network, p = result.network, result.network.require_p()
    first = bottleneck_rows(network)
    top = int(first[0])
    guess = " in the mean field" if network.channel.is_uneven and result.headroom.relative_width > 1e-9 else ""
    if p[top] == 0:
        yield f"The bottleneck is {wording.row_name(network, top)}: it has traffic, but with p = 0 never sends."
    elif network.channel.heard(len(network))[top] == 0:
        yield f"The bottleneck is {wording.row_name(network, top)}: with a loss of 1 it is never heard."
    elif result.headroom.upper == 0:
        yield "Two devices with p = 1 collide for good once both have a packet."
    elif network.loaded.sum() == first.size > 1:
        yield "No row is the bottleneck alone: all saturate at the same load."
    elif network.channel.is_uneven and first.size > 1:
        others = wording.counted(first.size - 1, "other row")
        yield f"No row is the bottleneck alone{guess}:"
        yield f"{wording.row_name(network, top)} and {others} saturate first, together."
    else:
        yield f"The bottleneck is {wording.row_name(network, top)}, which saturates first{guess}."
    if result.headroom.relative_width > 1e-9 and result.headroom.lower > 0 and result.estimate >= wording.NEGLIGIBLE:
        yield f"The mean-field estimate of the headroom, which is not proved, is {result.estimate:.6g}."


def _limits(result: CheckResult) -> Listing:
    network, p = result.network, result.network.require_p()

    def row(index: int) -> list[str]:
        rate = network.rates[index]
        limit = wording.limit(network, index, result.headroom)
        count = f"{network.counts[index]:,}"
        return [network.name(index), count, f"{p[index]:.4g}", wording.pace(rate, network.slot), limit]

    return Listing.of(["name", "devices", "p", "each sends", "can send (all together)"], len(network), row)


def advice(result: CheckResult, best: Bracket) -> Iterator[str]:
    if result.headroom.lower > 0:
        yield f"To prove it stable at this p, {wording.load_change(result.headroom.lower)}."
    at_best = f"at the best p{wording.within_caps(result.network)} the headroom is {wording.headroom_text(best)}"
    if best.lower > 1:
        yield f"Retuning is enough: {at_best}."
        yield "queuebound optimize finds that p."
    elif best.lower > 0:
        certain = wording.may_rule_out_every_p(result.network, best)
        yield f"Retuning is not enough{'' if certain else ' for a proof'}:"
        yield f"{at_best}, so even then {wording.load_change(best.lower)}."
        if not certain and best.upper < 1:
            yield wording.NO_OTHER_P
    if result.verdict is Verdict.UNDECIDED and result.headroom.relative_width > 1e-9:
        if can_tighten(result.network):
            settles = "--arrivals poisson or bernoulli" if result.arrivals is Arrivals.ANY else "a narrower bracket"
            yield f"At this load {settles} may settle it."
        yield "queuebound simulate gives an estimate."
