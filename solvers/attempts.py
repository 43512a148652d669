"""Choosing attempt probabilities.

Saturated queues get the rates x_i = p_i ∏_{k≠i} q_k. Every point of the Kompalli–Mazumdar region for p lies below the
saturated rates of some p' ≤ p, so both objectives here need only look at saturated queues.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from regions.inputs import Floats, InputError, SolverError, require_within_limit
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from regions.model.reduction import Thinning, by_part, on_one_channel, parts
from regions.tied_ranks import best_log_rank, log_ranks
from solvers.conflicts.choice import best_p, fair_p

TUNING = Scope("the choice of p", features=ANY_CHANNEL)
MAX_FAIR_ROWS = 10_000
MAX_ALPHA = 100.0


def p_for_most_headroom(network: Network) -> Floats:
    """Each fixed channel gets its own best."""
    return p_and_blame(network)[0]


def p_and_blame(network: Network) -> tuple[Floats, Floats]:
    """That p, and on an uneven channel the share of each part's limit that is owed to each row's traffic."""
    TUNING.require(network)
    p, blame = np.zeros((2, len(network)))
    for rows, part in parts(network):
        if part.channel.is_uneven:
            p[rows], blame[rows] = best_p(part)
        else:
            p[rows] = _chosen(part, lambda plain, _: _most_headroom(plain))
    return p, blame


def p_for_fairness(network: Network, alpha: float) -> Floats:
    """The p that maximises Σ w x^(1−α)/(1−α) over the devices, or Σ w log x for α = 1."""
    weights = np.ones(len(network)) if network.weights is None else network.weights
    if not (weights * network.counts * network.p_caps).any():
        raise InputError("no device has both a weight and a max_p above 0, so there is nothing to be fair to")
    TUNING.require(network)

    def for_part(part: Network) -> Floats:
        return fair_p(part, alpha) if part.channel.is_uneven else _chosen(part, partial(_fairest, alpha=alpha))

    return by_part(network.replace(weights=weights), for_part)


def _chosen(part: Network, choose: Callable[[Network, Floats | float], Floats]) -> Floats:
    """`choose` gets the part on one collision channel, and the factor from its rates to the true ones."""
    thinning = Thinning.of(part.channel)
    return np.minimum(choose(on_one_channel(part), thinning.stretch) / thinning.harm, part.p_caps)


def _most_headroom(network: Network) -> Floats:
    """p = λ/(λ + δ). The headroom peaks at the δ with Σp = 1, and a cap on p is a floor on δ."""
    rates, counts, max_p = network.rates, network.counts, network.p_caps
    # A loaded queue with a cap of 0 leaves no headroom at any p; the others still get their best.
    points = np.where((max_p > 0) & (counts > 0), rates, 0.0)[None]
    log_rank = max(best_log_rank(counts, points)[0], log_ranks(max_p, counts, points).max())
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        p = np.where(rates > 0, 1 / (1 + np.exp(log_rank - np.log(rates))), 0.0)
    return np.minimum(p, max_p)


def _fairest(network: Network, stretch: Floats | float, alpha: float) -> Floats:
    counts, max_p, weights = network.counts, network.p_caps, network.weights
    assert weights is not None
    served = (weights > 0) & (counts > 0) & (max_p > 0)
    if not served.any():
        return np.zeros(len(network))
    weights = weights * (np.min(stretch) / stretch) ** (alpha - 1)
    weights = np.maximum(weights / weights[served].max(), 1e-300 * served)
    # With α = 1 the objective splits into w log p + (Σw − w) log q for each device.
    p = np.where(served, np.minimum(weights / (counts * weights)[served].sum(), max_p), 0.0)
    if alpha > 1 and counts[served].sum() > 1:
        require_within_limit(int(served.sum()), MAX_FAIR_ROWS, "the number of rows for the alpha-fair objective")
        p[served] = _alpha_fair(weights[served], counts[served].astype(float), max_p[served], alpha)
    return p


def _alpha_fair(weights: Floats, counts: Floats, max_p: Floats, alpha: float) -> Floats:
    import cvxpy as cp
    from scipy.special import expit, logit

    # In the log odds z, log x_i = z_i − Σ_k log(1 + e^z_k), so the sum over the others is written once.
    z, ceiling = cp.Variable(weights.size), logit(max_p)
    log_weights = np.log(counts * weights)
    unfairness = cp.log_sum_exp(log_weights + (1 - alpha) * z) / (alpha - 1) + counts @ cp.logistic(z)
    problem = cp.Problem(cp.Minimize(unfairness), [z <= np.minimum(ceiling, 40)])
    guess = np.log(weights) / alpha - np.log(counts @ weights ** (1 / alpha))
    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.simplefilter("ignore")
        problem.solve(solver=cp.CLARABEL)
    start = z.value if problem.status == cp.OPTIMAL and z.value is not None else guess
    return np.minimum(expit(_polished(np.minimum(start, ceiling), log_weights, counts, ceiling, alpha)), max_p)


def _polished(z: Floats, log_weights: Floats, counts: Floats, ceiling: Floats, alpha: float) -> Floats:
    """Iterate the optimality conditions until they hold: a conic solver leaves small p with few right digits.

    Below its cap, a class's share of the attempts, n·p, equals its share of the utility.
    """
    from scipy.special import log_expit, logsumexp

    for _ in range(200):
        terms = log_weights + (1 - alpha) * z
        log_share = terms - logsumexp(terms)
        excess = np.log(counts) + log_expit(z) - log_share
        free = (z < ceiling) | (excess > 0)
        if np.abs(excess[free]).max(initial=0.0) < 1e-10:
            return z
        # Newton's step. The Jacobian is a diagonal less (α − 1) × the shares in every row.
        diagonal, pull = np.exp(log_expit(-z)) + alpha - 1, (alpha - 1) * np.exp(log_share) * free
        common = (pull * excess / diagonal).sum() / (1 - (pull / diagonal).sum())
        step = free * (excess + common) / diagonal
        z = np.minimum(z - step / max(1.0, np.abs(step).max()), ceiling)
    raise SolverError(f"the alpha-fair program did not converge for alpha = {alpha:g}; try weights that differ less")
