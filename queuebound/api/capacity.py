"""How many devices one class can have."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Unpack, overload

from queuebound.api.delivery import DeliveryCapacityResult, delivery_capacity
from queuebound.api.delivery.inputs import drawn_law, posed, row_to_grow
from queuebound.api.model_options import ModelOptions, takes_model_options
from queuebound.api.provable import provable, with_caveat
from queuebound.api.proved import ProvedResult, proof_fields
from queuebound.result import NOT_IN_JSON
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.arrivals import arrival_law
from regions.model.behaviour import NO_BACKOFF
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.attempts import p_for_most_headroom
from solvers.capacity import count_bracket, narrow
from solvers.checker.split import AnyLedger, open_ledger
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget, Stop
from solvers.common.progress import Progress, ignore_progress
from solvers.delivery.count import with_count
from solvers.prove import Proved, prove_headroom, tightening


@dataclass(frozen=True, eq=False)
class CapacityResult(ProvedResult):
    """The largest count that is proved stable.

    Attributes:
        count: Stable with `lower` devices in the class, unless that is 0, and unstable with more than `upper`.
        grow: The name of the row that grew.
        retuned: Whether each count got its own p.
        p: One for each row, with `count.lower` devices in the class.
        network: The network that was asked about.
    """

    count: Bracket
    grow: str
    retuned: bool
    p: Floats
    network: Network = field(metadata=NOT_IN_JSON, repr=False)


@overload
def capacity(network: Network, *, min_delivery: None = ..., **keywords: Any) -> CapacityResult: ...
@overload
def capacity(network: Network, *, min_delivery: float, **keywords: Any) -> DeliveryCapacityResult: ...
@takes_model_options  # type: ignore[misc]
def capacity(
    network: Network,
    *,
    grow: str | None = None,
    retune: bool = False,
    min_delivery: float | None = None,
    unslotted: bool = False,
    precision: float | None = None,
    seed: int = 0,
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> CapacityResult | DeliveryCapacityResult:
    """Find how many devices one class can have: stably, or with a share of packets delivered.

    Args:
        grow: The name of the row whose count is sought. It may be left out if there is only one.
        retune: Give each count the p of most headroom. A network with no p is always retuned.
        min_delivery: Seek the count at which every row delivers this share, and not that which is proved stable. The
            arrivals are then Poisson unless they are named.
        unslotted: With `min_delivery`, as for `delivery`.
        precision: With `min_delivery`, as for `delivery`.

    Returns:
        A `CapacityResult`, or with `min_delivery` a `DeliveryCapacityResult`.

    Example:
        >>> meters = qb.Network(rates=[0.01])
        >>> qb.capacity(meters).count
        Bracket(lower=37, upper=37)
        >>> qb.capacity(meters, min_delivery=0.9, unslotted=True).count.mean
        6
    """
    if network.has_delay_limits:
        network = with_caveat(
            network, "This leaves out the limits on delay: give optimize the new count, to see whether they can be met."
        )
    if min_delivery is not None:
        network, question = posed(network, unslotted, drawn_law(arrivals, batch, variance), seed, **model)
        network = network.replace(p=None, **NO_BACKOFF) if retune else network
        return delivery_capacity(network, question, grow, min_delivery, precision, time_limit, progress)
    if unslotted or precision is not None:
        raise InputError(f"{'--unslotted' if unslotted else '--precision'} is for a share, such as --min-delivery 95%")
    network = provable(network, chooses_p=retune, **model)
    row = row_to_grow(network, grow)
    law, budget = arrival_law(arrivals, batch, variance), Budget(tolerance, time_limit, progress)
    retune = retune or network.p is None

    def grown(count: float) -> Network:
        larger = with_count(network, row, count)
        return larger.replace(p=p_for_most_headroom(larger)) if retune else larger

    count = count_bracket(lambda count: Verdict.of(closed_form_bracket(grown(count))))
    if network.rates[row] == 0 and count.lower > 0:
        count = Bracket(math.inf, math.inf)
    tighter, left_out = tightening(network, law)
    stopped = Stop.TOLERANCE if tighter else Stop.CLOSED_FORM
    ledgers: dict[float, AnyLedger] = {}

    def tightened_verdict(probe: int) -> Verdict:
        nonlocal stopped
        if stopped is Stop.INTERRUPTED:
            return Verdict.UNDECIDED
        share = 1 / (1 + math.log2(1 + count.upper - count.lower) / 2)
        proved = prove_headroom(grown(probe), law, budget.part(share), until_decided=True)
        ledgers[probe], why = proved.ledger, proved.stopped
        verdict = Verdict.of(ledgers[probe].headroom)
        if why is Stop.INTERRUPTED or (verdict is Verdict.UNDECIDED and stopped is Stop.TOLERANCE):
            stopped = why
        return verdict

    if tighter and math.isfinite(count.upper) and count.relative_width > budget.tolerance:
        count = narrow(count, tightened_verdict)
    ends = [end for end in (count.lower, count.upper + 1) if math.isfinite(end)] or [1]
    proofs = [ledgers.get(end) or open_ledger(grown(end), law) for end in ends]
    fields = proof_fields(network, Proved(proofs[0], stopped, left_out))
    fields["_certificates"] = tuple(ledger.certificate() for ledger in proofs)
    fields["p_from_windows"] &= not retune
    return CapacityResult(count, network.name(row), retune, proofs[0].p, network, **fields)
