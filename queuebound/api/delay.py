"""Proved brackets on mean delays and backlogs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Unpack

from queuebound.api.model_options import ModelOptions, takes_model_options
from queuebound.api.provable import provable
from queuebound.api.proved import ProvedResult, proof_fields
from queuebound.result import NOT_IN_JSON
from regions import inputs
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals, Independent, arrival_law
from regions.model.network import Network
from regions.verdict import Verdict
from solvers.common.budget import TIME_LIMIT, TOLERANCE, Budget
from solvers.common.mean_field import estimated_delays
from solvers.common.progress import Progress, ignore_progress
from solvers.prove import prove_backlogs

MAX_ROWS = 100_000


@dataclass(frozen=True)
class QueueDelay:
    """One device of a row. The brackets need a network that is proved stable, and the delay needs traffic."""

    name: str
    delay: Bracket | None
    """In slots, the slot of the successful attempt included."""
    backlog: Bracket | None
    delay_seconds: Bracket | None
    estimate: float | None
    """The mean field's delay in slots, moved into the bracket if it lies outside. It is not proved."""


@dataclass(frozen=True, eq=False)
class DelayResult(ProvedResult):
    """Proved brackets on mean delays.

    Attributes:
        verdict: As by `check`.
        headroom: As by `check`.
        queues: The delay and backlog of one device of each row.
        network: The network that was asked about.
    """

    verdict: Verdict
    headroom: Bracket
    queues: tuple[QueueDelay, ...]
    network: Network = field(metadata=NOT_IN_JSON, repr=False)


@takes_model_options
def delay(
    network: Network,
    *,
    arrivals: str = "poisson",
    batch: int | None = None,
    variance: float | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = TIME_LIMIT,
    progress: Progress = ignore_progress,
    **model: Unpack[ModelOptions],
) -> DelayResult:
    """Bracket each row's mean delay and backlog, for arrivals that are independent across devices.

    Args:
        arrivals: "poisson", "bernoulli" or "batch".

    Returns:
        A `DelayResult`.

    Example:
        >>> result = qb.delay(qb.Network(p=[0.5], rates=[0.1]), arrivals="bernoulli")
        >>> print(result.queues[0].delay)
        2.25
    """
    network = provable(network, **model)
    if arrivals in (Arrivals.ANY, Arrivals.BURST):
        raise inputs.InputError(
            f"arrivals is '{arrivals}', but bursts can make delays of any length; use poisson, bernoulli or batch"
        )
    inputs.require_within_limit(
        len(network), MAX_ROWS, "the number of rows for delay", "Merge like devices into classes."
    )
    proved = prove_backlogs(network, arrival_law(arrivals, batch, variance), Budget(tolerance, time_limit, progress))
    ledger = proved.ledger
    assert isinstance(ledger.law, Independent)
    backlogs, loaded, guesses = ledger.backlogs(), network.loaded, estimated_delays(network, ledger.law).tolist()

    def queue(row: int) -> QueueDelay:
        backlog = backlogs[row] if backlogs else None
        slots = backlog.times(1 / network.rates[row]) if backlog and loaded[row] else None
        seconds = slots.times(network.slot) if slots and network.slot else None
        estimate = min(max(guesses[row], slots.lower), slots.upper) if slots else None
        return QueueDelay(network.name(row), slots, backlog, seconds, estimate)

    return DelayResult(
        Verdict.of(ledger.headroom),
        ledger.headroom,
        tuple(map(queue, range(len(network)))),
        network,
        **proof_fields(network, proved),
    )
