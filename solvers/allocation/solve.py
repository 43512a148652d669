"""Choose the method for an allocation, and say how far its answer can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regions import inputs
from regions.bounds.kompalli_mazumdar import KompalliMazumdar
from regions.geometry.corners import Senders
from regions.geometry.region import BOUNDARY_TOLERANCE
from regions.inputs import Floats, InputError
from regions.model.channel import REDUCIBLE
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, parts
from solvers.allocation.box import MAX_BOX_QUEUES, best_in_box

ALLOCATION = Scope("allocate", features=REDUCIBLE)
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
    network: Network, weights: Floats, caps: Floats, constraint: tuple[Floats, Floats] | None, time_limit: float
) -> Allocation:
    """Maximise Σ count·weight·λ over the closed region, with the network's rates ≤ λ ≤ caps and Aλ ≤ b."""
    ALLOCATION.require(network)
    if len(split := parts(network)) > 1:
        if constraint is not None:
            raise InputError("a constraint would tie the fixed channels together; allocate each channel's rows apart")
        rates = np.empty(len(network))
        for rows, part in split:
            if (found := best_allocation(part, weights[rows], caps[rows], None, time_limit)).rates is None:
                return found
            rates[rows] = found.rates
        return Allocation(Status.OPTIMAL, rates)
    thinning, counts = Thinning.of(network.channel), network.counts
    p = thinning.p(network.require_p())
    # A row of like devices acts as one queue that sends whenever any of them would, and whose rate is λ/stretch.
    senders, is_class = Senders.of(p, counts), (counts > 1) & (p > 0)
    stretch = np.divide(senders.reach, senders.activity, out=np.ones(p.size), where=is_class) * thinning.stretch
    stretch = np.maximum(stretch, 1e-300)
    region = KompalliMazumdar(np.where(counts == 1, p, senders.activity))
    with np.errstate(over="ignore"):
        floors, caps = np.minimum(network.rates / stretch, 1e300), caps / stretch
    scaled = None if constraint is None else (constraint[0] * stretch, constraint[1])
    found = _for_single_queues(region, weights * counts * stretch, floors, caps, scaled, time_limit)
    return found if found.rates is None else Allocation(found.status, found.rates * stretch)


def _for_single_queues(
    region: KompalliMazumdar,
    weights: Floats,
    floors: Floats,
    caps: Floats,
    constraint: tuple[Floats, Floats] | None,
    time_limit: float,
) -> Allocation:
    if constraint is None:
        inputs.require_within_limit(region.dimension, MAX_BOX_QUEUES, "the number of rows for an allocation")
    else:
        what = "the number of rows for an allocation with a constraint"
        inputs.require_within_limit(region.dimension, MAX_CONSTRAINED_QUEUES, what)
    if region.headroom(floors) < 1 - BOUNDARY_TOLERANCE:
        return Allocation(Status.INFEASIBLE)
    weights = weights / (weights.max() or 1.0)
    caps = np.maximum(np.minimum(caps, region.p), floors)
    if constraint is None or not constraint[1].size:
        return Allocation(Status.OPTIMAL, best_in_box(region, weights, floors, caps))

    from solvers.allocation.constrained import GAP, RateProblem, best_under_constraints

    program = RateProblem(region, weights, floors, caps, *constraint).tightened()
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
