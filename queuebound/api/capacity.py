"""How many devices one class can have."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from queuebound.api.proved import ProvedResult
from queuebound.result import NOT_IN_JSON, reading_fields
from regions import inputs
from regions.closed_form import closed_form_bracket
from regions.inputs import Floats, InputError, Ints
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.attempts import p_for_most_headroom
from solvers.capacity import count_bracket, narrow
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget, Stop
from solvers.common.progress import Progress, ignore_progress
from solvers.hierarchy.certificate import Ledger
from solvers.hierarchy.prove import prove_headroom


@dataclass(frozen=True, eq=False)
class CapacityResult(ProvedResult):
    count: Bracket
    """Stable with `lower` devices in the class, unless that is 0, and unstable with more than `upper`."""
    grow: str
    retuned: bool
    p: Floats
    """One for each row, with `count.lower` devices in the class."""
    network: Network = field(metadata=NOT_IN_JSON, repr=False)


def capacity(
    network: Network,
    *,
    grow: str | None = None,
    retune: bool = False,
    arrivals: str = "any",
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
) -> CapacityResult:
    """The largest count of the row named `grow`, which may be left out if there is only one.

    With `retune`, or when the network has no p, each count gets the p that `optimize` would give it.
    """
    if grow is None and len(network) > 1:
        raise InputError(f"the network has {len(network):,} rows; say which to grow, such as --grow {network.name(0)}")
    row = 0 if grow is None else network.index(str(grow))
    assumed, budget = inputs.one_of(arrivals, Arrivals, "arrivals"), Budget(tolerance, time_limit, progress)
    retune = retune or network.p is None

    def setting(count: int) -> tuple[Floats, Floats, Ints]:
        counts = np.where(np.arange(len(network)) == row, count, network.counts)
        p = p_for_most_headroom(network.rates, counts, network.p_caps) if retune else network.require_p()
        return p, network.rates, counts

    def grown(count: float) -> Network:
        p, _, counts = setting(int(count))
        return network.replace(p=p, counts=counts)

    count = count_bracket(lambda count: Verdict.of(closed_form_bracket(*setting(count))))
    if network.rates[row] == 0 and count.lower > 0:
        count = Bracket(math.inf, math.inf)
    stopped = Stop.CLOSED_FORM if assumed is Arrivals.ANY else Stop.TOLERANCE
    ledgers: dict[float, Ledger] = {}

    def tightened_verdict(probe: int) -> Verdict:
        nonlocal stopped
        if stopped is Stop.INTERRUPTED:
            return Verdict.UNDECIDED
        share = 1 / (1 + math.log2(1 + count.upper - count.lower) / 2)
        ledgers[probe], why = prove_headroom(grown(probe), assumed, budget.part(share), until_decided=True)
        verdict = Verdict.of(ledgers[probe].headroom)
        if why is Stop.INTERRUPTED or (verdict is Verdict.UNDECIDED and stopped is Stop.TOLERANCE):
            stopped = why
        return verdict

    if assumed is not Arrivals.ANY and math.isfinite(count.upper) and count.relative_width > budget.tolerance:
        count = narrow(count, tightened_verdict)
    ends = [end for end in (count.lower, count.upper + 1) if math.isfinite(end)] or [1]
    certificates = tuple((ledgers.get(end) or Ledger(grown(end), assumed)).certificate() for end in ends)
    return CapacityResult(
        count,
        network.name(row),
        retune,
        certificates[0].network.require_p(),
        network,
        arrivals=assumed,
        stopped=stopped,
        p_from_windows=network.p_from_windows and not retune,
        _certificates=certificates,
        **reading_fields(network.reading),
    )
