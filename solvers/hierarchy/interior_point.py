"""Mehrotra's predictor-corrector method with Gondzio's correctors, one step at a time.

A general solver would factor the program's matrix, which Poisson arrivals make dense. This one only needs the normal
matrix, which `Program` builds from its structure; it lets the program change between steps; and its duals stay strictly
inside their constraints, which is what lets them pass a check that allows for rounding.
"""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from regions.inputs import Floats
from solvers.checker.potential import Potential
from solvers.hierarchy.program import Program

_MAX_STEPS = 80
_TO_BOUNDARY = 0.95
_CORRECTORS = 2


def _longest_step(values: Floats, direction: Floats) -> float:
    return 1 / max(float((-direction / values).max()), _TO_BOUNDARY)


def _factor(matrix: Floats) -> tuple[Floats, bool]:
    diagonal = matrix.diagonal().copy()
    for shift in 10.0 ** np.arange(-14, -3, 2):
        np.fill_diagonal(matrix, diagonal * (1 + shift) + np.finfo(float).tiny)
        try:
            return cho_factor(matrix.T, check_finite=False)
        except LinAlgError:
            continue
    raise LinAlgError("the normal matrix is not positive definite")


class InteriorPoint:
    def __init__(self, program: Program, scale: float) -> None:
        """`scale` is the rough size of the optimum."""
        self.program = program
        self.primal = np.full(program.cost.size, 1 / program.states.count)
        self.dual = np.zeros(program.target.size)
        self.slack = np.full(program.cost.size, scale)
        self.primal_error = self._dual_error = 1.0

    @property
    def gap(self) -> float:
        return float(self.primal @ self.slack)

    @property
    def objective(self) -> float:
        """The best guess at the optimum."""
        return float(self.program.cost @ self.primal + self.dual[0]) / 2

    @property
    def is_feasible(self) -> bool:
        return self._dual_error < 1e-9

    def potential(self) -> Potential:
        return self.program.potential(self.dual)

    def steps(self) -> Iterator[float]:
        """Step for as long as the caller goes on and precision lasts, giving each step's time in seconds."""
        for _ in range(_MAX_STEPS):
            started = time.monotonic()
            try:
                self._step()
            except LinAlgError:
                return
            yield time.monotonic() - started

    def _step(self) -> None:
        program, x, s = self.program, self.primal, self.slack
        weights = x / s
        factor = _factor(program.normal_matrix(weights))

        def direction(primal: Floats | float, dual: Floats | float, centring: Floats) -> tuple[Floats, Floats, Floats]:
            dy = cho_solve(factor, primal + program.apply(weights * dual - centring / s), check_finite=False)
            ds = dual - program.apply_transposed(dy)
            return centring / s - weights * ds, dy, ds

        def lengths(dx: Floats, ds: Floats) -> Floats:
            return np.array([_longest_step(x, dx), _longest_step(s, ds)]) * _TO_BOUNDARY

        def products(dx: Floats, ds: Floats, length: Floats) -> Floats:
            return (x + length[0] * dx) * (s + length[1] * ds)

        residuals = program.target - program.apply(x), program.cost - program.apply_transposed(self.dual) - s
        dx, dy, ds = direction(*residuals, -x * s)
        length = lengths(dx, ds)
        aim = (products(dx, ds, length).sum() / self.gap) ** 2 * self.gap / x.size
        dx, dy, ds = direction(*residuals, aim - x * s - dx * ds * length.prod())
        length = lengths(dx, ds)
        for _ in range(_CORRECTORS):
            reached = products(dx, ds, np.minimum(length + 0.2, 1))
            ex, ey, es = direction(0.0, 0.0, np.maximum(np.clip(reached, aim / 10, 10 * aim) - reached, -10 * aim))
            if (longer := lengths(dx + ex, ds + es)).sum() < length.sum() + 0.02:
                break
            dx, dy, ds, length = dx + ex, dy + ey, ds + es, longer
        if not np.isfinite(length.sum() + dy.sum()):
            raise LinAlgError("the step is not finite")
        self.primal, self.dual, self.slack = x + length[0] * dx, self.dual + length[1] * dy, s + length[1] * ds
        self.primal_error *= 1 - length[0]
        self._dual_error *= 1 - length[1]

    def switch_to(self, program: Program) -> float:
        """Carry on with a slightly different program. Returns the change in the optimum, to first order."""
        change = self.dual @ (self.program.apply(self.primal) - program.apply(self.primal))
        self.program, self._dual_error = program, max(self._dual_error, 1e-3)
        return float(change)
