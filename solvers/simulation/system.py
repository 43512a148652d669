"""What is simulated, and the tables that every run of it shares."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtr

from regions import inputs
from regions.inputs import Floats, Ints
from regions.model.arrivals import ArrivalLaw, Batches, Bernoulli, Bursts, Poisson, arrival_law
from regions.model.behaviour import ANY_BEHAVIOUR
from regions.model.channel import ANY_CHANNEL
from regions.model.gate import Scope
from regions.model.network import Network
from solvers.simulation.alias import alias_table, dart_rates
from solvers.simulation.rules import Rules, rules_of

_LAWS = (Bernoulli, Poisson, Batches, Bursts)
SIMULATOR = Scope("the simulator", _LAWS, ANY_CHANNEL | ANY_BEHAVIOUR)
DOMINANT = Scope("the dominant system")

MAX_DEVICES = 5_000_000
MAX_SLOTS = 10**12
MAX_DARTS = 10_000

# Up to this many darts a slot are as quick as keeping lists of the busy devices.
_FEW_DARTS = 6.0


def simulated_law(arrivals: str, batch: int | None = None) -> ArrivalLaw:
    """`arrival_law`, with only the names of the laws that can be drawn on offer."""
    return arrival_law(inputs.one_of(arrivals, [law.name for law in _LAWS], "arrivals"), batch)


def checked_slots(slots: int, *, least: int) -> int:
    slots = inputs.whole_number(slots, "slots", least=least)
    inputs.require_within_limit(slots, MAX_SLOTS, "slots")
    return slots


@dataclass(frozen=True)
class System:
    """A network, whose packets a `Traffic` brings. `always_busy` marks rows that never run out of packets.

    `order` lists the rows of a dominant system, where a device is also blocked by the dummy attempts of those after
    it. It is None for the real system.
    """

    network: Network
    always_busy: NDArray[np.bool_]
    order: Ints | None = None

    def __post_init__(self) -> None:
        SIMULATOR.require(self.network)
        if self.network.behaviour.min_window is None:
            self.network.require_p()
        size = max(self.network.devices, len(self.network))
        inputs.require_within_limit(size, MAX_DEVICES, "the number of devices to simulate")
        if not self.counts.any():
            raise inputs.InputError("every count is 0, but a simulation needs at least one device")
        if self.order is not None:
            DOMINANT.require(self.network)
            what = "the number of attempts a slot in a dominant system"
            inputs.require_within_limit(round(self.darts_per_slot), MAX_DARTS, what, "Next to none would succeed.")

    @property
    def p(self) -> Floats:
        return self.network.require_p()

    @property
    def counts(self) -> Ints:
        return self.network.counts

    @property
    def is_plain(self) -> bool:
        """Whether it is one collision channel, with devices that never give up."""
        return not self.network.features

    @cached_property
    def rules(self) -> Rules:
        return rules_of(self.network)

    @cached_property
    def row_of_device(self) -> Ints:
        return np.repeat(np.arange(self.counts.size), self.counts)

    @cached_property
    def darts_per_slot(self) -> float:
        return float(dart_rates(self.p) @ self.counts)

    @property
    def uses_darts(self) -> bool:
        return self.order is not None or self.darts_per_slot <= _FEW_DARTS

    @cached_property
    def dart_tables(self) -> tuple[Floats, Floats, Ints]:
        """The distribution function of a slot's number of darts, and the alias table of their targets."""
        if not self.uses_darts:
            return np.empty(0), np.empty(0), np.empty(0, np.int64)
        mean = self.darts_per_slot
        cdf = pdtr(np.arange(int(mean + 10 * math.sqrt(mean)) + 30), mean)
        cdf[-1] = 1.0
        return cdf, *alias_table(dart_rates(self.p)[self.row_of_device])

    @cached_property
    def band_of_row(self) -> Ints:
        """Rows whose p lie within a factor of 2 share a band, and the largest p come first."""
        return np.unique(-np.frexp(self.p)[1], return_inverse=True)[1]

    @cached_property
    def places(self) -> Ints:
        """Each device's position in the order."""
        if self.order is None:
            return np.zeros_like(self.row_of_device)
        return np.argsort(np.argsort(np.argsort(self.order)[self.row_of_device], kind="stable"))
