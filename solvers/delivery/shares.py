"""Which method gives a network's shares, and the shares that it gives."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from regions.closed_form import closed_form_bracket
from regions.inputs import Floats
from regions.intervals import Estimate
from regions.model.arrivals import ArrivalLaw, Batches, Bernoulli, Poisson
from regions.model.behaviour import RETRY_LIMIT
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from solvers.attempts import p_for_most_headroom
from solvers.common.budget import Budget, Stop
from solvers.common.statistics import Estimates
from solvers.delivery.one_attempt import slotted_success, unslotted_success

PRECISION = 0.002
_FEWEST_SLOTS = 20_000

# A full buffer or a backoff makes what a device sends depend on the others.
ONE_ATTEMPT = Scope("the formula for one attempt", (Poisson, Bernoulli, Batches), ANY_CHANNEL | {RETRY_LIMIT})
UNSLOTTED = Scope("the formula without slots", (Poisson,), ANY_CHANNEL | {RETRY_LIMIT})


class Basis(StrEnum):
    """What the shares rest on."""

    UNSLOTTED = "one attempt, without slots"
    SLOTTED = "one attempt, with slots"
    STABLE = "proved stable"
    SIMULATION = "simulation"


class Cause(StrEnum):
    """Why a packet does not arrive."""

    COLLISIONS = "collisions"
    LOSS = "loss"
    ATTEMPTS = "attempts"
    BUFFER = "buffer"
    BACKLOG = "backlog"


@dataclass(frozen=True)
class Shares:
    """`delivered` is for each row, and missing for one with no traffic. `lost` has the rest, by cause."""

    basis: Basis
    delivered: Estimates
    network: Network
    """With the p that was used."""
    lost: dict[Cause, Floats] = field(default_factory=dict)
    slots: int | None = None
    stopped: Stop = Stop.CLOSED_FORM

    @property
    def is_cut_short(self) -> bool:
        """The time ran out so early that the start from empty outweighs the rest, and the intervals mean little."""
        return self.stopped is Stop.TIME_LIMIT and (self.slots or 0) < _FEWEST_SLOTS

    @property
    def worst(self) -> int:
        return int(np.nan_to_num(self.delivered.mean, nan=math.inf).argmin())

    @property
    def least(self) -> Estimate:
        """The lowest share of any row. One of which a simulation saw no packet may have any."""
        seen = ~np.isnan(self.delivered.mean)
        mean, lower, upper = (float(end[seen].min(initial=1.0)) for end in self.delivered)
        return Estimate(mean, 0.0 if (self.network.loaded & ~seen).any() else lower, upper)


@dataclass(frozen=True)
class Question:
    """What stays the same while a network is varied."""

    law: ArrivalLaw
    unslotted: bool = False
    seed: int = 0

    def shares(self, network: Network, budget: Budget) -> Shares:
        """A simulation runs until each share is within the budget's tolerance."""
        if self.has_formula(network):
            return self._by_formula(network)
        network = _with_p(network)
        if _loses_nothing(network):
            return Shares(Basis.STABLE, _exactly(np.ones(len(network)), network), network)
        return self._by_simulation(network, budget)

    def compile(self, network: Network) -> None:
        """Before a budget starts: the simulator's first use on a machine takes seconds."""
        if not self.has_formula(network):
            self.shares(network, Budget(1, 1e-9))

    def has_formula(self, network: Network) -> bool:
        if self.unslotted:
            UNSLOTTED.require(network, self.law)
            return True
        attempts = network.behaviour.attempts
        is_single = attempts is not None and bool((attempts[network.loaded] == 1).all())
        return is_single and ONE_ATTEMPT.accepts(network, self.law)

    def formula(self, network: Network, row: int | None = None) -> tuple[Floats, Floats]:
        """The share of packets that is sent, and the share of those that gets through. For all rows, or one."""
        if self.unslotted:
            success = unslotted_success(network, row)
            return np.ones(success.size), success
        sending = np.minimum(network.rates, 1.0 if network.p is None else network.p)
        sent = np.divide(sending, network.rates, out=np.ones(len(network)), where=network.rates > 0)
        return sent if row is None else sent[[row]], slotted_success(network, sending, row)

    def _by_formula(self, network: Network) -> Shares:
        self.law.require_rates(network.rates)
        (sent, success), heard = self.formula(network), network.channel.heard(len(network))
        clear = np.divide(success, heard, out=np.ones(len(network)), where=heard > 0)
        lost = {Cause.COLLISIONS: sent * (1 - clear), Cause.LOSS: sent * (clear - success), Cause.BACKLOG: 1 - sent}
        basis = Basis.UNSLOTTED if self.unslotted else Basis.SLOTTED
        return Shares(basis, _exactly(sent * success, network), network, lost)

    def _by_simulation(self, network: Network, budget: Budget) -> Shares:
        from solvers.simulation.delivery import simulate_delivery
        from solvers.simulation.parallel import worker_count

        run = simulate_delivery(network, self.law, budget, self.seed, worker_count(None))
        found = run.measured.shares
        lost = {Cause.ATTEMPTS: found.dropped_by_attempts.mean, Cause.BUFFER: found.dropped_by_buffer.mean}
        lost[Cause.BACKLOG] = np.maximum(1 - found.delivered.mean - sum(lost.values()), 0).round(12)
        return Shares(Basis.SIMULATION, found.delivered.only(network.loaded), network, lost, run.slots, run.stopped)


def _with_p(network: Network) -> Network:
    has_rule = network.p is not None or network.behaviour.min_window is not None
    return network if has_rule else network.replace(p=p_for_most_headroom(network))


def _loses_nothing(network: Network) -> bool:
    return not network.loaded.any() or (not network.behaviour.features and closed_form_bracket(network).lower > 1)


def _exactly(shares: Floats, network: Network) -> Estimates:
    return Estimates(shares, shares, shares).only(network.loaded)
