"""The two kinds of service rate, and the critical rate of either."""

from __future__ import annotations

from regions.inputs import Floats
from solvers.common.budget import Budget
from solvers.interference.balance import balance
from solvers.interference.certificate import CriticalRate
from solvers.interference.graph_rates import GraphRates
from solvers.interference.user_rates import UserRates

TOLERANCE = 1e-8
TIME_LIMIT = 60.0

ServiceRates = GraphRates | UserRates
"""Either is called as ψ(x)."""


def critical_rate(psi: ServiceRates, shares: Floats, budget: Budget) -> CriticalRate:
    """At least one share must be positive."""
    return psi.critical_rate(shares, budget) if isinstance(psi, GraphRates) else balance(psi, shares, budget)
