"""The two kinds of service rate, and the critical rate of either."""

from __future__ import annotations

from regions.inputs import Floats
from solvers.interference.balance import balance
from solvers.interference.certificate import CriticalRate
from solvers.interference.graph_rates import GraphRates
from solvers.interference.search import Effort
from solvers.interference.user_rates import UserRates

ServiceRates = GraphRates | UserRates
"""Either is called as ψ(x)."""


def critical_rate(psi: ServiceRates, shares: Floats, effort: Effort) -> CriticalRate:
    """At least one share must be positive."""
    return psi.critical_rate(shares, effort) if isinstance(psi, GraphRates) else balance(psi, shares, effort)
