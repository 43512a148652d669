"""The largest rate that every queue can have at once."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.proved import ProvedResult, proof_fields
from queuebound.result import NOT_IN_JSON, Alias
from regions import inputs
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.network import Network
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.hierarchy.prove import prove_headroom

MAX_QUEUES = 10_000_000


@dataclass(frozen=True, eq=False)
class ThroughputResult(ProvedResult):
    rate: Bracket
    """Packets a slot for each queue. Any lower rate is stable."""
    total: Bracket
    p: Floats
    """One for each queue."""
    slot_seconds: float | None = field(repr=False)
    _tuned: bool = field(metadata=NOT_IN_JSON, repr=False)

    slot = Alias("slot_seconds")


def throughput(
    p: ArrayLike | None = None,
    *,
    queues: int | None = None,
    slot: float | None = None,
    arrivals: str = "any",
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
) -> ThroughputResult:
    """The largest equal rate for the attempt probabilities `p`, or for a number of `queues` at the best p."""
    if queues is not None and p is None:
        queues = inputs.whole_number(queues, "queues", least=1)
        inputs.require_within_limit(queues, MAX_QUEUES, "the number of queues", "check takes a class of any size.")
        each = np.broadcast_to(1 / queues, queues)
        values, counts = each[:1], np.array([queues])
    elif p is not None and queues is None:
        each = inputs.probabilities(p, "p")
        values, counts = np.unique(each, return_counts=True)
    else:
        raise InputError("give either the attempt probabilities (--p LIST) or the number of queues (--queues N)")
    network = Network(p=values, rates=np.ones(values.size), counts=counts, slot=slot)
    ledger, stopped = prove_headroom(network, arrivals, Budget(tolerance, time_limit, progress))
    return ThroughputResult(
        ledger.headroom,
        ledger.headroom.times(each.size),
        each,
        network.slot,
        p is None,
        **proof_fields(network, ledger, stopped),
    )
