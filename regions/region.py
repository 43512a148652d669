"""The interface that every set of arrival rates shares.

A region holds, with each point, the segment from the origin to it. So one function describes it: the headroom of λ is
the supremum of t with tλ inside. Regions are open, and a point is inside when its headroom is above 1.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regions import inputs
from regions.inputs import Floats, InputError

# A headroom this close to 1 is on the boundary as far as floating point can tell, so it counts as outside.
BOUNDARY_TOLERANCE = 1e-12


class Standing(StrEnum):
    """What may be concluded from a region."""

    INNER = "proved inner bound"
    OUTER = "proved outer bound"
    COMPARISON = "for comparison only"
    ESTIMATE = "estimate"
    CONJECTURE = "conjecture"


class Region(ABC):
    """A set of arrival-rate vectors, in packets a slot."""

    name: str
    standing: Standing
    assumptions: str
    dimension: int

    @abstractmethod
    def _headroom(self, points: Floats) -> Floats:
        """The headroom of each row of a checked 2-D array; infinite for a row of zeros."""

    def headroom(self, points: ArrayLike) -> Any:
        """The factor that takes a point to the boundary: a float for one point, an array for a point in each row."""
        array = inputs.as_floats(points, "rates")
        if array.ndim not in (1, 2) or array.shape[-1] != self.dimension:
            raise InputError(f"rates has the shape {array.shape}, but each point needs {self.dimension} rates")
        inputs.require_each(np.isfinite(array) & (array >= 0), array, "rates", "a finite number, 0 or more")
        result = self._headroom(np.atleast_2d(array))
        return float(result[0]) if array.ndim == 1 else result

    def contains(self, points: ArrayLike) -> Any:
        """Whether a point lies strictly inside: a bool for one point, an array for a point in each row."""
        return self.headroom(points) > 1 + BOUNDARY_TOLERANCE
