"""A network's independent parts, and each as the one collision channel that it is in disguise.

Where every pair that meets has the same h, mean rates are those of one collision channel with p′ = h·p and λ′ = h·λ/g.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regions import inputs
from regions.inputs import Floats, Ints
from regions.model.channel import FIXED_CHANNELS, REDUCIBLE, Channel
from regions.model.gate import Scope
from regions.model.network import Network

MAX_PARTS = 10_000
REDUCTION = Scope("the reduction to one channel", features=REDUCIBLE)


def grouped(groups: Ints) -> list[Ints]:
    """The indices of each group, which are numbered from 0."""
    inputs.require_within_limit(int(groups.max()) + 1, MAX_PARTS, "the number of fixed channels")
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def parts(network: Network) -> list[tuple[Ints, Network]]:
    """The rows of each fixed channel, and the network of those alone."""
    if FIXED_CHANNELS not in network.features:
        return [(np.arange(len(network)), network)]
    return [(rows, network.take(rows)) for rows in grouped(network.channel.groups(len(network)))]


def by_part(network: Network, values: Callable[[Network], Floats]) -> Floats:
    """A value for each row, found in its part alone."""
    found = np.empty(len(network))
    for rows, part in parts(network):
        found[rows] = values(part)
    return found


@dataclass(frozen=True, eq=False)
class Thinning:
    """h, which all pairs that meet share, and each row's g. None is a g of 1."""

    harm: float = 1.0
    heard: Floats | None = None

    @classmethod
    def of(cls, channel: Channel) -> Thinning:
        first = np.zeros(1, np.int64)
        return cls(float(channel.harm(first, first)[0]), None if channel.loss is None else 1 - channel.loss)

    @property
    def is_none(self) -> bool:
        return self.harm == 1 and self.heard is None

    def p(self, p: Floats) -> Floats:
        """p′. A row that is never heard is as one that never sends: no load of its own is stable."""
        return p if self.is_none else self.harm * p * (1 if self.heard is None else self.heard > 0)

    @cached_property
    def stretch(self) -> Floats | float:
        """λ over λ′."""
        return (1.0 if self.heard is None else np.where(self.heard > 0, self.heard, 1.0)) / self.harm

    def take(self, rows: Ints) -> Thinning:
        return Thinning(self.harm, inputs.taken(self.heard, rows))


def on_one_channel(network: Network) -> Network:
    """The network with p′, λ′ and their caps. It keeps its fixed channels, and nothing else of its channel."""
    if not network.channel.features - {FIXED_CHANNELS}:
        return network
    REDUCTION.require(network)
    thinning = Thinning.of(network.channel)
    return network.replace(
        p=None if network.p is None else thinning.p(network.p),
        rates=network.rates / thinning.stretch,
        max_p=thinning.p(network.p_caps),
        channel=Channel(labels=network.channel.labels),
    )
