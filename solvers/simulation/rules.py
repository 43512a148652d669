"""A network's channel and devices, as the tables that the calendar loop reads."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from regions.inputs import Ints
from regions.model.channel import SAME_DECIBELS, Fading
from regions.model.network import Network
from solvers.simulation.alias import dart_rates
from solvers.simulation.state import ENDLESS, Records

_WHOLE = ("attempts", "buffer", "min_window", "max_window", "ack_wait")
_RULE = np.dtype([("mean_gap", "f8"), ("loss", "f8"), ("level", "f8"), ("zone", "i8"), *((n, "i8") for n in _WHOLE)])
_LONGEST_GAP = 1e300


class Rules(NamedTuple):
    """With `fading`, each row's level is a power and `margin` a ratio. Without it they are in dB."""

    rows: Records
    channels: int
    fading: bool
    margin: float
    first_rival: Ints
    """Where each zone's list starts in `rival_zones`."""
    rival_zones: Ints
    """For each zone, those that can harm it in ascending order, itself included."""


def rules_of(network: Network) -> Rules:
    channel, rows = network.channel, np.zeros(len(network), _RULE)
    rows["attempts"] = rows["buffer"] = ENDLESS
    for name in _WHOLE:
        if (values := getattr(network.behaviour, name)) is not None:
            rows[name] = np.minimum(values, ENDLESS)
    if network.p is not None:
        with np.errstate(divide="ignore", over="ignore"):
            rows["mean_gap"] = np.where(network.p < 1, np.minimum(1 / dart_rates(network.p), _LONGEST_GAP), 0.0)
    rows["loss"] = 0.0 if channel.loss is None else channel.loss
    rows["level"] = 0.0 if channel.power is None else channel.power
    margin = math.inf if channel.capture is None else channel.capture
    if fading := channel.fading is Fading.RAYLEIGH:
        rows["level"], margin = 10 ** (rows["level"] / 10), 10 ** (margin / 10)
    else:
        margin = max(margin - SAME_DECIBELS, SAME_DECIBELS)

    rows["zone"] = channel.groups(rows.size) if channel.conflicts is None else np.arange(rows.size)
    zones = np.arange(rows["zone"].max() + 1)
    rivals, victims = (zones, zones) if channel.conflicts is None else linked_rows(network)
    order = np.lexsort((rivals, victims))
    first_rival = np.searchsorted(victims[order], np.arange(zones.size + 1))
    return Rules(rows, channel.channels, fading, margin, first_rival, rivals[order])


def linked_rows(network: Network) -> tuple[Ints, Ints]:
    """The rivals and victims of a conflict graph that share a label, and each row with itself."""
    rows, groups = np.arange(len(network)), network.channel.groups(len(network))
    rivals, victims = np.asarray(network.channel.conflicts).T
    met = groups[rivals] == groups[victims]
    return np.append(rivals[met], rows), np.append(victims[met], rows)
