"""The interface that every set of arrival rates shares.

A region holds, with each point, the segment from the origin to it. So one function describes it: the headroom of λ is
the supremum of t with tλ inside. Regions are open, and a point is inside when its headroom is above 1.

A subclass need define only that function. Its vertices, volume and slices are then found by sampling the boundary, and
are marked as approximate. A subclass that knows its shape overrides them.
"""

from __future__ import annotations

import html
import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.geometry import exchange
from regions.geometry.sampling import Approximate, Sampler
from regions.geometry.slices import Plane
from regions.geometry.surface import Mesh, Surface, distinct_rows
from regions.inputs import Floats, InputError, Ints

# A headroom this close to 1 is on the boundary as far as floating point can tell, so it counts as outside.
BOUNDARY_TOLERANCE = 1e-12

MAX_VERTEX_QUEUES = 20
MAX_VOLUME_QUEUES = 24
MAX_SAMPLED_QUEUES = 12
MAX_SIMPLEX_QUEUES = 8
MAX_SAMPLED_SLICE_ROWS = 100_000
SLICE_INSTEAD = "Take a slice, which fixes all rates but two or three."

_RATES_TO_SAMPLE = 400_000
_FEWEST_RAYS = 130


class Standing(StrEnum):
    """What may be concluded from a region.

    Example:
        >>> qb.stability_region([0.5, 0.5], bound="outer").standing is qb.Standing.OUTER
        True
    """

    INNER = "proved inner bound"
    OUTER = "proved outer bound"
    COMPARISON = "for comparison only"
    ESTIMATE = "estimate"
    CONJECTURE = "conjecture"


class Region(ABC):
    """A set of arrival-rate vectors, in packets a slot. `stability_region` and `read_region` make one.

    Attributes:
        name: The bound's.
        standing: What may be concluded from it.
        assumptions: What that rests on.
        dimension: The number of rates.

    Example:
        >>> region = qb.stability_region([0.5, 0.5])
        >>> round(region.headroom([0.1, 0.1]), 6), round(region.volume(), 6), len(region.vertices())
        (2.5, 0.125, 4)
    """

    name: str
    standing: Standing
    assumptions: str
    dimension: int

    _rays = 2_000
    """About how many points of the boundary to sample."""

    @abstractmethod
    def _headroom(self, points: Floats) -> Floats:
        """The headroom of each row of a checked 2-D array; infinite for a row of zeros."""

    def headroom(self, points: ArrayLike) -> Any:
        """The factor that takes a point to the boundary: a float for one point, and an array for several.

        Args:
            points: One vector of rates, or one in each row.
        """
        array = self._checked(points)
        result = self._headroom(np.atleast_2d(array))
        return float(result[0]) if array.ndim == 1 else result

    def contains(self, points: ArrayLike) -> Any:
        """Whether a point lies strictly inside: a bool for one point, and an array for several.

        Args:
            points: One vector of rates, or one in each row.
        """
        return self.headroom(points) > 1 + BOUNDARY_TOLERANCE

    @property
    def approximate(self) -> bool:
        """Whether vertices, volume, mesh and polytopes come from samples. `headroom` and `contains` never do."""
        return True

    def vertices(self) -> Floats:
        """The origin and the corners of the boundary, one in each row; sampled points of it if `approximate`."""
        if self.approximate and self.dimension > 3:
            return distinct_rows(self._sampler.boundary_points())
        return self.surface().vertices()

    def volume(self) -> float:
        """The volume in packets a slot to the power of the dimension."""
        if not self.approximate:
            return self.surface().volume()
        return Approximate(math.exp(self._sampled_log_volume) if self.dimension > 3 else self.surface().volume())

    def log_volume(self) -> float:
        """The natural logarithm of the volume, for when that is too small for floating point."""
        if self.approximate and self.dimension > 3:
            return Approximate(self._sampled_log_volume)
        surface = self.surface()
        logs = np.linalg.slogdet(surface.points[surface.cells]).logabsdet
        total = float(np.logaddexp.reduce(logs, initial=-np.inf)) - math.lgamma(self.dimension + 1)
        return Approximate(total) if self.approximate else total

    def surface(self) -> Surface:
        """The outer boundary as flat cells. With the origin, they span simplices that do not overlap."""
        what = "the number of rows for listing simplices"
        inputs.require_within_limit(self.dimension, MAX_SIMPLEX_QUEUES, what, SLICE_INSTEAD)
        inputs.read_only(self._surface.points)
        return self._surface

    def mesh(self) -> Mesh:
        """The closed triangle mesh of a region of three rates. It has no faces if the region has no volume."""
        if self.dimension != 3:
            raise InputError(f"a mesh needs three rates, but the region has {self.dimension}")
        return self.surface().mesh()

    def to_polytope(self) -> Any:
        """The closed region as a `polytope.Region` of pieces that do not overlap, less any part without volume."""
        return exchange.union_of(exchange.simplex_parts(self.surface()), approximate=self.approximate)

    def slice(self, rates: ArrayLike, free: Sequence[int]) -> Region:
        """The region of two or three rates, when the others are fixed.

        Args:
            rates: The point at which the others are fixed.
            free: The indices of those that vary.
        """
        return Slice(self, rates, free)

    def __repr__(self) -> str:
        details = "".join(f", {key}={_abridged(values)}" for key, values in self._shown_definition().items())
        return f"<Region {self.name} of {self.dimension} rates: {self.standing}{details}>"

    def _repr_html_(self) -> str:
        shape = "sampled, so an approximation" if self.approximate else "exact"
        rows = {"assumes": self.assumptions, "vertices and volume": shape}
        rows |= {key: _abridged(values) for key, values in self._shown_definition().items()}
        body = "".join(f"<tr><th>{key}</th><td>{html.escape(text)}</td></tr>" for key, text in rows.items())
        title = f"<b>{html.escape(self.name)}</b>, a region of {self.dimension} rates: {self.standing}"
        return f"<div><p>{title}</p><table>{body}</table></div>"

    def definition(self) -> dict[str, Any]:
        """The arrays that, with the name, say which region this is."""
        return {}

    def _shown_definition(self) -> dict[str, Any]:
        return {key: values for key, values in self.definition().items() if key != "counts" or (values != 1).any()}

    def _ties(self) -> Floats | None:
        """The direction in which the creases of the boundary meet, if it is known."""
        return None

    def _exact_slice(self, fixed: Floats, free: Ints) -> Surface | None:
        """The boundary of a slice that is not empty, or None if it has to be sampled."""
        return None

    def _slice_headroom(self, plane: Plane, points: Floats) -> Floats:
        """The headroom within a slice that is not empty."""
        return plane.scale_to_boundary(points)

    def _checked(self, points: ArrayLike) -> Floats:
        array = inputs.as_floats(points, "rates")
        if array.ndim not in (1, 2) or array.shape[-1] != self.dimension:
            raise InputError(f"rates has the shape {array.shape}, but each point needs {self.dimension} rates")
        inputs.require_each(np.isfinite(array) & (array >= 0), array, "rates", "a finite number, 0 or more")
        return array

    @cached_property
    def _sampler(self) -> Sampler:
        what = f"the number of rows for sampling the {self.name} region"
        inputs.require_within_limit(self.dimension, MAX_SAMPLED_QUEUES, what, SLICE_INSTEAD)
        return Sampler(self._headroom, self.dimension, self._ties(), self._rays)

    @cached_property
    def _sampled_log_volume(self) -> float:
        return self._sampler.log_volume()

    @cached_property
    def _surface(self) -> Surface:
        return self._sampler.surface()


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
        self._plane = Plane(whole._headroom, self.fixed, self.free)
        self._rays = min(whole._rays, max(_FEWEST_RAYS, _RATES_TO_SAMPLE // whole.dimension))

    @property
    def approximate(self) -> bool:
        return self._exact is None

    def contains(self, points: ArrayLike) -> Any:
        array = self._checked(points)
        rows = np.atleast_2d(array)
        inside = np.concatenate(
            [self.whole.contains(self._plane.embedded(batch)) for batch in self._plane.batches(rows)]
        )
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
        return np.concatenate([self.whole._slice_headroom(self._plane, part) for part in self._plane.batches(points)])


def whole_order(order: Sequence[int], dimension: int) -> Ints:
    queues = queue_indices(order, dimension, "order")
    if queues.size != dimension:
        raise InputError(f"order has {queues.size} rows, but it must name each of the {dimension} once")
    return queues


def queue_indices(values: Sequence[int], dimension: int, name: str) -> Ints:
    """Distinct indices of queues, counted from 0."""
    try:
        indices = [operator.index(value) for value in values]
    except TypeError:
        raise InputError(f"{name} is {values!r}, but it must be a list of whole numbers") from None
    seen = set()
    for index in indices:
        if not 0 <= index < dimension:
            raise InputError(f"{name} holds {index}, but indices run from 0 to {dimension - 1}")
        if index in seen:
            raise InputError(f"{name} holds {index} twice, but it may name each row only once")
        seen.add(index)
    return inputs.read_only(np.array(indices, dtype=np.int64))


def _abridged(values: Floats | Ints) -> str:
    return f"[{', '.join(f'{value:g}' for value in values[:8])}{', ...' if len(values) > 8 else ''}]"
