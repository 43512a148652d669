"""The highest load at which a bound on crowds proves stability."""

from __future__ import annotations

from collections.abc import Callable

from regions.bisection import bisect, geometric_mean
from regions.intervals import Bracket
from solvers.checker.ledger import Ledger
from solvers.common.budget import Budget
from solvers.crowds.knots import coupling_proof
from solvers.crowds.multipliers import covariance_proof

_NARROWEST = 1e-10
_STEPS = 12


def highest_load(is_proved: Callable[[float], bool], known: Bracket, steps: int = _STEPS) -> float:
    """The search is in the logarithm of the distance from the upper end, since that can be of any order."""
    widest = known.relative_width
    gap, _ = bisect(lambda gap: is_proved(known.upper * (1 - gap)), widest, _NARROWEST, steps, geometric_mean)
    return known.lower if gap == widest else float(known.upper * (1 - gap))


def try_load(ledger: Ledger, load: float, *, quick: bool = False) -> bool:
    """Offer a proof that the network is stable at `load`, and say whether it now is."""
    if load > ledger.headroom.lower:
        if ledger.crowd.below_top:
            ledger.accept(coupling_proof(ledger.crowd.below_top, load, quick=quick))
        elif ledger.crowd.levels:
            ledger.accept(covariance_proof(ledger.crowd.levels, load))
    return load <= ledger.headroom.lower


def tighten_crowd(ledger: Ledger, budget: Budget, is_settled: Callable[[], bool]) -> None:
    """Raise the lower end of the ledger's headroom, unless `is_settled` or the time is up."""

    def is_proved(load: float) -> bool:
        budget.report(f"headroom {ledger.headroom}")
        return budget.remaining > 0 and not is_settled() and try_load(ledger, float(load))

    if ledger.headroom.lower > 0 and ledger.headroom.relative_width > _NARROWEST:
        highest_load(is_proved, ledger.headroom)


def tighten_crowd_backlogs(ledger: Ledger) -> None:
    if ledger.crowd.whole:
        ledger.accept(coupling_proof(ledger.crowd.whole, 1.0, for_backlogs=True))
