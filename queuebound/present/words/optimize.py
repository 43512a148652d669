"""The answer of `optimize` in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from queuebound.api.optimize import Objective, OptimizeResult
from queuebound.present.blocks import Block, Listing
from queuebound.present.words import waiting, wording
from queuebound.present.words.model import model_line
from regions.verdict import Verdict


def summary(result: OptimizeResult) -> Iterator[Block]:
    yield " ".join(conclusion(result))
    if result.bottleneck is not None:
        name = wording.row_name(result.network, result.network.index(result.bottleneck))
        if result.objective is Objective.HEADROOM and result.limits_met is None:
            yield f"The bottleneck is around {name}: less traffic there would raise the headroom most."
        else:
            yield f"The bottleneck is {name}, which saturates first in the mean field."
    yield _listing(result)
    if trade := " ".join(waiting.trade(result)):
        yield trade
    notes = ["The headroom is proved for any arrivals that are i.i.d. from slot to slot."]
    notes += [wording.WINDOWS] if result.delays is None else [waiting.standing(result), wording.WINDOWS]
    if ((result.p == 0) & (result.network.p_caps > 0)).any():
        notes.append("Rows with no traffic or no weight get p = 0, so they can never send.")
    yield " ".join([*notes, model_line(result.network)])
    if result.verdict is Verdict.STABLE:
        yield "--out TABLE saves the tuned network, and --plot FILE draws delay against headroom."


def conclusion(result: OptimizeResult) -> Iterator[str]:
    headroom, within = wording.headroom_text(result.headroom), wording.within_caps(result.network)
    yield from waiting.about_headroom(result)
    if not result.limits_met:
        yield from waiting.about_limits(result)
    if math.isinf(result.headroom.lower):
        yield "There is no traffic, so any p is stable."
    elif result.verdict is Verdict.STABLE:
        kind = "best" if result.objective in (Objective.HEADROOM, Objective.DELAY) else "fairest"
        yield f"At the {kind} p{within} the network is stable (proved), with a headroom of {headroom}:"
        yield f"{wording.load_change(result.headroom.lower)}."
        if result.limits_met:
            yield from waiting.about_limits(result)
    elif result.feasible:
        yield f"The fairest p{within} is not proved to carry the load: its headroom is {headroom}."
        yield f"--objective headroom would reach {wording.headroom_text(result.best_headroom)}."
    else:
        yield from _overload(result, within)


def _overload(result: OptimizeResult, within: str) -> Iterator[str]:
    network, best = result.network, result.best_headroom
    muted = np.flatnonzero(network.loaded & (network.p_caps == 0))
    if muted.size:
        yield f"No p can carry this load: {wording.row_name(network, muted[0])} has traffic and a max_p of 0."
        return
    if (unheard := np.flatnonzero(network.loaded & (network.channel.heard(len(network)) == 0))).size:
        yield f"No p can carry this load: {wording.row_name(network, unheard[0])} has traffic and a loss of 1."
        return
    certain = wording.may_rule_out_every_p(network, best)
    yield f"No p{within} can carry this load{'' if certain else ' with proof'}:"
    yield f"the most headroom is {wording.headroom_text(best)}, so {wording.load_change(best.lower)}."
    if not certain:
        yield wording.NO_OTHER_P


def _listing(result: OptimizeResult) -> Listing:
    network = result.network

    def row(index: int) -> list[str]:
        p, limit = result.p[index], wording.limit(network, index, result.headroom)
        delay = [] if result.delays is None else [waiting.delay_cell(result, index)]
        return [network.name(index), f"{network.counts[index]:,}", f"{p:.6g}", wording.window(p), limit, *delay]

    header = ["name", "devices", "p", "window", "can send (all together)", *["delay"] * (result.delays is not None)]
    return Listing.of(header, len(network), row)
