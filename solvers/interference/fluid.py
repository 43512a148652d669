"""The fluid model dx_i/dt = λ_i − ψ_i(x), which long queues follow.

ψ has no value at x = 0, and a queue that has drained should stay empty while it can keep up. Both come out of serving
at ψ_i(x + η) x_i/(x_i + η), with η 10⁻⁸ of the scale of the problem. That system is smooth, but stiff.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from regions import inputs
from regions.inputs import Floats, SolverError
from solvers.common.progress import Progress
from solvers.interference.certificate import rows_of
from solvers.interference.graph_rates import GraphRates, RateLaw
from solvers.interference.rates import ServiceRates

MAX_FLUID_QUEUES = 2000
MAX_FLUID_USER_QUEUES = 200
SAMPLES = 201

_THIN = 1e-8
_EMPTY = 1e-4
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class FluidPath:
    """`queues` has a row for each time. `drained_at` is when the total fell below 0.01% of its start."""

    times: Floats
    queues: Floats
    drained_at: float | None


def require_fluid_size(psi: ServiceRates) -> None:
    limit = MAX_FLUID_QUEUES if isinstance(psi, GraphRates) else MAX_FLUID_USER_QUEUES
    inputs.require_within_limit(psi.size, limit, "the number of queues for a fluid trajectory")


def fluid_path(
    psi: ServiceRates, arrivals: Floats, start: Floats, duration: float, progress: Progress, *, stable: bool
) -> FluidPath:
    """A network that is known to be `stable` stays empty once it has drained."""
    from scipy.integrate import BDF

    # Homogeneity lets time and length share a unit, in which the start is at most 1.
    unit = start.max() or duration * (arrivals.max() or 1.0)
    times = np.linspace(0, duration, SAMPLES)

    def drift(_: float, x: Floats) -> Floats:
        padded = np.maximum(x, 0) + _THIN
        return arrivals - psi(padded) * x / padded

    jacobian = (lambda _, x: _jacobian(psi, np.maximum(x, 0))) if isinstance(psi, GraphRates) else None
    solver = BDF(drift, 0.0, start / unit, duration / unit, rtol=1e-5, atol=_THIN / 10, jac=jacobian)
    queues, done = np.zeros((SAMPLES, psi.size)), 0
    empty = _EMPTY * start.sum() / unit
    if stable and not start.any():
        return FluidPath(times, queues, 0.0)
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
        progress(done / SAMPLES, "following the fluid model")
        if done == SAMPLES or (stable and drained_at is not None):
            queues[0] = start / unit
            return FluidPath(times, unit * np.maximum(queues, 0), drained_at)
    raise SolverError(f"the fluid model could not be followed past the time {solver.t * unit:.6g}; give a shorter time")


def _jacobian(psi: GraphRates, x: Floats) -> sparse.csc_array:
    """Of the drift."""
    matrix, padded = psi.matrix, x + _THIN
    sums = matrix @ padded
    ratios = padded / sums
    slopes = x / padded / sums / (1 + ratios if psi.law is RateLaw.SHANNON else 1)
    others = sparse.csr_array((matrix.data * (slopes * ratios)[rows_of(matrix)], matrix.indices, matrix.indptr))
    return (others - sparse.diags_array(slopes + psi(padded) * _THIN / padded**2)).tocsc()
