"""Narrowing a search with products by B alone, for graphs too large to factor cheaply.

A Krylov method gives ρ and the Perron vector v, but its small entries are noise. Sweeps repair them, in one way for
each end: x ← (Bx + ε)/σ with σ just above ρ lifts them to a floor, and x ← min(x, Bx/ν) with ν just below ρ trims what
is left once they are cut off.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, eigsh

from regions.inputs import Floats
from solvers.interference.certificate import Vector
from solvers.interference.search import RadiusSearch

_SWEEPS_PER_CHECK = 25
_NOISE = 1e-13
# Undamped, the sweeps would oscillate on a bipartite graph.
_DAMPING = 0.9


class _OutOfTimeError(Exception):
    """Leaves ARPACK, which has no time limit of its own."""


def _perron_pair(search: RadiusSearch, symmetriser: Floats | None, restarts: int) -> tuple[float, Floats] | None:
    scale = np.ones(search.size) if symmetriser is None else symmetriser

    def product(x: Floats) -> Floats:
        if search.budget.remaining <= 0:
            raise _OutOfTimeError
        return search.matrix @ (x * scale) / (scale * search.high)

    operator = LinearOperator(search.matrix.shape, product, dtype=np.float64)
    solve, which = (eigs, "LR") if symmetriser is None else (eigsh, "LA")
    try:
        values, vectors = solve(operator, k=1, which=which, v0=np.ones(search.size), maxiter=restarts, tol=1e-14)
    except (ArpackError, _OutOfTimeError):
        return None
    vector = np.abs(vectors[:, 0]) * scale
    return float(values[0].real) * search.high, vector / vector.max()


def trim(search: RadiusSearch, x: Floats, target: float, checks: int) -> None:
    """Offer the largest vector below `x` whose every row reaches `target`, as far as the sweeps find it."""
    nodes = np.flatnonzero(x)
    matrix, part = search.matrix[nodes][:, nodes], x[nodes]
    diagonal = matrix.diagonal()
    others, room = matrix - sparse.diags_array(diagonal), target - diagonal
    for _ in range(checks if room.min() > 0 else 0):
        for _ in range(_SWEEPS_PER_CHECK):
            part = np.minimum(part, others @ part / room)
            part[part < _NOISE**2] = 0
        search.offer_inside(Vector(part).placed(nodes, search.size))
        if search.low >= target * (1 - search.tolerance / 4) or not part.any() or search.finished:
            return


def _lift(search: RadiusSearch, x: Floats, target: float, checks: int) -> None:
    steps = _DAMPING / (target - search.matrix.diagonal())
    floor = target * min(_NOISE, search.tolerance / 1e3)
    for _ in range(checks if steps.min() > 0 else 0):
        for _ in range(_SWEEPS_PER_CHECK):
            x = x + steps * (search.matrix @ x - target * x + floor)
        search.offer_cover(Vector(x))
        if search.high <= target * (1 + search.tolerance / 4) or search.finished:
            return


@np.errstate(all="ignore")
def narrow_by_sweeps(search: RadiusSearch, symmetriser: Floats | None, patience: int) -> float | None:
    """Narrow `search` in a number of products proportional to `patience`, and return the estimate of ρ, if any.

    `symmetriser` is a d for which diag(d)⁻¹ B diag(d) is symmetric, where one is known.
    """
    pair = _perron_pair(search, symmetriser, patience)
    if pair is None:
        return None
    radius, vector = pair
    margin = search.tolerance / 4
    trim(search, np.where(vector > 1e3 * _NOISE, vector, 0.0), radius * (1 - margin), patience)
    _lift(search, vector, radius * (1 + margin), patience)
    return radius


def narrow_by_powers(search: RadiusSearch, checks: int) -> None:
    """The power method, whose every step is a valid bracket. It gives the other methods a start."""
    x = np.ones(search.size)
    matrix = search.matrix / search.high
    for _ in range(checks):
        if search.finished:
            return
        for _ in range(_SWEEPS_PER_CHECK):
            x = matrix @ x
            x = x / x.max() + _NOISE
        search.offer_cover(Vector(x))
        search.offer_inside(Vector(x))
