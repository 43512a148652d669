"""Bounds for a walk in the orthant, from linear functions Φ = L·Q.

Weights with negative drift on every face but the origin are all positive, and prove stability by Foster's criterion.
Each coordinate then gets the function that decays fastest along it: the largest w_k with E[exp(w·step)] ≤ 1 on those
faces, a convex program. Its solution is a proposal, whose hypotheses `jump_laws` checks like any other's.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from regions.inputs import Floats
from regions.verdict import Verdict
from solvers.common.progress import Progress, ignore_progress
from solvers.tails.curves import ABOVE, BELOW, Exponential, TailBounds, outward
from solvers.tails.findings import Findings
from solvers.tails.jump_laws import JumpLaw, Jumps
from solvers.tails.linear_program import Fractions, LinearFunction, best_weights, checked_weights, dot
from solvers.tails.walk import Step, Walk

_LARGEST_EXPONENT = 50.0


def walk_bounds(walk: Walk, progress: Progress = ignore_progress) -> Findings:
    """Bounds on the best Φ, or on the sum of the coordinates if there is none, and on each coordinate."""
    steps = _StepTable.of(walk)
    dimension = len(walk.names)
    search, weights = best_weights(steps.means, steps.distinct)
    units = [tuple(Fraction(index == other) for other in range(dimension)) for index in range(dimension)]
    if weights is None:
        rising = [tuple(-entry for entry in mean) for mean in (*steps.means, _mean_step(walk, ()))]
        if best_weights(rising, np.eye(dimension))[1]:
            return Findings(Verdict.UNSTABLE, search=search)
        total, *each = (_alone(steps.jumps(vector).bounds()) for vector in [(Fraction(1),) * dimension, *units])
        return Findings(Verdict.UNDECIDED, total, each, search)

    jumps = steps.jumps(weights)
    bounds, at_origin = jumps.bounds(), jumps.rest_probability()[0]
    each = []
    for index, unit in enumerate(units):
        progress(index / dimension, "choosing a function for each coordinate")
        own = bounds.part(weights[index]) & _alone(steps.jumps(unit).bounds(at_origin))
        if steepest := steps.steepest(index, weights, bounds):
            own &= steps.jumps(steepest).bounds().part(steepest[index])
        each.append(own)
    function = LinearFunction(
        tuple(map(float, weights)),
        outward(jumps.least_drift, BELOW),
        outward(jumps.largest_jump, ABOVE),
        outward(jumps.most_rise_chance, ABOVE),
    )
    return Findings(Verdict.STABLE, each[0] if dimension == 1 else bounds, each, search, function)


def _alone(bounds: TailBounds) -> TailBounds:
    """Bounds on Φ, sharpened by its being a whole number."""
    return replace(bounds, uppers=()) & bounds.part(Fraction(1))


def _mean_step(walk: Walk, face: tuple[int, ...]) -> Fractions:
    law = walk.faces[face]
    return tuple(dot(list(law.values()), moves) for moves in zip(*law, strict=True))


@dataclass(frozen=True)
class _StepTable:
    walk: Walk
    distinct: list[Step]
    means: list[Fractions]
    """The mean step on each face but the origin."""

    @classmethod
    def of(cls, walk: Walk) -> _StepTable:
        distinct = sorted({step for law in walk.faces.values() for step in law})
        return cls(walk, distinct, [_mean_step(walk, face) for face in walk.faces if face])

    def jumps(self, weights: Fractions) -> Jumps:
        jump = {step: dot(weights, step) for step in self.distinct}
        resting: list[JumpLaw] = []
        moving: list[JumpLaw] = []
        for face, law in self.walk.faces.items():
            group = moving if any(weights[index] for index in face) else resting
            group.append(JumpLaw((jump[step], chance) for step, chance in law.items()))
        return Jumps(resting, moving)

    def steepest(self, index: int, weights: Fractions, bounds: TailBounds) -> Fractions | None:
        """Weights for one coordinate, sought from the exponential function that `bounds` has for `weights`."""
        from scipy.optimize import minimize
        from scipy.sparse import coo_array

        decays = [curve.decay for curve in bounds.uppers if isinstance(curve, Exponential)]
        if not decays or len(weights) == 1:
            return None
        start = decays[0] * np.array(weights, dtype=float)
        column = {step: place for place, step in enumerate(self.distinct)}
        laws = [law for face, law in self.walk.faces.items() if face]
        rows, columns, entries = zip(
            *((row, column[step], float(chance)) for row, law in enumerate(laws) for step, chance in law.items()),
            strict=True,
        )
        chances = coo_array((entries, (rows, columns))).tocsr()
        chances.resize((len(laws), len(column)))
        # The unknowns are multiples of `start`, and each face's row is scaled to about 1.
        moves = np.array(self.distinct) * start
        size = chances @ moves.sum(axis=1) ** 2

        def room(multiples: Floats) -> Floats:
            return -(chances @ np.expm1(moves @ multiples)) / size

        def slopes(multiples: Floats) -> Floats:
            return -(chances @ (np.exp(moves @ multiples)[:, None] * moves)) / size[:, None]

        aim = -np.eye(len(weights))[index]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            found = minimize(
                lambda multiples: (aim @ multiples, aim),
                np.ones(len(weights)),
                jac=True,
                method="SLSQP",
                bounds=[(0, max(1, _LARGEST_EXPONENT / entry)) for entry in start],
                constraints={"type": "ineq", "fun": room, "jac": slopes},
            )
            return checked_weights(found.x * start, self.means)
