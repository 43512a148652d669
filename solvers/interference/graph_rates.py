"""The critical rate where service depends on the ratio r_i = x_i / Σ_j A_ij x_j.

With ψ_i = r_i, λ* = 1/ρ(diag(s)A). With the Shannon rate ψ_i = log(1 + r_i), queue i needs the ratio e^(λs_i) − 1, so
λ* is the root of ρ(diag(e^(λs) − 1)A) = 1. Either way the bracket is the score of two vectors, and nothing else.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cache

import numpy as np
from scipy import sparse

from regions.inputs import Floats, Ints
from regions.intervals import Bracket
from solvers.common.budget import Budget
from solvers.interference.certificate import CriticalRate, Vector, proved_ratios, rows_of
from solvers.interference.program import narrow_by_program
from solvers.interference.search import RadiusSearch
from solvers.interference.shifts import can_factor, narrow_by_shifts
from solvers.interference.sweeps import narrow_by_powers, narrow_by_sweeps

_ALWAYS_FACTOR_UP_TO = 1000
_BRIEFLY, _UNTIL_TIME_IS_UP = 40, 10**6


class RateLaw(StrEnum):
    RATIO = "ratio"
    SHANNON = "shannon"

    def rate(self, ratios: Floats) -> Floats:
        return np.log1p(ratios) if self is RateLaw.SHANNON else ratios

    def ratio(self, rates: Floats) -> Floats:
        """The ratio that gives each rate."""
        return np.expm1(rates) if self is RateLaw.SHANNON else rates


class RadiusMethod(StrEnum):
    PERRON = "perron"
    PROGRAM = "gp"


@dataclass(frozen=True)
class GraphRates:
    """`matrix` is A: non-negative, with a positive diagonal. `noise` joins the denominator in the chain alone."""

    matrix: sparse.csr_array
    law: RateLaw = RateLaw.RATIO
    method: RadiusMethod = RadiusMethod.PERRON
    noise: Floats | float = 0.0

    @property
    def size(self) -> int:
        return self.matrix.shape[0]

    def __call__(self, x: Floats) -> Floats:
        return self.law.rate(np.divide(x, self.matrix @ x, out=np.zeros(x.size), where=x > 0))

    def critical_rate(self, shares: Floats, budget: Budget) -> CriticalRate:
        """At least one share must be positive."""
        active = np.flatnonzero(shares)
        matrix, shares = _submatrix(self.matrix, active), shares[active]
        symmetric = _is_symmetric(matrix)
        if self.law is RateLaw.SHANNON and np.ptp(shares) > 0:
            needs, search = _shannon_search(matrix, shares, symmetric, self.method, budget)
        else:
            needs, search = shares, _search(matrix, shares, symmetric, self.method, budget)

        lower, upper = search.whole_cover(), Vector.of(search.inside.values, search.inside.exponents)
        at_least = self.law.rate(proved_ratios(matrix, lower)[0]) / shares
        at_most = self.law.rate(proved_ratios(matrix, upper)[1]) / shares
        bracket = Bracket(float(at_least.min()), float(at_most[upper.values > 0].max()))

        influence = _perron_products(search, upper, needs if symmetric else None)
        if self.law is RateLaw.SHANNON:
            influence *= shares / -np.expm1(-bracket.upper * shares)
        return CriticalRate(
            bracket,
            lower.placed(active, self.size),
            upper.placed(active, self.size),
            active[search.bottleneck],
            Vector(influence / influence.sum()).placed(active, self.size).values,
        )


def _submatrix(matrix: sparse.csr_array, nodes: Ints) -> sparse.csr_array:
    return matrix if nodes.size == matrix.shape[0] else matrix[nodes][:, nodes]


def _is_symmetric(matrix: sparse.csr_array) -> bool:
    other = matrix.tocsc()
    return all(np.array_equal(getattr(matrix, part), getattr(other, part)) for part in ("indptr", "indices", "data"))


def _search(
    matrix: sparse.csr_array, needs: Floats, symmetric: bool, method: RadiusMethod, budget: Budget
) -> RadiusSearch:
    """A finished search for ρ(diag(needs) matrix)."""
    # No link may vanish by underflow, or the components would change.
    data = np.maximum(matrix.data * needs[rows_of(matrix)], np.finfo(np.float64).tiny)
    search = RadiusSearch(sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape), budget)
    if search.narrow:
        return search
    if method is RadiusMethod.PROGRAM:
        narrow_by_program(search)
        return search
    narrow_by_powers(search, 1)
    symmetriser, guess = np.sqrt(needs) if symmetric else None, None
    if search.size > _ALWAYS_FACTOR_UP_TO and not search.finished:
        guess = narrow_by_sweeps(search, symmetriser, _BRIEFLY)
    if search.finished:
        return search
    if search.size <= _ALWAYS_FACTOR_UP_TO or can_factor(search.matrix):
        narrow_by_shifts(search, guess)
    else:
        narrow_by_powers(search, _BRIEFLY)
        narrow_by_sweeps(search, symmetriser, _UNTIL_TIME_IS_UP)
    return search


def _shannon_search(
    matrix: sparse.csr_array, shares: Floats, symmetric: bool, method: RadiusMethod, budget: Budget
) -> tuple[Floats, RadiusSearch]:
    """The ratios needed at λ*, and the search for them. log ρ is nearly linear in log λ, with a slope of 1 or more."""
    from scipy.optimize import brentq

    finer = budget.finer(4)
    best: tuple[float, Floats, RadiusSearch] | None = None

    @cache
    def excess(log_rate: float) -> float:
        nonlocal best
        needs = np.expm1(np.exp(log_rate) * shares)
        search = _search(matrix, needs, symmetric, method, finer)
        low, high = np.log(search.low), np.log(search.high)
        if best is None or max(high, -low) < best[0]:
            best = max(high, -low), needs, search
        found = abs(low + high) <= max(finer.tolerance, high - low) or budget.remaining <= 0
        return 0.0 if found else float(low + high) / 2

    alone = float(np.log((np.log1p(1 / matrix.diagonal()) / shares).min()))
    if excess(alone) > 0 and excess(below := alone - excess(alone) - 0.1) < 0:
        brentq(excess, below, alone, xtol=finer.tolerance / 1e3, disp=False)
    assert best is not None
    return best[1:]


def _perron_products(search: RadiusSearch, right: Vector, symmetric_needs: Floats | None) -> Floats:
    """Left times right Perron vector on the bottleneck, up to a factor: the sensitivity of ρ to each row."""
    logs = right.logarithms()
    if symmetric_needs is not None:
        left = logs - np.log2(symmetric_needs)
    else:
        nodes = search.bottleneck
        reverse = _submatrix(search.matrix, nodes).T.tocsr()
        reversed_search = _search(reverse, np.ones(nodes.size), False, RadiusMethod.PERRON, search.budget)
        left = reversed_search.inside.placed(nodes, search.size).logarithms()
    # Two equally tight clusters can leave the two vectors with no node in common.
    logs = logs + left if np.isfinite(logs + left).any() else logs
    return np.exp2(logs - logs.max())
