"""The exact chance that one attempt gets through, where devices send independently of each other."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from regions import inputs
from regions.inputs import Floats
from regions.model.channel import POWERS, SAME_DECIBELS, Fading
from regions.model.network import Network

MAX_PAIRS = 10**9

_Cost = Callable[[Floats], Floats]
_PAIRS_AT_ONCE = 10**6
# exp(−x) is 0 from here on. The cap keeps infinities out of sums from which a part is taken again.
_CERTAIN = 800.0


def slotted_success(network: Network, sending: Floats, row: int | None = None) -> Floats:
    """g_i ∏_{k≠i} (1 − h_ik a_k), where a device sends in the share a = `sending` of slots. For all rows, or one."""

    def cost(chance: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-chance), _CERTAIN)

    return _heard(network, row) * np.exp(-_over_rivals(network, sending, cost, row))


def unslotted_success(network: Network, row: int | None = None) -> Floats:
    """g_i exp(−Σ_{k≠i} h_ik λ_k (T_i + T_k)), for Poisson traffic. A packet lasts a slot unless it has an airtime."""
    lengths = packet_lengths(network)
    starts, on_air = (
        _over_rivals(network, rates, np.asarray, row) for rates in (network.rates, network.rates * lengths)
    )
    return _heard(network, row) * np.exp(-starts * (lengths if row is None else lengths[row]) - on_air)


def packet_lengths(network: Network) -> Floats:
    """In slots."""
    airtime = network.behaviour.airtime
    return np.ones(len(network)) if airtime is None or network.slot is None else airtime / network.slot


def _heard(network: Network, row: int | None) -> Floats:
    heard = network.channel.heard(len(network))
    return heard if row is None else heard[[row]]


def _over_rivals(network: Network, amounts: Floats, cost: _Cost, row: int | None) -> Floats:
    """For a device of each row i, the sum of cost(h_ik × amount_k) over all other devices k."""
    channel, counts, rows = network.channel, network.counts, np.arange(len(network))
    if row is not None:
        return np.array([np.maximum(counts - (rows == row), 0) @ cost(channel.harm(np.array(row), rows) * amounts)])
    own = cost(channel.harm(rows[:1], rows[:1]) * amounts)
    if channel.conflicts is not None:
        rivals, victims = channel.conflicts.T
        terms = counts[rivals] * cost(channel.harm(victims, rivals) * amounts[rivals])
        return np.bincount(victims, terms, len(network)) + np.maximum(counts - 1, 0) * own
    if POWERS not in channel.features:
        groups = channel.groups(len(network))
        everyone: np.ndarray = np.bincount(groups, counts * own)[groups]
    elif channel.fading is Fading.RAYLEIGH:
        everyone = _with_fading(network, amounts, cost)
    else:
        everyone = _not_outshone(network, counts * own)
    return np.maximum(everyone - (counts > 0) * own, 0)


def _not_outshone(network: Network, terms: Floats) -> Floats:
    """For each row, the sum over the rows with its label that are not weaker by the margin."""
    channel = network.channel
    assert channel.power is not None
    assert channel.capture is not None
    levels, level = np.unique(channel.power, return_inverse=True)
    weakest = np.searchsorted(levels, levels - max(channel.capture - SAME_DECIBELS, SAME_DECIBELS), "right")
    first = channel.groups(len(network)) * levels.size
    keys, place = np.unique(first + level, return_inverse=True)
    running = np.append(0, np.cumsum(np.minimum(np.bincount(place, terms), 2 * _CERTAIN), dtype=np.longdouble))
    start, stop = np.searchsorted(keys, [first + weakest[level], first + levels.size])
    return (running[stop] - running[start]).astype(float)


def _with_fading(network: Network, amounts: Floats, cost: _Cost) -> Floats:
    """Rows of one label and one power meet the same rivals, so they share a sum."""
    channel, sums = network.channel, np.zeros(len(network))
    assert channel.power is not None
    groups = channel.groups(len(network))
    parts = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    levels = [np.unique(channel.power[rows], return_index=True, return_inverse=True)[1:] for rows in parts]
    pairs = sum(rows.size * firsts.size for rows, (firsts, _) in zip(parts, levels, strict=True))
    inputs.require_within_limit(pairs, MAX_PAIRS, "with fading, rows times different powers", "Round the powers.")
    for rows, (firsts, level) in zip(parts, levels, strict=True):
        sent, counts = amounts[rows], network.counts[rows].astype(float)
        blocks = np.array_split(rows[firsts], min(firsts.size, 1 + firsts.size * rows.size // _PAIRS_AT_ONCE))
        totals = [cost(channel.harm(block[:, None], rows[firsts])[:, level] * sent) @ counts for block in blocks]
        sums[rows] = np.concatenate(totals)[level]
    return sums
