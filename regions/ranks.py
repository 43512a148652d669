"""Rates sorted by rank, r = λq/p: the form in which the closed-form bounds are written.

Rows of like devices stay one term each, and products of q are kept as logarithms because they underflow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regions.inputs import Floats, Ints

_LONG = 10_000


def ranks(p: Floats, rates: Floats) -> Floats:
    """λq/p, which is 0 for a queue with no traffic and infinite for one that has traffic and never sends."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(rates > 0, rates / p * (1 - p), 0.0)


def rank_order(p: Floats, rates: Floats) -> Ints:
    """Ascending rank along the last axis, ties in the order given. No other order proves more."""
    keys = np.where(rates > 0, ranks(p, rates), -1.0)
    if keys.shape[-1] > _LONG:
        # The unstable sort is several times as fast, and gives the same order unless there are ties.
        order = np.argsort(keys, axis=-1)
        ascending = np.take_along_axis(keys, order, axis=-1)
        if (ascending[..., :-1] < ascending[..., 1:]).all():
            return order
    return np.argsort(keys, axis=-1, kind="stable")


@dataclass(frozen=True)
class Ranked:
    """Points (one a row) with their classes in ascending rank. A class with no traffic has p = 0 and count 0."""

    p: Floats
    rates: Floats
    counts: Floats
    rank: Floats
    cost: Floats
    """-log q of one device."""
    cost_after: Floats
    """-log v: the total cost of all devices of higher rank."""
    scale: Floats
    """What each point was divided by, to keep its largest rate near 1."""

    @classmethod
    def of(cls, p: Floats, counts: Ints, points: Floats) -> Ranked:
        points = np.where(counts > 0, points, 0.0)
        scale = np.ldexp(1.0, np.frexp(points.max(axis=1))[1] - 1)
        points = points / scale[:, None]
        order = rank_order(p, points)
        rates = np.take_along_axis(points, order, axis=1)
        sorted_p = np.where(rates > 0, p[order], 0.0)
        sorted_counts = np.where(rates > 0, counts[order], 0.0)
        with np.errstate(divide="ignore"):
            cost = -np.log1p(-sorted_p)
        cost_after = sum_before((sorted_counts * cost)[:, ::-1])[:, ::-1]
        return cls(sorted_p, rates, sorted_counts, ranks(sorted_p, rates), cost, cost_after, scale)

    def headroom_from_log(self, log_headroom: Floats) -> Floats:
        """Undo the scaling."""
        with np.errstate(over="ignore"):
            return np.exp(log_headroom - np.log(self.scale))


def sum_before(values: Floats) -> Floats:
    """For each entry, the sum of those before it in its row. Shifting, not subtracting, keeps infinities right."""
    sums = np.zeros_like(values)
    np.cumsum(values[:, :-1], axis=1, out=sums[:, 1:])
    return sums
