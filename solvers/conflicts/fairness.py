"""The p that maximises Σ w x^(1−α)/(1−α) over the saturated rates x = μ(all), a convex program in log p.

With y = w·x^(1−α), a row below its cap gains from a higher p what its victims lose: y_k = Σ_i y_i M_ik. These
conditions are solved in logarithms, so that a row with a negligible share of the sum still gets its own best p.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from regions.conflicts.rivalry import Rivalry
from regions.inputs import Floats, SolverError
from solvers.conflicts.linear import Systems, batches

_MOST_STAGES = 60
_MOST_STEPS = 40


def fairest(rivalry: Rivalry, weights: Floats, caps: Floats, alpha: float) -> Floats:
    """Every row must have devices, a weight, a cap above 0 and a chance to be heard."""
    p = np.empty(len(rivalry))
    for rows in batches(rivalry):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            p[rows] = _Program(rivalry.take(rows), weights[rows], caps[rows]).solve(alpha)
    return p


class _Point(NamedTuple):
    x: Floats
    excess: Floats
    """The log of loss over gain; or for a row that its cap holds back, x less its ceiling."""
    free: np.ndarray
    hits: Floats
    shares: Floats
    """Each pair's share of the loss that its rival causes."""


class _Program:
    def __init__(self, rivalry: Rivalry, weights: Floats, caps: Floats) -> None:
        self.rivalry, self.caps, self.ceiling, self.systems = rivalry, caps, np.log(caps), Systems(rivalry)
        self.log_weights = np.log(weights) + np.log(rivalry.counts)
        self.harm = rivalry.harm * (rivalry.devices > 0)

    def solve(self, alpha: float) -> Floats:
        """α = 1 splits into a problem for each row. From there α rises in stages, each from the last one's answer."""
        rivalry, weights = self.rivalry, np.exp(self.log_weights - self.log_weights.max())
        caused = np.bincount(rivalry.rivals, weights[rivalry.victims] * rivalry.devices * self.harm)
        x = np.minimum(np.log(weights / (weights + caused)), self.ceiling)
        reached, stage, growth = 1.0, 1.0, 2.5
        for _ in range(_MOST_STAGES):
            found = self._newton(x, stage, 1e-10 * alpha if stage == alpha else 1e-3)
            if found is None:
                growth **= 0.5
            elif stage == alpha:
                return np.where(found >= self.ceiling, self.caps, np.exp(found))
            else:
                x, reached, growth = found, stage, min(growth**1.3, 2.5)
            stage = min(reached * growth, alpha)
        raise SolverError(f"the fair program did not converge for alpha = {alpha:g}; try weights that differ less")

    def _at(self, x: Floats, alpha: float) -> _Point:
        rivalry = self.rivalry
        hits = np.minimum(self.harm * np.exp(x)[rivalry.rivals], 1 - 1e-16)
        log_rates = x + np.log(rivalry.heard) + rivalry.total(rivalry.devices * np.log1p(-hits))
        gain = self.log_weights + (1 - alpha) * log_rates
        losses = gain[rivalry.victims] + np.log(rivalry.devices * hits / (1 - hits))
        largest = np.full(len(rivalry), -1e300)
        np.maximum.at(largest, rivalry.rivals, losses)
        shares = np.exp(losses - largest[rivalry.rivals])
        sums = np.bincount(rivalry.rivals, shares)
        excess = (largest + np.log(sums) - gain) / alpha
        free = excess > x - self.ceiling
        return _Point(
            x, np.where(free, excess, x - self.ceiling), free, hits, shares / np.maximum(sums, 1)[rivalry.rivals]
        )

    def _newton(self, x: Floats, alpha: float, tolerance: float) -> Floats | None:
        """Each part takes the longest step that lowers its own excess."""
        parts, point = self.rivalry.parts, self._at(x, alpha)
        for _ in range(_MOST_STEPS):
            active = self.rivalry.most_in_part(np.abs(point.excess)) * alpha >= tolerance
            if not active.any():
                return point.x
            step, before = np.nan_to_num(self._step(point, alpha)) * active, np.bincount(parts, point.excess**2)
            for _ in range(20):
                trial = self._at(np.minimum(point.x - step, self.ceiling), alpha)
                worse = active & ~(np.bincount(parts, trial.excess**2) < before)[parts]
                if not worse.any():
                    break
                step[worse] /= 2
            if np.array_equal(worse, active):
                break
            point = trial
        # Where some p is nearly 1, rounding leaves a larger excess.
        return point.x if np.abs(point.excess).max() < 1e-6 else None

    def _step(self, point: _Point, alpha: float) -> Floats:
        """The Jacobian of a free row's excess is ((α − 1)(I − Q)(I − M) + D)/α, where Q has the shares."""
        rivalry, systems = self.rivalry, self.systems
        pull = systems.matrix(rivalry.devices * point.hits / (1 - point.hits))
        shares, coupling = systems.matrix(point.shares).T, point.free * (alpha - 1) / alpha
        own = np.where(point.free, np.bincount(rivalry.rivals, point.shares / (1 - point.hits)) / alpha, 1.0)
        if alpha == 1:
            return np.asarray(point.excess / own)

        def times(v: Floats) -> Floats:
            rates = v - pull @ v
            return np.asarray(coupling * (rates - shares @ rates) + own * v)

        def build() -> Any:
            identity = systems.diagonal(np.ones(len(rivalry)))
            return systems.product_plus(systems.diagonal(coupling) @ (identity - shares), identity - pull, own)

        return systems.solver(times, build)(point.excess)
