"""What a proof assumes, and how it could be tightened."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from queuebound.api.proved import ProvedResult
from regions.intervals import Bracket
from regions.model.arrivals import Arrivals, Correlated, Poisson
from regions.model.channel import REDUCIBLE
from regions.model.network import Network
from solvers.checker.ledger import Certificate
from solvers.common.budget import TOLERANCE, Stop
from solvers.hierarchy.layout import rows_to_follow
from solvers.prove import tightening

_MANY_ATTEMPTS = 1.3
_WHY_NO_TIGHTER = {
    Stop.TIME_LIMIT: "The time ran out; a larger --time-limit tightens it further.",
    Stop.INTERRUPTED: "It was interrupted, and this is what had been proved by then.",
    Stop.SOLVER_FAILURE: "A solver failed on a finer level, and this is what had been proved before.",
    Stop.FINEST_LEVEL: "No finer level of the hierarchy is within reach for this network.",
}


def can_tighten(network: Network) -> bool:
    if network.channel.is_uneven:
        return bool(tightening(network, Poisson())[0])
    return bool(network.features) or rows_to_follow(network, TOLERANCE) != []


def assumptions(result: ProvedResult) -> Iterator[str]:
    """Sentences on what the proof assumes, and on why it is no tighter."""
    yield from result.left_out
    if not result._certificates:
        return
    if result.stopped is Stop.CLOSED_FORM:
        yield "Proved for any arrivals that are i.i.d. from slot to slot, synchronised bursts included."
    else:
        yield f"Proved for {result._certificates[0].law.assumption}."
    if result.stopped in _WHY_NO_TIGHTER:
        yield _WHY_NO_TIGHTER[result.stopped]
    if result.stopped in (Stop.TOO_LARGE, Stop.FINEST_LEVEL):
        yield from _why_wide(result._certificates[0])


def _why_wide(certificate: Certificate) -> Iterator[str]:
    network, backlogs = certificate.network, certificate.backlogs
    if max(bracket.relative_width for bracket in backlogs or [certificate.headroom]) < (0.05 if backlogs else 0.03):
        return
    if network.features - REDUCIBLE:
        yield "It is wide because only the bounds for any arrivals reach so many devices on this channel."
        return
    p, channel = network.require_p() * network.loaded, network.channel
    attempts = np.bincount(channel.groups(len(network)), network.counts * p).max() / channel.channels
    if p.max() > 0.5 and (p.max() == 1 or channel.channels > 1 or network.devices > 20):
        yield f"It is wide because the bounds for large networks can do little with a p as high as {p.max():.3g}."
    elif attempts > _MANY_ATTEMPTS:
        yield (
            f"It is wide because the devices, were all busy, would make {attempts:.3g} attempts a slot on a channel: "
            "a surge then drains slowly, and a proof must allow for that."
        )
    elif isinstance(certificate.law, Correlated):
        yield "It is wide because bursts of this variance can fill many queues at once."
    elif backlogs and channel.channels > 1:
        yield "It is wide because with hopping only the variance of the number of busy devices is bounded."
    elif backlogs:
        yield "It is wide because the bounds for large networks need more devices, or a load further from the limit."
    else:
        yield "It is wide because there are too many devices to follow one by one, and too few to average out."


def how_to_tighten(result: ProvedResult, bracket: Bracket) -> Iterator[str]:
    if (
        result.arrivals is Arrivals.ANY
        and bracket.relative_width > TOLERANCE
        and can_tighten(result._certificates[0].network)
    ):
        yield "If devices get their packets independently, --arrivals poisson or bernoulli narrows the bracket."
