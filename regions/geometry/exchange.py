"""Sets to and from the `polytope` package, which is used for exchange only."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np

from regions import inputs
from regions.geometry.surface import Surface, simplex_volumes
from regions.inputs import Floats, InputError

_HULL_ROUNDING = 1e-12


def import_polytope() -> ModuleType:
    """The package, without the warnings that it logs about optional solvers, or its change to how NumPy prints."""
    logger = logging.getLogger("polytope.solvers")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with np.printoptions():
            import polytope
    finally:
        logger.disabled = was_disabled
    return polytope


def convex_part(rows: Floats, limits: Floats, volume: float, vertices: Floats | None = None) -> Any:
    """The `polytope.Polytope` of rows·λ ≤ limits. Given its vertices, that package's `extreme` loses none."""
    # Its own scaling drops short rows, and overflows on long ones.
    size = np.abs(rows).max(axis=1)
    size *= np.linalg.norm(rows / size[:, None], axis=1)
    return import_polytope().Polytope(
        rows / size[:, None], limits / size, volume=volume, vertices=vertices, normalize=False
    )


def simplex_parts(surface: Surface) -> Iterable[Any]:
    """The simplex under each cell: its barycentric coordinates are not negative, and sum to at most 1."""
    solid = surface.solid()
    spans = solid.points[solid.cells]
    limits = np.append(np.zeros(spans.shape[1]), 1.0)
    for span, inverse, volume in zip(spans, np.linalg.inv(spans), simplex_volumes(spans), strict=True):
        rows = np.vstack([-inverse.T, inverse.sum(axis=1)])
        yield convex_part(rows, limits, volume, np.vstack([np.zeros(len(span)), span]))


def union_of(parts: Iterable[Any], *, approximate: bool) -> Any:
    """The `polytope.Region` of parts that do not overlap."""
    region = import_polytope().Region(list(parts), props={"approximation"} if approximate else None)
    # Left unset, the volume would be drawn at random, and the constructor does not take it.
    region._set_volume(sum(part.volume for part in region))
    return region


def linear_constraint(constraint: Any, dimension: int) -> tuple[Floats, Floats]:
    """A and b of Aλ ≤ b, from a `polytope.Polytope` or from the pair itself."""
    vertices: Any = getattr(constraint, "vertices", ())
    if hasattr(constraint, "A") and hasattr(constraint, "b"):
        if not np.size(constraint.A):
            # To that package a polytope with no rows is the empty set, while a pair with none allows everything.
            return np.zeros((1, dimension)), np.array([-1.0])
        constraint = constraint.A, constraint.b
    if not isinstance(constraint, tuple | list) or len(constraint) != 2:
        raise InputError(
            f"constraint is a {type(constraint).__name__}, but it must be one polytope.Polytope or a pair (A, b)"
        )
    rows = np.atleast_2d(inputs.as_floats(constraint[0], "constraint"))
    limits = inputs.as_floats(constraint[1], "constraint").ravel()
    if rows.shape != (limits.size, dimension):
        raise InputError(
            f"constraint has A of the shape {rows.shape} and {limits.size} values in b, "
            f"but A needs a row for each of those and {dimension} columns"
        )
    for name, values in ("A", rows), ("b", limits):
        inputs.require_each(np.isfinite(values), values, f"the constraint's {name}", "a finite number")
    if np.shape(vertices)[1:] == (dimension,) and np.size(vertices):
        return _without_rounding(rows, limits, inputs.as_floats(vertices, "the constraint's vertices"))
    return rows, limits


def _without_rounding(rows: Floats, limits: Floats, vertices: Floats) -> tuple[Floats, Floats]:
    """A hull's rows, with 0 for each number that is too small to matter at any of its vertices."""
    extent = np.abs(vertices).max(axis=0)
    terms = np.abs(rows) * extent
    rounding = _HULL_ROUNDING * terms.max(axis=1)
    negligible = (terms < rounding[:, None]) & (extent > 0)
    return np.where(negligible, 0.0, rows), np.where(np.abs(limits) < rounding, 0.0, limits)
