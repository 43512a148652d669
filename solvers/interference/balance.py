"""The critical rate for any homogeneous, monotone ψ, by balancing f_i(u) = log(ψ_i(e^u)/s_i) across the queues.

The flow du/dt = −f never lowers min f nor raises max f. It is followed in implicit steps (I/τ + f′)δ = −f, which become
Newton's as τ grows. Where no balance exists, as with several components, the flow would run off to infinity. So ψ_i is
multiplied by x_i/(x_i + ε Σx), which keeps both properties and always has a balance. Queues that settle near that floor
are not part of the bottleneck, and the next pass leaves them out to find the upper end.

Every iterate is scored with the true ψ, so the bracket holds however the iteration fares.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from regions.inputs import Floats, InputError, Ints, SolverError
from regions.intervals import Bracket
from solvers.common.budget import Budget
from solvers.interference.certificate import CriticalRate, Vector
from solvers.interference.user_rates import UserRates

PSI_ACCURACY = 1e-12
"""The relative error that the bracket allows for in each value of ψ."""

_DENSE_UP_TO = 1000
_DIFFERENCE = 1e-6
_FLOORS = (1e-6, 1e-24, 1e-200)
_PASSES = 4
_STEPS_WITHOUT_GAIN = 150
_LONGEST_STEP = 30.0


class _Balance:
    def __init__(self, psi: UserRates, shares: Floats, budget: Budget) -> None:
        self.psi, self.shares, self.budget = psi, shares, budget
        self.active = np.flatnonzero(shares)
        self.lower, self.upper = 0.0, np.inf
        self.lower_x = self.upper_x = np.sign(shares)

    @property
    def finished(self) -> bool:
        width = 1 - self.lower / self.upper if self.upper > 0 else 0.0
        self.budget.report_width(width)
        return width <= self.budget.tolerance - 2 * PSI_ACCURACY or self.budget.remaining <= 0

    def logs(self, nodes: Ints, u: Floats, floor: float) -> Floats:
        """f at x = e^u on `nodes` and 0 elsewhere. Scores x on the way."""
        x = np.zeros(self.psi.size)
        x[nodes] = part = np.exp(np.maximum(u - u.max(), -600))
        ratios = self.psi(x)[nodes] / self.shares[nodes]
        if nodes.size == self.active.size and ratios.min() > self.lower:
            self.lower, self.lower_x = float(ratios.min()), x
        if ratios.max() < self.upper:
            self.upper, self.upper_x = float(ratios.max()), x
        return np.log(np.maximum(ratios, 1e-300)) - np.log1p(floor * part.sum() / part)

    def jacobian(self, nodes: Ints, u: Floats, f: Floats, floor: float) -> Floats:
        """Off the diagonal by differences, and on it from homogeneity: each row sums to 0."""
        columns = [self.logs(nodes, u + _DIFFERENCE * np.eye(1, u.size, j)[0], floor) - f for j in range(u.size)]
        jacobian = np.minimum(np.transpose(columns) / _DIFFERENCE, 0)
        np.fill_diagonal(jacobian, 0)
        return jacobian - np.diag(jacobian.sum(axis=1))

    def _step_without_jacobian(self, nodes: Ints, u: Floats, f: Floats, floor: float, pace: float) -> Floats:
        def product(direction: Floats) -> Floats:
            length = _DIFFERENCE / max(np.abs(direction).max(), 1e-300)
            return direction / pace + (self.logs(nodes, u + length * direction, floor) - f) / length

        operator = LinearOperator((u.size, u.size), product, dtype=np.float64)
        return gmres(operator, np.median(f) - f, rtol=1e-3, restart=60, maxiter=2)[0]

    def settle(self, nodes: Ints, u: Floats, floor: float) -> Floats:
        """Follow the flow until f is level or stops becoming so."""
        f, pace, jacobian = self.logs(nodes, u, floor), 1.0, None
        best, idle = np.ptp(f), 0
        while (
            np.ptp(f) > self.budget.tolerance / 8 and idle < _STEPS_WITHOUT_GAIN and pace > 1e-9 and not self.finished
        ):
            if u.size > _DENSE_UP_TO:
                step = self._step_without_jacobian(nodes, u, f, floor, pace)
            else:
                jacobian = self.jacobian(nodes, u, f, floor) if jacobian is None else jacobian
                step = _solve(np.eye(u.size) / pace + jacobian, f.min() - f)
            after = self.logs(nodes, u + step, floor)
            slack = 0.25 * np.ptp(f)
            if np.ptp(step) <= _LONGEST_STEP and after.min() >= f.min() - slack and np.ptp(after) <= np.ptp(f) + slack:
                u, f, pace, jacobian = u + step - (u + step).max(), after, min(3 * pace, 1e12), None
            else:
                pace /= 4
            best, idle = (np.ptp(f), 0) if np.ptp(f) < 0.9 * best else (best, idle + 1)
        return u

    def settle_bottleneck(self, u: Floats, floor: float) -> None:
        """Leave out the queues that `u` has near the floor, and settle the others."""
        nodes = self.active
        for _ in range(_PASSES):
            kept = u > np.log(floor) / 2
            if self.finished or kept.all():
                return
            nodes = nodes[kept]
            u = self.settle(nodes, u[kept], floor**1.5)

    def influence(self, nodes: Ints) -> Floats | None:
        """The w with w f′ = 0 and the sum 1."""
        if nodes.size > _DENSE_UP_TO:
            return None
        u = np.log(self.upper_x[nodes])
        jacobian = self.jacobian(nodes, u, self.logs(nodes, u, 0.0), 0.0)
        weights = np.abs(_solve(jacobian.T + 1e-12 * np.eye(nodes.size), np.ones(nodes.size)))
        return Vector(weights / weights.sum()).placed(nodes, self.psi.size).values


def _solve(matrix: Floats, target: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.solve(matrix, target), np.float64)
    except np.linalg.LinAlgError:
        raise SolverError("the search for the critical rate failed: the slopes of psi make a singular matrix") from None


def balance(psi: UserRates, shares: Floats, budget: Budget) -> CriticalRate:
    """The bracket, valid if ψ has the two properties, and as narrow as the iteration could make it."""
    state = _Balance(psi, shares, budget)
    everywhere = np.zeros(state.active.size)
    state.logs(state.active, everywhere, 0.0)
    for floor in _FLOORS:
        # A ψ that passed the spot checks may still have no finite value at zeros or at extreme lengths.
        with suppress(InputError):
            everywhere = state.settle(state.active, everywhere, floor)
            state.settle_bottleneck(everywhere, floor)

    lower, upper = Vector(state.lower_x), Vector(state.upper_x)
    ends = state.lower * (1 - PSI_ACCURACY), state.upper * (1 + PSI_ACCURACY)
    if ends[0] > ends[1]:
        raise psi.contradiction(lower.values, upper.values)
    support = np.flatnonzero(upper.values)
    return CriticalRate(Bracket(*ends), lower, upper, support, state.influence(support))
