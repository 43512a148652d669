"""Choose the method for an allocation, and say how far its answer can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regions import inputs
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.inputs import Floats
from regions.region import BOUNDARY_TOLERANCE
from solvers.allocation.box import MAX_BOX_QUEUES, best_in_box

MAX_CONSTRAINED_QUEUES = 12


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """The rates meet every condition, but were not shown to be the best."""
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    """No rates were found, and it was not shown that none exist."""


@dataclass(frozen=True)
class Allocation:
    status: Status
    rates: Floats | None = None


def best_allocation(
    region: KompalliMazumdar,
    weights: Floats,
    floors: Floats,
    caps: Floats,
    constraint: tuple[Floats, Floats] | None,
    time_limit: float,
) -> Allocation:
    """Maximise weights·λ over the closed region of single queues, with floors ≤ λ ≤ caps and Aλ ≤ b."""
    if constraint is None:
        inputs.require_within_limit(region.dimension, MAX_BOX_QUEUES, "the number of queues for an allocation")
    else:
        what = "the number of queues for an allocation with a constraint"
        inputs.require_within_limit(region.dimension, MAX_CONSTRAINED_QUEUES, what)
    if region.headroom(floors) < 1 - BOUNDARY_TOLERANCE:
        return Allocation(Status.INFEASIBLE)
    weights = weights / (weights.max() or 1.0)
    caps = np.maximum(np.minimum(caps, region.p), floors)
    if constraint is None or not constraint[1].size:
        return Allocation(Status.OPTIMAL, best_in_box(region, weights, floors, caps))

    from solvers.allocation.constrained import GAP, Program, best_under_constraints

    program = Program(region, weights, floors, caps, *constraint).tightened()
    if region.headroom(program.floors) < 1 - BOUNDARY_TOLERANCE:
        return Allocation(Status.INFEASIBLE)
    relaxed = best_in_box(region, weights, program.floors, program.caps)
    if program.allows(relaxed):
        return Allocation(Status.OPTIMAL, relaxed)
    rates, ceiling = best_under_constraints(program, time_limit)
    if rates is None and program.allows(program.floors):
        return Allocation(Status.FEASIBLE, program.floors)
    if rates is None:
        return Allocation(Status.INFEASIBLE if ceiling == -np.inf else Status.UNKNOWN)
    settled = weights @ rates >= min(ceiling, float(weights @ relaxed)) * (1 - GAP)
    return Allocation(Status.OPTIMAL if settled else Status.FEASIBLE, rates)
