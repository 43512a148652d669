"""The chance of silence in a crowd with independent arrivals, by coupling it to references that have a fixed one.

X is the cost of the followed devices that are busy, and y = exp(−X) the chance that none of them sends. Each knot x is
one reference. They bound how far y falls short of each level exp(−x), from the lowest level up, and how far it exceeds
it. docs/theory/crowds.md has the inequalities.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats
from regions.model.arrivals import Batches, Bernoulli, Dispersed, Poisson
from regions.model.channel import CAPTURE, HOPPING, LOSS
from regions.model.gate import Scope
from solvers.checker.reference import MAX_LATTICE_DEVICES, Lattice, Reference

COUPLING = Scope("the coupling bound", (Bernoulli, Poisson, Batches, Dispersed), frozenset({HOPPING, LOSS, CAPTURE}))
MAX_KNOTS = 1_000

# A device that a reference keeps busy more than such a share of the time may be better counted as always busy.
_CUTS = np.linspace(1.0, 0.3, 9)
_BELOW_ONE = 1e-12
_LEAST_SLOPE = 1e-4
_MARGIN = 1e-9
_ROUNDING = 8 * sys.float_info.epsilon


@dataclass(frozen=True, eq=False)
class CouplingProof:
    """That the network is stable at `load`; or with `for_backlogs`, at the load 1, how its silence is spread."""

    kind = "coupling"
    load: float
    knots: Floats
    by_lattice: bool
    for_backlogs: bool = False


@dataclass(frozen=True, eq=False)
class Silence:
    """Bounds on the law of y."""

    least_mean: float
    levels: Floats
    """Descending from 1."""
    shortfall: Floats
    """E(level − y)⁺ is at most this."""
    surplus: Floats
    """E(y − level)⁺ is at most this."""


def proves_stable(reference: Reference, proof: CouplingProof) -> bool:
    """Whether no level can be the first to fail. The crowd must hold the top rank busy."""
    crowd, found = reference.crowd, silence(reference, proof)
    needed = proof.load * crowd.top_rank * math.exp(crowd.held_cost)
    return found is not None and found.least_mean > needed * (1 + _MARGIN)


def silence(reference: Reference, proof: CouplingProof) -> Silence | None:
    """None for a proof that is not well formed."""
    crowd = reference.crowd
    if not (0 < proof.load * crowd.top_rank * math.exp(crowd.held_cost) <= 1 and proof.knots.size <= MAX_KNOTS):
        return None
    knots = _Knots(reference, proof)
    shortfall, deeper, deficit = knots.sweep()
    surplus = np.minimum(deficit / np.maximum(1 - knots.x, 1e-300), 1 - knots.y) * (1 + _MARGIN) + _ROUNDING
    least = max(float((knots.y - shortfall).max()) * (1 - _MARGIN), knots.least_mean(deeper, deficit))
    return Silence(least, knots.y, shortfall, surplus)


class _Knots:
    """Arrays over the references have a row for each knot and a column for each cut."""

    def __init__(self, reference: Reference, proof: CouplingProof) -> None:
        self.reference, crowd, top = reference, reference.crowd, reference.cost[-1] + reference.slack
        self.x = x = np.unique([0.0, *proof.knots[(proof.knots > 0) & (proof.knots < top)], top])
        self.y, gaps = np.exp(-x), np.diff(x)
        self.slopes = np.append(gaps / np.expm1(gaps) - x[:-1], -top)
        """Of the chords of X·y against −y, from each knot to the next."""
        self.scales = proof.load * np.exp(crowd.held_cost + x)
        self.rows = np.searchsorted(crowd.rank, _CUTS * (1 - _BELOW_ONE) / self.scales[:, None])
        self.always_busy = reference.cost[-1] - reference.cost[self.rows] + reference.slack
        self.means = self.always_busy + self.scales[:, None] * reference.load[self.rows]
        # A reference offers each device a success with the probability odds × silence, which cannot pass 1.
        self.usable = crowd.odds.max() * np.exp(-crowd.held_cost - x) <= 1 - _MARGIN
        by_lattice = proof.by_lattice and crowd.channels == 1 and crowd.counts.sum() <= MAX_LATTICE_DEVICES
        self.lattice = Lattice(crowd, self.scales, self.rows) if by_lattice else None

    def excess(self, knot: int, first: int) -> Floats:
        """E(always busy + Z − x)⁺ in the references of `knot`, for each x from the knot `first` up to it."""
        levels = self.x[first : knot + 1] - self.reference.slack
        bound = self.reference.beyond(self.scales[knot], self.rows[knot], levels - self.means[knot, :, None])
        if self.lattice is None:
            return bound
        return np.minimum(bound, self.lattice.above(knot, levels - self.always_busy[knot, :, None]))

    def sweep(self) -> tuple[Floats, Floats, Floats]:
        """For each knot: the shortfall of y; the sum of the shortfalls from it on, each times the drop in the chords'
        slope there; and the deficit, which is the mean of x·exp(−x) − X·y over X < x."""
        x, y, slack = self.x, self.y, self.reference.slack
        drops = np.append(0.0, -np.diff(self.slopes) + _ROUNDING * (1 + x[-1]))
        shortfall, deeper, deficit = np.append(y[:-1] * (1 + _ROUNDING) - y[-1], 0.0), np.zeros(x.size + 1), x * y
        for knot in reversed(range(x.size)):
            if self.usable[knot]:
                # A level below every reference's mean gains little from it.
                first = min(int(np.searchsorted(x, self.means[knot].min())), knot)
                excess, slope = self.excess(knot, first), self.always_busy[knot] + self.slopes[knot] - slack
                own = (y[knot] * excess[:, -1] + deeper[knot + 1])[slope >= _LEAST_SLOPE] / slope[slope >= _LEAST_SLOPE]
                shortfall[knot] = min(shortfall[knot], own.min(initial=np.inf) * (1 + _MARGIN))
                higher = y[first:knot]
                carried = np.maximum(1 + _ROUNDING - higher * slope[:, None] / y[knot], 0.0) * shortfall[knot]
                found = higher * (excess[:, :-1] + deeper[knot + 1] / y[knot]) + carried
                shortfall[first:knot] = np.minimum(shortfall[first:knot], found.min(axis=0) * (1 + _MARGIN))
                # E(z − Z)⁺ = E(Z − z)⁺ + z − EZ. Only the first cut leaves the reference as it is.
                below = excess[0, -1] + x[knot] - self.means[knot, 0] + 4 * slack + 2 * _BELOW_ONE * x[-1]
                deficit[knot] = min(deficit[knot], y[knot] * below)
            deeper[knot] = deeper[knot + 1] + drops[knot] * shortfall[knot]
            if knot:
                shortfall[knot - 1] = min(
                    shortfall[knot - 1], shortfall[knot] + y[knot - 1] * (1 + _ROUNDING) - y[knot]
                )
        return shortfall, deeper[:-1], deficit

    def least_mean(self, deeper: Floats, deficit: Floats) -> float:
        """E y, from E[X·y] ≤ L, by expanding y about each knot below 1."""
        pivots = np.flatnonzero(self.x <= 1 - _LEAST_SLOPE)[1:]
        flow = self.scales[0] * self.reference.load[-1] * (1 + self.reference.slack)
        steep = 1 / self.slopes[pivots - 1]
        shallower = np.cumsum(np.diff(steep, prepend=steep[:1]) * deficit[pivots - 1])
        bounds = self.y[pivots] - steep * (flow - (self.x * self.y)[pivots] + deeper[pivots]) - shallower
        return float((bounds - _MARGIN / 100 * steep**2 * (1 + flow + deeper[pivots])).max(initial=0.0))
