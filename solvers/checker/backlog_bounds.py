"""Closed-form brackets on mean backlogs, for independent arrivals and any number of queues.

A queue served with probability μ in every slot has the mean backlog (λ(1 − λ) + Var A) / (2(μ − λ)). Its service lies
between p, with no rival, and p∏q, with all rivals busy. Where the latter is too slow, the square of Kompalli and
Mazumdar's V_j, which cannot drift in the long run, bounds each queue by those of lower rank, on the channels that
reduce to one.
"""

from __future__ import annotations

import math
import sys

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.intervals import Bracket
from regions.model.arrivals import Independent
from regions.model.network import Network
from regions.model.reduction import Thinning, on_one_channel
from regions.ranks import rank_order, sum_before


def backlog_bounds(network: Network, law: Independent) -> list[Bracket]:
    """The mean backlog of one device in each row of a stable network."""
    return (_between_extremes if network.channel.is_uneven else _by_rank)(network, law)


def _between_extremes(network: Network, law: Independent) -> list[Bracket]:
    """An upper end is finite if the row keeps up while all its rivals are busy."""
    loaded = np.flatnonzero(network.loaded)
    brackets = [Bracket(0.0, 0.0)] * len(network)
    if not loaded.size:
        return brackets
    rivalry, p, rates = Rivalry.of(network).take(loaded), network.require_p()[loaded], network.rates[loaded]
    more, spread = 1 + rivalry.slack, rates * (1 - rates) + law.variance(rates)
    slowest = rivalry.heard * p * np.exp(-more * rivalry.total(rivalry.costs(p, 1))) / more
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        lower = spread / (2 * (rivalry.heard * p * more - rates)) / more
        upper = np.where(slowest > rates, spread / (2 * (slowest - rates)) * more, np.inf)
    for row, least, most in zip(loaded.tolist(), lower.tolist(), upper.tolist(), strict=True):
        brackets[row] = Bracket(least, most)
    return brackets


def _by_rank(network: Network, law: Independent) -> list[Bracket]:
    """Upper ends are finite in the union."""
    plain, channels = on_one_channel(network), network.channel.channels
    order = rank_order(plain.require_p(), plain.rates)
    order = order[network.loaded[order]]
    p, rates, counts = plain.require_p()[order], network.rates[order], network.counts[order].astype(float)
    stretch = np.broadcast_to(Thinning.of(network.channel).stretch, len(network))[order]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        cost = -np.log1p(-p)
        # Relative rounding error of the products of q and of the sums over rows.
        error = (
            16
            * sys.float_info.epsilon
            * (order.size + 8)
            * (1 + (counts * (cost if plain is network else p / (1 - p)))[p < 1].sum())
        )
        twins_cost = np.where(counts > 1, (counts - 1) * cost, 0.0)
        first_weight = np.exp(sum_before((counts * cost)[None, ::-1])[0, ::-1] + twins_cost) / stretch
        weight = first_weight * np.where(counts > 1, np.expm1(-counts * cost) / -p, 1.0)
        variance = law.variance(rates)
        spread = rates * (1 - rates) + variance
        lower = spread / (2 * (p * stretch * (1 + error * (plain is not network)) - rates)) * (1 - error)
        slowest = p / first_weight * np.exp(-sum_before((counts * cost)[None])[0]) * (1 - error)
        upper = np.where(slowest > rates, spread / (2 * (slowest - rates)) * (1 + error), np.inf)

    brackets = [Bracket(0.0, 0.0)] * len(network)
    load = noise = work = 0.0
    # At most one packet leaves on each channel, so the square of a sum of departures is at most these multiples.
    overlap = min(channels, 2)
    columns = (order, p, rates, variance, first_weight, weight, lower, upper)
    for row, p_j, rate, variance_j, first, total, least, most in zip(*(c.tolist() for c in columns), strict=True):
        own = first / p_j
        utilisation = (load + own * rate) * (1 + error)
        if utilisation < 1:
            mean_square_step = utilisation**2 + noise + own * own * (variance_j + overlap * rate)
            most = min(most, (utilisation * work + mean_square_step / 2) / (1 - utilisation) / own * (1 + 4 * error))
        brackets[row] = Bracket(least, most if math.isfinite(most) else math.inf)
        load, noise, work = (
            load + total * rate,
            noise + first * total * (variance_j + overlap * channels * rate),
            work + total * most,
        )
    return brackets
