"""The proved headroom as smooth conditions on log p, for a search to follow.

Each kind adds unknowns of its own. A condition holds at the headroom H where its value + log H is at most 0.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from regions.conflicts.checks import Inner
from regions.conflicts.rivalry import Rivalry
from regions.conflicts.search import find_shares
from regions.inputs import Floats
from regions.model.network import Network
from regions.model.reduction import REDUCTION, Thinning

Pullback = Callable[[Floats], tuple[Floats, Floats]]
"""From a weight for each condition to the slopes of their weighted sum, in log p and in the other unknowns."""


class RankRoom:
    """Kompalli and Mazumdar's 1/headroom, δ + Σ λ/v, with each row's rank for δ. It has no other unknowns."""

    def __init__(self, network: Network) -> None:
        thinning = Thinning.of(network.channel)
        self._harm, self._counts = thinning.harm, network.counts.astype(float)
        self._log_rates = np.log(network.rates / thinning.stretch)

    def unknowns(self, p: Floats) -> Floats:
        return np.zeros(0)

    def conditions(self, log_p: Floats, unknowns: Floats) -> tuple[Floats, Pullback]:
        p = self._harm * np.exp(log_p)
        odds, cost = p / (1 - p), -self._counts * np.log1p(-p)
        log_rank = self._log_rates - np.log(odds)
        order = np.argsort(log_rank, kind="stable")
        terms = log_rank[order] + np.cumsum(cost[order][::-1])[::-1] + np.log(-np.expm1(-cost[order]))
        log_sum = np.logaddexp.reduce(terms)
        values = np.logaddexp(log_rank, log_sum)

        def pullback(weights: Floats) -> tuple[Floats, Floats]:
            own, before = np.empty((2, p.size))
            own[order] = shares = np.exp(terms - log_sum)
            before[order] = np.cumsum(shares) - shares
            of_sum = self._counts * odds * (before - own / np.expm1(-cost)) - own / (1 - p)
            by_rank = weights * np.exp(log_rank - values)
            return (weights - by_rank).sum() * of_sum - by_rank / (1 - p), unknowns

        return values, pullback


class ShareRoom:
    """λ over f(β) for each row, on any channel. The other unknowns are log β, which are at most 0."""

    def __init__(self, network: Network) -> None:
        self._rivalry, self._rates = Rivalry.of(network), network.rates

    def unknowns(self, p: Floats) -> Floats:
        shares = np.maximum(find_shares(Inner(self._rivalry, p), self._rates[None])[0], 1e-300)
        return np.log(shares / self._rivalry.most_in_part(shares))

    def conditions(self, log_p: Floats, unknowns: Floats) -> tuple[Floats, Pullback]:
        rivalry = self._rivalry
        victims, rivals, hits = rivalry.victims, rivalry.rivals, rivalry.hits(np.exp(log_p))
        lead = unknowns[rivals] - unknowns[victims]
        below, busy = lead < 0, rivalry.devices * np.exp(np.minimum(lead, 0.0))
        costs, odds = -busy * np.log1p(-hits), busy * hits / (1 - hits)
        by_jensen, spared = rivalry.total(costs * below), np.maximum(1 - rivalry.total(busy * hits * below), 1e-300)
        values = np.log(self._rates / rivalry.heard) - log_p - unknowns + rivalry.total(costs * ~below)

        def pullback(weights: Floats) -> tuple[Floats, Floats]:
            by_union, slope = below & (-np.log(spared) < by_jensen)[victims], busy * hits / spared[victims]
            in_p = np.bincount(rivals, weights[victims] * np.where(by_union, slope, odds))
            in_lead = weights[victims] * np.where(by_union, slope, costs * below)
            return in_p - weights, np.bincount(rivals, in_lead) - rivalry.total(in_lead) - weights

        return values + np.minimum(by_jensen, -np.log(spared)), pullback


def room_of(network: Network) -> RankRoom | ShareRoom:
    """For one part, all of whose rows have traffic."""
    return RankRoom(network) if REDUCTION.accepts(network) else ShareRoom(network)
