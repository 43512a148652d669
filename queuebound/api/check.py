"""Is the network stable, and by how much?"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queuebound.api import wording
from queuebound.api.proved import ProvedResult, can_tighten
from queuebound.result import NOT_IN_JSON, Block, Listing
from regions.bounds.mean_field import MeanField
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats, Ints, read_only
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.ranks import rank_order, ranks
from regions.verdict import Verdict
from solvers.attempts import p_for_most_headroom
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.hierarchy.prove import prove_headroom


@dataclass(frozen=True, eq=False)
class CheckResult(ProvedResult):
    verdict: Verdict
    headroom: Bracket
    """The factor by which all rates can be multiplied before the network turns unstable."""
    estimate: float
    """The mean-field estimate of the headroom. It is not proved."""
    bottleneck: str | None
    """The name of the row that saturates first; None if there is no traffic."""
    order: Ints | None
    """The rows in an order whose Kompalli–Mazumdar piece proves stability, if one does. JSON has their names."""
    best_headroom: Bracket | None
    """The headroom at the best p, for a network that is not proved stable."""
    network: Network = field(metadata=NOT_IN_JSON, repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        return keys | {"order": keys["order"] and list(map(self.network.name, keys["order"]))}

    def _summary(self) -> Iterator[Block]:
        yield conclusion(self)
        if self.bottleneck is not None:
            yield " ".join(about_the_bottleneck(self))
        if 0 < self.headroom.lower < math.inf:
            yield _limits(self)
        if self.best_headroom is not None:
            yield " ".join(advice(self, self.best_headroom))
        yield " ".join([*self.assumptions(), *self._how_to_tighten(self.headroom), wording.model_note(self.network)])


def conclusion(result: CheckResult) -> str:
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
    rank = _loaded_ranks(network)
    top = int(rank.argmax())
    if p[top] == 0:
        yield f"The bottleneck is {wording.row_name(network, top)}: it has traffic, but with p = 0 never sends."
    elif network.counts[network.loaded & (p == 1)].sum() > 1:
        yield "Two devices with p = 1 collide for good once both have a packet."
    elif network.loaded.sum() > 1 and rank[network.loaded].min() > rank[top] * (1 - 1e-9):
        yield "No row is the bottleneck alone: all saturate at the same load."
    else:
        yield f"The bottleneck is {wording.row_name(network, top)}, which saturates first."
    if result.headroom.relative_width > 1e-9 and result.headroom.lower > 0:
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


def _loaded_ranks(network: Network) -> Floats:
    return np.where(network.loaded, ranks(network.require_p(), network.rates), -1.0)


def check(
    network: Network,
    *,
    arrivals: str = "any",
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
) -> CheckResult:
    """Say stable or unstable on proof, and otherwise undecided.

    `arrivals="any"` answers at once, in closed form. "bernoulli" and "poisson" assume independence across devices and
    tighten the bracket until its relative width is `tolerance`, `time_limit` seconds have passed, or Ctrl-C.
    """
    ledger, stopped = prove_headroom(network, arrivals, Budget(tolerance, time_limit, progress))
    p, rates, counts = ledger.p, np.where(network.loaded, network.rates, 0.0), network.counts
    verdict, order, best = Verdict.of(ledger.headroom), read_only(rank_order(p, rates)), None
    if verdict is not Verdict.STABLE:
        best = closed_form_bracket(p_for_most_headroom(rates, counts, network.p_caps), rates, counts)
    return CheckResult(
        verdict,
        ledger.headroom,
        MeanField(p, counts=counts).headroom(rates),
        network.name(int(_loaded_ranks(network).argmax())) if rates.any() else None,
        order if ledger.closed_form.lower > 1 else None,
        best,
        network,
        arrivals=ledger.arrivals,
        stopped=stopped,
        _certificates=(ledger.certificate(),),
    )
