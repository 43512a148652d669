"""Estimates that treat the queues as busy independently of each other. Nothing here is proved."""

from __future__ import annotations

import math

import numpy as np

from regions.bounds.jensen import levels
from regions.bounds.mean_field import MeanField
from regions.conflicts.estimate import saturation
from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, Ints
from regions.model.arrivals import Independent
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, by_part, on_one_channel, parts
from regions.ranks import Ranked, ranks

MEAN_FIELD = Scope("the mean field", features=ANY_CHANNEL)

_BANDS_TO_DOUBLE = 8
_CELLS = 2_000_000
_NEWTON_STEPS = 100
_PAIRS_TO_SWEEP = 50_000_000


def level_headroom(network: Network, rank: float) -> float:
    """On one channel, the load at which the queues of this rank saturate, while higher ones are always busy."""
    p = network.require_p()
    with np.errstate(divide="ignore", over="ignore"):
        odds = np.minimum(network.rates / rank, p / (1 - p))
        return float(np.exp(-(network.counts @ np.log1p(np.where(network.loaded, odds, 0.0))) - math.log(rank)))


def estimated_headroom(network: Network) -> float:
    """The least over the levels. A network can jam below the load at which its top rank saturates."""
    MEAN_FIELD.require(network)
    return min(
        saturation(part).headroom if part.channel.is_uneven else _worst_level(on_one_channel(part))
        for _, part in parts(network)
    )


def _worst_level(network: Network) -> float:
    p, counts = network.require_p(), network.counts
    rates = np.where(network.loaded, network.rates, 0.0)
    at_top = float(MeanField(p, counts=counts).headroom(rates))
    # A lower level can be worse only if the queues below some rank make more than one attempt a slot.
    if counts @ (p * network.loaded) <= 1 or not 0 < at_top < math.inf or _most_attempts(p, rates, counts) <= 1:
        return at_top
    ranked = Ranked.of(p, counts, rates[None])
    cost, load = levels(ranked)
    rank = ranked.rank[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        # Jensen's formula is close to the mean field's, and gives every level in one pass.
        rough = np.where(rank > 0, -cost[0] - np.log(rank) - load[0] / rank, np.inf)
    tried = rank[np.argsort(rough)[: max(_CELLS // len(network), 1)][:200]] * ranked.scale[0]
    return min([at_top, *(level_headroom(network, each) for each in np.unique(tried[tried > 0]).tolist())])


def _most_attempts(p: Floats, rates: Floats, counts: Ints) -> float:
    """At the level r a lower queue makes under λ/r attempts. Bands of ranks bound their sum with no sorting."""
    with np.errstate(divide="ignore", over="ignore"):
        band = np.floor(_BANDS_TO_DOUBLE * np.log2(ranks(p, rates)).clip(-1000, 1000)).astype(np.int64)
        below = np.bincount(band - (lowest := band.min()), counts * rates).cumsum()
        return float((below / 2 ** ((lowest + np.arange(below.size)) / _BANDS_TO_DOUBLE)).max())


def estimated_silence(network: Network) -> float | None:
    """On one channel, the larger s with s·∏(1 + λ/s) = 1. None if no p carries the load."""
    rates, counts, log_s = network.rates, network.counts, 0.0
    for _ in range(_NEWTON_STEPS):
        odds = rates / math.exp(log_s)
        slope = 1 - float(counts @ (odds / (1 + odds)))
        if slope <= 0 or (log_s := log_s - (step := (log_s + float(counts @ np.log1p(odds))) / slope)) < -700:
            return None
        if step < 1e-13:
            break
    return math.exp(log_s)


def estimated_delays(network: Network, law: Independent) -> Floats:
    """Each row's mean delay in slots. It is infinite for a row that is fed faster than served."""
    rates = np.maximum(network.rates, 1e-300)
    spare = estimated_service(network) - rates
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(spare > 0, (1 - rates + law.variance(rates) / rates) / (2 * spare), np.inf)


def estimated_service(network: Network) -> Floats:
    """The chance that a busy device of each row is served in a slot, while all queues are stable."""
    MEAN_FIELD.require(network)
    return by_part(network, lambda part: (_uneven_service if part.channel.is_uneven else _service)(part))


def _uneven_service(part: Network) -> Floats:
    """Each device attempts λ over its chance of success. From no attempts at all, that rises to the least solution."""
    rivalry, success = Rivalry.of(part), part.channel.heard(len(part))
    for _ in range(int(np.clip(_PAIRS_TO_SWEEP // rivalry.harm.size, 20, 2_000))):
        attempts = np.minimum(part.rates / np.maximum(success, 1e-300), 1.0)
        last, success = success, rivalry.heard * np.exp(-rivalry.total(rivalry.costs(attempts)))
        if (success >= last * (1 - 1e-9)).all():
            break
    return part.require_p() * success


def _service(part: Network) -> Floats:
    plain = on_one_channel(part)
    return plain.require_p() * (plain.rates + (estimated_silence(plain) or 0.0)) * Thinning.of(part.channel).stretch
