"""How far the cost of independent busy devices strays from its mean.

In the reference network a slot is silent with a fixed probability, and device i is busy with the probability
ρ_i = scale × rank_i, or 1 if that is more. Z = Σ c_i B_i is then no more spread than if the B_i were independent.
docs/theory/crowds.md has the argument.
"""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats, Ints
from solvers.checker.crowd import Crowd

MAX_LATTICE_DEVICES = 300

_POINTS_A_DEVICE = 6
_BANDS = 4
_BAND_RATIO = 4.0
_TILTS = np.geomspace(0.25, 40, 28)
_MOST_TILT = 30.0
_MARGIN = 1 + 1e-9
_UNDERFLOW = 1e-250


class Reference:
    """Z is a sum over the first so many rows, all of which have ρ ≤ 1."""

    def __init__(self, crowd: Crowd) -> None:
        self.crowd, cost = crowd, crowd.cost
        self.cost, self.load = crowd.running(cost), crowd.running(cost * crowd.rank)
        self.slack = 4 * crowd.rounding * (1 + self.cost[-1] + crowd.held_cost) ** 2
        """More than the rounding in any sum of costs, or in a mean."""
        # Bennett's inequality charges every device the largest cost, so those of like cost are kept together.
        band = np.minimum(np.log(cost.max() / cost) // math.log(_BAND_RATIO), _BANDS - 1)
        members = [band == each for each in range(_BANDS) if (band == each).any()]
        self._largest = np.array([cost[member].max() for member in members]) * _MARGIN
        self._first = np.array([crowd.running(member * cost**2 * crowd.rank) for member in members])
        self._second = np.array([crowd.running(member * (cost * crowd.rank) ** 2) for member in members])

    def variances(self, scale: Floats | float, rows: Ints | int) -> Floats:
        """Σ c²ρ(1 − ρ), for each band along the first axis."""
        return scale * (self._first[:, rows] * (1 + 4 * self.crowd.rounding) - scale * self._second[:, rows])

    def beyond(self, scale: float, rows: Ints, distances: Floats) -> Floats:
        """A bound on both E(Z − EZ − d)⁺ and E(EZ − Z − d)⁺. Each entry of `rows` has a row of distances d."""
        variances = self.variances(scale, rows)
        variance, far = variances.sum(axis=0)[:, None], np.abs(distances)
        with np.errstate(all="ignore"):
            by_variance = np.where(variance > 0, variance / (2 * (np.sqrt(variance + far**2) + far)), 0.0)
            tilts = np.minimum(_TILTS / np.sqrt(variance), _MOST_TILT / self._largest[-1])
            steps = np.minimum(tilts * self._largest[:, None, None], 700.0)
            growth = (
                np.where(steps < 700, np.expm1(steps) * _MARGIN - steps, np.inf) / self._largest[:, None, None] ** 2
            )
            log_moment = np.where(variances[..., None] > 0, variances[..., None] * growth, 0.0).sum(axis=0)
            exponents = (log_moment - 1 - np.log(tilts))[:, None, :] - far[..., None] * tilts[:, None, :]
            by_tilting = np.exp(exponents.min(axis=2))
        # With several successes in a slot, only the variance is known to be no more than that of independent devices.
        tail = np.minimum(by_variance, by_tilting) if self.crowd.channels == 1 else by_variance
        return (tail + np.maximum(-distances, 0.0)) * _MARGIN + _UNDERFLOW


class Lattice:
    """The law of Z by convolution, with each cost split between its two nearest points, which only spreads it."""

    def __init__(self, crowd: Crowd, scales: Floats, rows: Ints) -> None:
        """Each scale has a row of `rows`."""
        counts = crowd.counts.astype(np.int64)
        cost, rank = np.repeat(crowd.cost, counts), np.repeat(crowd.rank, counts)
        devices = np.append(0, np.cumsum(counts))[rows]
        self._step = float(cost.mean()) / _POINTS_A_DEVICE
        shares, jumps = np.modf(cost / self._step)
        laws = np.zeros((scales.size, int(jumps.sum()) + cost.size + 2))
        kept = np.zeros((*rows.shape, laws.shape[1]))
        laws[:, 0], kept[devices == 0, 0], used = 1.0, 1.0, 1
        for device, (share, jump) in enumerate(zip(shares.tolist(), jumps.astype(int).tolist(), strict=True)):
            # Scales ascend, so those that still need this device come first.
            live = laws[: np.flatnonzero(devices.max(axis=1) > device).max(initial=-1) + 1]
            busy = np.minimum(scales[: len(live), None] * rank[device], 1.0)
            moved = live[:, :used] * busy
            live[:, :used] *= 1 - busy
            live[:, jump : jump + used] += (1 - share) * moved
            live[:, jump + 1 : jump + 1 + used] += share * moved
            used += jump + 1
            done = np.nonzero(devices == device + 1)
            kept[done] = laws[done[0]]
        at_least = np.cumsum(kept[..., :0:-1], axis=-1)
        self._excess = np.cumsum(at_least, axis=-1)[..., ::-1] * self._step

    def above(self, scale: int, levels: Floats) -> Floats:
        """A bound on E(Z − z)⁺ at the scale of this index. Each of its entries of `rows` has a row of levels z."""
        excess = self._excess[scale]
        points = np.arange(excess.shape[1]) * self._step
        inside = np.array([np.interp(z, points, values) for z, values in zip(levels, excess, strict=True)])
        return (inside + np.maximum(-levels, 0.0)) * _MARGIN + _UNDERFLOW
