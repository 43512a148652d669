"""The state of a search for the spectral radius ρ of a non-negative matrix B.

For x > 0, ρ ≤ max_i (Bx)_i/x_i. For x ≥ 0, ρ ≥ min_i (Bx)_i/x_i over its support (Collatz and Wielandt). Methods only
offer vectors; the search keeps the best for each side. So no method has to be trusted.

The search leaves out links between strongly connected components, which do not change ρ, and puts them back at the end
by making each component small beside those that it disturbs.
"""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regions.inputs import Ints
from solvers.common.budget import Budget
from solvers.interference.certificate import Vector, loads, rows_of


class RadiusSearch:
    """`low` ≤ ρ ≤ `high` up to rounding, shown by `inside` (zero outside one component) and `cover` (positive)."""

    def __init__(self, whole: sparse.csr_array, budget: Budget) -> None:
        self.budget = budget
        # The other half is left for rounding and for the links between components.
        self.tolerance = budget.tolerance / 2
        self.size = whole.shape[0]
        self.count, self.labels = connected_components(whole, connection="strong")
        rows = rows_of(whole)
        crossing = self.labels[rows] != self.labels[whole.indices]
        self._crossing = rows[crossing], whole.indices[crossing], whole.data[crossing]
        self.matrix = whole
        if crossing.any():
            self.matrix = whole.copy()
            self.matrix.data[crossing] = 0
            self.matrix.eliminate_zeros()

        self.low, self.high = 0.0, np.inf
        self.cover = self.inside = Vector(np.ones(self.size))
        self.offer_cover(self.cover)
        self.offer_inside(self.cover)
        self.offer_inside(Vector(np.eye(1, self.size, whole.diagonal().argmax())[0]))

    @property
    def narrow(self) -> bool:
        return self.high - self.low <= self.tolerance * self.low

    @property
    def finished(self) -> bool:
        self.budget.report_width(1 - self.low / self.high)
        return self.narrow or self.budget.remaining <= 0

    @property
    def bottleneck(self) -> Ints:
        return np.flatnonzero(self.labels == self.labels[self.inside.values.argmax()])

    def offer_cover(self, x: Vector) -> None:
        high = loads(self.matrix, x).max()
        if high < self.high:
            self.high, self.cover = float(high), x

    def offer_inside(self, x: Vector) -> None:
        least = np.full(self.count, np.inf)
        np.minimum.at(least, self.labels, loads(self.matrix, x))
        least[~np.isfinite(least)] = 0
        best = least.argmax()
        if least[best] > self.low:
            self.low = float(least[best])
            self.inside = Vector(np.where(self.labels == best, x.values, 0.0), x.exponents)

    def whole_cover(self) -> Vector:
        """`cover`, with each component scaled so that links from others add next to nothing to any row."""
        rows, columns, weights = self._crossing
        if rows.size == 0:
            return Vector.of(self.cover.values, self.cover.exponents)
        room = self.high - loads(self.matrix, self.cover) + self.high * self.tolerance / 2
        logs = self.cover.logarithms()
        needed = np.log2(weights) + np.log2(np.bincount(rows)[rows] / room[rows]) + logs[columns] - logs[rows]
        lifts = _longest_paths(self.labels[columns], self.labels[rows], np.ceil(needed).astype(np.int64), self.count)
        own = 0 if self.cover.exponents is None else self.cover.exponents
        return Vector.of(self.cover.values, own + lifts[self.labels])


def _longest_paths(sources: Ints, targets: Ints, lengths: Ints, count: int) -> Ints:
    """The least heights of 0 or more with height[target] ≥ height[source] + length, in a graph with no cycle."""
    before: dict[int, dict[int, int]] = {}
    for source, target, length in zip(sources.tolist(), targets.tolist(), lengths.tolist(), strict=True):
        links = before.setdefault(target, {})
        links[source] = max(length, links.get(source, length))
    heights = [0] * count
    for target in TopologicalSorter(before).static_order():
        heights[target] = max([0, *(heights[source] + length for source, length in before.get(target, {}).items())])
    return np.array(heights, dtype=np.int64)
