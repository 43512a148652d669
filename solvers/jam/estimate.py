"""How long an unstable network runs from empty, what tips it, and what the remedies cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.closed_form import closed_form_bracket
from regions.inputs import Floats
from regions.model.arrivals import AnyArrivals, ArrivalLaw, Bernoulli, Poisson
from regions.model.channel import REDUCIBLE
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import parts
from solvers.common.mean_field import estimated_delays
from solvers.jam.crowd import Crowd
from solvers.jam.escape import escape
from solvers.jam.remedies import dropped_share, retry_limit, stagger_slots

JAM = Scope("the time to jam", laws=(AnyArrivals, Poisson, Bernoulli), features=REDUCIBLE)

_LEAST_DELAYS = 10
"""A network that lasts for fewer mean delays than this never carried its load."""


@dataclass(frozen=True)
class Jam:
    """Estimates for Poisson arrivals; none is proved. Times are in slots."""

    surge: int
    """The busy devices that tip it. With fixed channels, those on the channel that jams first."""
    log10_mean_slots: float
    """From empty, until it is past recovery."""
    delay: float
    """The mean delay of a packet until then."""
    retuned_delay: float | None
    """The mean delay at the p with the most headroom. None if that p is not proved stable."""
    attempts: int
    """A retry limit of so many attempts, or fewer, removes the jam."""
    dropped: float
    """The share of packets which that limit drops. With fixed channels, on the worst of those that can jam."""
    stagger_slots: float | None
    """A start in which each device sends one packet must be spread over so long. None if no spread is enough."""


def estimate_jam(network: Network, law: ArrivalLaw, stable_p: Floats | None) -> Jam | None:
    """For a network that is unstable. None if it does not carry its load from empty, or the model is not covered."""
    if not JAM.accepts(network, law) or not math.isfinite(delay := _mean_delay(network)):
        return None
    pieces = [part for _, part in parts(network)]
    crowds = [Crowd.of(part).merged() for part in pieces if len(pieces) == 1 or closed_form_bracket(part).lower <= 1]
    crowds.sort(key=_rough_barrier)
    # Of many channels, the weakest are followed, and a few of the rest stand for those after them.
    ranks = sorted({round(rank) - 1 for rank in np.geomspace(1, len(crowds), 30).tolist()})
    found = [
        (way, crowds[rank], int(alike))
        for rank, alike in zip(ranks, np.diff(ranks, append=len(crowds)), strict=True)
        if (way := escape(crowds[rank]))
    ]
    if not found:
        return None
    log_slots = -float(np.logaddexp.reduce([math.log(alike) - way.log_slots for way, _, alike in found]))
    if log_slots < math.log(_LEAST_DELAYS * delay):
        return None
    first, weakest, _ = min(found, key=lambda each: each[0].log_slots)
    jamming = [crowd for _, crowd, _ in found]
    tested = {
        weakest,
        max(jamming, key=lambda crowd: crowd.reduced_load),
        max(jamming, key=lambda crowd: crowd.counts.sum()),
    }
    attempts, spreads = min(map(retry_limit, tested)), [stagger_slots(crowd, log_slots) for crowd in tested]
    return Jam(
        surge=max(round(first.surge), 2),
        log10_mean_slots=log_slots / math.log(10),
        delay=delay,
        retuned_delay=None if stable_p is None else _mean_delay(network.replace(p=stable_p)),
        attempts=attempts,
        dropped=max(dropped_share(crowd, attempts) for crowd in tested),
        stagger_slots=None if None in spreads else max(filter(None, spreads)),
    )


def _mean_delay(network: Network) -> float:
    loads, delays = (network.counts * network.rates)[network.loaded], estimated_delays(network, Poisson())
    return (
        float(loads / loads.sum() @ delays[network.loaded]) if np.isfinite(delays[network.loaded]).all() else math.inf
    )


def _rough_barrier(crowd: Crowd) -> float:
    return max(-1 - math.log(crowd.reduced_load), 0.0) ** 1.5 * crowd.loads.sum() / (crowd.loads @ crowd.p)
