"""The way to a proved bracket. It loads a method only where it accepts the model and there is something to tighten."""

from __future__ import annotations

from dataclasses import dataclass

from regions.closed_form import CLOSED_FORM
from regions.model.arrivals import AnyArrivals, ArrivalLaw
from regions.model.gate import Scope, choose
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.checker.ledger import HIERARCHY, Ledger
from solvers.common.budget import Budget, Stop


@dataclass(frozen=True)
class Proved:
    ledger: Ledger
    stopped: Stop
    left_out: tuple[str, ...] = ()
    """A sentence for each method that could not be used on this model."""


def tightening(network: Network, law: ArrivalLaw) -> tuple[list[Scope], tuple[str, ...]]:
    """The methods that can tighten the closed form for this model, or why there are none although a law was named."""
    choice = choose([CLOSED_FORM, HIERARCHY], network, law)
    methods = [scope for scope in choice.accepted if scope is not CLOSED_FORM]
    return methods, () if methods or isinstance(law, AnyArrivals) else choice.left_out


def prove_headroom(network: Network, law: ArrivalLaw, budget: Budget, *, until_decided: bool = False) -> Proved:
    """Bracket the headroom to the budget's tolerance, or only `until_decided` whether the network is stable."""
    methods, left_out = tightening(network, law)
    law.require_rates(network.rates)
    ledger = Ledger(network, law)
    if not methods:
        return Proved(ledger, Stop.CLOSED_FORM, left_out)

    def is_done() -> bool:
        headroom = ledger.headroom
        decided = until_decided and Verdict.of(headroom) is not Verdict.UNDECIDED
        return decided or headroom.relative_width <= budget.tolerance

    if is_done():
        return Proved(ledger, Stop.TOLERANCE)
    try:
        from solvers.hierarchy.threshold import tighten_headroom

        return Proved(ledger, tighten_headroom(ledger, budget, is_done))
    except KeyboardInterrupt:
        return Proved(ledger, Stop.INTERRUPTED)


def prove_backlogs(network: Network, law: ArrivalLaw, budget: Budget) -> Proved:
    """Decide whether the network is stable, and if so bracket its mean backlogs."""
    HIERARCHY.require(network, law)
    proved = prove_headroom(network, law, budget, until_decided=True)
    if Verdict.of(proved.ledger.headroom) is not Verdict.STABLE or proved.stopped is Stop.INTERRUPTED:
        return proved
    from solvers.hierarchy.backlog import tighten_backlogs

    return Proved(proved.ledger, tighten_backlogs(proved.ledger, budget))
