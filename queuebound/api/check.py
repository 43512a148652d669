"""Is the network stable, and by how much?"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from queuebound.api.model_options import ModelOptions, takes_model_options, with_model
from queuebound.api.provable import provable
from queuebound.api.proved import ProvedResult, proof_fields
from queuebound.api.saturation import saturation_fields
from queuebound.result import NOT_IN_JSON
from regions.closed_form import bottleneck_rows, closed_form_bracket
from regions.inputs import Ints, read_only
from regions.intervals import Bracket, Estimate
from regions.model.arrivals import arrival_law
from regions.model.network import Network
from regions.model.reduction import on_one_channel
from regions.ranks import rank_order
from regions.verdict import Verdict
from solvers.attempts import p_for_most_headroom
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.mean_field import estimated_headroom
from solvers.common.progress import Progress, ignore_progress
from solvers.jam.estimate import Jam, estimate_jam
from solvers.prove import prove_headroom


@dataclass(frozen=True, eq=False)
class CheckResult(ProvedResult):
    """Whether a network is stable, and by how much.

    Attributes:
        verdict: Stable if all of `headroom` lies above 1, and unstable if all of it lies below.
        headroom: The factor by which all rates can be multiplied before the network turns unstable.
        estimate: The mean-field estimate of the headroom, at its worst level. It is not proved.
        bottleneck: The name of the row that saturates first, by the mean field if pairs differ in harm; None without
            traffic.
        order: The rows in an order whose Kompalli–Mazumdar piece proves stability, if one does. JSON has their names.
        best_headroom: The headroom at the best p, for a network that is not proved stable.
        network: The network that was asked about.
        saturation_throughput: With backoff, of which nothing is proved: the simulated packets a slot, in all, when
            every device is busy.
        jam: Estimates of how long it lasts, for a network that is proved unstable and yet carries its load from empty.
    """

    verdict: Verdict
    headroom: Bracket
    estimate: float
    bottleneck: str | None
    order: Ints | None
    best_headroom: Bracket | None
    network: Network = field(metadata=NOT_IN_JSON, repr=False)
    saturation_throughput: Estimate | None = field(default=None, kw_only=True)
    jam: Jam | None = field(default=None, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        return keys | {"order": keys["order"] and list(map(self.network.name, keys["order"]))}


@takes_model_options
def check(
    network: Network,
    *,
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> CheckResult:
    """Say stable or unstable on proof, and otherwise undecided.

    With any arrivals it answers at once, in closed form. Independent ones let it tighten the bracket until `tolerance`,
    `time_limit` or Ctrl-C.

    Args:

    Returns:
        A `CheckResult`.

    Example:
        >>> result = qb.check(qb.Network(p=[0.2, 0.3, 0.4], rates=[0.05, 0.08, 0.1]))
        >>> print(result.verdict, result.headroom)
        stable 1.89189 to 1.95349
    """
    network = with_model(network, **model)
    law, budget = arrival_law(arrivals, batch, variance), Budget(tolerance, time_limit, progress)
    if network.behaviour.min_window is not None:
        return CheckResult(**saturation_fields(network, law, budget))
    given, network = network, provable(network)
    proved = prove_headroom(network, law, budget)
    ledger = proved.ledger
    verdict, first, estimate = Verdict.of(ledger.headroom), bottleneck_rows(network), estimated_headroom(network)
    order = best = jam = None
    if network.channel.is_uneven:
        estimate = min(max(estimate, ledger.closed_form.lower), ledger.closed_form.upper)
    elif ledger.closed_form.lower > 1:
        plain = on_one_channel(network)
        order = read_only(rank_order(plain.require_p(), np.where(network.loaded, plain.rates, 0.0)))
    if verdict is not Verdict.STABLE:
        best = closed_form_bracket(tuned := network.replace(p=p_for_most_headroom(network)))
        if verdict is Verdict.UNSTABLE:
            jam = estimate_jam(given, law, tuned.p if best.lower > 1 else None)
    return CheckResult(
        verdict,
        ledger.headroom,
        estimate,
        network.name(int(first[0])) if first.size else None,
        order,
        best,
        network,
        jam=jam,
        **proof_fields(network, proved),
    )
