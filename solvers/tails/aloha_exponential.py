"""A tail bound for one ALOHA device from the function Φ = θ·Q_own + Σ w_k Q_k.

A busy neighbour slows the device, but is then being served itself, and its weight takes credit for that. If
E[exp(ΔΦ)] ≤ 1 and E[ΔΦ] ≤ −γ on every busy set that holds the device, then for n ≥ 1

    P(Q_own ≥ n) ≤ (M − 1)·E[exp(Σ w_k Q_k)]/γ · exp(ν − θn),

where M is E[exp(ΔΦ)] for the arrivals alone and ν is the largest weight. Both conditions ask for the least, over busy
sets A, of ∏_A q · Σ_A a_k p_k/q_k for some a ≥ 0. Its logarithm is concave in the pair (Σ_A −log q, Σ_A a p/q), so it
is least at a vertex of the polygon that these pairs span: one sort replaces the 2^J sets.

The search starts from the Kompalli–Mazumdar weights. It affects only how good the bound is, as every candidate is
checked in full.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats
from regions.ranks import sum_before
from solvers.tails.aloha_kinds import STEEPEST, Kinds
from solvers.tails.aloha_moments import Geometric, log_moment
from solvers.tails.curves import ABOVE, SLACK, TINY, Exponential

_LOG_DECAYS = (math.log(1e-13), math.log(40.0))
_GRID, _ZOOMS = 10, 5
_CREDITS = (1.0, 0.6, 0.25)
_POPULATION, _GENERATIONS = 96, 20


def least_departure(kinds: Kinds, kind: int, own: Floats, values: Floats) -> Floats:
    """The least expected value of the packet that leaves, over the busy sets that hold one device of `kind`.

    That device's packet is worth `own`, and another's is worth its kind's entry in the same row of `values`.
    """
    p, counts = kinds.p, kinds.others(kind)
    jams = (p == 1) & (counts > 0)
    usual = (p < 1) & (counts > 0)
    costs = counts[usual] * kinds.costs[usual]
    gains = values[:, usual] * (counts[usual] * p[usual] / (1 - p[usual]))
    order = np.argsort(gains / costs, axis=1)
    silence = np.exp(-np.cumsum(costs[order], axis=1))
    gain = np.cumsum(np.take_along_axis(gains, order, axis=1), axis=1)
    alone = p[kind] * own
    least = np.minimum(alone, (silence * (alone[:, None] + (1 - p[kind]) * gain)).min(axis=1, initial=np.inf))
    if jams.any():
        # While a device with p = 1 is busy, no other packet leaves.
        least = np.minimum(least, values[:, jams][:, 0] * (1 - p[kind]) * math.exp(-costs.sum()))
    return least


@dataclass(frozen=True)
class Tagged:
    """The search for one kind. A candidate is a row: the weight on another device of each kind, and last θ."""

    kinds: Kinds
    kind: int
    worst: Geometric
    best: Geometric
    probability: float

    def log_starts(self, candidates: Floats) -> Floats:
        """log C in P(Q_own > b) ≤ C·exp(−θb); infinite for a candidate that fails a condition."""
        kinds, kind, counts = self.kinds, self.kind, self.kinds.others(self.kind)
        weights, theta = candidates[:, :-1], candidates[:, -1]
        with np.errstate(all="ignore"):
            log_arrivals = np.log1p(kinds.rates * np.expm1(weights)) @ counts
            log_arrivals = (log_arrivals + np.log1p(kinds.rates[kind] * np.expm1(theta))) * (1 + SLACK)
            relief = least_departure(kinds, kind, -np.expm1(-theta), -np.expm1(-weights)) * (1 - SLACK)
            inflow = (weights @ (counts * kinds.rates) + theta * kinds.rates[kind]) * (1 + SLACK)
            drift = least_departure(kinds, kind, theta, weights) * (1 - SLACK) - inflow
            largest = candidates.max(axis=1)
            holds = (relief >= -np.expm1(-log_arrivals)) & (drift > TINY) & (inflow > TINY) & (largest <= STEEPEST)
            log_start = np.log(np.expm1(log_arrivals) / drift) + largest - theta
            log_start += log_moment(weights, counts, self.worst, self.best)
        return np.where(holds, log_start, np.inf)

    def sizes(self, candidates: Floats) -> Floats:
        with np.errstate(all="ignore"):
            sizes = (self.log_starts(candidates) - math.log(self.probability)) / candidates[:, -1]
        return np.where(np.isnan(sizes), np.inf, sizes)

    def search(self, *, thorough: bool) -> Exponential | None:
        """The curve with the least buffer size that was found."""
        candidates = self._scaled(self._shapes(thorough))
        sizes = self.sizes(candidates)
        if np.isinf(sizes.min()):
            return None
        chosen = candidates[sizes.argmin()]
        if thorough:
            chosen = self._polished(chosen)
        log_start = float(self.log_starts(chosen[None, :])[0])
        return Exponential(log_start, float(chosen[-1]), ABOVE) if math.isfinite(log_start) else None

    def _shapes(self, thorough: bool) -> Floats:
        """Ratios to the device's own weight: those of V_j, over several sets of the lowest ranks and scaled down."""
        kinds, counts = self.kinds, self.kinds.others(self.kind)
        known = (self.best.decay > 0) & (counts > 0)
        ends = {self.kind, self.kind + 1, len(kinds), *np.linspace(1, len(kinds), 8 if thorough else 0).astype(int)}
        credited = known & (np.arange(len(kinds)) < np.array(sorted(ends))[:, None])
        with np.errstate(all="ignore"):
            costs = np.where(credited, counts * kinds.costs, 0.0)
            after = sum_before(costs[:, ::-1])[:, ::-1]
            # The mean of 1/v over a kind's devices, which is a geometric series.
            within = np.where(counts > 1, np.expm1(costs) / (counts * np.expm1(kinds.costs)), 1.0)
            shapes = np.where(credited, np.expm1(kinds.costs[self.kind]) * np.exp(after) * within, 0.0)
        return np.vstack([credit * shapes for credit in _CREDITS[: None if thorough else 2]])

    def _scaled(self, shapes: Floats) -> Floats:
        """Each shape at its best θ, by ever finer grids."""

        def candidates(log_theta: Floats) -> Floats:
            theta = np.exp(log_theta).reshape(-1, 1)
            ratios = np.repeat(shapes, log_theta.shape[1], axis=0)
            with np.errstate(all="ignore"):
                return np.hstack([-np.log1p(ratios * np.expm1(-theta)), theta])

        low, high = _LOG_DECAYS
        centres, reach = np.full((len(shapes), 1), (low + high) / 2), (high - low) / 2
        for _ in range(_ZOOMS):
            grid = centres + reach * np.linspace(-1, 1, _GRID + 1)
            best = self.sizes(candidates(grid)).reshape(grid.shape).argmin(axis=1)
            centres, reach = np.take_along_axis(grid, best[:, None], axis=1), 2 * reach / _GRID
        return candidates(centres)

    def _polished(self, chosen: Floats) -> Floats:
        """A random local search, with a fixed seed so that the answer repeats."""
        rng = np.random.default_rng(0)
        for _ in range(_GENERATIONS):
            reach = 10 ** rng.uniform(-2.5, 0, (_POPULATION, 1))
            moves = rng.normal(size=(_POPULATION, chosen.size)) * (rng.random((_POPULATION, chosen.size)) < 0.5)
            moves[:, :-1] += rng.normal(size=(_POPULATION, 1)) / 2
            moves[0] = 0
            candidates = chosen * np.exp(reach * moves)
            chosen = candidates[self.sizes(candidates).argmin()]
        return chosen
