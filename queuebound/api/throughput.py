"""The largest rate that every queue can have at once."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from queuebound.api.model_options import ModelOptions, takes_model_options
from queuebound.api.provable import provable
from queuebound.api.proved import ProvedResult, proof_fields
from queuebound.result import NOT_IN_JSON, Alias
from regions import inputs
from regions.inputs import Floats, InputError
from regions.intervals import Bracket
from regions.model.arrivals import arrival_law
from regions.model.network import Network
from solvers.attempts import p_for_most_headroom
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.progress import Progress, ignore_progress
from solvers.prove import prove_headroom

MAX_QUEUES = 10_000_000


@dataclass(frozen=True, eq=False)
class ThroughputResult(ProvedResult):
    """The largest equal rate.

    Attributes:
        rate: Packets a slot for each queue. Any lower rate is stable.
        total: Over all queues.
        p: One for each queue.
        slot_seconds: The length of a slot.
        network: The network that was asked about.
    """

    rate: Bracket
    total: Bracket
    p: Floats
    slot_seconds: float | None = field(repr=False)
    network: Network = field(metadata=NOT_IN_JSON, repr=False)

    slot = Alias("slot_seconds")


@takes_model_options
def throughput(
    p: ArrayLike | Network | None = None,
    *,
    queues: int | None = None,
    slot: float | None = None,
    arrivals: str = "any",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> ThroughputResult:
    """Find the largest rate that every device can have at once.

    Args:
        p: The attempt probabilities, or a network, whose rates are not used. One that has no p gets the best.
        queues: Or a number of queues, at the best p.
        slot: The length of a slot in seconds, so that the answer can use units of time.

    Returns:
        A `ThroughputResult`.

    Example:
        >>> print(qb.throughput(queues=2).total)
        0.5
    """
    given = provable(_network(p, queues, slot), **model)
    _require_few(given.devices)
    if not given.devices:
        raise InputError("every count is 0, but the throughput needs at least one device")
    network = given.replace(rates=np.ones(len(given)))
    if network.p is None:
        is_plain = not network.features and network.max_p is None
        network = network.replace(
            p=np.full(len(network), 1 / network.devices) if is_plain else p_for_most_headroom(network)
        )
    each = np.repeat(network.require_p(), network.counts)
    if not (isinstance(p, Network) or network.features):
        values, like = np.unique(network.require_p(), return_inverse=True)
        counts = np.bincount(like, network.counts)
        network = Network(p=values, rates=np.ones(values.size), counts=counts, slot=slot)
    proved = prove_headroom(network, arrival_law(arrivals, batch, variance), Budget(tolerance, time_limit, progress))
    rate = proved.ledger.headroom
    return ThroughputResult(
        rate, rate.times(each.size), inputs.read_only(each), network.slot, given, **proof_fields(given, proved)
    )


def _require_few(queues: int) -> None:
    inputs.require_within_limit(queues, MAX_QUEUES, "the number of queues", "check takes a class of any size.")


def _network(p: ArrayLike | Network | None, queues: int | None, slot: float | None) -> Network:
    if (p is None) == (queues is None):
        raise InputError(
            "give either the attempt probabilities (--p LIST, or a table) or the number of queues (--queues N)"
        )
    if isinstance(p, Network):
        return p if slot is None else p.replace(slot=slot)
    if p is None:
        queues = inputs.whole_number(queues or 0, "queues", least=1)
        _require_few(queues)
        return Network(rates=[1.0], counts=[queues], slot=slot)
    each = inputs.probabilities(p, "p")
    return Network(p=each, rates=np.ones(each.size), slot=slot)
