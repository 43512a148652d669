"""From a network to its programs. Rows that can gain nothing get p = 0, and are left out."""

from __future__ import annotations

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, Ints
from regions.model.network import Network
from solvers.conflicts.fairness import fairest
from solvers.conflicts.headroom import most_headroom


def best_p(network: Network) -> tuple[Floats, Floats]:
    """The p with the most headroom, and the share of that limit which is owed to each row's traffic."""
    p, blame = np.zeros((2, len(network)))
    if (rows := _served(network, network.rates)).size:
        p[rows], blame[rows] = most_headroom(Rivalry.of(network.take(rows)), network.rates[rows], network.p_caps[rows])
    return p, blame


def fair_p(network: Network, alpha: float) -> Floats:
    assert network.weights is not None
    p = np.zeros(len(network))
    if (rows := _served(network, network.weights)).size:
        p[rows] = fairest(Rivalry.of(network.take(rows)), network.weights[rows], network.p_caps[rows], alpha)
    return p


def _served(network: Network, worth: Floats) -> Ints:
    heard = network.channel.heard(len(network))
    return np.flatnonzero((worth > 0) & (network.counts > 0) & (network.p_caps > 0) & (heard > 0))
