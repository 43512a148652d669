"""The way into the hierarchy. It loads the solvers only where the closed forms leave something to tighten."""

from __future__ import annotations

from regions import inputs
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.common.budget import Budget, Stop
from solvers.hierarchy.certificate import Ledger


def prove_headroom(
    network: Network, arrivals: str, budget: Budget, *, until_decided: bool = False
) -> tuple[Ledger, Stop]:
    """Bracket the headroom to the budget's tolerance, or only `until_decided` whether the network is stable."""
    ledger = Ledger(network, inputs.one_of(arrivals, Arrivals, "arrivals"))
    if ledger.arrivals is Arrivals.ANY:
        return ledger, Stop.CLOSED_FORM
    if ledger.arrivals is Arrivals.BERNOULLI:
        inputs.require_each(network.rates <= 1, network.rates, "rates", "at most 1 for Bernoulli arrivals")

    def is_done() -> bool:
        headroom = ledger.headroom
        decided = until_decided and Verdict.of(headroom) is not Verdict.UNDECIDED
        return decided or headroom.relative_width <= budget.tolerance

    if is_done():
        return ledger, Stop.TOLERANCE
    try:
        from solvers.hierarchy.threshold import tighten_headroom

        return ledger, tighten_headroom(ledger, budget, is_done)
    except KeyboardInterrupt:
        return ledger, Stop.INTERRUPTED
