"""The fluid model dx_i/dt = λ_i − ψ_i(x), which long queues follow.

ψ has no value at x = 0, and a queue that has drained should stay empty while it can keep up. Both come out of serving
at ψ_i(x) x_i/(x_i + η), with η a billionth of the scale of the problem. That makes the system stiff.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regions import inputs
from regions.inputs import Floats, InputError
from solvers.interference.certificate import rows_of
from solvers.interference.graph_rates import GraphRates, Law
from solvers.interference.rates import ServiceRates

MAX_FLUID_QUEUES = 2000
MAX_FLUID_USER_QUEUES = 200
SAMPLES = 201

_THIN = 1e-9
_EMPTY = 1e-6
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class FluidPath:
    """`queues` has a row for each time. `drained_at` is when the total fell below a millionth of its start."""

    times: Floats
    queues: Floats
    drained_at: float | None


def require_fluid_size(psi: ServiceRates) -> None:
    limit = MAX_FLUID_QUEUES if isinstance(psi, GraphRates) else MAX_FLUID_USER_QUEUES
    inputs.require_within_limit(psi.size, limit, "the number of queues for a fluid trajectory")


def fluid_path(psi: ServiceRates, arrivals: Floats, start: Floats, duration: float) -> FluidPath:
    from scipy.integrate import BDF

    # Homogeneity lets time and length share a unit, in which the start is at most 1.
    unit = start.max() or duration * (arrivals.max() or 1.0)
    times = np.linspace(0, duration, SAMPLES)

    def drift(_: float, x: Floats) -> Floats:
        held = np.maximum(x, 0)
        return arrivals - psi(held) * held / (held + _THIN)

    jacobian = (lambda _, x: _jacobian(psi, np.maximum(x, 0))) if isinstance(psi, GraphRates) else None
    solver = BDF(drift, 0.0, start / unit, duration / unit, rtol=1e-6, atol=_THIN / 100, jac=jacobian)
    queues, done = np.zeros((SAMPLES, psi.size)), 0
    empty = _EMPTY * start.sum() / unit
    drained_at = None
    for _ in range(_MOST_STEPS):
        before = solver.y.sum()
        if solver.step() is not None:
            break
        reached = SAMPLES if solver.status == "finished" else int(np.searchsorted(times / unit, solver.t))
        if reached > done:
            queues[done:reached], done = solver.dense_output()(times[done:reached] / unit).T, reached
        if solver.y.sum() > empty:
            drained_at = None
        elif before > empty:
            drained_at = float(unit * np.interp(empty, [solver.y.sum(), before], [solver.t, solver.t_old]))
        if done == SAMPLES:
            queues[0] = start / unit
            return FluidPath(times, unit * np.maximum(queues, 0), drained_at)
    raise InputError(f"the fluid model could not be followed past the time {solver.t * unit:.6g}; give a shorter time")


def _jacobian(psi: GraphRates, x: Floats) -> sparse.csc_array:
    """Of the drift, with every queue kept a little above 0."""
    x = np.maximum(x, _THIN / 1e3)
    matrix, rows = psi.matrix, rows_of(psi.matrix)
    sums = matrix @ x
    ratios, thinning = x / sums, x / (x + _THIN)
    slopes = thinning / sums / (1 + ratios if psi.law is Law.SHANNON else 1)
    others = sparse.csr_array((matrix.data * (slopes * ratios)[rows], matrix.indices, matrix.indptr))
    return (others - sparse.diags_array(slopes + psi(x) * _THIN / (x + _THIN) ** 2)).tocsc()
