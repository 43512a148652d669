"""The spectral radius as a geometric program: minimise μ subject to Σ_j B_ij x_j / x_i ≤ μ for every i.

It is handed to cvxpy in its convex form, in u = log x, as one vectorised constraint. The solver's own optimum is not
used: its x is scored like any other. That x is tight only where the constraints' multipliers are positive, so those
nodes are the support for the other end.
"""

from __future__ import annotations

import warnings

import numpy as np
from scipy import sparse

from regions import inputs
from regions.inputs import SolverError
from solvers.interference.certificate import Vector, rows_of
from solvers.interference.search import RadiusSearch
from solvers.interference.sweeps import trim

MAX_PROGRAM_TERMS = 50_000
_TRIM_CHECKS = 20


def narrow_by_program(search: RadiusSearch) -> None:
    matrix = search.matrix
    inputs.require_within_limit(
        matrix.nnz, MAX_PROGRAM_TERMS, "the number of terms in the geometric program", "Use the method perron."
    )
    import cvxpy as cp

    rows, terms = rows_of(matrix), np.arange(matrix.nnz)
    row_sums = sparse.csr_array((np.ones(matrix.nnz), (rows, terms)))
    differences = sparse.csr_array((np.ones(matrix.nnz), (terms, matrix.indices)), shape=row_sums.T.shape) - row_sums.T
    u, log_radius = cp.Variable(search.size), cp.Variable()
    fits = row_sums @ cp.exp(differences @ u + np.log(matrix.data / search.high) - log_radius) <= 1
    anchors = np.unique(search.labels, return_index=True)[1]
    problem = cp.Problem(cp.Minimize(log_radius), [fits, u[anchors] == 0])
    settings = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), search.tolerance / 100)
    # With its usual long steps the solver stalls early, on the slack rows far from the bottleneck.
    settings |= {"max_step_fraction": 0.9, "accept_unknown": True}
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # an inaccurate x is scored as it is
            problem.solve(cp.CLARABEL, time_limit=max(search.budget.remaining, 0.0), **settings)
    except cp.SolverError:
        raise SolverError("the solver of the geometric program failed on this graph; use the method perron") from None
    if u.value is None or fits.dual_value is None:
        raise SolverError(f"the geometric program ended as {problem.status} on this graph; use the method perron")

    powers = u.value / np.log(2)
    x = Vector.of(np.exp2(powers % 1), np.floor(powers).astype(np.int64))
    search.offer_cover(x)
    search.offer_inside(x)
    multipliers = fits.dual_value / fits.dual_value.max()
    component = search.labels == search.labels[multipliers.argmax()]
    shortfall = search.tolerance / 2
    while search.low < search.high * (1 - 2 * shortfall):
        # Leaving a node out lowers ρ by about its multiplier.
        tight = component & (multipliers > shortfall / 10)
        start = np.exp(np.where(tight, u.value - u.value[tight].max(), -np.inf))
        trim(search, start, search.high * (1 - shortfall), _TRIM_CHECKS)
        shortfall *= 4
