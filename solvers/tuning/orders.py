"""Where the search for the least delay starts: for a fixed order of ranks, the mean field's program is convex."""

from __future__ import annotations

import warnings
from contextlib import suppress

import numpy as np

from regions.inputs import Floats, Ints
from regions.model.network import Network
from solvers.common.mean_field import estimated_silence

_NODES = 4


def best_for_order(plain: Network, worth: Floats, headroom: float, floors: Floats, order: Ints) -> Floats | None:
    """On one collision channel, the p of least Σ worth × delay within the piece of `order`. None if none was found."""
    import cvxpy as cp
    from scipy.special import expit, logit

    rates, counts, silence = plain.rates[order], plain.counts[order].astype(float), estimated_silence(plain) or 1.0
    # The unknowns are the log odds, less a guess that keeps them near 0.
    z = cp.Variable(order.size) + np.log(rates / (counts @ rates))
    cost = cp.Variable(order.size)
    after = cp.sum(cost) - cp.cumsum(cost)
    # Within a class the terms λ/v grow geometrically, and Gauss's rule stands for their sum.
    nodes, shares = np.polynomial.legendre.leggauss(_NODES if counts.max() > 1 else 1)
    terms = [
        np.log(counts * rates * share / 2) + after + cp.multiply((node + 1) / 2 * (1 - 1 / counts), cost)
        for node, share in zip(nodes, shares, strict=True)
    ]
    top_rank = cp.reshape(cp.max(np.log(rates) - z), 1, order="C")
    log_delays = cp.logistic(-z) - cp.log(1 - cp.exp(np.log(rates / silence) - z))
    conditions = [
        cp.multiply(counts, cp.logistic(z)) <= cost,
        cp.log_sum_exp(cp.hstack([*terms, top_rank])) <= -np.log(headroom),
        z >= logit(floors[order]),
        z <= np.minimum(logit(plain.p_caps[order]), 15),
    ]
    problem = cp.Problem(cp.Minimize(cp.log_sum_exp(np.log(worth[order] + 1e-30) + log_delays)), conditions)
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")
        problem.solve(solver=cp.CLARABEL)
    return None if z.value is None else expit(z.value)[np.argsort(order)]
