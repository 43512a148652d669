"""The way to a proved bracket. It loads a method only where it accepts the model and there is something to tighten."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from regions.closed_form import CLOSED_FORM
from regions.geometry.region import Region
from regions.inputs import InputError
from regions.intervals import Bracket
from regions.model.arrivals import AnyArrivals, ArrivalLaw
from regions.model.gate import Scope, choose
from regions.model.network import Network
from regions.model.reduction import parts
from regions.verdict import Verdict
from solvers.checker.coupling import COUPLING
from solvers.checker.covariance import COVARIANCE
from solvers.checker.departures import MAX_DEVICES
from solvers.checker.ledger import BACKLOGS, HIERARCHY, Ledger
from solvers.checker.release import RELEASE, can_release
from solvers.checker.split import AnyLedger, open_ledger
from solvers.common.budget import Budget, Stop
from solvers.crowds.search import tighten_crowd, tighten_crowd_backlogs, try_load

_TIGHTER = (HIERARCHY, COUPLING, COVARIANCE)
_FEWEST_IN_A_CROWD = 8
_MOST_TO_FOLLOW_QUICKLY = 3
_JUST_STABLE = 1 + 1e-9


@dataclass(frozen=True)
class Proved:
    ledger: AnyLedger
    stopped: Stop
    left_out: tuple[str, ...] = ()
    """A sentence for each method that could not be used on this model."""


def tightening(network: Network, law: ArrivalLaw) -> tuple[list[Scope], tuple[str, ...]]:
    """The methods that can tighten the closed form for this model, or why there are none although a law was named."""
    CLOSED_FORM.require(network)
    split = [part for _, part in parts(network)]
    methods, lacking = choose(_TIGHTER, split, law)
    methods += [RELEASE] * any(can_release(part, law) for part in split)
    if RELEASE.accepts(network, law) and network.devices > MAX_DEVICES:
        lacking += f" for more than {MAX_DEVICES} devices"
    return methods, () if methods or isinstance(law, AnyArrivals) else (f"No tighter method covers {lacking}.",)


def prove_headroom(network: Network, law: ArrivalLaw, budget: Budget, *, until_decided: bool = False) -> Proved:
    """Bracket the headroom to the budget's tolerance, or only `until_decided` whether the network is stable."""
    methods, left_out = tightening(network, law)
    law.require_rates(network.rates)
    ledger = open_ledger(network, law)
    if not methods:
        return Proved(ledger, Stop.CLOSED_FORM, left_out)

    def is_settled() -> bool:
        return until_decided and ledger.headroom.upper < 1

    def tighten(part: Ledger, share: Budget) -> Stop:
        # Only the part with the least headroom matters.
        if part is not ledger and (is_settled() or part.headroom.lower >= ledger.headroom.upper):
            return Stop.TOLERANCE
        return _tighten_headroom(part, share, until_decided)

    return Proved(ledger, _in_each_part(ledger, budget, tighten))


def _in_each_part(ledger: AnyLedger, budget: Budget, tighten: Callable[[Ledger, Budget], Stop]) -> Stop:
    if isinstance(ledger, Ledger):
        return tighten(ledger, budget)
    stopped = Stop.TOLERANCE
    for done, part in enumerate(sorted(ledger.parts, key=lambda part: part.headroom.lower)):
        if budget.remaining <= 0:
            return Stop.TIME_LIMIT
        if (reason := tighten(part, budget.part(max(1 / (len(ledger.parts) - done), 0.25)))) is Stop.INTERRUPTED:
            return reason
        stopped = reason if stopped is Stop.TOLERANCE else stopped
    return stopped


def _tighten_headroom(ledger: Ledger, budget: Budget, until_decided: bool) -> Stop:
    network, (methods, _) = ledger.network, tightening(ledger.network, ledger.law)

    def is_decided() -> bool:
        return until_decided and Verdict.of(ledger.headroom) is not Verdict.UNDECIDED

    def is_done() -> bool:
        return is_decided() or ledger.headroom.relative_width <= budget.tolerance

    try:
        if not is_done() and _is_crowd(network, methods):
            if until_decided:
                try_load(ledger, _JUST_STABLE)
            tighten_crowd(ledger, budget, is_decided)
        if is_done():
            return Stop.TOLERANCE
        if RELEASE in methods:
            from solvers.hierarchy.release_search import tighten_by_release

            return tighten_by_release(ledger, budget, is_done)
        if HIERARCHY not in methods or _is_past_the_hierarchy(ledger):
            return Stop.TOO_LARGE if budget.remaining > 0 else Stop.TIME_LIMIT
        from solvers.hierarchy.threshold import tighten_headroom

        return tighten_headroom(ledger, budget, is_done)
    except KeyboardInterrupt:
        return Stop.INTERRUPTED


def prove_backlogs(network: Network, law: ArrivalLaw, budget: Budget) -> Proved:
    """Decide whether the network is stable, and if so bracket its mean backlogs."""
    BACKLOGS.require(network, law)
    proved = prove_headroom(network, law, budget, until_decided=True)
    if Verdict.of(proved.ledger.headroom) is not Verdict.STABLE or proved.stopped is Stop.INTERRUPTED:
        return proved
    proved.ledger.backlogs()
    return Proved(proved.ledger, _in_each_part(proved.ledger, budget, _tighten_backlogs))


def quick_backlogs(network: Network, law: ArrivalLaw, budget: Budget) -> list[Bracket]:
    """For a network that the closed form proves stable: its backlogs by the methods that are quick at its size."""

    def tighten(part: Ledger, share: Budget) -> Stop:
        if part.network.counts[part.network.loaded].sum(dtype=float) <= _MOST_TO_FOLLOW_QUICKLY:
            return _tighten_backlogs(part, share)
        tighten_crowd_backlogs(part)
        return Stop.TOO_LARGE

    if not (ledger := open_ledger(network, law)).backlogs():
        return []
    _in_each_part(ledger, budget, tighten)
    return ledger.backlogs()


def _tighten_backlogs(ledger: Ledger, budget: Budget) -> Stop:
    methods, _ = tightening(ledger.network, ledger.law)
    if _is_crowd(ledger.network, methods):
        tighten_crowd_backlogs(ledger)
    if HIERARCHY not in methods and RELEASE not in methods:
        return Stop.TOO_LARGE
    from solvers.hierarchy.backlog import tighten_backlogs

    return tighten_backlogs(ledger, budget)


def tightened_regions(network: Network, law: ArrivalLaw, budget: Budget) -> tuple[Region, Region]:
    """An inner and an outer region that use what the law says."""
    is_small = len(network) <= 3 and (network.counts == 1).all()
    if is_small and network.features and RELEASE.accepts(network, law):
        from solvers.hierarchy.joint_boundary import joint_regions

        return joint_regions(network, law, budget)
    methods, left_out = tightening(network, law)
    if methods == [RELEASE]:
        raise InputError(
            "on this channel, --arrivals tightens the region of up to three single devices; check takes six"
        )
    if not methods:
        raise InputError(f"{' '.join(left_out)} Leave out --arrivals for the regions that hold for any.")
    if is_small and HIERARCHY.accepts(network, law):
        from solvers.hierarchy.boundary import tightened_regions

        return tightened_regions(network, law, budget)
    from solvers.crowds.region import crowd_regions

    return crowd_regions(network, law, budget)


def _is_crowd(network: Network, methods: list[Scope]) -> bool:
    """Whether the bounds on crowds are worth trying. With few devices the hierarchy is quick, and far tighter."""
    is_many = network.counts[network.loaded].sum(dtype=float) >= _FEWEST_IN_A_CROWD
    return RELEASE not in methods and (HIERARCHY not in methods or is_many)


def _is_past_the_hierarchy(ledger: Ledger) -> bool:
    """It follows large classes coarsely, and does not close nine tenths of the gap as the bounds on crowds can."""
    return ledger.network.devices > 100 and ledger.headroom.relative_width < ledger.closed_form.relative_width / 10
