"""Which queues give way first on any channel, were they busy independently of each other. It only guides the runs.

A device is then busy in the share b_i = min(1, tλ_i/s_i) of slots, where s_i = g_i p_i ∏(1 − h_ik p_k b_k). Iterating
from b = 1 finds the fullest solution, so a jammed state is found wherever there is one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regions.bisection import bisect
from regions.inputs import Floats, Ints
from regions.model.channel import POWERS
from regions.model.network import Network
from solvers.simulation.rules import linked_rows

_TINY = 1e-300
_PRECISION = 1e-5
_MOST_STEPS = 200
_POWER_CLASSES = 64


class Bottleneck(NamedTuple):
    headroom: float
    busy: Floats
    """For each row with traffic, its share of busy slots at that multiple of the rates."""
    reach: Floats
    """For each such row, the rate at which it is then served while busy, over its own rate."""


def first_to_saturate(network: Network) -> Bottleneck:
    if not network.loaded.any():
        return Bottleneck(math.inf, np.empty(0), np.empty(0))
    network = network.take(np.flatnonzero(network.loaded))
    log_reach, fullest = _log_reach(network), np.ones(len(network))

    def is_stable(log_load: float) -> bool:
        nonlocal fullest
        busy = fullest
        for _ in range(_MOST_STEPS):
            busy, before = np.exp(np.minimum(log_load - log_reach(busy), 0.0)), busy
            if busy.max() < 1:
                return True
            if np.abs(busy - before).max() < _PRECISION / 10:
                break
        fullest = busy
        return False

    least, most = (float(end(log_reach(fullest))) for end in (np.min, np.max))
    steps = math.ceil(math.log2(max((most - least) / _PRECISION, 1)))
    log_load = bisect(is_stable, least, most, steps)[1]
    with np.errstate(over="ignore"):
        return Bottleneck(float(np.exp(log_load)), fullest, np.exp(log_reach(fullest)))


def _log_reach(network: Network) -> Callable[[Floats], Floats]:
    """log(s/λ) as a function of b."""
    p, channel, size = network.require_p(), network.channel, len(network)
    speaker, rivals, victims = _pairs(network)
    harm, own = channel.harm(victims, rivals) * p[rivals], channel.harm(speaker, np.arange(size)) * p
    alone, counts = np.log(np.maximum(channel.heard(size) * p, _TINY)) - np.log(network.rates), network.counts[rivals]

    def log_spared(chance: Floats) -> Floats:
        return np.log(np.maximum(1 - chance, _TINY))

    def log_reach(busy: Floats) -> Floats:
        spared = np.bincount(victims, counts * log_spared(harm * busy[rivals]), size)
        return alone + spared[speaker] - log_spared(own * busy)

    return log_reach


def _pairs(network: Network) -> tuple[Ints, Ints, Ints]:
    """For each row, the one that stands for it as a victim; and the rivals and victims among which to sum."""
    channel, rows = network.channel, np.arange(len(network))
    if channel.conflicts is not None:
        return rows, *linked_rows(network)
    groups, classes = channel.groups(rows.size), np.zeros_like(rows)
    if POWERS in channel.features and channel.power is not None:
        powers, classes = np.unique(channel.power, return_inverse=True)
        classes = classes * _POWER_CLASSES // max(powers.size, _POWER_CLASSES)
    kinds, speakers, kind_of_row = np.unique(groups * _POWER_CLASSES + classes, return_index=True, return_inverse=True)
    first, last = (np.searchsorted(kinds // _POWER_CLASSES, groups, side) for side in ("left", "right"))
    rivals = np.repeat(rows, last - first)
    within = np.arange(rivals.size) - np.searchsorted(rivals, rivals)
    return speakers[kind_of_row], rivals, speakers[first[rivals] + within]
