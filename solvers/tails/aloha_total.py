"""Bounds on the total backlog of an ALOHA network."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from regions.inputs import Floats, Ints
from regions.intervals import Bracket
from solvers.tails import drift
from solvers.tails.aloha_chain import departure_chances
from solvers.tails.aloha_kinds import Kinds
from solvers.tails.aloha_moments import Geometric, log_moment
from solvers.tails.curves import ABOVE, BELOW, SLACK, TINY, Curve, Exponential, TailBounds, outward
from solvers.tails.linear_program import LinearFunction, SearchOutcome, best_weights, dot
from solvers.tails.walk import all_faces

MAX_DEVICES_FOR_LINEAR = 8


@dataclass(frozen=True)
class _Cantelli:
    """A lower curve from a mean that is rounded down and a variance that is rounded up."""

    mean: float
    variance: float

    def __call__(self, x: float) -> float:
        gap = self.mean - x
        return (1 - SLACK) / (1 + self.variance / gap / gap) if gap > TINY else 0.0


@dataclass(frozen=True)
class _Split:
    """The total exceeds x only if some device exceeds its portion of x. Each kind has a count, a portion and bounds."""

    kinds: tuple[tuple[float, float, TailBounds], ...]

    def __call__(self, x: float) -> float:
        return sum(count * bounds.upper(portion * x) for count, portion, bounds in self.kinds) * (1 + SLACK)


def total_bounds(
    kinds: Kinds, each: list[TailBounds], probability: float, worst: Geometric, best: Geometric
) -> TailBounds:
    """From above by Chernoff's bound or queue by queue; from below by one queue or by the independent lone queues."""
    ends = np.array([[bounds.mean.lower, bounds.mean.upper] for bounds in each])
    mean = Bracket(*((kinds.counts @ ends) * [1 - SLACK, 1 + SLACK]).tolist())
    lowers = max(each, key=lambda bounds: bounds.mean.lower).lowers
    p, rates = kinds.p, kinds.rates
    if (p > rates).all():
        means = rates / (p - rates) * (1 - rates)
        # E[Q²] = E[Q](1 + σ)/(1 − σ) for a lone queue, and is at least its variance.
        squares = means * (p * (1 - rates) + rates * (1 - p)) / (p - rates)
        lowers += (_Cantelli(float(kinds.counts @ means) * (1 - SLACK), float(kinds.counts @ squares) * (1 + SLACK)),)
    uppers: tuple[Curve, ...] = ()
    sizes = np.array([bounds.level(probability / kinds.counts.sum()).upper + 1.0 for bounds in each])
    if np.isfinite(sizes).all():
        portions = sizes / (kinds.counts @ sizes) * (1 - SLACK)
        uppers = (_Split(tuple(zip(kinds.counts.tolist(), portions.tolist(), each, strict=True))),)
    if not best.decay.all():
        return TailBounds(lowers, uppers, mean, whole=True)

    shares = np.concatenate([np.geomspace(1e-4, 0.5, 30), 1 - np.geomspace(0.4, 0.005, 12)])
    decays = np.concatenate([shares * best.decay.min(), shares / (kinds.counts / best.decay).sum()])
    logs = log_moment(np.outer(decays, np.ones(len(kinds))), kinds.counts, worst, best)
    uppers += tuple(
        Exponential(log - decay * (1 - SLACK), decay, ABOVE)
        for log, decay in zip(logs.tolist(), decays.tolist(), strict=True)
        if math.isfinite(log)
    )
    return TailBounds(lowers, uppers, mean, whole=True)


def linear_function(kinds: Kinds, kind_of: Ints) -> tuple[SearchOutcome, LinearFunction | None, TailBounds]:
    """One linear function that drifts down on every busy set, and what it proves of the total backlog."""
    if kinds.counts.sum() > MAX_DEVICES_FOR_LINEAR:
        return SearchOutcome.NOT_SOUGHT, None, TailBounds()
    devices = kinds.devices()
    p, rates = kinds.p[devices].tolist(), [Fraction(rate) for rate in kinds.rates[devices].tolist()]
    # Like devices share a weight. That loses nothing, since the mean of a function's relabellings is as good.
    members = [[Fraction(device == kind) for device in devices.tolist()] for kind in range(len(kinds))]
    means = []
    for busy in filter(None, all_faces(len(p))):
        step = [rate - served for rate, served in zip(rates, departure_chances(p, busy), strict=True)]
        means.append(tuple(dot(step, member) for member in members))
    largest_step: Floats = kinds.counts[None, :]
    search, weights = best_weights(means, largest_step)
    if weights is None:
        return search, None, TailBounds()
    pull = -max(dot(weights, mean) for mean in means)
    jump = sum((weights[kind] for kind in devices), Fraction(0))
    rise_chance = 1 - math.prod((1 - rate for rate in rates), start=Fraction(1))
    function = LinearFunction(
        tuple(float(weights[kind]) if kind >= 0 else 0.0 for kind in kind_of),
        outward(pull, BELOW),
        outward(jump, ABOVE),
        outward(rise_chance, ABOVE),
    )
    return search, function, drift.upper_bounds(pull, jump, rise_chance, Fraction(0)).part(min(weights))
