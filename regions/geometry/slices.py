"""A slice of a region: the values that two or three rates can take while all others stay fixed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.geometry.surface import Surface
from regions.inputs import Floats, InputError
from regions.region import Region, queue_indices

MAX_SAMPLED_SLICE_ROWS = 100_000

_RATES_AT_ONCE = 2**18
_RATES_TO_SAMPLE = 400_000
_FEWEST_RAYS = 130
_NEARLY_ZERO = 1e-30
_MOST_DOUBLINGS = 60


class Slice(Region):
    """Its coordinates are the rates `free` of `whole`. Its headroom scales those alone."""

    def __init__(self, whole: Region, rates: ArrayLike, free: Sequence[int]) -> None:
        self.whole = whole
        self.free = queue_indices(free, whole.dimension, "free")
        if self.free.size not in (2, 3):
            raise InputError(f"a slice leaves two or three rates free, but {self.free.size} were named")
        fixed = inputs.non_negatives(rates, "rates").copy()
        if fixed.size != whole.dimension:
            raise InputError(f"rates has {fixed.size} values, but the region has {whole.dimension}; give one for each")
        fixed[self.free] = 0.0
        self.fixed = inputs.read_only(fixed)
        self.name, self.standing, self.assumptions = whole.name, whole.standing, whole.assumptions
        self.dimension = self.free.size
        self.empty = not whole.contains(fixed)
        """Whether the fixed rates alone lie outside the region."""
        self._rays = min(whole._rays, max(_FEWEST_RAYS, _RATES_TO_SAMPLE // whole.dimension))

    @property
    def approximate(self) -> bool:
        return self._exact is None

    def contains(self, points: ArrayLike) -> Any:
        array = self._checked(points)
        rows = np.atleast_2d(array)
        inside = np.concatenate([self.whole.contains(self._embedded(batch)) for batch in self._batches(rows)])
        inside &= not self.empty
        return bool(inside[0]) if array.ndim == 1 else inside

    def vertices(self) -> Floats:
        return self._surface.vertices()

    def definition(self) -> dict[str, Any]:
        return self.whole.definition() | {"free": self.free, "fixed": self.fixed}

    def _ties(self) -> Floats | None:
        ties = self.whole._ties()
        return None if ties is None else ties[self.free]

    @cached_property
    def _exact(self) -> Surface | None:
        return Surface.empty(self.dimension) if self.empty else self.whole._exact_slice(self.fixed, self.free)

    @cached_property
    def _surface(self) -> Surface:
        if self._exact is not None:
            return self._exact
        what = "the number of rows for a sampled slice"
        inputs.require_within_limit(self.whole.dimension, MAX_SAMPLED_SLICE_ROWS, what, "Merge like rows, with counts.")
        return self._sampler.surface()

    def _headroom(self, points: Floats) -> Floats:
        if self.empty:
            return np.zeros(len(points))
        return np.concatenate([self._scale_to_boundary(batch) for batch in self._batches(points)])

    def _batches(self, points: Floats) -> list[Floats]:
        size = max(1, _RATES_AT_ONCE // self.whole.dimension)
        return np.split(points, range(size, len(points), size))

    def _embedded(self, points: Floats, fixed: Floats | float | None = None) -> Floats:
        rates = np.empty((len(points), self.whole.dimension))
        rates[:] = self.fixed if fixed is None else fixed
        rates[:, self.free] = points
        return rates

    def _scale_to_boundary(self, points: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        headroom = self.whole._headroom(self._embedded(points, 0.0))
        rows = np.flatnonzero((headroom > 0) & np.isfinite(headroom))
        if not (self.fixed.any() and rows.size):
            return headroom
        # The share of the way to the boundary that the free rates would have if they were alone.
        alone = points[rows] * headroom[rows, None]

        def excess(share: Floats, index: Any) -> Floats:
            return 1 / np.maximum(self.whole._headroom(self._embedded(share[:, None] * alone[index])), 1e-6) - 1

        index = np.arange(rows.size)
        low, high = np.full(rows.size, _NEARLY_ZERO), np.full(rows.size, 1.001)
        # Not every bound shrinks when the fixed rates are added.
        short = index
        for _ in range(_MOST_DOUBLINGS):
            short = short[excess(high[short], short) < 0]
            if not short.size:
                break
            high[short] *= 2
        root = find_root(excess, (low, high), args=(index,), tolerances={"xrtol": 1e-13})
        # Of the last two trials, the farther one that was inside.
        headroom[rows] *= np.where(np.array(root.f_bracket) <= 0, root.bracket, 0.0).max(axis=0)
        return headroom
