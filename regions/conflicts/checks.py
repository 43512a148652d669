"""What a witness proves, with rounding allowed for. Nothing here searches, and any witness is safe to try.

`rates` has a point in each row, and 0 for a row without devices.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, Ints
from regions.ranks import sum_before

_LEVELS = 32
# The outer bound takes no cost for more than this, so that its products stay far from underflow.
_MOST_COST = 600.0
_TINY = 1e-290


class Inner:
    """The network is stable below the least of `loads`, for any shares β from 0 to 1."""

    def __init__(self, rivalry: Rivalry, p: Floats) -> None:
        self.rivalry, self.alone = rivalry, rivalry.heard * p
        self._costs, self._hits = rivalry.costs(p, 1), rivalry.devices * rivalry.hits(p, 1)

    def sums(self, shares: Floats) -> tuple[Floats, Floats, Floats]:
        """For each victim: the cost of the rivals whose β is at least its own, and Σ cost·β and Σ hp·β of the rest."""
        rivalry = self.rivalry
        theirs = shares.take(rivalry.rivals, axis=1)
        below = theirs < shares.take(rivalry.victims, axis=1)
        theirs *= below
        return (
            rivalry.total(self._costs * ~below),
            rivalry.total(self._costs * theirs),
            rivalry.total(self._hits * theirs),
        )

    def loads(self, rates: Floats, shares: Floats) -> Floats:
        """f(β)/λ for each row. A row with traffic and no share proves nothing."""
        more = 1 + self.rivalry.slack
        shares = np.where(rates > 0, np.clip(shares, _TINY, 1.0), 0.0)
        above, cost, hits = self.sums(shares)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            spared = np.maximum(np.exp(-more * cost / shares), 1 - more * hits / shares)
            served = shares * self.alone * np.exp(-more * above) * spared / more
            loads = np.where(served > _TINY, np.minimum(served / rates, 1 / _TINY), 0.0)
        return np.where(rates > 0, np.where(loads > _TINY, loads, 0.0), np.inf)


class Outer:
    """The network is unstable above `load` and the greatest of `limits` over any set of rows that is held busy."""

    def __init__(self, rivalry: Rivalry, p: Floats, steps: int) -> None:
        self.rivalry, self.steps, self._less = rivalry, steps, 1 - rivalry.slack
        self._alone, self._costs = np.maximum(rivalry.heard * p, _TINY), rivalry.costs(p, -1) * self._less

    def limits(self, rates: Floats, held: np.ndarray, load: Floats) -> Floats:
        """For each held row, the load at which it is fed as fast as it can be served; 0 for the others."""
        rivalry = self.rivalry
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            demand = rates / self._alone
            need = np.where(demand > _TINY, load[:, None] * np.minimum(demand, 1 / _TINY) * self._less, 0.0)
            held_cost = np.minimum(rivalry.total(self._costs * held.take(rivalry.rivals, axis=1)), _MOST_COST)
            busy = np.where(held, 1.0, np.minimum(np.where(need > _TINY, need, 0.0) * np.exp(held_cost), 1.0))
            for _ in range(self.steps):
                start, spared, before = self._nested(busy, held, held_cost, slice(None))
                spare = np.where(need > _TINY, need, 0.0)[:, :, None] - before[:, :, :-1]
                least = np.where(spare > 0, start[:, None, :] + spare / spared, 0.0).max(axis=2) * self._less
                busy = np.maximum(busy, np.minimum(least, 1.0))
            victims = np.flatnonzero(held.any(axis=0))
            pairs = rivalry.pairs_of(victims) if 3 * victims.size < len(rivalry) else slice(None)
            most = self._nested(busy, held, held_cost, pairs)[2][:, :, -1] / self._less
            limits = np.where(demand > _TINY, np.maximum(most / np.minimum(demand, 1 / _TINY), _TINY), np.inf)
        return np.where(held, limits, 0.0)

    def _nested(
        self, busy: Floats, held: np.ndarray, held_cost: Floats, pairs: Ints | slice
    ) -> tuple[Floats, Floats, Floats]:
        """Nest the busy periods, and cut time into stretches from the quietest to the busiest.

        Returns where each stretch starts, each victim's chance to be spared in it, and the integral of that chance up
        to each start and to the end. Only these `pairs` count. With many rows, shares are rounded down to a few levels.
        """
        rivalry, (points, size) = self.rivalry, busy.shape
        free, ends = np.where(held, 0.0, busy), _band_ends(size)
        levels, order = ends.size, np.argsort(-free, axis=1)
        floors = np.take_along_axis(free, order[:, ends], axis=1)
        bands = np.empty_like(order)
        np.put_along_axis(bands, order, np.searchsorted(ends, np.arange(size)) + 1, axis=1)
        # Band 0 takes the held rows, whose cost is known.
        cells = np.where(held, 0, bands).take(rivalry.rivals[pairs], axis=1)
        cells += rivalry.victims[pairs] * (levels + 1)
        cells += np.arange(points)[:, None] * size * (levels + 1)
        costs = np.bincount(cells.ravel(), np.tile(self._costs[pairs], points), points * size * (levels + 1))
        costs = costs.reshape(points, size, -1)
        costs[:, :, 0] = held_cost
        spared = np.exp(-np.minimum(costs.cumsum(axis=2), _MOST_COST))
        edges = np.column_stack([np.ones(points), floors, np.zeros(points)])
        areas = np.concatenate([spared * -np.diff(edges)[:, None, :], np.zeros((points, size, 1))], axis=2)
        return 1 - edges[:, :-1], spared, sum_before(areas.reshape(-1, levels + 2)).reshape(areas.shape)


@cache
def _band_ends(size: int) -> Ints:
    """Among rows sorted from the busiest, the last of each band. A few busy rows get bands of their own."""
    even = np.arange(1, _LEVELS + 1) * size // _LEVELS
    return np.unique(np.clip([*even, *2 ** np.arange(size.bit_length())], 1, size)) - 1


def harshest(rivalry: Rivalry, p: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """p and rates on one collision channel that is nowhere kinder: a rival harms all as it does its worst victim."""
    hits = np.zeros(len(rivalry))
    np.maximum.at(hits, rivalry.rivals, rivalry.hits(p, 1) * (rivalry.devices > 0))
    # A row that harms nobody still needs a p there, and a small one does the least harm.
    return _one_channel(rivalry, p, rates, np.maximum(hits, 1e-18 * p))


def kindest(rivalry: Rivalry, p: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Likewise, nowhere harsher. A row that spares any other entirely is left with no traffic."""
    hits = p.copy()
    np.minimum.at(hits, rivalry.rivals, np.where(rivalry.devices > 0, rivalry.hits(p, -1), 1.0))
    hits[np.bincount(rivalry.rivals) < len(rivalry)] = 0.0
    return _one_channel(rivalry, p, rates, hits)


def _one_channel(rivalry: Rivalry, p: Floats, rates: Floats, hits: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return hits, np.where((rates > 0) & (hits > 0), rates * (hits / p / rivalry.heard), 0.0)
