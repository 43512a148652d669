"""Where to put the coupling bound's references."""

from __future__ import annotations

import math

import numpy as np

from regions.inputs import Floats
from solvers.checker.coupling import MAX_KNOTS, CouplingProof
from solvers.checker.reference import MAX_LATTICE_DEVICES, Reference

_KNOTS_A_DEVIATION = 4.0
_KNOTS_A_GAP = 8.0


def coupling_proof(
    reference: Reference, load: float, *, quick: bool = False, for_backlogs: bool = False
) -> CouplingProof:
    """A `quick` proof does without the convolution, except for very few devices."""
    by_lattice = reference.crowd.counts.sum() <= MAX_LATTICE_DEVICES / (8 if quick else 1)
    fineness = 1.0
    while (knots := _knots(reference, load, fineness)) is None:
        fineness /= 1.5
    return CouplingProof(load, knots, bool(by_lattice), for_backlogs)


def _knots(reference: Reference, load: float, fineness: float) -> Floats | None:
    """They are close where a reference's mean is near its own knot, since only there can the crowd linger."""
    crowd, top = reference.crowd, float(reference.cost[-1])
    finest, x = top / crowd.counts.sum() / 2, top
    knots: list[float] = []
    while x > 0:
        if len(knots) == MAX_KNOTS:
            return None
        scale = load * math.exp(crowd.held_cost + x)
        rows = int(crowd.rank.searchsorted(1 / scale))
        gap = abs(top - reference.cost[rows] + scale * reference.load[rows] - x)
        deviation = math.sqrt(max(reference.variances(scale, rows).sum(), 0.0)) + finest
        knots.append(x)
        x -= max(deviation / _KNOTS_A_DEVIATION, gap / _KNOTS_A_GAP, 1e-9 * top) / fineness
    return np.array(knots[:0:-1])
