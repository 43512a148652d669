"""A network of any size as running sums over its rows in ascending rank, for the bounds on crowds."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.network import Network
from regions.model.reduction import Thinning
from regions.ranks import ranks

# Past this total cost, the chance of silence is too near underflow.
MAX_COST = 500.0
# Ranks this close to the top are raised to it. A higher rate only makes a network less stable.
_TIED = 1 - 1e-13
_SMALLEST = 1e-80


@dataclass(frozen=True, eq=False)
class Crowd:
    """The rows that are followed. The others are held busy, and cost `held_cost` together.

    `p` and `rank` are those on one collision channel, and `rates` are `stretch` times those there.
    """

    rows: Ints
    p: Floats
    rates: Floats
    counts: Floats
    rank: Floats
    top_rank: float
    held_cost: float
    stretch: Floats
    channels: int
    is_thinned: bool
    """Whether some collisions are survived."""

    @classmethod
    def of(cls, network: Network, *, hold_top: bool) -> Crowd | None:
        """None where a p of 0 or 1, or numbers too far apart for the allowance for rounding, rule the bounds out."""
        rows, thinning = np.flatnonzero(network.loaded), Thinning.of(network.channel)
        sending, counts = network.require_p()[rows], network.counts[rows].astype(float)
        p, stretch = thinning.take(rows).p(sending), np.broadcast_to(thinning.stretch, len(network))
        if (
            not rows.size
            or min(p.min(), network.rates[rows].min()) < _SMALLEST
            or p.max() >= (0.9 if thinning.harm < 1 else 1)
        ):
            return None
        # With hopping, two devices succeed together no more often than independent ones if their p sum to at most 1.
        if network.channel.channels > 1 and sending.max() > 0.5:
            return None
        rank, cost = ranks(p, network.rates[rows] / stretch[rows]), -counts * np.log1p(-p)
        top = float(rank.max())
        held = (rank >= top * _TIED) & hold_top
        order = np.flatnonzero(~held)
        order = order[np.argsort(rank[order], kind="stable")]
        if not order.size or cost.sum() > MAX_COST or top > 1 / _SMALLEST:
            return None
        rows = rows[order]
        return cls(
            rows,
            p[order],
            network.rates[rows],
            counts[order],
            rank[order],
            top,
            math.fsum(cost[held]),
            stretch[rows],
            network.channel.channels,
            thinning.harm < 1,
        )

    @property
    def cost(self) -> Floats:
        """-log q of one device."""
        return -np.log1p(-self.p)

    @property
    def odds(self) -> Floats:
        """A busy device succeeds with this times the chance of silence."""
        return self.stretch * self.p / (1 - self.p)

    @property
    def rounding(self) -> float:
        """The relative error of a running sum, the few roundings in each term included."""
        return 2 * sys.float_info.epsilon * (self.rows.size + 32)

    def running(self, values: Floats) -> Floats:
        """Entry k is the sum of a value for each device over the first k rows."""
        return np.append(0.0, np.cumsum(self.counts * values))
