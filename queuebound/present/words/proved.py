"""What a proof assumes, and how it could be tightened."""

from __future__ import annotations

from collections.abc import Iterator

from queuebound.api.proved import ProvedResult
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals
from regions.model.network import Network
from solvers.common.budget import TOLERANCE, Stop
from solvers.hierarchy.layout import MAX_AXES, MAX_POOLED_STATES, rows_to_follow

_WHY_NO_TIGHTER = {
    Stop.TIME_LIMIT: "The time ran out; a larger --time-limit tightens it further.",
    Stop.INTERRUPTED: "It was interrupted, and this is what had been proved by then.",
    Stop.SOLVER_FAILURE: "A solver failed on a finer level, and this is what had been proved before.",
    Stop.FINEST_LEVEL: "No finer level of the hierarchy is within reach for this network.",
    Stop.TOO_LARGE: (
        f"This is the closed form: the network is too large to tighten. The hierarchy follows up to {MAX_AXES} rows, "
        f"whose counts, each plus one, multiply to at most {MAX_POOLED_STATES:,}."
    ),
}


def can_tighten(network: Network) -> bool:
    return bool(rows_to_follow(network, TOLERANCE))


def assumptions(result: ProvedResult) -> Iterator[str]:
    """Sentences on what the proof assumes, and on why it is no tighter."""
    yield from result.left_out
    if result.stopped is Stop.CLOSED_FORM:
        yield "Proved for any arrivals that are i.i.d. from slot to slot, synchronised bursts included."
    else:
        yield f"Proved for {result._certificates[0].law} that are independent across devices."
    if result.stopped in _WHY_NO_TIGHTER:
        yield _WHY_NO_TIGHTER[result.stopped]


def how_to_tighten(result: ProvedResult, bracket: Bracket) -> Iterator[str]:
    if (
        result.arrivals is Arrivals.ANY
        and bracket.relative_width > TOLERANCE
        and can_tighten(result._certificates[0].network)
    ):
        yield "If devices get their packets independently, --arrivals poisson or bernoulli narrows the bracket."
